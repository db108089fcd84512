"""A German installation, and what in its output is not German."""

import re
from html.parser import HTMLParser
from pathlib import Path

from babel.dates import get_month_names
from babel.messages.pofile import read_po
from rig import Monitor

ROOT = Path(__file__).parents[1]
METHOD = (ROOT / "docs/method.de.md").read_text(encoding="utf-8")
with (ROOT / "templates/locale/de.po").open("rb") as file:
    MESSAGES = [message for message in read_po(file) if message.id]

_PLACEHOLDER = r"%\(\w+\)\d*[sd]"
_NOT_PROSE = re.compile(rf"{_PLACEHOLDER}|<code>.*?</code>|<[^>]+>|`[^`]+`|https?://\S+|\S+@\S+")
# 0.199, 1.50, 11:00, 93%, €1 and 2026-04-21. Thousands, as in 15.000, are German.
_ENGLISH_NUMBER = re.compile(
    r"\b0\.\d+|\d\.(?!\d{3}\b)\d+|\b\d{1,2}:\d\d\b|\d%|€\d|\b\d{4}-\d\d-\d\d\b"
)
_NAMES_WITH_A_POINT = re.compile(r"BY-NC-SA\s4\.0|2603\.18920|reset-hour-monitor\s[\d.]+")


class GermanMonitor(Monitor):
    def configure(self, *sections: str) -> None:
        text = "\n".join(sections)
        if "[reports]" not in text:
            text += "\n[reports]"
        super().configure(text.replace("[reports]", '[reports]\nlanguage = "de"'))


def forms(text) -> tuple[str, ...]:
    """A message's text as its singular and plural, or as its only form."""
    return (text,) if isinstance(text, str) else tuple(text)


def words_in(text: str) -> set[str]:
    return set(re.findall(r"[^\W\d_]{2,}", _NOT_PROSE.sub(" ", text).casefold()))


_GERMAN_WORDS = words_in(
    " ".join(
        [
            METHOD,
            *(form for message in MESSAGES for form in forms(message.string)),
            *get_month_names("wide", locale="de").values(),
            *get_month_names("abbreviated", locale="de").values(),
        ]
    )
)


def not_german(text: str, names: str = "") -> set[str]:
    """English numbers, and words that are neither in the translations nor among the `names`."""
    numbers = _ENGLISH_NUMBER.findall(_NAMES_WITH_A_POINT.sub(" ", _NOT_PROSE.sub(" ", text)))
    return words_in(text) - _GERMAN_WORDS - words_in(names) | set(numbers)


def readable(markup: str) -> str:
    """What HTML, SVG or a feed shows or reads out, without commands and names for programs."""
    reader = _Reader()
    reader.feed(markup)
    return "\n".join(reader.texts)


class _Reader(HTMLParser):
    def __init__(self):
        super().__init__()
        self.texts, self.is_shown = [], True

    def handle_starttag(self, tag, attributes):
        self.is_shown = tag not in ("code", "style", "id", "updated")
        self.texts += [text for name, text in attributes if name in ("alt", "title", "aria-label")]

    def handle_endtag(self, tag):
        self.is_shown = True

    def handle_data(self, data):
        if self.is_shown:
            self.texts.append(data)
