"""Why prices are stale, or fresh again: stored as codes, and worded only when they are shown."""

import json
import re
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date
from typing import Literal

from monitor._common import formats
from monitor._common.language import gettext

Code = Literal[
    "no_prices",
    "old_prices",
    "invalid_prices",
    "login_refused",
    "login_unreadable",
    "source_down",
    "source_down_since",
    "prices_arriving",
]
# These need an operator's hand, so waiting does not help.
LOGIN_CODES: tuple[Code, ...] = ("login_refused", "login_unreadable")
# Database format 1 stored one or two of these sentences in place of codes.
_FORMAT_1_SENTENCES: dict[Code, str] = {
    "no_prices": r"No prices are stored yet",
    "old_prices": r"The newest prices are from (?P<day>[\d-]{10})",
    "login_refused": r"The portal does not accept the login",
    "source_down": r"The price source could not be reached",
    "prices_arriving": r"Prices are arriving again\.( The newest are from (?P<day>[\d-]{10}))?",
}


@dataclass(frozen=True)
class StaleCause:
    """One reason, with the day that its sentence names, if any."""

    code: Code
    day: date | None = None

    @property
    def sentence(self) -> str:
        """The reason in the current language."""
        day = formats.day(self.day) if self.day else formats.UNKNOWN
        match self.code:
            case "no_prices":
                return gettext("No prices are stored yet.")
            case "old_prices":
                return gettext("The newest prices are from %(day)s, over two days ago.", day=day)
            case "invalid_prices":
                return gettext("The files from %(day)s on hold no valid prices.", day=day)
            case "login_refused":
                return gettext("The portal does not accept the login.")
            case "login_unreadable":
                return gettext("The portal's user name or key is missing or cannot be read.")
            case "source_down":
                return gettext("The price source could not be reached at the last attempt.")
            case "source_down_since":
                return gettext(
                    "The price source has been unavailable for six hours or more, since %(day)s. "
                    "The missed days are fetched when it is back.",
                    day=day,
                )
            case "prices_arriving":
                return gettext("Prices are arriving again. The newest are from %(day)s.", day=day)


def encode_causes(causes: Sequence[StaleCause]) -> str:
    """The text that a `stale` or `recovered` event stores as its cause."""
    return json.dumps(
        [{"code": cause.code, "day": cause.day} for cause in causes], default=date.isoformat
    )


def decode_causes(stored: str | None) -> list[StaleCause]:
    """The causes of a stored event."""
    if not stored:
        return []
    if stored.startswith("["):
        return [_cause(each["code"], each["day"]) for each in json.loads(stored)]
    return [
        _cause(code, found.groupdict().get("day"))
        for code, sentence in _FORMAT_1_SENTENCES.items()
        if (found := re.search(sentence, stored))
    ]


def cause_sentences(stored: str | None) -> tuple[str, ...]:
    """A stored cause in the current language."""
    return tuple(cause.sentence for cause in decode_causes(stored))


def _cause(code: Code, day: str | None) -> StaleCause:
    return StaleCause(code, date.fromisoformat(day) if day else None)
