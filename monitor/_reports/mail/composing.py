"""Rendering a draft: as a MIME message without sender and recipient, and as a chat message."""

from dataclasses import dataclass
from email.header import Header
from email.message import EmailMessage
from email.policy import SMTP
from email.utils import format_datetime
from pathlib import Path

from monitor._common.errors import MonitorError
from monitor._common.language import gettext
from monitor._common.resources import TEMPLATES
from monitor._reports.mail.draft import Draft
from monitor._reports.templating import environment
from monitor._reports.words.setting import credit, simulated_notice
from monitor._store.outbox import ChatMessage, MailKind, Queued

# Seven-bit bodies pass through every server unchanged.
_POLICY = SMTP.clone(cte_type="7bit")


class TemplateError(MonitorError):
    """One of the user's own templates fails."""


@dataclass(frozen=True)
class Composer:
    """Renders drafts in the current language. Files in `own_templates` replace built-in ones."""

    own_templates: Path | None
    site_url: str | None
    is_simulated: bool

    def mail(self, draft: Draft, queued: Queued) -> EmailMessage:
        """Render the subject, the text, the HTML and the charts that the HTML shows."""
        html = self._render(draft, queued.kind, "html")
        message = EmailMessage(_POLICY)
        message.set_raw("Subject", _folded(self._subject(draft, queued.kind)))
        message["Date"] = format_datetime(queued.queued_at)
        message["Message-ID"] = queued.message_id
        message["Auto-Submitted"] = "auto-generated"
        message["X-Reset-Monitor"] = queued.kind
        message.set_content(self._render(draft, queued.kind, "txt"), cte="quoted-printable")
        message.add_alternative(html, subtype="html", cte="quoted-printable")
        *_, page = message.iter_parts()
        for cid, chart in draft.charts.items():
            if f"cid:{cid}" in html:
                from monitor._reports.charts import drawing  # Imports matplotlib, which is slow.

                page.add_related(
                    drawing.png(chart.plot, simulated=self.is_simulated),
                    maintype="image",
                    subtype="png",
                    cid=f"<{cid}>",
                    filename=f"{cid.partition('@')[0]}.png",
                    disposition="inline",
                )
        return message

    def chat(self, draft: Draft, kind: MailKind) -> ChatMessage:
        """Render the short form, with the subject as its title."""
        return ChatMessage(self._subject(draft, kind), self._render(draft, kind, "chat").strip())

    def _subject(self, draft: Draft, kind: MailKind) -> str:
        subject = " ".join(self._render(draft, kind, "subject").split())
        if self.is_simulated:
            return gettext("[Simulated] %(subject)s", subject=subject)
        return subject

    def _render(self, draft: Draft, kind: MailKind, part: str) -> str:
        own, name = self.own_templates, f"{kind}.{part}.j2"
        if own and not own.is_dir():
            raise TemplateError(f"The folder {own} (reports.templates) is missing.")
        folders = [own, own / "mail", TEMPLATES / "mail"] if own else [TEMPLATES / "mail"]
        common = {
            "site_url": self.site_url,
            "simulated": simulated_notice() if self.is_simulated else None,
            "credit": credit(),
        }
        try:
            return environment(folders).get_template(name).render(common | draft.values)
        except Exception as error:  # A template can raise anything.
            if own is None:
                raise
            raise TemplateError(f"The template {name} in {own} fails: {error}.") from None


def _folded(subject: str) -> str:
    """Fold a subject. EmailMessage's own folding starts one of 70 to 77 characters with a space."""
    # "=?" would start an encoded word, in which a watch's name could smuggle a line break.
    return Header(subject.replace("=?", "= ?"), header_name="Subject").encode(maxlinelen=76)
