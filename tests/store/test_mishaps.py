"""Whatever goes wrong, a few cycles with a good source give the results of a fresh state."""

import os
import random
import shutil
from datetime import date, timedelta

import numpy as np
import pandas as pd
import pytest
from click.testing import CliRunner
from market import days, later, paper
from mishaps import (
    DAMAGES,
    TWELVE,
    lose_database,
    rot,
    row_file,
    statuses,
    write_export,
    write_polls,
    write_twelve,
)
from rig import FROM_FOLDER, NO_SITE, ONE_WATCH, Monitor

from monitor._cli import cli

FIRST_DAY, DAY = date(2025, 9, 1), timedelta(days=1)
NOTICES = "SELECT id FROM messages WHERE audience = 'operators'"
# Short windows make shifts frequent.
SETTINGS = """
[analysis]
window_days = 6
[[watch]]
name = "e5"
days = "all"
weights = "equal"
"""


class Story:
    """An installation, the true prices, and the hour that its readers know.

    The rig fails on any traceback, and each cycle checks the alerts.
    """

    def __init__(self, monitor, seed):
        self.monitor, self.random = monitor, random.Random(seed)
        self.today, self.hours_later = FIRST_DAY, {}
        self.quiet = {}  # For each day of a quiet market, how the stations behave.
        self.retention = "keep_raw_days = 10\n" if seed % 2 else ""
        self.known, self.read, self.alerts = None, set(), 0
        self.set_up(monitor)
        self.publish(*self.days_pass(12))
        self.cycle()
        self.back_up()

    def set_up(self, monitor):
        source = FROM_FOLDER.format(start=FIRST_DAY) + self.retention
        monitor.configure(source, SETTINGS, NO_SITE + 'templates = "."\n')
        # In place of the HTML parts, whose charts are slow to draw.
        (monitor.folder / "digest.html.j2").write_text("<p></p>")
        (monitor.folder / "alert.html.j2").write_text(
            "{% for e in events if e.watch %}{{ e.from_hour }}>{{ e.to_hour }} {% endfor %}"
        )

    def days_pass(self, count=None, hours_later=None):
        first = self.today
        self.today += (count or self.random.randint(1, 6)) * DAY
        self.set_prices(first, self.today - DAY, hours_later)
        return first, self.today - DAY

    def set_prices(self, first, last, hours_later=None):
        if hours_later is None:
            hours_later = self.random.choice([0, 6, *[self.hours_later.get(first - DAY, 0)] * 2])
        self.hours_later |= dict.fromkeys(days(str(first), str(last)), hours_later)

    def publish(self, first, last, **lack):
        def profile(day):
            return np.roll(paper(day), self.hours_later[day])

        for day in days(str(first), str(last)):
            write_twelve(self.monitor.archive, day, day, profile, **self.quiet.get(day, {}), **lack)

    def recent_days(self):
        last = self.today - self.random.randint(1, 2) * DAY
        return last - self.random.randint(0, 4) * DAY, last

    def cycle(self, days_off=0):
        self.monitor("run", "--now", f"{self.today + days_off * DAY}T08:00", code=None)
        mails = [
            each for each in self.monitor.mails("alert") if each["Message-ID"] not in self.read
        ]
        self.read |= {mail["Message-ID"] for mail in mails}
        news = [text for mail in mails if (text := mail.get_body("html").get_content().split())]
        query = "SELECT announced_hour FROM results WHERE watch = 'e5' ORDER BY day DESC LIMIT 1"
        [(announced,)] = self.monitor.query(query)
        assert len(news) == (self.known not in (None, announced))
        for newest_first in news:
            assert newest_first[-1].startswith(f"{self.known}>")
            assert newest_first[0].endswith(f">{announced}")
        self.known, self.alerts = announced, self.alerts + len(news)

    def back_up(self):
        shutil.rmtree(self.monitor.folder / "backup", ignore_errors=True)
        shutil.copytree(self.monitor.state / "rows", self.monitor.folder / "backup")

    def ordinary_days(self):
        self.publish(*self.days_pass())

    def market_is_quiet(self):
        """Whatever the stations do, the source's files count, and the operators hear nothing."""
        self.heal()
        notices = self.monitor.query(NOTICES)
        first, last = self.days_pass(self.random.randint(2, 10))
        is_lasting, few = self.random.random() < 0.5, self.random.sample(TWELVE, 2)
        for day in days(str(first), str(last)):
            active = few if is_lasting else self.random.sample(TWELVE, self.random.randint(1, 12))
            resting = [station for station in TWELVE if station not in active]
            self.quiet[day] = self.random.choice([{"stations": active}, {"capped": resting}])
        self.publish(first, last)
        self.cycle()
        assert set(statuses(self.monitor, first, last)) == {"usable"}
        assert self.monitor.query(NOTICES) == notices
        self.publish(*self.days_pass(7))

    def an_export_is_forced_in(self):
        export = self.monitor.folder / "export.csv"
        write_export(export, *self.recent_days(), later, TWELVE[: self.random.choice([1, 9])])
        self.monitor("ingest", "--replace", export)

    def source_corrects_days(self):
        span = self.recent_days()
        self.set_prices(*span, self.random.choice([0, 6]))
        self.publish(*span)

    def source_stops_and_a_log_comes(self):
        self.monitor("ingest", write_polls(self.monitor.folder / "log.csv", *self.days_pass()))

    def source_cuts_new_days(self):
        span = self.days_pass()
        self.publish(*span, hours=14)
        self.cycle()
        self.monitor("ingest", write_polls(self.monitor.folder / "log.csv", *span))

    def source_cuts_stored_days(self):
        before = self.monitor.results()
        self.publish(*self.recent_days(), hours=14)
        self.cycle()
        assert self.monitor.results() == before

    def clock_is_wrong(self):
        self.cycle(days_off=self.random.choice([-40, -3, 9, 40]))

    def row_file_is_damaged(self):
        path = self.random.choice(sorted(self.monitor.state.glob("rows/*/*.parquet")))
        self.random.choice(list(DAMAGES.values()))(path)

    def newest_row_file_rots(self):
        rot(row_file(self.monitor, self.today - DAY))
        self.ordinary_days()

    def database_is_lost_too(self):
        self.row_file_is_damaged()
        lose_database(self.monitor)
        shutil.rmtree(self.monitor.state / "mail", ignore_errors=True)
        self.known = None

    def older_rows_are_copied_back(self):
        self.back_up()
        self.source_corrects_days()
        self.cycle()
        rows = self.monitor.state / "rows"
        shutil.copytree(self.monitor.folder / "backup", rows, dirs_exist_ok=True)

    def days_are_ingested_with_other_settings(self):
        self.ordinary_days()
        other = self.monitor.folder / "other.toml"
        other.write_text(ONE_WATCH + "[analysis]\nmax_price = 1.83")
        options = ["--state", self.monitor.state, *self.random.choice([[], ["--config", other]])]
        arguments = map(str, [*options, "ingest", self.monitor.archive])
        assert CliRunner().invoke(cli, arguments, catch_exceptions=False).exit_code == 0

    def days_are_forgotten(self):
        first, last = self.recent_days()
        self.monitor("forget", "--from", first, "--to", last, "--yes", code=None)

    def heal(self):
        self.publish(max(FIRST_DAY, self.today - 14 * DAY), self.today - DAY)
        self.cycle()
        self.cycle()
        self.monitor("status", "--now", f"{self.today}T08:00")

    def heal_and_compare(self, fresh):
        self.heal()
        self.set_up(fresh)
        fresh.archive.symlink_to(self.monitor.archive)
        fresh("run", "--now", f"{self.today}T08:00")
        assert self.monitor.results() == fresh.results()
        assert pd.read_parquet(self.monitor.state / "rows").equals(
            pd.read_parquet(fresh.state / "rows")
        )


MISHAPS = [
    Story.market_is_quiet,
    Story.an_export_is_forced_in,
    Story.source_corrects_days,
    Story.source_stops_and_a_log_comes,
    Story.source_cuts_new_days,
    Story.source_cuts_stored_days,
    Story.clock_is_wrong,
    Story.row_file_is_damaged,
    Story.newest_row_file_rots,
    Story.database_is_lost_too,
    Story.older_rows_are_copied_back,
    Story.days_are_ingested_with_other_settings,
    Story.days_are_forgotten,
]
SEQUELS = [Story.ordinary_days, Story.clock_is_wrong, Story.days_are_forgotten]


@pytest.mark.parametrize("seed", range(int(os.environ.get("STORIES", 2))))
@pytest.mark.slow
def test_mishaps_heal_and_readers_hear_of_each_new_hour_once(monitor, tmp_path, monkeypatch, seed):
    monkeypatch.chdir(tmp_path)
    story = Story(monitor, seed)
    for number, mishap in enumerate(story.random.sample(MISHAPS, len(MISHAPS))):
        mishap(story)
        if story.random.random() < 0.5:  # Another comes before any cycle has mended the first.
            story.random.choice(SEQUELS)(story)
        story.cycle()
        story.heal_and_compare(Monitor(tmp_path / f"fresh-{number}"))
    # So that no story passes without a change of the announced hour.
    alerts = story.alerts
    story.publish(*story.days_pass(12, hours_later=12))
    story.cycle()
    assert story.alerts == alerts + 1
