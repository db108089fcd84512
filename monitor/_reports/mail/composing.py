"""From templates and charts to a MIME message, still without sender and recipient."""

from collections.abc import Mapping
from email.header import Header
from email.message import EmailMessage
from email.policy import SMTP
from email.utils import format_datetime
from pathlib import Path

from monitor._common.errors import MonitorError
from monitor._common.resources import TEMPLATES
from monitor._reports.mail.draft import Draft
from monitor._reports.sentences import CREDIT, SIMULATED
from monitor._reports.templating import environment
from monitor._store.outbox import Queued

# Seven-bit bodies pass through every server unchanged.
_POLICY = SMTP.clone(cte_type="7bit")
_PARTS = ("subject", "txt", "html")


class TemplateError(MonitorError):
    """One of the user's own templates fails."""


def compose(
    draft: Draft, queued: Queued, own: Path | None, site_url: str | None, *, simulated: bool
) -> EmailMessage:
    """`own` is the folder of the user's templates."""
    common = {
        "site_url": site_url,
        "simulated": SIMULATED if simulated else None,
        "credit": CREDIT,
    }
    subject, text, html = _render(queued.kind, common | draft.values, own)
    message = EmailMessage(_POLICY)
    message.set_raw("Subject", _folded(f"[Simulated] {subject}" if simulated else subject))
    message["Date"] = format_datetime(queued.queued_at)
    message["Message-ID"] = queued.message_id
    message["Auto-Submitted"] = "auto-generated"
    message["X-Reset-Monitor"] = queued.kind
    message.set_content(text, cte="quoted-printable")
    message.add_alternative(html, subtype="html", cte="quoted-printable")
    *_, page = message.iter_parts()
    for cid, chart in draft.charts.items():
        if f"cid:{cid}" in html:
            from monitor._reports.charts import drawing  # Imports matplotlib, which is slow.

            image, name = drawing.png(chart.plot, simulated=simulated), cid.partition("@")[0]
            page.add_related(
                image, "image", "png", cid=f"<{cid}>", filename=f"{name}.png", disposition="inline"
            )
    return message


def _folded(subject: str) -> str:
    """EmailMessage's own folding starts a subject of 70 to 77 characters with a space."""
    # "=?" would start an encoded word, in which a watch's name could smuggle a line break.
    line = " ".join(subject.split()).replace("=?", "= ?")
    return Header(line, header_name="Subject").encode(maxlinelen=76)


def _render(kind: str, values: Mapping[str, object], own: Path | None) -> list[str]:
    if own and not own.is_dir():
        raise TemplateError(f"The folder {own} (reports.templates) is missing.")
    jinja = environment([*([own, own / "mail"] if own else []), TEMPLATES / "mail"])
    rendered = []
    for name in (f"{kind}.{part}.j2" for part in _PARTS):
        try:
            rendered.append(jinja.get_template(name).render(values))
        except Exception as error:  # A template can raise anything.
            if own is None:
                raise
            raise TemplateError(f"The template {name} in {own} fails: {error}.") from None
    return rendered
