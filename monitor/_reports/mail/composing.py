"""Rendering a draft: as a MIME message without sender and recipient, and as a chat message."""

import textwrap
from collections.abc import Sequence
from dataclasses import dataclass, field
from email.header import Header
from email.message import EmailMessage
from email.policy import SMTP
from email.utils import format_datetime
from pathlib import Path

from jinja2.environment import TemplateModule

from monitor._common.errors import MonitorError
from monitor._common.language import gettext
from monitor._common.resources import TEMPLATES
from monitor._reports.charts.spec import Chart
from monitor._reports.templating import environment
from monitor._reports.words.provenance import credit, simulated_notice
from monitor._store.outbox import ChatMessage, MailKind, QueuedMessage

# This keeps the HTML under the size at which mail clients clip it.
MOST_EVENTS = 30
# Seven-bit bodies pass through every server unchanged. RFC 2045 limits encoded lines to 76.
_POLICY = SMTP.clone(cte_type="7bit", max_line_length=76)
# SpamAssassin takes up to 3,200 bytes of HTML with an image for picture spam, whatever they say.
# An alert is rightly shorter, so blanks fill it up.
_LEAST_HTML_WITH_CHART = 3300
# With a short title and what a service adds, a chat message stays within 1,000 characters.
_MOST_CHAT_CHARACTERS = 920


@dataclass
class Draft:
    """A message before rendering: its charts, and the template variables of docs/mail.md."""

    values: dict[str, object] = field(default_factory=dict)
    charts: dict[str, Chart] = field(default_factory=dict)

    def attach(self, chart: Chart) -> dict[str, str]:
        """Add a chart to the message, and return what a template needs to show it."""
        cid = f"chart{len(self.charts) + 1}@reset-hour-monitor.invalid"
        self.charts[cid] = chart
        return {"title": chart.title, "alt": chart.alt, "src": f"cid:{cid}"}


class TemplateError(MonitorError):
    """A failure in one of the user's own templates."""


@dataclass(frozen=True)
class Composer:
    """A renderer of drafts, in the current language. `own_templates` replace built-in ones."""

    own_templates: Path | None
    site_url: str | None
    is_simulated: bool

    def mail(self, draft: Draft, queued: QueuedMessage) -> EmailMessage:
        """Render the subject, the text, the HTML and the charts that the HTML shows."""
        html = str(self._render(draft, queued.kind, "html"))
        text = str(self._render(draft, queued.kind, "txt"))
        shown = {cid: chart for cid, chart in draft.charts.items() if f"cid:{cid}" in html}
        if shown:
            html = html.ljust(_LEAST_HTML_WITH_CHART)
        message = EmailMessage(_POLICY)
        message.set_raw("Subject", _folded(self._labelled(self._subject(draft, queued.kind))))
        message["Date"] = format_datetime(queued.queued_at)
        message["Message-ID"] = queued.message_id
        message["Auto-Submitted"] = "auto-generated"
        message["X-Reset-Monitor"] = queued.kind
        message.set_content(text, cte="quoted-printable")
        message.add_alternative(html, subtype="html", cte="quoted-printable")
        *_, page = message.iter_parts()
        for cid, chart in shown.items():
            from monitor._reports.charts import drawing  # Imports matplotlib, which is slow.

            page.add_related(
                drawing.png(chart.plot, simulated=self.is_simulated),
                maintype="image",
                subtype="png",
                cid=f"<{cid}>",
                filename=f"{cid.partition('@')[0]}.png",
                disposition="inline",
            )
            page.set_param("type", "text/html")  # RFC 2387 requires it on multipart/related.
        return message

    def chat(self, draft: Draft, kind: MailKind) -> ChatMessage:
        """Render the short form. Its title is the subject, unless the template sets one."""
        subject = self._subject(draft, kind)
        rendered = self._render(draft, kind, "chat", subject=subject)
        title = str(getattr(rendered, "chat_title", subject))
        return ChatMessage(self._labelled(title), str(rendered).strip())

    def _subject(self, draft: Draft, kind: MailKind) -> str:
        return " ".join(str(self._render(draft, kind, "subject")).split())

    def _labelled(self, title: str) -> str:
        return gettext("[Simulated] %(subject)s", subject=title) if self.is_simulated else title

    def _render(self, draft: Draft, kind: MailKind, part: str, **more: str) -> TemplateModule:
        own, name = self.own_templates, f"{kind}.{part}.j2"
        if own and not own.is_dir():
            raise TemplateError(f"The folder {own} (reports.templates) is missing.")
        folders = [own, own / "mail", TEMPLATES / "mail"] if own else [TEMPLATES / "mail"]
        common = {
            "site_url": self.site_url,
            "simulated": simulated_notice() if self.is_simulated else None,
            "credit": credit(),
        }
        jinja = environment(folders)
        jinja.filters["fit_for_chat"] = _fit_for_chat
        try:
            return jinja.get_template(name).make_module(common | draft.values | more)
        except Exception as error:  # A template can raise anything.
            if own is None:
                raise
            raise TemplateError(f"The template {name} in {own} fails: {error}.") from None


def _fit_for_chat(paragraphs: Sequence[str | None], *ending: str | None) -> str:
    """Join the first paragraphs, as many as a chat message has room for, and then `ending`."""
    last_line = " ".join(filter(None, ending))
    room = _MOST_CHAT_CHARACTERS - len(last_line)
    first, *others = filter(None, paragraphs)
    text = textwrap.shorten(first, room, placeholder=" …") if 0 < room < len(first) else first
    for paragraph in others:
        if len(text) + len(paragraph) > room:
            text += "\n\n…"
            break
        text += f"\n\n{paragraph}"
    return f"{text}\n\n{last_line}"


def _folded(subject: str) -> str:
    """Fold a subject. EmailMessage's own folding starts one of 70 to 77 characters with a space."""
    # "=?" would start an encoded word, in which a watch's name could smuggle a line break.
    return Header(subject.replace("=?", "= ?"), header_name="Subject").encode(maxlinelen=76)
