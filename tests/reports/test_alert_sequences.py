"""Whatever happens to the stored prices, the next cycle leaves readers with the announced hour."""

import json
import random
from datetime import date, timedelta

import numpy as np
import pytest
from market import noon_rule, paper, switching, write_days
from rig import FROM_FOLDER, NO_SITE, ONE_WATCH, text_of

FIRST_DAY = date(2025, 9, 1)
# Short windows make shifts frequent. The two watches see them on different days.
SETTINGS = """
[analysis]
window_days = 7
[[watch]]
name = "e5"
[[watch]]
name = "diesel"
days = "all"
weights = "equal"
"""
WATCHES = ("e5", "diesel")
# In place of the HTML part, whose charts are slow to draw.
EVENTS_AS_JSON = """[{% for e in events if e.watch %}
{{ [e.watch, e.kind, e.day|string, e.from_hour, e.to_hour]|tojson }}{{ "," if not loop.last }}
{% endfor %}]"""


def events_in(mail):
    return [tuple(event) for event in json.loads(text_of(mail, "html"))]


class Operator:
    """Does random things to an installation, and checks each cycle as its readers would."""

    def __init__(self, monitor, seed):
        self.monitor, self.random = monitor, random.Random(seed)
        self.today, self.hours_later = FIRST_DAY, 0
        for kind in ("alert", "digest"):
            (monitor.folder / f"{kind}.html.j2").write_text(EVENTS_AS_JSON)
        reports = NO_SITE + 'templates = "."\n'
        monitor.configure(FROM_FOLDER.format(start=FIRST_DAY), SETTINGS, reports)
        self.publish(14)
        monitor("run", "--now", f"{self.today}T08:00")
        assert monitor.mails("alert") == []
        self.known = self.announced()
        self.seen = {mail["Message-ID"] for mail in monitor.mails()}
        self.reported = set()

    def write(self, folder, first, last, hours_later):
        return write_days(
            folder, str(first), str(last), lambda day: np.roll(paper(day), hours_later)
        )

    def act(self):
        actions = [self.publish, self.ingest, self.correct, self.repair, self.forget]
        for action in self.random.choices(actions, k=self.random.randint(0, 3)):
            action()

    def publish(self, count=None, hours_later=None):
        """Some days pass, on which the pattern of prices may have moved."""
        first = self.today
        self.today += timedelta(count or self.random.randint(1, 10))
        if self.random.random() < 0.5:
            self.hours_later = self.random.choice([0, 3, 6])
        if hours_later is not None:
            self.hours_later = hours_later
        self.write(self.monitor.archive, first, self.today - timedelta(1), self.hours_later)

    def some_days(self):
        last = max(FIRST_DAY, self.today - timedelta(self.random.choice([1, 1, 1, 4, 10])))
        return max(FIRST_DAY, last - timedelta(self.random.choice([1, 9, 16, 99]))), last

    def ingest(self):
        self.publish()
        self.monitor("ingest", *sorted(self.monitor.archive.iterdir())[-10:])

    def correct(self):
        folder = self.monitor.folder / f"corrected-{self.random.random()}"
        self.write(folder, *self.some_days(), self.random.choice([0, 3, 6]))
        self.monitor("ingest", folder)

    def repair(self):
        first, last = self.some_days()
        self.monitor("backfill", "--from", first, "--to", last, "--again")

    def forget(self):
        first, last = self.some_days()
        self.monitor("forget", "--from", first, "--to", last, "--yes", code=None)
        if self.random.random() < 0.5:  # Otherwise the next cycle may fetch the days again.
            for path in self.monitor.archive.iterdir():
                if str(first) <= path.name[:10] <= str(last):
                    path.unlink()

    def announced(self):
        query = "SELECT announced_hour FROM results WHERE watch = ? ORDER BY day DESC LIMIT 1"
        rows = {watch: self.monitor.query(query, watch) for watch in WATCHES}
        return {watch: found[0][0] if found else None for watch, found in rows.items()}

    def cycle(self):
        self.monitor("run", "--now", f"{self.today}T08:00", code=None)
        mails = [mail for mail in self.monitor.mails() if mail["Message-ID"] not in self.seen]
        self.seen |= {mail["Message-ID"] for mail in mails}
        alerts = [mail for mail in mails if mail["X-Reset-Monitor"] == "alert" and events_in(mail)]
        announced = self.announced()
        assert len(alerts) == (announced != self.known)
        for alert in alerts:
            self.read_alert(alert, announced)
        assert self.known == announced
        # The newest event is what the site and the feed show first.
        listed = {event["watch"]: event["to_hour"] for event in self.monitor.json("events")}
        for watch in WATCHES:
            assert listed.get(watch, announced[watch]) == announced[watch]
        for mail in mails:
            if mail["X-Reset-Monitor"] == "digest":
                assert not self.reported & set(events_in(mail))
                self.reported |= set(events_in(mail))

    def read_alert(self, alert, announced):
        for watch, _, _, from_hour, to_hour in reversed(events_in(alert)):
            # Each piece of news starts from what readers know, so none can be a repeat.
            assert from_hour == self.known[watch] != to_hour
            self.known[watch] = to_hour
            stated = "No hour" if announced[watch] is None else f"{announced[watch]:02}:00"
            assert stated in text_of(alert)
            # After an alert, an event that was withdrawn and comes back is news again.
            self.reported = {event for event in self.reported if event[0] != watch}


@pytest.mark.parametrize(
    ("seed", "rounds"),
    [(0, 3), *(pytest.param(seed, 14, marks=pytest.mark.slow) for seed in range(1, 8))],
)
@pytest.mark.slow
def test_after_each_cycle_readers_know_the_announced_hour_and_no_news_came_twice(
    monitor, seed, rounds
):
    operator = Operator(monitor, seed)
    for _ in range(rounds):
        operator.act()
        operator.cycle()
    # So that no sequence passes without a change of the announced hour.
    before = operator.known["e5"]
    operator.publish(28, hours_later=12)  # Long enough to outlast Christmas.
    operator.cycle()
    assert operator.known["e5"] not in (None, before)


@pytest.fixture
def new_law(monitor):
    """The noon rule begins on 1 April 2026. Its first whole window ends on 21 April."""
    for kind in ("alert", "digest"):
        (monitor.folder / f"{kind}.html.j2").write_text(EVENTS_AS_JSON)
    reports = NO_SITE + 'templates = "."\n'
    monitor.configure(FROM_FOLDER.format(start="2026-03-08"), ONE_WATCH, reports)
    profile = switching(paper, "2026-04-01", noon_rule)
    write_days(monitor.archive, "2026-03-08", "2026-04-30", profile)
    return monitor


def cycles(monitor, *days):
    for day in days:
        monitor("run", "--now", f"2026-{day}T08:00")


def told(monitor, kind):
    return [event for mail in monitor.mails(kind) for event in events_in(mail)]


def feed_names(monitor):
    return monitor.query("SELECT id, feed_name FROM events WHERE kind = 'rule'")


def test_a_change_of_law_is_told_once_on_its_own_day(new_law):
    cycles(new_law, "03-31", "04-01")
    assert new_law.json("events") == []
    cycles(new_law, "04-02")
    news, names = [("e5", "rule", "2026-04-01", 11, None)], feed_names(new_law)
    assert told(new_law, "alert") == news
    cycles(new_law, "04-06", "04-22", "04-27")
    assert told(new_law, "alert") == told(new_law, "digest") == news
    (event,) = new_law.json("events")
    assert event["day"] == "2026-04-01"
    assert event["to_hour"] == new_law.json("result")["announced_hour"] != 11
    assert feed_names(new_law) == names


@pytest.mark.slow
def test_readers_who_missed_the_day_of_a_new_law_hear_of_it_with_its_hour(new_law):
    cycles(new_law, "04-10", "04-11")
    assert told(new_law, "alert") == []
    cycles(new_law, "04-22", "04-23")
    hour = new_law.json("result")["announced_hour"]
    assert told(new_law, "alert") == [("e5", "rule", "2026-04-01", 11, hour)]


@pytest.mark.slow
def test_an_hour_under_a_new_law_that_was_withdrawn_is_told_when_it_returns(new_law):
    cycles(new_law, "03-31", "04-02", "04-22")
    hour = new_law.json("result")["announced_hour"]
    new_law("forget", "--from", "2026-04-15", "--yes")
    cycles(new_law, "04-15", "04-23")
    assert [(kind, old, new) for _, kind, _, old, new in told(new_law, "alert")] == [
        ("rule", 11, None),
        ("retracted", hour, 11),
        ("rule", 11, hour),
    ]
    assert new_law.json("events")[-1]["to_hour"] == hour


@pytest.mark.slow
def test_a_law_that_changed_in_a_hole_keeps_the_feed_id_that_an_earlier_release_gave_it(new_law):
    write_days(new_law.archive, "2026-07-01", "2026-07-31", noon_rule)
    for path in new_law.archive.glob("2026-04-*"):
        path.unlink()
    new_law("ingest", new_law.archive)
    cycles(new_law, "08-01")
    names = feed_names(new_law)
    new_law.query("UPDATE events SET day = json_extract(facts, '$.since') WHERE kind = 'rule'")
    for table in ("watches", "told_hours"):
        new_law.query(f"UPDATE {table} SET settings_key = 'of release 1.2.0'")
    cycles(new_law, "08-01")
    assert [event["day"] for event in new_law.json("events") if event["watch"]] == ["2026-04-01"]
    assert feed_names(new_law) == names
    assert told(new_law, "alert") == told(new_law, "digest") == []
