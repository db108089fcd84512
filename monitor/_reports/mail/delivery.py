"""Emptying the outbox. A recipient is marked only after the server has accepted their copy."""

import logging
from email import message_from_bytes
from email.message import Message
from email.policy import SMTP
from email.utils import parseaddr

from monitor._config.schema import Mail
from monitor._errors import MonitorError, describe
from monitor._state import make_folder, replace_file
from monitor._store import outbox
from monitor._store.outbox import Queued
from monitor._workspace import Workspace

log = logging.getLogger(__name__)

_LOCAL_ADDRESS = "reset-hour-monitor@localhost"


def deliver(space: Workspace) -> list[str]:
    """Returns what failed. That mail stays in the outbox for the next cycle."""
    problems: list[str] = []
    ready = []
    for queued in outbox.unsent(space.db):
        space.progress.beat()
        try:
            ready.append((queued, _content(space, queued, problems)))
        except Exception as error:  # One message that cannot be made must not hold up the rest.
            problems.append(f"The {queued.kind} mail cannot be composed. {describe(error)}")
    if space.config.mail is None:
        for queued, content in ready:
            _save(space, queued, content)
    elif ready:
        try:
            _send(space, space.config.mail, ready, problems)
        except MonitorError as error:
            problems.append(f"{error} The mail stays in the outbox.")
    return list(dict.fromkeys(problems))


def addressed(content: bytes, mail: Mail | None, recipient: str | None = None) -> Message:
    """Each reader gets a copy of their own, so that none sees the others."""
    message = message_from_bytes(content, policy=SMTP)
    message["From"] = mail.sender if mail else _LOCAL_ADDRESS
    message["To"] = recipient or "undisclosed-recipients:;"
    return message


def _content(space: Workspace, queued: Queued, problems: list[str]) -> bytes:
    """Composed once and stored, so that a retry sends the very same message."""
    if stored := outbox.content(space.db, queued.id):
        return stored
    from monitor._reports.mail.composing import TemplateError, compose

    try:
        message = compose(space, queued, space.config.reports.templates)
    except TemplateError as error:
        problems.append(f"{error} The built-in templates were used.")
        message = compose(space, queued, None)
    content = message.as_bytes()
    outbox.put_content(space.db, queued.id, content)
    return content


def _save(space: Workspace, queued: Queued, content: bytes) -> None:
    make_folder(space.mail_folder, public=False)
    path = space.mail_folder / f"{queued.queued_at:%Y-%m-%d}-{queued.kind}-{queued.id}.eml"
    replace_file(path, addressed(content, None).as_bytes(), public=False)
    outbox.finish(space.db, queued.id, space.now)
    log.info("There is no [mail] section, so the %s is in %s", queued.kind, path)


def _send(
    space: Workspace, mail: Mail, ready: list[tuple[Queued, bytes]], problems: list[str]
) -> None:
    from monitor._reports.mail.smtp import RefusedError, connect

    recipients = {parseaddr(recipient)[1].lower(): recipient for recipient in mail.to}
    with connect(mail) as server:
        for queued, content in ready:
            for address in sorted(recipients.keys() - outbox.accepted_by(space.db, queued.id)):
                space.progress.beat()
                try:
                    server.send(addressed(content, mail, recipients[address]))
                except RefusedError as error:
                    problems.append(str(error))
                    continue
                outbox.mark_accepted(space.db, queued.id, address, space.now)
                log.info("Sent the %s to %s.", queued.kind, address)
            if recipients.keys() <= outbox.accepted_by(space.db, queued.id):
                outbox.finish(space.db, queued.id, space.now)
