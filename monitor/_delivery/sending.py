"""Sending composed messages by mail and to chat.

A copy is marked only once it is accepted, or given up after three days of refusals.
"""

import logging
from collections.abc import Collection, Sequence
from contextlib import ExitStack, closing
from dataclasses import dataclass
from datetime import datetime, timedelta
from functools import partial
from pathlib import Path

from monitor._common.errors import ConfigError, describe
from monitor._common.progress import Progress
from monitor._config.schema import MailSection, NotifySection
from monitor._delivery import chat, smtp
from monitor._delivery.addressing import bare_address
from monitor._delivery.dispatch import Copy, Failures, RefusedError, send_copies
from monitor._delivery.mail_folder import save_message
from monitor._store import outbox
from monitor._store.database import Database
from monitor._store.outbox import QueuedMessage

log = logging.getLogger(__name__)

_GIVE_UP_AFTER = timedelta(days=3)
_STAYS = "The message stays in the outbox."


@dataclass(frozen=True)
class Destinations:
    """The settings for mail and chat. Without `mail`, mail is saved in `mail_folder`."""

    mail: MailSection | None
    notify: NotifySection | None
    mail_folder: Path
    site_url: str | None


def send_messages(
    db: Database,
    messages: Sequence[QueuedMessage],
    destinations: Destinations,
    now: datetime,
    progress: Progress,
) -> list[str]:
    """Send the owed copies of those messages that are composed, and return what failed.

    What failed stays in the outbox. Giving up on an address queues a notice, but does not send it.
    """
    sending = _Sending(db, messages, now)
    with ExitStack() as stack:
        if destinations.mail is None:
            sending.save_files(destinations.mail_folder)
        elif server := sending.open_server(destinations.mail):
            sending.add_mail(destinations.mail, stack.enter_context(closing(server)))
        sending.add_chat(destinations.notify, destinations.site_url)
        sending.send(progress)
    return sending.problems


def mail_recipients(mailboxes: Sequence[str]) -> dict[str, str]:
    """Mailboxes by their key in the outbox, which is the bare address in lower case."""
    by_key = {bare_address(mailbox).lower(): mailbox for mailbox in mailboxes}
    return dict(sorted(by_key.items()))


class _Sending:
    """One pass over the outbox: gathers the owed copies, sends them, and records the outcome."""

    def __init__(self, db: Database, messages: Sequence[QueuedMessage], now: datetime) -> None:
        self.problems: list[str] = []
        self._db, self._now = db, now
        self._kinds = {queued.id: queued.kind for queued in messages}
        self._mails = {
            queued: mail for queued in messages if (mail := outbox.owed_mail(db, queued.id))
        }
        self._chats = {
            queued: short for queued in messages if (short := outbox.owed_chat(db, queued.id))
        }
        self._copies: list[Copy] = []
        # Who must have each message. One whose recipients cannot be read has no entry.
        self._mail_recipients: dict[int, set[str]] = {}
        self._chat_recipients: dict[int, set[str]] = {}

    def save_files(self, folder: Path) -> None:
        for queued, content in self._mails.items():
            try:
                path = save_message(folder, queued, content)
            except OSError as error:
                self.problems.append(
                    f"Mail cannot be saved in {folder} ({error.strerror}). {_STAYS}"
                )
                continue
            with self._db.atomic():
                outbox.mark_accepted(self._db, queued.id, "mail folder", self._now)
                outbox.finish_mail(self._db, queued.id, self._now)
            log.info("There is no [mail] section, so the %s is in %s", queued.kind, path)

    def open_server(self, mail: MailSection) -> smtp.MailServer | None:
        try:
            return smtp.MailServer(mail) if self._mails else None
        except ConfigError as error:
            self.problems.append(f"{error} {_STAYS}")
            return None

    def add_mail(self, mail: MailSection, server: smtp.MailServer) -> None:
        self._forget_removed(mail_recipients([*mail.to, *mail.operators]), in_chat=False)
        troubled = outbox.refused_addresses(self._db)
        for queued, content in self._mails.items():
            is_for_operators = queued.audience == "operators" and mail.operators
            recipients = mail_recipients(mail.operators if is_for_operators else mail.to)
            self._mail_recipients[queued.id] = set(recipients)
            settled = outbox.settled_for(self._db, queued.id)
            if settled:  # Whoever lacks what others have has failed before.
                troubled |= recipients.keys() - settled
            self._copies += [
                Copy(queued.id, key, key, smtp.CHANNEL, partial(server.send, content, mailbox))
                for key, mailbox in recipients.items()
                if key not in settled
            ]
        # Servers slow down after errors, so the addresses that are likely to cause some come last.
        self._copies.sort(key=lambda copy: copy.recipient in troubled)

    def add_chat(self, notify: NotifySection | None, site_url: str | None) -> None:
        if not self._chats:
            return
        try:
            addresses = chat.chat_addresses(notify) if notify else {}
        except ConfigError as error:
            self.problems.append(f"{error} {_STAYS}")
            return
        self._forget_removed(addresses, in_chat=True)
        for queued, message in self._chats.items():
            self._chat_recipients[queued.id] = set(addresses)
            settled = outbox.settled_for(self._db, queued.id)
            for key, address in addresses.items():
                if key not in settled:
                    send = partial(address.send, message, site_url)
                    self._copies.append(Copy(queued.id, key, address.label, chat.CHANNEL, send))

    def send(self, progress: Progress) -> None:
        db, now = self._db, self._now
        failures = send_copies(self._copies, self._mark_accepted, progress)
        for error in _give_up_refused(db, self._copies, failures, now).values():
            self.problems.append(f"{describe(error)} {_STAYS}")
        for message, recipients in self._mail_recipients.items():
            if recipients <= outbox.settled_for(db, message):
                outbox.finish_mail(db, message, now)
        for message, recipients in self._chat_recipients.items():
            if recipients <= outbox.settled_for(db, message):
                outbox.finish_chat(db, message, now)

    def _forget_removed(self, configured: Collection[str], *, in_chat: bool) -> None:
        """Give an address that has left the configuration a fresh start, should it come back."""
        unknown = outbox.refused_addresses(self._db).difference(configured)
        removed = [key for key in unknown if key.startswith(chat.RECIPIENT_PREFIX) == in_chat]
        outbox.forget_refusal(self._db, removed)

    def _mark_accepted(self, copy: Copy) -> None:
        oldest = next(each for each in self._copies if each.recipient == copy.recipient)
        with self._db.atomic():
            outbox.mark_accepted(self._db, copy.message, copy.recipient, self._now)
            if copy is oldest:  # Later copies must not keep a refused one from being given up.
                outbox.forget_refusal(self._db, [copy.recipient])
        log.info("Sent the %s to %s.", self._kinds[copy.message], copy.label)


def _give_up_refused(
    db: Database, copies: Sequence[Copy], failures: Failures, now: datetime
) -> Failures:
    """Give up the copies for addresses that were refused for too long. Return the other failures.

    An address is reported once. Each later message is still tried once, so one that comes
    back needs nothing from the operators.
    """
    remaining: Failures = {}
    to_report = []
    with db.atomic():
        for failed, error in failures.items():
            if not isinstance(error, RefusedError):
                remaining[failed] = error
                continue
            refusal = outbox.record_refusal(db, failed.recipient, now)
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
                outbox.mark_refusal_reported(db, failed.recipient, now)
                to_report.append({**error.facts, "since": since})
        if to_report:
            outbox.queue_notice(db, "given_up", {"addresses": to_report}, now)
    return remaining


def _is_hopeless(db: Database, error: RefusedError, since: datetime, now: datetime) -> bool:
    if now - since < _GIVE_UP_AFTER:
        return False
    # A server that turns the sender away refuses everyone. That is an outage, which loses no mail.
    return not error.may_blame_sender or outbox.was_any_mail_accepted(db, since)
