"""When the digest goes out, what it says, and how the message is built."""

import os
import re
from datetime import date, datetime, timedelta
from email import message_from_bytes, policy
from itertools import pairwise

import numpy as np
import pytest
from german import readable
from mail_server import MailServer
from market import day_rows, days, later, noon_rule, paper, switching, write_days
from naive import BERLIN, as_csv
from rig import FROM_FOLDER, NO_SITE, ONE_WATCH, text_of

SOURCE = FROM_FOLDER.format(start="2026-01-05")
MONDAY = "2026-02-02T07:00"
JARGON = re.compile("window|optimum|announced|regime|watch|resampl|RMS|baseline|anew")
MOVING = switching(paper, "2026-02-02", later)


@pytest.fixture
def stocked(monitor):
    monitor.configure(SOURCE, ONE_WATCH, NO_SITE)
    write_days(monitor.archive, "2026-01-05", "2026-03-31", MOVING)
    return monitor


def preview(monitor, now=MONDAY):
    path = monitor.folder / "digest.eml"
    monitor("digest", "--now", now, "--output", path)
    return message_from_bytes(path.read_bytes(), policy=policy.default)


def own_template(monitor, name, text):
    (monitor.folder / "own").mkdir(exist_ok=True)
    (monitor.folder / "own" / name).write_text(text, encoding="utf-8-sig")
    monitor.configure(SOURCE, ONE_WATCH, NO_SITE + 'templates = "own"\n')


@pytest.mark.parametrize("monday", ["2026-02-02", "2026-03-30"], ids=["winter", "summer"])
@pytest.mark.slow
def test_the_digest_goes_out_once_from_monday_at_seven_berlin_time(stocked, monday):
    counts = []
    for clock in ("06:59", "07:00", "08:00", "23:59"):
        stocked("run", "--now", f"{monday}T{clock}")
        counts.append(len(stocked.mails("digest")))
    assert counts == [0, 1, 1, 1]
    sent_at = stocked.mails("digest")[0]["Date"].datetime
    assert sent_at == datetime.fromisoformat(f"{monday}T07:00").replace(tzinfo=BERLIN)


def test_the_time_is_configurable(stocked):
    with MailServer(stocked.folder).running() as server:
        stocked.configure(SOURCE, ONE_WATCH, NO_SITE, server.section() + 'digest = "fri 16:30"\n')
        for now in ("2026-01-29T08:00", "2026-01-30T16:29"):
            stocked("run", "--now", now)
        assert server.inbox() == []
        stocked("run", "--now", "2026-01-30T16:30")
    assert len(server.inbox(kind="digest")) == 1


@pytest.mark.slow
def test_weeks_of_downtime_end_in_one_digest_with_the_newest_prices(stocked):
    for now in ("2026-01-28T08:00", "2026-03-05T08:00", "2026-03-06T08:00"):
        stocked("run", "--now", now)
    (digest,) = stocked.mails("digest")
    assert "26 Feb to 4 Mar 2026" in text_of(digest)


@pytest.mark.slow
def test_an_unsent_digest_on_request_does_not_make_the_next_repeat_a_week(stocked):
    (stocked.folder / "digest.html.j2").write_text("<p>after {{ events_after }}</p>")
    server = MailServer(stocked.folder)
    stocked.configure(SOURCE, ONE_WATCH, NO_SITE + 'templates = "."\n', server.section())
    with server.running():
        stocked("run", "--now", MONDAY)
        stocked("run", "--now", "2026-02-09T07:00")
    stocked("digest", "--send", "--now", "2026-02-10T07:00", code=1)
    with server.running():
        stocked("run", "--now", "2026-02-16T07:00")
    assert "after 2026-02-08" in text_of(server.inbox(kind="digest")[-1], "html")


@pytest.mark.slow
def test_a_clock_that_was_once_years_ahead_does_not_end_the_digests(stocked):
    stocked("run", "--now", "2026-01-28T08:00")
    stocked("run", "--now", "2028-01-05T08:00")
    before = len(stocked.mails("digest"))
    for now in ("2026-01-29T08:00", MONDAY, "2026-02-09T07:00"):
        stocked("run", "--now", now)
    assert len(stocked.mails("digest")) == before + 2


def test_one_cycle_with_a_past_date_repeats_no_digest(stocked):
    for now in (MONDAY, "2026-01-14T08:00", "2026-02-03T08:00"):
        stocked("run", "--now", now)
    assert len(stocked.mails("digest")) == 1


@pytest.mark.parametrize(
    ("first", "last", "profile", "figure", "caveats"),
    [
        ("2026-01-04", "2026-02-01", paper, r"daily swing of 9\.\d ct/l", 0),
        ("2026-11-01", "2026-11-29", noon_rule, r"jump of 16\.\d ct/l at 12:00", 1),
    ],
    ids=["free", "rule"],
)
@pytest.mark.slow
def test_a_quiet_weeks_digest_of_three_watches_has_at_most_170_words(
    monitor, first, last, profile, figure, caveats
):
    monitor.configure(NO_SITE + 'site_url = "https://example.org/reset/"\n')

    def restless(day):
        """Every figure changes a little from week to week."""
        weeks = (day - date.fromisoformat(last)).days / 7
        return (
            profile(day).min()
            + 0.01 * weeks
            + (profile(day) - profile(day).min()) * (1 + weeks / 30)
        )

    monitor("ingest", write_days(monitor.archive, first, last, restless))
    digest = preview(monitor, f"{date.fromisoformat(last) + timedelta(1)}T07:00")
    assert re.fullmatch(f"Super E5, 2 stations: {figure}; no shift", digest["Subject"])
    html = text_of(digest, "html")
    assert (html.count("<img"), html.count('scope="row"')) == (1, 3)
    assert "https://example.org/reset/history/e5.html" in html
    assert html.count("https://example.org/reset/rule/e5.html") == caveats
    results = [monitor.json("result", "--watch", name) for name in ("e5", "e10", "diesel")]
    for text in (text_of(digest), readable(html)):
        assert len(text.split()) <= 170
        assert not re.search("±|[+-]0[.]0+\\b|dearest hour's", text)
        for result in results:
            assert f"{result['week']['mean_price']:.3f}" in text
            assert f"{result['saving_ct']:.3f}" in text
            assert f"{min(result['lambda']):.2f}" in text
        assert f"Super E5 is {results[0]['announced_hour']}:00, since" in text
        assert text.count("12:00 rule distorts") == text.count("s prices was 11:00") == caveats
        assert text.count("(no recommendation)") == caveats
        assert text.find("s prices was 11:00") < text.index("No shift")
        assert "Tankerkönig" in text
        assert not JARGON.search(text)


@pytest.mark.slow
def test_the_digest_tells_of_a_pending_shift_and_then_of_the_confirmed_one(stocked):
    stocked("run", "--now", "2026-02-09T06:00")
    for day in range(10, 28):
        now = f"2026-02-{day:02}T06:00"
        stocked("run", "--now", now)
        if stocked.json("result")["pending_since"]:
            break
    digest = preview(stocked, now)
    assert digest["Subject"].endswith("a shift is pending")
    assert "Jan 2026. It has been clearly behind since" in text_of(digest, "html")
    assert "no shift" not in text_of(digest).lower()
    stocked("run", "--now", "2026-02-23T07:00")
    digest = stocked.mails("digest")[-1]
    assert re.fullmatch(r"Super E5: the confirmed .* to 14:00 on \d+ Feb 2026", digest["Subject"])
    assert "no shift" not in text_of(digest).lower()


@pytest.mark.slow
def test_the_subject_names_another_watch_whose_news_it_tells(monitor):
    def store(first, last, diesel):
        """E5 keeps the paper's pattern throughout."""
        rows = [
            row._replace(prices=(other.prices[0], *row.prices[1:]))
            for day in days(first, last)
            for row, other in zip(day_rows(day), day_rows(day, diesel), strict=True)
        ]
        (monitor.folder / "export.csv").write_text(as_csv(rows))
        monitor("ingest", monitor.folder / "export.csv")

    def subject(now):
        monitor("run", "--now", now)
        return monitor("digest", "--now", now).stdout.splitlines()[0]

    monitor.archive.mkdir()
    monitor.configure(SOURCE, ONE_WATCH, '[[watch]]\nname = "diesel"\n', NO_SITE)
    store("2026-01-05", "2026-02-09", MOVING)
    for day in range(10, 23):
        store(f"2026-02-{day}", f"2026-02-{day}", MOVING)
        if monitor.json("result", "--watch", "diesel")["pending_since"]:
            break
    assert subject(f"2026-02-{day + 1}T06:00").endswith("a shift is pending for Diesel")
    store("2026-02-10", "2026-02-22", MOVING)
    assert "Diesel: the confirmed hour for the rise shifted" in subject("2026-02-23T06:00")
    store("2026-02-02", "2026-02-22", paper)
    assert "Diesel: the confirmed hour is corrected" in subject("2026-02-23T06:30")


@pytest.mark.slow
def test_after_a_change_of_law_the_digest_leads_with_it_and_denies_no_shift(monitor):
    monitor.configure(FROM_FOLDER.format(start="2026-03-08"), ONE_WATCH, NO_SITE)
    profile = switching(paper, "2026-04-01", noon_rule)
    write_days(monitor.archive, "2026-03-08", "2026-04-26", profile)
    for monday in ("03-30", "04-06", "04-13", "04-27"):
        monitor("run", "--now", f"2026-{monday}T07:00")
    _, change, wait, first = monitor.mails("digest")
    assert change["Subject"].startswith("The 12:00 rule began on 1 Apr 2026; ")
    assert wait["Subject"].endswith("; no confirmed hour since the change of law")
    assert first["Subject"].endswith("; first confirmed hour since the change of law")
    for text in map(text_of, (change, wait)):
        assert text.count("The 12:00 rule began on 1 Apr 2026.") == 1
        assert "The last confirmed hour before 1 Apr 2026 was 11:00" in text
        assert "shift" not in text
    assert "since 21 Apr 2026. That is no shift" in text_of(first)


@pytest.mark.slow
def test_a_digest_says_how_many_events_it_leaves_out(stocked, monkeypatch):
    monkeypatch.setattr("monitor._reports.mail.digest.MOST_EVENTS", 2)
    stocked.configure(SOURCE, NO_SITE)
    for now in ("2026-01-30T08:00", "2026-02-23T07:00"):
        stocked("run", "--now", now)
    assert len(stocked.json("events")) == 3
    for part in ("plain", "html"):
        assert "1 earlier event is left out." in text_of(stocked.mails("digest")[-1], part)


def test_a_best_hour_that_moved_is_no_shift_but_is_in_older_templates_variable(monitor):
    def noisy(day):
        return paper(day) + np.random.default_rng(day.toordinal()).normal(0, 0.03, 24)

    monitor.configure(ONE_WATCH, NO_SITE)
    monitor("ingest", write_days(monitor.archive, "2026-01-05", "2026-02-01", noisy))
    history = monitor.json("history")[-8:]
    was, now = (f"{row['optimal_hour']:02}:00" for row in (history[0], history[-1]))
    assert was != now
    text = text_of(preview(monitor))
    confirmed = f"{history[-1]['announced_hour']:02}:00"
    assert f"Best hour for the daily rise, 12 Jan to 1 Feb 2026: Super E5: {now}," in text
    assert f"No shift: the confirmed hour for Super E5 is {confirmed}, since" in text
    assert was not in text.partition("No shift")[2].replace(confirmed, "")
    changes = [
        f"{old['optimal_hour']:02}:00 → {new['optimal_hour']:02}:00 "
        f"({int(new['day'][-2:])} Jan 2026)"
        for old, new in pairwise(history)
        if old["optimal_hour"] != new["optimal_hour"]
    ]
    own_template(monitor, "digest.txt.j2", "{{ watches[0].changes }}")
    assert text_of(preview(monitor)) == "; ".join(changes)


@pytest.mark.slow
def test_the_message_is_well_formed_and_small(stocked):
    stocked.configure(SOURCE, NO_SITE, *(f'[[watch]]\nname = "w{n}"\n' for n in range(12)))
    stocked("run", "--now", MONDAY)
    (digest,) = stocked.mails("digest")
    html = digest.get_body(("html",)).get_content()
    images = {
        part["Content-ID"].strip("<>"): part.get_content()
        for part in digest.walk()
        if part.get_content_type() == "image/png"
    }
    assert re.findall(r'<img src="cid:([^"]+)" alt="[^"]{20,}"', html) == list(images)
    assert len(images) == 1
    assert all(image.startswith(b"\x89PNG") for image in images.values())
    assert len(html.encode()) < 80_000
    assert digest["Auto-Submitted"] == "auto-generated"
    assert re.fullmatch(r"<\w+@[\w.-]+>", digest["Message-ID"])
    assert not any(part.defects for part in digest.walk())
    (path,) = (stocked.state / "mail").iterdir()
    assert path.read_bytes().isascii()
    assert max(map(len, path.read_bytes().splitlines())) <= 78


@pytest.mark.parametrize("word", ["word", "Köln"])
@pytest.mark.slow
def test_a_subject_of_any_length_arrives_as_written(monitor, word):
    for length in range(60, 100, 3):
        subject = (f"{word} " * 30)[:length].strip()
        own_template(monitor, "digest.subject.j2", subject)
        assert preview(monitor)["Subject"] == subject


def test_a_watchs_title_stays_text_in_headers_and_html(stocked):
    name = "<b>x</b> =?utf-8?q?=0D=0ABcc:_spy@example.org?="
    stocked.configure(SOURCE, NO_SITE, f'[[watch]]\nname = "e5"\ntitle = "{name}"\n')
    stocked("run", "--now", MONDAY)
    (digest,) = stocked.mails("digest")
    assert "Bcc" not in digest
    assert digest["Subject"].startswith("<b>x</b> = ?utf-8")
    assert "&lt;b&gt;x&lt;/b&gt;" in text_of(digest, "html")
    assert "<b>x</b>" not in text_of(digest, "html")


def test_an_own_template_replaces_only_its_namesake(stocked):
    own_template(stocked, "digest.subject.j2", "Stunde: {{ watches[0].result.optimal_hour|hour }}")
    stocked("run", "--now", MONDAY)
    (digest,) = stocked.mails("digest")
    assert digest["Subject"] == "Stunde: 11:00"
    assert "the confirmed hour for Super E5 is 11:00, since" in text_of(digest)


@pytest.mark.slow
def test_a_broken_template_is_reported_and_the_built_in_one_goes_out(stocked):
    own_template(stocked, "digest.txt.j2", "{{ mistyped }}")
    assert "'mistyped' is undefined" in stocked("check", code=1).stderr
    assert "digest.txt.j2" in stocked("run", "--now", MONDAY, code=1).stderr
    (digest,) = stocked.mails("digest")
    assert "the confirmed hour for Super E5 is 11:00, since" in text_of(digest)


def test_a_preview_sends_and_stores_nothing(stocked):
    stocked("run", "--now", "2026-01-30T08:00")
    assert stocked("digest").stdout.startswith("Subject: ")
    assert (stocked.mails(), stocked.query("SELECT * FROM messages")) == ([], [])


@pytest.mark.parametrize(
    "content",
    [b"My notes\n", b"Subject: Mine\n\nX-Reset-Monitor: digest\n", b"SQLite format 3\0\xff"],
    ids=["text", "another mail", "binary"],
)
def test_a_preview_does_not_overwrite_what_the_monitor_did_not_write(monitor, content):
    path = monitor.folder / "mine.eml"
    path.write_bytes(content)
    assert "is not a mail written by" in monitor("digest", "--output", path, code=1).stderr
    assert path.read_bytes() == content


def test_a_preview_replaces_an_empty_file_or_an_earlier_preview_and_goes_to_a_device(monitor):
    (monitor.folder / "digest.eml").touch()
    assert preview(monitor)["Date"].datetime.day == 2
    assert preview(monitor, "2026-02-09T07:00")["Date"].datetime.day == 9
    assert monitor("digest", "--output", os.devnull).stdout == f"Wrote {os.devnull}.\n"


@pytest.mark.slow
def test_a_shift_is_in_one_digest_however_late_its_file_or_stale_the_data(monitor):
    """The files that confirm the shift arrive after a digest has covered their dates."""
    monitor.configure(SOURCE, ONE_WATCH, NO_SITE)
    write_days(monitor.archive, "2026-01-05", "2026-02-10", MOVING)
    write_days(monitor.archive, "2026-02-21", "2026-02-22", MOVING)
    monitor("run", "--now", "2026-02-23T07:00")
    assert monitor.json("events") == []
    write_days(monitor.archive, "2026-02-11", "2026-02-20", MOVING)
    for now in ("2026-02-24T07:00", "2026-03-02T07:00", "2026-03-09T07:00"):
        monitor("run", "--now", now)
    (shift,) = (event for event in monitor.json("events") if event["kind"] == "shift")
    assert shift["day"] < "2026-02-22"
    texts = [f"{mail['Subject']} {text_of(mail)}".lower() for mail in monitor.mails("digest")]
    assert "no figures this week" in texts[0]
    assert ["shifted" in text for text in texts] == [False, True, False]
    assert ["no shift" in text for text in texts] == [False, False, True]
