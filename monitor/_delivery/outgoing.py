"""Emptying the outbox. A recipient is marked only after the server has accepted their copy."""

import logging
from email import message_from_bytes
from email.message import Message
from email.policy import SMTP
from email.utils import parseaddr

from monitor._common.errors import MonitorError, describe
from monitor._common.files import make_folder, replace_file
from monitor._config.mail import Mail
from monitor._delivery.smtp import RefusedError, connect
from monitor._pipeline.messages import compose_queued
from monitor._pipeline.workspace import Workspace
from monitor._reports.mail.composing import TemplateError
from monitor._store import outbox
from monitor._store.outbox import Queued

log = logging.getLogger(__name__)

_LOCAL_ADDRESS = "reset-hour-monitor@localhost"


def deliver(workspace: Workspace) -> list[str]:
    """Returns what failed. That mail stays in the outbox for the next cycle."""
    problems: list[str] = []
    ready = []
    for queued in outbox.unsent(workspace.db):
        workspace.progress.beat()
        try:
            ready.append((queued, _content(workspace, queued, problems)))
        except Exception as error:  # One message that cannot be made must not hold up the rest.
            problems.append(f"The {queued.kind} mail cannot be composed. {describe(error)}")
    if workspace.config.mail is None:
        for queued, content in ready:
            _save(workspace, queued, content)
    elif ready:
        try:
            _send(workspace, workspace.config.mail, ready, problems)
        except MonitorError as error:
            problems.append(f"{error} The mail stays in the outbox.")
    return list(dict.fromkeys(problems))


def addressed(content: bytes, mail: Mail | None, recipient: str | None = None) -> Message:
    """Each reader gets a copy of their own, so that none sees the others."""
    message = message_from_bytes(content, policy=SMTP)
    message["From"] = mail.sender if mail else _LOCAL_ADDRESS
    message["To"] = recipient or "undisclosed-recipients:;"
    return message


def _content(workspace: Workspace, queued: Queued, problems: list[str]) -> bytes:
    """Composed once and stored, so that a retry sends the very same message."""
    if stored := outbox.content(workspace.db, queued.id):
        return stored
    try:
        message = compose_queued(workspace, queued, workspace.config.reports.templates)
    except TemplateError as error:
        problems.append(f"{error} The built-in templates were used.")
        message = compose_queued(workspace, queued, None)
    content = message.as_bytes()
    outbox.put_content(workspace.db, queued.id, content)
    return content


def _save(workspace: Workspace, queued: Queued, content: bytes) -> None:
    make_folder(workspace.mail_folder, public=False)
    path = workspace.mail_folder / f"{queued.queued_at:%Y-%m-%d}-{queued.kind}-{queued.id}.eml"
    replace_file(path, addressed(content, None).as_bytes(), public=False)
    outbox.finish(workspace.db, queued.id, workspace.now)
    log.info("There is no [mail] section, so the %s is in %s", queued.kind, path)


def _send(
    workspace: Workspace, mail: Mail, ready: list[tuple[Queued, bytes]], problems: list[str]
) -> None:
    recipients = {parseaddr(recipient)[1].lower(): recipient for recipient in mail.to}
    with connect(mail) as server:
        for queued, content in ready:
            for address in sorted(recipients.keys() - outbox.accepted_by(workspace.db, queued.id)):
                workspace.progress.beat()
                try:
                    server.send(addressed(content, mail, recipients[address]))
                except RefusedError as error:
                    problems.append(str(error))
                    continue
                outbox.mark_accepted(workspace.db, queued.id, address, workspace.now)
                log.info("Sent the %s to %s.", queued.kind, address)
            if recipients.keys() <= outbox.accepted_by(workspace.db, queued.id):
                outbox.finish(workspace.db, queued.id, workspace.now)
