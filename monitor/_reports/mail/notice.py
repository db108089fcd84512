"""The words of a notice that is no event: a given-up address, or an unusable configuration."""

from collections.abc import Mapping, Sequence
from datetime import date

from monitor._common.formats import day
from monitor._common.language import gettext, ngettext
from monitor._reports.mail.composing import Draft
from monitor._store import outbox
from monitor._store.database import Database
from monitor._store.outbox import Queued


def notice_draft(db: Database, queued: Queued) -> Draft:
    """Put a queued notice into a title and paragraphs, in the current language."""
    values = outbox.notice_values(db, queued.id)
    if queued.notice == "given_up":
        title, paragraphs = _given_up(values["addresses"])
    else:
        title, paragraphs = _configuration(values["error"])
    return Draft({"notice": queued.notice, "title": title, "paragraphs": paragraphs})


def _given_up(addresses: Sequence[Mapping[str, str]]) -> tuple[str, list[str]]:
    title = ngettext(
        "The reset-hour monitor cannot reach an address",
        "The reset-hour monitor cannot reach some addresses",
        len(addresses),
    )
    consequence = gettext(
        "The monitor has given up the refused copies. Other recipients are not affected. "
        "It will still try each new message once, but will not report this again."
    )
    remedy = ngettext(
        "Please correct or remove the address.",
        "Please correct or remove the addresses.",
        len(addresses),
    )
    return title, [*map(_refusal, addresses), consequence, remedy]


def _refusal(refused: Mapping[str, str]) -> str:
    values = {**refused, "day": day(date.fromisoformat(refused["since"]))}
    if "line" in refused:
        return gettext(
            "The chat address on line %(line)s of notify.urls_file has refused a message since "
            "%(day)s. Its answer is: %(reply)s",
            **values,
        )
    return gettext(
        "The mail server has refused mail for %(address)s since %(day)s. Its answer is: %(reply)s",
        **values,
    )


def _configuration(error: str) -> tuple[str, list[str]]:
    return gettext("The reset-hour monitor cannot use its configuration"), [
        gettext("Until this is mended, it fetches no prices and sends no alerts or digests."),
        gettext("The error message is: %(error)s", error=error),
        gettext(
            "Please mend the file, and try it with “reset-monitor check”. If the service has "
            "stopped, start it again. This notice is sent only once."
        ),
    ]
