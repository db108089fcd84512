"""Giving up on an address that the mail server keeps refusing, and telling the operators."""

import logging
from collections.abc import Sequence
from datetime import datetime, timedelta

from monitor._delivery.dispatch import Copy, Failures
from monitor._delivery.smtp import RefusedError
from monitor._store import outbox, refusals
from monitor._store.database import Database

log = logging.getLogger(__name__)

GIVE_UP_AFTER = timedelta(days=3)


def give_up_refused(
    db: Database, copies: Sequence[Copy], failures: Failures, now: datetime
) -> Failures:
    """Give up the copies for addresses that were refused for too long. Return the other failures.

    An address is reported once. Each later message is still tried once, so a mailbox that comes
    back needs nothing from the operators.
    """
    remaining: Failures = {}
    to_report = []
    with db.atomic():
        for failed, error in failures.items():
            if not (isinstance(error, RefusedError) and error.is_permanent):
                remaining[failed] = error
                continue
            refusal = refusals.record(db, failed.recipient, now)
            if not _is_hopeless(db, error, refusal.since, now):
                remaining[failed] = error
                continue
            for copy in copies:
                is_held = error.holds_later_copies and copy.recipient == failed.recipient
                if copy is failed or (is_held and copy.message > failed.message):
                    outbox.mark_given_up(db, copy.message, copy.recipient, now)
            since = refusal.since.date().isoformat()
            log.warning("%s It has done so since %s, so the copy is given up.", error, since)
            if not refusal.is_reported:
                refusals.mark_reported(db, failed.recipient, now)
                to_report.append({"address": failed.label, "since": since, "reply": error.reply})
        if to_report:
            outbox.queue_notice(db, "given_up", {"addresses": to_report}, now)
    return remaining


def _is_hopeless(db: Database, error: RefusedError, since: datetime, now: datetime) -> bool:
    if now - since < GIVE_UP_AFTER:
        return False
    # A server that turns the sender away refuses everyone. That is an outage, which loses no mail.
    return not error.may_blame_sender or refusals.was_any_mail_accepted(db, since)
