"""Holds each sentence against the facts, by the claims that are known to occur in sentences.

A sentence passes only if every hour, date and word of a shift in it belongs to a known claim, and
every claim in it is true. So a new way to say something fails until claims.py knows it.
"""

import re
from collections import Counter
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from datetime import date
from functools import cache, cached_property
from inspect import signature

from facts import BASELINE, Facts, Period, WatchFacts
from reading import Sentence
from replays import WATCHES

_HOUR, _DAY = r"\b\d\d:00", r"\d{4}-\d\d-\d\d"
_DAYS = rf"{_DAY}(?:\.\.{_DAY})?"
_SHIFT = r"shift|verschieb|verschob"
_NEEDS_A_CLAIM = re.compile(rf"{_HOUR}|{_DAY}|{_SHIFT}|no day|kein tag", re.IGNORECASE)
_TITLE = re.compile("|".join(WATCHES.values()))
_NAMES = {title: name for name, title in WATCHES.items()}


def _period(text: str) -> Period:
    return Period(date.fromisoformat(text[:10]), date.fromisoformat(text[-10:]))


def _hours(text: str) -> set[int]:
    runs = re.findall(r"(\d\d):00(?: (?:to|bis) (\d\d):00)?", text)
    bounds = [(int(first), int(last or first)) for first, last in runs]
    return {
        (first + step) % 24 for first, last in bounds for step in range((last - first) % 24 + 1)
    }


# A placeholder's pattern and value, by the last word of its name.
_PLACEHOLDERS = {
    "hour": (_HOUR, lambda text: int(text[:2])),
    "hours": (rf"{_HOUR}(?:,? (?:to |bis |and |und )?{_HOUR})*", _hours),
    "day": (rf"(?<!\.\.){_DAY}(?!\.\.)", date.fromisoformat),
    "days": (_DAYS, _period),
    "list": (
        rf"{_DAYS}(?:; {_DAYS})*",
        lambda text: {day for each in text.split("; ") for day in _period(each).days},
    ),
    "number": (r"(?<![\d.,])\d[\d,]*(?:\.\d+)?", lambda text: float(text.replace(",", ""))),
}
_OTHER_WORDS = rf"(?:(?!{_HOUR}|{_DAY}|{_SHIFT}).)*?"


@dataclass(frozen=True)
class Document:
    """A page, a feed or a mail. Unless it says otherwise, it is about `watch`, the window that
    ends on `day`, and in charts over time the days `charted`."""

    name: str
    watch: str
    day: date
    charted: Period


@dataclass
class Context:
    """What a reader takes a claim to be about. The claim ends at `position` in its sentence."""

    facts: Facts
    document: Document
    sentence: Sentence
    position: int

    @property
    def texts(self) -> tuple[str, ...]:
        return (self.sentence.text, *self.sentence.around)

    @cached_property
    def watch(self) -> WatchFacts:
        before = _TITLE.findall(self.sentence.text[: self.position])
        titles = before[::-1] + _TITLE.findall(" ".join(self.texts))
        return self.facts.watches[_NAMES[titles[0]] if titles else self.document.watch]

    @cached_property
    def mentioned(self) -> list[Period]:
        return [_period(each) for each in re.findall(_DAYS, " ".join(self.texts))]

    @cached_property
    def day(self) -> date:
        """The last day of the window in question: that of a table's row, or the document's."""
        row = re.search(rf"-W\d\d (?:to|bis)(?: zum)? ({_DAY})", " ".join(self.texts))
        return date.fromisoformat(row[1]) if row else self.document.day

    @property
    def window(self) -> Period:
        return self.watch.window(self.day)

    @cached_property
    def named_period(self) -> Period | None:
        """The nearest period of the model that the sentence or its surroundings name."""
        if self.day != self.document.day or re.search(r"-W\d\d (?:to|bis)", " ".join(self.texts)):
            return self.window
        return next(filter(self.watch.is_solved, self.mentioned), None)

    @property
    def period(self) -> Period:
        """The period that the model's figures are for. The page on the legal hour is about the
        baseline's."""
        return self.named_period or (BASELINE if self.is_on("rule/") else self.window)

    @property
    def year(self) -> int | None:
        """The year that heads a table's row."""
        years = (re.fullmatch(rf"(\d{{4}})(?: {_DAYS})?", text) for text in self.sentence.around)
        return next((int(found[1]) for found in years if found), None)

    @property
    def shift(self) -> dict:
        """The shift that the story is about. Other watches' shifts can be told under its day."""

        def distance(shift: dict) -> int:
            return min(abs((shift["day"] - each.last).days) for each in self.mentioned)

        assert self.watch.shifts and self.mentioned, "no such shift"
        nearest = min(self.watch.shifts, key=distance)
        assert distance(nearest) <= 14, "no shift in those days"
        return nearest

    def is_on(self, name: str) -> bool:
        return name in self.document.name

    def says(self, pattern: str) -> bool:
        return any(re.search(pattern, text, re.IGNORECASE) for text in self.texts)


@dataclass(frozen=True)
class Claim:
    pattern: re.Pattern
    is_true: Callable[..., bool]
    is_last_resort: bool


_CLAIMS: list[Claim] = []


def claim(*phrases: str, last_resort: bool = False) -> Callable:
    """Register the test of what these phrases claim. It takes a Context and their placeholders.

    A phrase is a regular expression with placeholders, such as {old_hour} or {days}, in which ~
    stands for any words that need no claim. A `last_resort` gets only what no other claim took.
    """

    def placeholder(found: re.Match) -> str:
        return f"(?P<{found[1]}>{_PLACEHOLDERS[found[1].rpartition('_')[2]][0]})"

    def register(is_true: Callable[..., bool]) -> Callable[..., bool]:
        for phrase in phrases:
            text = re.sub(r"\{([a-z_]+)\}", placeholder, phrase).replace("~", _OTHER_WORDS)
            pattern = re.compile(text, re.IGNORECASE)
            assert pattern.groupindex.keys() <= signature(is_true).parameters.keys(), phrase
            _CLAIMS.append(Claim(pattern, is_true, last_resort))
        _CLAIMS.sort(key=lambda each: each.is_last_resort)
        return is_true

    return register


@cache
def _parse(text: str) -> tuple[list[tuple[Claim, re.Match]], list[str]]:
    """The claims in a sentence, and what is left over that needs one."""
    found, rest = [], text
    for each in _CLAIMS:
        for match in each.pattern.finditer(rest if each.is_last_resort else text):
            found.append((each, match))
            rest = rest[: match.start()] + "_" * len(match[0]) + rest[match.end() :]
    return found, _NEEDS_A_CLAIM.findall(rest)


@dataclass
class Verdict:
    """The faults found, each with the first place where it stood; and how often each claim held."""

    faults: dict[str, str] = field(default_factory=dict)
    true_claims: Counter = field(default_factory=Counter)

    def add_fault(self, facts: Facts, where: str, fault: str) -> None:
        self.faults.setdefault(re.sub(r"\d+", "0", fault), f"{facts.today} {where}: {fault}")

    def check(self, facts: Facts, document: Document, sentences: Iterator[Sentence]) -> set[str]:
        """Check a document, and return the names of the claims that it makes."""
        made = set()
        for sentence in sentences:
            if not re.search(r"\d|" + _NEEDS_A_CLAIM.pattern, sentence.text, re.IGNORECASE):
                continue
            claims, left_over = _parse(sentence.text)
            if left_over:
                self.add_fault(facts, document.name, f"UNKNOWN {left_over} in: {sentence.text}")
            for each, match in claims:
                name, context = (
                    each.is_true.__name__,
                    Context(facts, document, sentence, match.end()),
                )
                made.add(name)
                if reason := _why_false(each, match, context):
                    self.add_fault(
                        facts, document.name, f"FALSE {name} ({reason}): {sentence.text}"
                    )
                else:
                    self.true_claims[name] += 1
        return made


def _why_false(each: Claim, match: re.Match, context: Context) -> str | None:
    values = {
        name: _PLACEHOLDERS[name.rpartition("_")[2]][1](text)
        for name, text in match.groupdict().items()
        if text
    }
    try:
        return None if each.is_true(context, **values) else f"for {context.watch.name}"
    except (AssertionError, LookupError) as error:  # A missing fact makes a claim false.
        return str(error).partition("\n")[0]
