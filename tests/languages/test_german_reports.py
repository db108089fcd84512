"""No English is left in German pages, charts, feeds, mail or chat, and data stays English."""

import re
from email import message_from_bytes, policy

import pytest
from german import GermanMonitor, not_german, readable
from mail_server import READERS, MailServer
from market import later, paper, switching, write_days
from rig import FROM_FOLDER, NO_SITE, ONE_WATCH, Monitor, text_of
from webhook_server import Webhook

from monitor._reports.charts import drawing
from monitor._reports.words import local_markets

NOTIFY = '[notify]\nurls_file = "chat.key"\n'
SOURCE = FROM_FOLDER.format(start="2026-01-05")
NAMES = "Super Diesel CSV JSON"
PLACES_AND_BRANDS = " ".join([*local_markets._REGION_CITIES.values(), "Demo"])
WATCHES = """
[[watch]]
name = "e5"
[[watch]]
name = "weekends"
days = "weekends"
weights = "equal"
[[watch]]
name = "equal"
weights = "equal"
"""


@pytest.fixture
def monitor(tmp_path):
    return GermanMonitor(tmp_path)


@pytest.fixture
def webhook(monitor):
    with Webhook().running() as webhook:
        (monitor.folder / "chat.key").write_text(webhook.address())
        yield webhook


@pytest.fixture
def mailed_charts(monkeypatch):
    """The words in the pictures of mails, which are drawn as SVG too so that they can be read."""
    charts, png = [], drawing.png

    def png_and_svg(plot, *, simulated):
        charts.append(readable(drawing.svg(plot, simulated=simulated, wide=False).decode()))
        return png(plot, simulated=simulated)

    monkeypatch.setattr(drawing, "png", png_and_svg)
    return charts


def mail_texts(mails):
    for mail in mails:
        assert '<html lang="de">' in text_of(mail, "html")
        yield from (mail["Subject"], text_of(mail), readable(text_of(mail, "html")))


def chat_texts(webhook):
    return [f"{each['title']} {each['message']}" for each in webhook.accepted]


def english_in_site(site, names=""):
    paths = [path for path in site.rglob("*") if path.suffix in (".html", ".svg", ".xml")]
    assert site / "feed.xml" in paths
    found = {path: not_german(readable(path.read_text("utf-8")), NAMES + names) for path in paths}
    return {str(path.relative_to(site)): words for path, words in found.items() if words}


@pytest.mark.parametrize(
    ("english", "found"),
    [
        ("<p>Es fehlt kein Tag: no prices</p>", {"no", "prices"}),
        ('<img alt="Chart">', {"chart"}),
        ("<text>2 Mar 2026, 11:00</text>", {"mar", "11:00"}),
        ("0.199 ct/l, 9.8 ct/l, 15.000 Tankstellen, 5%", {"0.199", "9.8", "5%"}),
    ],
)
def test_the_search_for_english_finds_it(english, found):
    assert not_german(readable(english)) == found


@pytest.mark.slow
def test_the_demo_is_german_and_its_terminal_english(tmp_path, mailed_charts):
    output = Monitor(tmp_path)("demo", "--language", "de").stdout
    assert "Simulated data" in output
    assert "11:00" in output
    demo = tmp_path / "state" / "demo"
    assert english_in_site(demo / "site", f" {PLACES_AND_BRANDS}") == {}
    mails = [
        message_from_bytes(path.read_bytes(), policy=policy.default)
        for path in (demo / "mail").glob("*.eml")
    ]
    assert {mail["X-Reset-Monitor"] for mail in mails} == {"alert", "digest"}
    assert mailed_charts
    assert not_german(" ".join([*mail_texts(mails), *mailed_charts]), NAMES) == set()


@pytest.mark.slow
def test_a_shift_its_correction_a_gap_and_an_outage_are_told_in_german(
    monitor, webhook, mailed_charts
):
    monitor.configure(SOURCE, WATCHES, NO_SITE, NOTIFY)
    write_days(monitor.archive, "2026-01-05", "2026-02-26", switching(paper, "2026-02-02", later))
    (monitor.archive / "2026-02-24-prices.csv").unlink()
    monitor("run", "--now", "2026-01-30T08:00")
    monitor("run", "--now", "2026-02-27T08:00", code=None)
    monitor("ingest", write_days(monitor.archive, "2026-02-02", "2026-02-23"))
    monitor("run", "--now", "2026-03-09T08:00", code=None)
    monitor("site", "--now", "2026-03-09T08:00")
    assert english_in_site(monitor.site) == {}
    write_days(monitor.archive, "2026-02-27", "2026-03-09")
    monitor("run", "--now", "2026-03-10T08:00", code=None)

    subjects = " ".join(mail["Subject"] for mail in monitor.mails("alert"))
    for news in ("verschoben", "korrigiert", "nicht aktuell", "wieder aktuell"):
        assert news in subjects
    assert len(webhook.accepted) == len(monitor.mails())
    texts = [*mail_texts(monitor.mails()), *chat_texts(webhook), *mailed_charts]
    assert not_german(" ".join(texts), NAMES) == set()


def test_notices_and_the_test_message_are_german_but_for_the_errors_they_quote(monitor, webhook):
    server = MailServer(monitor.folder)
    sections = (SOURCE, ONE_WATCH, NO_SITE, NOTIFY, server.section())
    monitor.configure(*sections)
    write_days(monitor.archive, "2026-01-05", "2026-01-06")
    with server.running():
        monitor("check", "--send-test", code=None)
        monitor("run", "--now", "2026-01-07T08:00")
        server.refused, server.refusal = {READERS[1]}, "550 Unbekannt"
        for day in (12, 16):
            monitor("run", "--now", f"2026-01-{day}T08:00", code=None)
        monitor.configure(*sections, "[falsch]")
        monitor("run", "--now", "2026-01-17T08:00", code=2)
    mails = server.inbox()
    kinds = [mail["X-Reset-Monitor"] for mail in mails]
    assert (kinds.count("test"), kinds.count("notice")) == (1, 2)
    texts = [*mail_texts(mails), *chat_texts(webhook)]
    quoted_error = re.compile(r"\(auf Englisch\):.*?Bitte korrigieren", re.DOTALL)
    assert not_german(" ".join(quoted_error.sub("", text) for text in texts), NAMES) == set()


def test_a_site_without_prices_is_german(monitor):
    monitor("site")
    assert english_in_site(monitor.site) == {}
    assert 'lang="en"' not in (monitor.site / "method.html").read_text("utf-8")


@pytest.mark.slow
def test_only_what_people_read_changes_with_the_language(tmp_path):
    english, german = Monitor(tmp_path / "en"), GermanMonitor(tmp_path / "de")
    for each in (english, german):
        each.configure(ONE_WATCH)
        profile = switching(paper, "2026-02-02", later)
        each("ingest", write_days(each.archive, "2026-01-10", "2026-02-26", profile))
        each("site", "--now", "2026-03-09T08:00")

    def for_programs(monitor):
        pages = {path.relative_to(monitor.site) for path in monitor.site.rglob("*.html")}
        data = {path.name: path.read_bytes() for path in (monitor.site / "data").iterdir()}
        printed = [monitor(command).stdout for command in ("result", "history", "events")]
        return pages, data, printed

    assert for_programs(german) == for_programs(english)
    front_page = readable((german.site / "index.html").read_text("utf-8"))
    for text in ("14 Uhr", "26. Februar 2026", f"{german.json('result')['saving_ct']:.3f} ct/l"):
        assert text.replace("0.", "0,") in front_page
