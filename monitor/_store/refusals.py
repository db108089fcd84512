"""Mail addresses that the server refuses for good, and since when."""

from collections.abc import Collection
from dataclasses import dataclass
from datetime import datetime

from monitor._store.database import Database


@dataclass(frozen=True)
class Refusal:
    """`is_reported` says whether a notice has told the operators."""

    since: datetime
    is_reported: bool


def record(db: Database, recipient: str, now: datetime) -> Refusal:
    """Note that an address was refused just now, and return how long that has lasted."""
    # The update follows a clock that is set back.
    db.execute(
        "INSERT INTO refused_addresses (recipient, since) VALUES (?, ?) "
        "ON CONFLICT (recipient) DO UPDATE SET since = excluded.since "
        "WHERE julianday(excluded.since) < julianday(since)",
        [recipient, now.isoformat(timespec="seconds")],
    )
    row = db.table("refused_addresses").get(recipient)
    return Refusal(datetime.fromisoformat(row["since"]), row["reported_at"] is not None)


def mark_reported(db: Database, recipient: str, now: datetime) -> None:
    """Note that a notice names this address."""
    reported_at = now.isoformat(timespec="seconds")
    db.table("refused_addresses").update(recipient, {"reported_at": reported_at})


def addresses(db: Database) -> set[str]:
    """The addresses that were refused, and not accepted since."""
    return {recipient for (recipient,) in db.execute("SELECT recipient FROM refused_addresses")}


def forget(db: Database, recipients: Collection[str]) -> None:
    """Give these addresses a fresh start."""
    for recipient in recipients:
        db.execute("DELETE FROM refused_addresses WHERE recipient = ?", [recipient])


def was_any_mail_accepted(db: Database, since: datetime) -> bool:
    """Whether the mail server has accepted a copy for anybody at or after this time."""
    condition = "instr(recipient, '@') AND julianday(accepted_at) >= julianday(?)"
    return db.table("deliveries").count_where(condition, [since.isoformat()]) > 0
