"""The queries that only the functions for notebooks need."""

from dataclasses import dataclass

from monitor._store.database import Database


@dataclass(frozen=True)
class StoredWatch:
    """A watch as the database knows it without its settings."""

    name: str
    description: str
    settings_key: str


def hourly_prices(db: Database) -> list[dict[str, object]]:
    """Every row of the view `hourly_prices`, oldest first."""
    return list(db.query("SELECT * FROM hourly_prices ORDER BY day, scope, fuel, hour"))


def latest_watches(db: Database) -> list[StoredWatch]:
    """The watches that have a window on the newest day, in the order in which they got it."""
    rows = db.query(
        """SELECT name, description, settings_key FROM watches JOIN windows ON watch = name
        WHERE day = (SELECT max(day) FROM windows) ORDER BY windows.rowid"""
    )
    return [StoredWatch(**row) for row in rows]
