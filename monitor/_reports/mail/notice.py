"""The words of the notices to operators that are no events, and so stay off the site."""

from collections.abc import Mapping, Sequence
from datetime import date

from pydantic import TypeAdapter

from monitor._common.formats import day, hour, percent, span
from monitor._common.language import gettext, ngettext
from monitor._model.law_check import LawConflict
from monitor._reports.mail.composing import Draft
from monitor._store import outbox
from monitor._store.database import Database
from monitor._store.outbox import QueuedMessage


def notice_draft(db: Database, queued: QueuedMessage) -> Draft:
    """Put a queued notice into a title and paragraphs, in the current language."""
    values = outbox.notice_values(db, queued.id)
    assert queued.notice
    match queued.notice:
        case "given_up":
            title, paragraphs = _given_up(values["addresses"])
        case "configuration":
            title, paragraphs = _configuration(values["error"])
        case "full_disk":
            title, paragraphs = _full_disk(values["error"])
        case "law":
            title, paragraphs = _law(TypeAdapter(LawConflict).validate_python(values))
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


def _full_disk(error: str) -> tuple[str, list[str]]:
    return gettext("The reset-hour monitor has run out of disk space"), [
        gettext("Until there is space again, prices, site, alerts and digests may fall behind."),
        gettext("The error message is: %(error)s", error=error),
        gettext(
            "Please free some space. The next cycle then catches up by itself. This notice is "
            "sent only once."
        ),
    ]


def _law(conflict: LawConflict) -> tuple[str, list[str]]:
    legal, observed = conflict.legal_hour, conflict.observed_hour
    if legal is None:
        configured = gettext("The configuration has no rule for these days.")
    else:
        configured = gettext("The configuration allows rises only at %(legal)s.", legal=hour(legal))
    shown = observed if observed is not None else legal
    assert shown is not None  # Without a rule, only one busy hour is a conflict.
    seen = gettext(
        "%(days)s: %(share)s of the price rises came in the hour from %(hour)s.",
        days=span(conflict.first, conflict.last),
        share=percent(conflict.share(shown)),
        hour=hour(shown),
    )
    return gettext("Price rises do not fit the configured law"), [
        f"{seen} {configured}",
        gettext(
            "If the law has changed, please correct [[rule]] in the configuration: end the old "
            "period with “to”, and add one for any new rule. The next cycle then works out the "
            "results again. Until then, the reports carry a warning. This notice is sent only once."
        ),
    ]
