"""Composing a queued message from what is stored."""

from email.message import EmailMessage
from pathlib import Path

from monitor._common.language import in_language
from monitor._pipeline.workspace import Workspace
from monitor._reports.mail.alert import alert_draft
from monitor._reports.mail.composing import compose
from monitor._reports.mail.digest import digest_draft
from monitor._reports.mail.draft import Draft
from monitor._store.outbox import MailKind, Queued, new_message_id


def compose_now(workspace: Workspace, kind: MailKind) -> EmailMessage:
    """Compose a message that bypasses the outbox: a preview or a test."""
    queued = Queued(0, kind, new_message_id(), workspace.now)
    return compose_queued(workspace, queued, workspace.config.reports.templates)


def compose_queued(workspace: Workspace, queued: Queued, own: Path | None) -> EmailMessage:
    """Compose a message of the outbox. `own` is the folder of the user's templates."""
    reports = workspace.config.reports
    with in_language(reports.language):
        draft = _draft(workspace, queued)
        return compose(draft, queued, own, reports.site_url, simulated=workspace.is_simulated)


def _draft(workspace: Workspace, queued: Queued) -> Draft:
    if queued.kind == "digest":
        return digest_draft(workspace.db, workspace.watches, workspace.now, queued.id or None)
    if queued.kind == "alert":
        return alert_draft(workspace.db, workspace.watches, queued.id)
    return Draft()
