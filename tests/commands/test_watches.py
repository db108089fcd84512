"""Subsets of stations, kinds of day and users' own weights."""

import csv
import gzip
import shutil
from datetime import date

import market
import numpy as np
import pytest
from naive import as_csv
from pytest import approx
from rig import FROM_FOLDER, NO_SITE, ONE_WATCH, Monitor

LISTED = {"a": "50667,ARAL", "b": "51103,Shell", "c": "01067,aral", "d": "80331,"}
NUMBERS = ("prices", "lambda", "ranking", "probability", "rises", "days_used")


def write_market(folder, stations="abcde", first="2026-02-01", last="2026-02-20"):
    """Each station has a pattern of its own. Station e is in no list."""
    folder.mkdir(parents=True, exist_ok=True)
    for day in market.days(first, last):
        rows = []
        for name in stations:
            noise = np.random.default_rng([day.toordinal(), ord(name)]).normal(0, 0.004, 24)
            prices = np.roll(market.paper(day), ord(name)) + noise
            # Without the first hours, so that the carry-over matters.
            rows += market.day_rows(day, lambda _, prices=prices: prices, [name])[3:]
        (folder / f"{day}-prices.csv").write_text(as_csv(rows))
    return folder


def write_list(path, listed=LISTED):
    path.write_text("uuid,post_code,brand\n" + "".join(f"{k},{v}\n" for k, v in listed.items()))
    return path


def numbers(monitor, *arguments):
    result = monitor.json("result", *arguments)
    return {key: result[key] for key in NUMBERS}


def nationwide_on(folder, stations):
    monitor = Monitor(folder)
    monitor.configure(ONE_WATCH)
    monitor("ingest", write_market(monitor.archive, stations))
    return numbers(monitor)


@pytest.mark.parametrize(
    ("selection", "stations"),
    [
        ('post_codes = ["50", "51"]', "ab"),
        ('post_codes = ["0"]', "c"),
        ('brands = ["Aral"]', "ac"),
        ('brands = ["aral", "SHELL"]\npost_codes = ["5"]', "ab"),
        ("", "abcde"),
    ],
)
@pytest.mark.slow
def test_a_subset_equals_the_nationwide_watch_on_its_stations(tmp_path, selection, stations):
    monitor = Monitor(tmp_path / "all")
    monitor.configure('[[watch]]\nname = "some"', selection)
    monitor("ingest", write_market(monitor.archive), write_list(tmp_path / "stations.csv"))
    assert numbers(monitor) == nationwide_on(tmp_path / "only", stations)


def test_a_day_uses_the_newest_list_not_after_it_or_else_the_oldest(monitor):
    monitor.configure('[[watch]]\nname = "west"\npost_codes = ["5"]')
    folder = write_market(monitor.archive)
    write_list(folder / "2026-02-05-stations.csv")
    write_list(folder / "2026-02-10-stations.csv", LISTED | {"d": "53111,"})
    monitor("ingest", folder)
    counts = [
        monitor.json("profile", f"2026-02-{day:02}", "--watch", "west")["stations"][0]
        for day in (2, 5, 9, 10, 20)
    ]
    assert counts == [2, 2, 2, 3, 3]


@pytest.mark.slow
def test_a_watch_added_later_reaches_the_whole_history_without_any_file(tmp_path):
    monitor, expected = Monitor(tmp_path / "all"), nationwide_on(tmp_path / "only", "ab")
    monitor.configure(ONE_WATCH)
    monitor("ingest", write_market(monitor.archive), write_list(monitor.archive / "stations.csv"))
    shutil.rmtree(monitor.archive)

    monitor.configure(ONE_WATCH, '[[watch]]\nname = "west"\npost_codes = ["5"]')
    before = monitor.results()
    assert numbers(monitor, "--watch", "west") == expected
    assert monitor.json("profile", "2026-02-10", "--watch", "west")["stations"][0] == 2
    assert monitor.results() == before
    assert monitor("ingest", write_list(tmp_path / "stations.csv")).stderr == ""
    assert monitor.query("SELECT count(*) FROM daily_quality WHERE scope != 'nationwide'") == [
        (20,)
    ]
    assert numbers(monitor, "--watch", "west") == expected


@pytest.mark.slow
def test_where_rows_were_not_kept_a_new_watch_names_the_backfill_that_gets_them(tmp_path):
    monitor = Monitor(tmp_path / "all")
    source = FROM_FOLDER.format(start="2026-02-01")
    monitor.configure(source + "keep_raw_days = 17", NO_SITE, ONE_WATCH)
    write_list(write_market(monitor.archive) / "stations.csv")
    assert "backfill" not in monitor("run", "--now", "2026-02-21T08:00").stderr

    monitor.configure(source, NO_SITE, ONE_WATCH, '[[watch]]\nname = "west"\npost_codes = ["5"]')
    notice = monitor("run", "--now", "2026-02-21T09:00").stderr
    assert "`reset-monitor backfill --from 2026-02-01 --to 2026-02-03`" in notice
    assert monitor.json("result", "--watch", "west")["days_used"] == 13

    assert monitor("backfill", "--from", "2026-02-01", "--to", "2026-02-03").stderr == ""
    assert numbers(monitor, "--watch", "west") == nationwide_on(tmp_path / "only", "ab")


@pytest.mark.parametrize("selection", ["", 'brands = ["aral"]'])
def test_lists_are_taken_from_the_source_only_when_a_watch_needs_them(monitor, selection):
    monitor.configure(FROM_FOLDER.format(start="2026-02-01"), NO_SITE, ONE_WATCH, selection)
    write_list(write_market(monitor.archive) / "2026-02-01-stations.csv")
    monitor("run", "--now", "2026-02-21T08:00")
    assert len(monitor.query("SELECT day FROM station_lists")) == bool(selection)
    assert monitor.json("result")["days_used"] == 15


def test_a_subset_without_a_list_says_how_to_get_one(monitor):
    monitor.configure('[[watch]]\nname = "west"\npost_codes = ["5"]')
    assert "needs a station list" in monitor("ingest", write_market(monitor.archive)).stderr
    assert "needs a station list" in monitor("result", code=1).stderr


def test_a_subset_that_matches_no_station_says_so(monitor):
    monitor.configure('[[watch]]\nname = "typo"\nbrands = ["arall"]')
    write_list(write_market(monitor.archive) / "stations.csv")
    assert "matches no station" in monitor("ingest", monitor.archive).stderr
    assert "matches no station" in monitor("result", code=1).stderr


@pytest.mark.slow
def test_both_real_lists_load_and_01067_keeps_its_zero(tmp_path, shared):
    for path in (shared / "stations").iterdir():
        with gzip.open(path, "rt", encoding="utf-8") as file:
            dresden = [row["uuid"] for row in csv.DictReader(file) if row["post_code"] == "01067"]
        monitor = Monitor(tmp_path / path.name)
        monitor.configure('[[watch]]\nname = "dresden"\npost_codes = ["01067"]')
        prices = monitor.folder / "prices.csv"
        prices.write_text(as_csv(market.day_rows(date(2026, 2, 2), stations=[*dresden, "other"])))
        monitor("ingest", path, prices)
        found = monitor.json("profile", "2026-02-02", "--watch", "dresden")
        assert found["stations"][0] == len(dresden) > 0


@pytest.mark.parametrize(("kind", "count"), [("weekdays", 13), ("weekends", 6), ("all", 21)])
def test_each_kind_of_day_has_its_own_days(monitor, kind, count):
    """Good Friday and Easter Monday are neither weekdays nor weekend."""

    def profile(day):
        return market.paper(day) + 0.1 * (day.weekday() >= 5)

    monitor.configure(ONE_WATCH, f'days = "{kind}"\nweights = "equal"')
    monitor("ingest", market.write_days(monitor.archive, "2025-04-06", "2025-04-27", profile))
    result = monitor.json("result")
    assert result["days_used"] == count
    assert result["prices"][0] == approx(1.804 + {13: 0, 6: 0.1, 21: 0.6 / 21}[count])
    assert result["weights"] == approx([1 / 24] * 24)


@pytest.mark.slow
def test_the_output_of_weights_feeds_a_watch_and_reports_name_it(monitor, shared):
    counts = (shared / "bast", "--month", "2023-02", "--days", "weekends")
    monitor("weights", *counts, "--output", monitor.folder / "b317.csv")
    monitor.configure(ONE_WATCH, 'days = "weekends"\nweights = "b317.csv"')
    monitor("ingest", shared / "cologne")
    assert monitor.json("result")["weights"] == approx(monitor.json("weights", *counts)["weights"])
    for command in (["result"], ["history"], ["history", "--csv"], ["digest"]):
        assert "b317.csv" in monitor(*command).stdout


@pytest.mark.slow
def test_a_changed_table_of_sales_changes_every_window(monitor):
    def sell(peak):
        rows = "".join(f"{at:02}:00;{900 if at in peak else 100}\n" for at in range(24))
        (monitor.folder / "sales.csv").write_text(f"Uhrzeit;Absatz\n{rows}")

    monitor.configure(ONE_WATCH, 'weights = "sales.csv"')
    sell(peak=range(6, 9))
    monitor("ingest", market.write_days(monitor.archive, "2026-02-01", "2026-02-20"))
    before = monitor.json("history")
    sell(peak=range(16, 20))
    for old, new in zip(before, monitor.json("history"), strict=True):
        assert new["saving_ct"] == approx(monitor.json("result")["saving_ct"])
        assert new["saving_ct"] != approx(old["saving_ct"])
