"""Composing the messages that are owed, and having them sent."""

import logging
from collections.abc import Sequence
from dataclasses import replace
from email.message import EmailMessage

from monitor._common.errors import describe
from monitor._common.language import in_language
from monitor._delivery.sending import Destinations, send_messages
from monitor._pipeline.configuration_notice import note_working_configuration
from monitor._pipeline.workspace import Workspace
from monitor._reports.mail.alert import alert_draft
from monitor._reports.mail.composing import Composer, Draft, TemplateError
from monitor._reports.mail.digest import digest_draft
from monitor._reports.mail.notice import notice_draft
from monitor._store import outbox
from monitor._store.outbox import ChatMessage, MailKind, QueuedMessage, new_message_id

log = logging.getLogger(__name__)


def deliver(workspace: Workspace) -> list[str]:
    """Compose and send all that is owed. Return what failed, which stays for the next cycle."""
    db = workspace.db
    # If the configuration breaks later, these are the settings with which operators are told.
    note_working_configuration(db, workspace.config, workspace.now)
    owed = outbox.unsent(db)
    problems = _compose_and_send(workspace, owed)
    # Giving up on an address queues a notice, which need not wait for the next cycle.
    notices = [queued for queued in outbox.unsent(db) if queued not in owed]
    problems += _compose_and_send(workspace, notices)
    return list(dict.fromkeys(problems))


def compose_now(workspace: Workspace, kind: MailKind) -> EmailMessage:
    """Compose a mail that bypasses the outbox: a preview or a test."""
    queued = QueuedMessage(0, kind, new_message_id(), workspace.now)
    with in_language(workspace.config.reports.language):
        return _composer(workspace).mail(_draft(workspace, queued), queued)


def compose_chat_now(workspace: Workspace, kind: MailKind) -> ChatMessage:
    """Compose a chat message that bypasses the outbox: a preview or a test."""
    queued = QueuedMessage(0, kind, new_message_id(), workspace.now)
    with in_language(workspace.config.reports.language):
        return _composer(workspace).chat(_draft(workspace, queued), kind)


def _compose_and_send(workspace: Workspace, messages: Sequence[QueuedMessage]) -> list[str]:
    db, config, now = workspace.db, workspace.config, workspace.now
    problems = []
    has_newer_digest = False
    for queued in reversed(messages):
        workspace.progress.beat()
        if queued.kind == "digest" and has_newer_digest:
            outbox.finish(db, queued.id, now)
            log.info("A newer digest takes the place of that of %s.", queued.queued_at.date())
            continue
        try:
            if not outbox.is_composed(db, queued.id):
                problems += _compose(workspace, queued)
        except Exception as error:  # One message that cannot be made must not hold up the rest.
            problems.append(f"The {queued.kind} mail cannot be composed. {describe(error)}")
            continue
        has_newer_digest = has_newer_digest or queued.kind == "digest"
    site_url = config.reports.site_url
    destinations = Destinations(config.mail, config.notify, workspace.mail_folder, site_url)
    return problems + send_messages(db, messages, destinations, now, workspace.progress)


def _compose(workspace: Workspace, queued: QueuedMessage) -> list[str]:
    """Compose a message and store it. Return what was wrong with the user's own templates."""
    with in_language(workspace.config.reports.language):
        composer, draft = _composer(workspace), _draft(workspace, queued)
        try:
            _store(workspace, queued, draft, composer)
        except TemplateError as error:
            _store(workspace, queued, draft, replace(composer, own_templates=None))
            return [f"{error} The built-in templates were used."]
    return []


def _store(workspace: Workspace, queued: QueuedMessage, draft: Draft, composer: Composer) -> None:
    chat = composer.chat(draft, queued.kind) if workspace.config.notify else None
    outbox.put_content(workspace.db, queued.id, composer.mail(draft, queued).as_bytes(), chat)


def _composer(workspace: Workspace) -> Composer:
    reports = workspace.config.reports
    return Composer(reports.templates, reports.site_url, workspace.is_simulated)


def _draft(workspace: Workspace, queued: QueuedMessage) -> Draft:
    if queued.kind == "digest":
        return digest_draft(workspace.db, workspace.watches, workspace.now, queued.id or None)
    if queued.kind == "alert":
        return alert_draft(workspace.db, workspace.watches, queued.id)
    if queued.kind == "notice":
        return notice_draft(workspace.db, queued)
    return Draft()
