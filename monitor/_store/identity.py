"""What tells this state folder's database from every other."""

from dataclasses import dataclass

from monitor._store.database import Database


@dataclass(frozen=True)
class Identity:
    """A random id, and whether the database already held days in format 1."""

    id: str
    is_upgraded: bool


def load(db: Database) -> Identity:
    """The identity that the database was given when it was made or upgraded."""
    row = next(db.query("SELECT id, is_upgraded FROM identity"))
    return Identity(row["id"], bool(row["is_upgraded"]))
