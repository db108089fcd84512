"""One morning's pages, feed and mail, each held against the facts."""

import re
from datetime import date
from email.message import EmailMessage
from pathlib import Path

import claims  # noqa: F401 (registers them)
from checking import Document, Verdict
from facts import Facts, Period, trailing
from reading import Reader, Sentence
from replays import WATCHES

ALL_DAYS = Period(date.min, date.max)
_OTHER_NAMES = re.compile(
    r"(computed|announced|optimal|model['’]s|confirmed best|model) hour|model result|optimum"
    r"|(errechnete|angekündigte|optimale|bestätigte beste)n? Uhrzeit|Uhrzeit des Modells"
    r"|Modelluhrzeit|Modellergebnis:",
    re.IGNORECASE,
)


def check_page(verdict: Verdict, facts: Facts, reader: Reader, name: str, markup: str) -> set[str]:
    """Check a page or the feed, and return the names of the claims that it makes."""
    sentences = list(reader.markup(markup))
    check_names(verdict, facts, name, " ".join(sentence.text for sentence in sentences))
    if name == "method.html":  # Its hours and dates are examples.
        return set()
    return verdict.check(facts, _page(facts, name, sentences), sentences)


def check_mail(verdict: Verdict, facts: Facts, reader: Reader, mail: EmailMessage) -> set[str]:
    """Check a mail's subject and both its bodies."""
    kind, made = mail["X-Reset-Monitor"], set()
    subject = list(reader.plain(mail["Subject"]))
    # An alert is about the event in its subject, and a digest about its first watch.
    around = tuple(sentence.text for sentence in subject if kind == "alert")
    plain, html = (mail.get_body((part,)).get_content() for part in ("plain", "html"))
    parts = {
        "subject": subject,
        "text": list(reader.plain(plain.replace("\r", ""), around)),
        "HTML": list(reader.markup(re.sub("<title>.*?</title>", "", html, flags=re.S), around)),
    }
    for part, sentences in parts.items():
        name = f"{kind}, {part}"
        check_names(verdict, facts, name, " ".join(sentence.text for sentence in sentences))
        document = Document(name, "e5", max(facts.watches["e5"].windows), ALL_DAYS)
        made |= verdict.check(facts, document, sentences)
    return made


def check_names(verdict: Verdict, facts: Facts, where: str, text: str) -> None:
    """Readers meet the best hour and the confirmed hour, and no other name for either."""
    for found in _OTHER_NAMES.finditer(text):
        verdict.add_fault(facts, where, f"ANOTHER NAME: {found[0]}")


def _page(facts: Facts, name: str, sentences: list[Sentence]) -> Document:
    """What a page is about, by its address."""
    folder, stem = Path(name).parent.name, Path(name).stem
    watch = facts.watches[stem if stem in WATCHES else "e5"]
    day, charted = max(watch.windows), ALL_DAYS
    if name == "index.html":
        charted = trailing(365, day)
    elif folder == "rule":
        ruled = [each["day"] for each in watch.results(ALL_DAYS) if each["regime"] == "rule"]
        day = ruled[-1]
        if facts.is_law_in_doubt(watch.window(day)):  # The page may go back to an earlier window.
            text = " ".join(sentence.text for sentence in sentences)
            day = next(each for each in ruled if "{}..{}".format(*watch.window(each)) in text)
    elif "-W" in stem:
        day = max(each for each in watch.windows if each <= date.fromisoformat(f"{stem}-7"))
    elif stem.isdigit():  # The address of a year without results shows the nearest year.
        year = int(re.search(r"\d{4}", sentences[0].text)[0])
        charted = Period(date(year, 1, 1), date(year, 12, 31))
    return Document(name, watch.name, day, charted)
