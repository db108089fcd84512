"""Pages, charts, feeds and mail as a reader meets them: sentences, and what stands around each.

Hours, dates and numbers are rewritten in one notation for both languages: 11:00, 2026-02-02,
2026-02-02..2026-02-20, 2026-02, 2026-W08 and 0.199.
"""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from datetime import date
from functools import cache
from html.parser import HTMLParser

_MONTHS = {
    "en": "January February March April May June July August September October November December",
    "de": "Januar Februar März April Mai Juni Juli August September Oktober November Dezember",
}
_MONTH_NUMBERS = {
    name: number
    for names in _MONTHS.values()
    for number, month in enumerate(names.split(), 1)
    for name in (month, month[:3], month[:4])
}
_MONTH = rf"(?:{'|'.join(sorted(_MONTH_NUMBERS, key=len, reverse=True))})\b(?:\.(?= \d{{4}}))?"
_DAYS = re.compile(
    rf"(?<![\w:./-])(?:(\d\d?)\.?(?: ({_MONTH}))?(?: (\d{{4}}))? (?:to|bis|bis zum) )?"
    rf"(\d\d?)\.? ({_MONTH})(?: (\d{{4}}))?"
)
_MONTH_AND_YEAR = re.compile(rf"({_MONTH}) (\d{{4}})")
_SENTENCE_END = re.compile(r"(?<=[.?]) (?=[^a-zäöü(])")
_NUMBER = re.compile(r"[-+<\d.,% ]*(?<!-\d\d)")
# A table's row with an hour and its numbers names no hour above the others. Most rows are such.
_ROW_OF_AN_HOUR = re.compile(
    r'<tr[^>]*><th scope="row">\d+(?::00|\sUhr)</th>(?:<td>[^<:]*</td>)*</tr>'
)
_INLINE = {"a", "abbr", "b", "br", "code", "em", "i", "small", "span", "strong", "time", "tspan"}
_EMPTY = {"br", "col", "hr", "img", "link", "meta", "source"}
_UNSEEN = {"style", "code", "pre", "id", "updated", "metadata", "defs"}
_HEADINGS = ("h1", "h2", "h3")


@dataclass(frozen=True)
class Sentence:
    """A sentence, a heading or a table's cell. `around` is what qualifies it, nearest first."""

    text: str
    around: tuple[str, ...] = ()
    paragraph: str = ""


@cache
def in_one_notation(text: str, language: str, today: date) -> str:
    text = re.sub(r"https?://\S+|`[^`]+`", "", " ".join(text.replace("\xad", "").split()))
    text = _DAYS.sub(lambda found: _days(found, today), text)
    text = _MONTH_AND_YEAR.sub(lambda found: f"{_day('1', *found.groups(), today):%Y-%m}", text)
    if language == "de":
        text = re.sub(r"\b(\d\d?) bis (\d\d?) Uhr", r"\1 Uhr bis \2 Uhr", text)
        text = re.sub(r"\b(\d\d?)[ \-\u2011]Uhr\b", lambda found: f"{found[1]:0>2}:00", text)
        text = re.sub(r"KW (\d\d?)/(\d{4})", lambda found: f"{found[2]}-W{found[1]:0>2}", text)
        text = re.sub(r"(?<=\d)[.,](?=\d)", lambda found: ",."[found[0] == ","], text)
    return text


def _days(found: re.Match, today: date) -> str:
    first_day, first_month, first_year, day, month, year = found.groups()
    last = _day(day, month, year, today)
    return (
        f"{_day(first_day, first_month or month, first_year, last)}..{last}"
        if first_day
        else f"{last}"
    )


def _day(day: str, month: str, year: str | None, not_after: date) -> date:
    """Without a year, a reader takes the latest such day."""
    found = date(int(year or not_after.year), _MONTH_NUMBERS[month.rstrip(".")], int(day))
    return found if year or found <= not_after else found.replace(year=found.year - 1)


@dataclass
class _Element:
    tag: str
    attributes: dict[str, str]
    children: list["_Element | str"] = field(default_factory=list)

    @property
    def text(self) -> str:
        if self.tag in _UNSEEN:
            return ""
        parts = (each if isinstance(each, str) else each.text for each in self.children)
        text = "".join(parts)
        return text if self.tag in _INLINE - {"br", "small"} else f" {text} "

    def all(self, *tags: str) -> Iterator["_Element"]:
        for child in self.children:
            if isinstance(child, _Element):
                yield from [child] if child.tag in tags else child.all(*tags)


_END = _Element("style", {})  # Ends the last run of text in an element, and shows nothing.


class _Parser(HTMLParser):
    def __init__(self, markup: str) -> None:
        super().__init__()
        self.open = [_Element("", {})]
        self.feed(markup)

    def handle_starttag(self, tag, attributes):
        element = _Element(tag, dict(attributes))
        self.open[-1].children.append(element)
        if tag not in _EMPTY:
            self.open.append(element)

    def handle_endtag(self, tag):
        if tag not in _EMPTY:
            self.open.pop()

    def handle_data(self, data):
        self.open[-1].children.append(data)


@dataclass(frozen=True)
class Reader:
    language: str
    today: date

    def plain(self, text: str, around: tuple[str, ...] = ()) -> Iterator[Sentence]:
        """The indented rows of a list each read with its heading."""
        for paragraph in re.split(r"\n\s*\n", text):
            for block in re.split(r"\n(?=\S.*:\n)|\n- ", paragraph):
                heading, _, rows = block.partition(":\n  ")
                if not rows or "\n" in heading.strip():
                    yield from self._sentences(block, around)
                for row in rows.splitlines():
                    yield from self._sentences(f"{heading}: {row}", around)

    def markup(self, markup: str, around: tuple[str, ...] = ()) -> Iterator[Sentence]:
        """HTML, SVG or Atom."""
        return self._blocks(_Parser(_ROW_OF_AN_HOUR.sub("", markup)).open[0], around)

    def _clean(self, text: str) -> str:
        return in_one_notation(text, self.language, self.today).strip()

    def _sentences(self, text: str, around: tuple[str, ...]) -> Iterator[Sentence]:
        before, paragraph = (), self._clean(text)
        for sentence in _SENTENCE_END.split(paragraph):
            if sentence:
                yield Sentence(sentence, (*before, *around), paragraph)
                before = (sentence, *before)

    def _blocks(self, element: _Element, around: tuple[str, ...]) -> Iterator[Sentence]:
        """A heading or a kicker qualifies what follows it within the same element."""
        heading, kicker, run = (), (), ""
        for child in [*element.children, _END]:
            if isinstance(child, str) or (child.tag in _INLINE and not any(child.all("img"))):
                run += child if isinstance(child, str) else child.text
                continue
            here = (*heading, *kicker, *around)
            yield from self._sentences(run, here)
            run = ""
            if child.tag in _HEADINGS or (child.tag, element.tag) == ("title", "entry"):
                yield from self._sentences(child.text, (*kicker, *around))
                heading = (self._clean(child.text),) if child.tag != "h1" else ()
            elif child.tag == "table" and "role" not in child.attributes:
                yield from self._table(child, here)
            elif any(child.all("dt")) and child.tag == "div" and not any(child.all("dl")):
                yield from self._card(child, here)
            elif child.tag == "img":
                yield from self._sentences(child.attributes.get("alt", ""), here)
            elif child.tag not in _UNSEEN:
                yield from self._blocks(child, here)
                if element.tag == "article" and "kicker" in child.attributes.get("class", ""):
                    kicker = (self._clean(child.text),)

    def _card(self, card: _Element, around: tuple[str, ...]) -> Iterator[Sentence]:
        """A label and its bold figure read as one sentence."""
        label, body = next(card.all("dt")), next(card.all("dd"))
        figure = next(body.all("b"), _Element("b", {})).text
        rest = body.text.replace(figure, "", 1)
        return self._sentences(f"{label.text.strip()}: {figure.strip()}. {rest}", around)

    def _table(self, table: _Element, around: tuple[str, ...]) -> Iterator[Sentence]:
        """Each cell reads as "its column's heading: its text"."""
        for caption in table.all("caption"):
            yield from self._sentences(caption.text, around)
            around = (self._clean(caption.text), *around)
        columns: dict[int, tuple[str, ...]] = {}
        for row in table.all("tr"):
            cells = [(cell, self._clean(cell.text)) for cell in row.all("th", "td")]
            is_head = all(cell.tag == "th" or not text for cell, text in cells)
            name, column, beside = cells[0][1], 0, ()
            for cell, text in cells:
                width = int(cell.attributes.get("colspan", 1))
                label, *groups = columns.get(column) or ("",)
                if is_head:
                    yield Sentence(text, (label, *groups, *around))
                    for each in range(column, column + width):
                        columns[each] = (text, *columns.get(each, ()))
                elif width == 1 and not _NUMBER.fullmatch(text):
                    yield Sentence(f"{label}: {text}", (*beside, name, *groups, *around))
                    beside = (f"{label}: {text}",)
                elif width > 1:
                    yield Sentence(text, (name, *groups, *around))
                column += width
