"""What a file may change in the stored days, and what it may not."""

import csv
import gzip
from collections import defaultdict
from datetime import date

import pytest
from click.testing import CliRunner
from market import day_rows, days, later, paper, switching, write_days
from naive import Row, as_csv, start_of
from rig import FROM_FOLDER, NO_SITE, ONE_WATCH, Monitor

from monitor._cli import cli

FIRST, LAST, NOW = "2026-02-01", "2026-02-20", "2026-02-21T08:00"
DAY = date(2026, 2, 10)


def write(monitor, name, rows):
    path = monitor.folder / name
    path.parent.mkdir(exist_ok=True)
    path.write_text(as_csv(rows))
    return path


def rows_of(first, last, stations=("a", "b"), profile=paper):
    return [row for day in days(first, last) for row in day_rows(day, profile, stations)]


def prices(monitor, day=DAY, *options):
    return monitor.json("profile", day, *options)["prices"]


def status_of(monitor, day):
    return monitor.json("profile", day)["status"]


@pytest.fixture(scope="module")
def twenty_days(tmp_path_factory):
    monitor = Monitor(tmp_path_factory.mktemp("twenty"))
    monitor.configure(FROM_FOLDER.format(start=FIRST), ONE_WATCH, NO_SITE)
    write_days(monitor.archive, FIRST, LAST)
    monitor("ingest", monitor.archive)
    return monitor


@pytest.fixture
def stocked(monitor, twenty_days):
    return monitor.copy_of(twenty_days)


@pytest.mark.slow
def test_a_row_mistyped_a_month_earlier_blanks_no_day_and_retracts_nothing(monitor):
    monitor.configure(FROM_FOLDER.format(start="2026-01-01"), ONE_WATCH, NO_SITE)
    write_days(monitor.archive, "2026-01-01", LAST, switching(paper, "2026-01-26", later))
    monitor("run", "--now", "2026-01-26T08:00")
    monitor("run", "--now", NOW)
    alerts, events, result = monitor.mails("alert"), monitor.json("events"), monitor.json("result")
    assert len(alerts) == 1

    mistyped = Row(start_of(date(2026, 1, 20)) + 600, "a", (1700, 1810, 1750))
    export = write(monitor, "export.csv", [mistyped, *rows_of(LAST, LAST, profile=later)])
    said = monitor("ingest", export)
    assert "Merged with the stored rows: 1 day (2026-01-20)." in said.stdout
    assert said.stderr == ""
    monitor("run", "--now", "2026-02-21T09:00")
    assert monitor.json("result") == result
    assert [each["to_hour"] for each in monitor.json("events")] == [e["to_hour"] for e in events]
    assert len(monitor.mails("alert")) == 1


@pytest.mark.slow
def test_the_real_national_day_split_by_post_code_is_united(tmp_path, shared):
    with gzip.open(shared / "stations/2024-08-08-stations.csv.gz", "rt", encoding="utf-8") as file:
        region = {row["uuid"]: row["post_code"][:1] for row in csv.DictReader(file)}
    national = shared / "national/prices/2014/06/2014-06-08-prices.csv"
    header, *lines = national.read_text().splitlines(keepends=True)
    by_region = defaultdict(list)
    for line in lines:
        by_region[region.get(line.split(",")[1], "")].append(line)
    whole, day_files, exports = (Monitor(tmp_path / name) for name in "123")
    whole("ingest", national)
    for digit, part in by_region.items():
        (day_files.archive / f"region{digit}").mkdir(parents=True)
        (day_files.archive / f"region{digit}" / national.name).write_text(header + "".join(part))
        (exports.folder / "part.csv").write_text(header + "".join(part))
        exports("ingest", exports.folder / "part.csv")
    day_files("ingest", day_files.archive)
    assert day_files.results() == exports.results() == whole.results()
    assert whole.json("profile", "2014-06-08")["stations"][23] > 11_000


@pytest.mark.parametrize("calls", [[[0, 1]], [[1, 0]], [[0], [1]], [[1], [0]]])
def test_two_halves_of_an_export_give_the_whole_in_any_order(monitor, twenty_days, calls):
    monitor.configure(ONE_WATCH)
    rows = rows_of(FIRST, LAST)
    halves = [write(monitor, "1.csv", rows[:501]), write(monitor, "2.csv", rows[501:])]
    for call in calls:
        assert monitor("ingest", *(halves[index] for index in call)).stderr == ""
    assert monitor.results() == twenty_days.results()


def test_a_hole_in_an_export_changes_no_stored_day(stocked, twenty_days):
    export = write(
        stocked, "export.csv", rows_of(FIRST, "2026-02-09") + rows_of("2026-02-13", LAST)
    )
    assert "Stored no new day; 17 more unchanged." in stocked("ingest", export).stdout
    stocked("ingest", "--replace", export)
    assert stocked.results() == twenty_days.results()


def test_a_hole_in_an_export_of_four_stations_is_a_gap(monitor, twenty_days):
    rows = rows_of(FIRST, "2026-02-09", "abcd") + rows_of("2026-02-13", LAST, "abcd")
    said = monitor("ingest", write(monitor, "export.csv", rows))
    assert "no rows for 3 days (2026-02-10 to 2026-02-12)" in said.stderr
    assert monitor.json("status", code=None)["gaps"] == ["2026-02-10", "2026-02-11", "2026-02-12"]
    result = monitor.json("result")
    assert result["days_used"] == 11
    assert result["saving_ct"] == pytest.approx(twenty_days.json("result")["saving_ct"])


def test_prices_of_a_few_stations_carry_through_seven_silent_days_and_no_more(monitor):
    rows = rows_of(FIRST, "2026-02-02") + rows_of("2026-02-12", "2026-02-13")
    monitor("ingest", write(monitor, "export.csv", rows))
    assert prices(monitor, "2026-02-09") == [1.802] * 24
    assert monitor.json("status", code=None)["gaps"] == ["2026-02-10", "2026-02-11"]
    assert status_of(monitor, "2026-02-12") == "warm-up"


def test_a_silent_day_becomes_a_gap_once_files_by_station_add_up_to_four(tmp_path):
    def market(stations):
        return rows_of(FIRST, "2026-02-03", stations) + rows_of(
            "2026-02-05", "2026-02-06", stations
        )

    whole, by_station = Monitor(tmp_path / "1"), Monitor(tmp_path / "2")
    whole("ingest", write(whole, "export.csv", market("abcd")))
    for station in "abc":
        by_station("ingest", write(by_station, "export.csv", market(station)))
    assert status_of(by_station, "2026-02-04") == "usable"
    by_station("ingest", write(by_station, "export.csv", market("d")))
    assert by_station.results() == whole.results()
    assert status_of(by_station, "2026-02-05") == "warm-up"


def test_an_export_replaces_a_stations_rows_only_from_its_first_to_its_last(stocked):
    noon = start_of(DAY) + 12 * 3600
    rows = [Row(noon - 1800, "a", (1500,) * 3), Row(noon + 7200, "a", (1500,) * 3)]
    stocked("ingest", write(stocked, "export.csv", rows))
    expected = list(paper(DAY))
    expected[11] = (3 * expected[11] + 1.5) / 4
    expected[12:15] = [(price + 1.5) / 2 for price in expected[12:15]]
    assert prices(stocked) == pytest.approx(expected)


def test_an_export_of_one_fuel_leaves_the_others(stocked):
    diesel = prices(stocked, DAY, "--fuel", "diesel")
    lines = [f"{DAY} {clock}+01,{name},1.5\n" for name in "ab" for clock in ("00:00", "23:30")]
    (stocked.folder / "e5.csv").write_text("date,station_uuid,e5\n" + "".join(lines))
    stocked("ingest", stocked.folder / "e5.csv")
    assert prices(stocked) == [1.5] * 24
    assert prices(stocked, DAY, "--fuel", "diesel") == diesel


def test_files_that_disagree_are_named_in_one_call_and_the_later_call_wins(stocked):
    old = write(stocked, "old.csv", day_rows(DAY))
    new = write(stocked, "new.csv", day_rows(DAY, later))
    warning = stocked("ingest", old, new).stderr
    assert f"The files disagree on 1 day ({DAY})" in warning
    assert "old.csv" in warning
    assert prices(stocked) == pytest.approx(later(DAY))
    assert stocked("ingest", old).stderr == ""
    assert prices(stocked) == pytest.approx(paper(DAY))


def test_a_day_file_under_half_the_stored_size_needs_replace(stocked, twenty_days):
    small = write(stocked, f"{DAY}-prices.csv", day_rows(DAY, later)[:23])
    assert "under half the rows" in stocked("ingest", small).stderr
    assert stocked.results() == twenty_days.results()
    assert f"Replaced whole: 1 day ({DAY})." in stocked("ingest", "--replace", small).stdout
    assert prices(stocked)[:11] == pytest.approx(later(DAY)[:11])


def test_a_source_that_shrinks_days_to_one_row_is_not_followed_unasked(stocked, twenty_days):
    stocked("run", "--now", NOW)
    for day in days("2026-02-10", "2026-02-12"):
        write(stocked, f"archive/{day}-prices.csv", day_rows(day)[:1])
    assert stocked("run", "--now", "2026-02-21T09:00").stderr.count("under half the rows") == 3
    assert stocked.results() == twenty_days.results()
    stocked("backfill", "--again", "--from", DAY, "--to", DAY)
    assert stocked.query("SELECT row_count FROM daily_quality WHERE day = ?", str(DAY)) == [(1,)]


def test_replace_drops_the_stations_that_an_export_lacks(stocked):
    stocked("ingest", "--replace", write(stocked, "a.csv", rows_of(FIRST, LAST, "a")))
    assert stocked.json("result")["mean_stations"] == 1


@pytest.mark.parametrize("command", [("run", "--now", NOW), ("backfill", "--from", FIRST)])
@pytest.mark.slow
def test_a_day_that_only_exports_supplied_is_still_fetched(monitor, twenty_days, command):
    monitor.configure(FROM_FOLDER.format(start=FIRST), ONE_WATCH, NO_SITE)
    monitor("ingest", write(monitor, "export.csv", rows_of(FIRST, LAST, "a", later)))
    write_days(monitor.archive, FIRST, LAST)
    monitor(*command)
    assert monitor.results() == twenty_days.results()


def test_an_export_under_the_name_of_a_day_file_replaces_nothing(stocked):
    export = write(stocked, f"{DAY}-prices.csv", rows_of("2026-02-09", "2026-02-11", "c"))
    assert "Merged with the stored rows: 3 days" in stocked("ingest", export).stdout
    assert stocked.json("profile", DAY)["stations"] == [3] * 24


def test_replace_also_holds_for_an_export_under_the_name_of_a_day_file(stocked):
    rows = rows_of("2026-02-10", "2026-02-11", stations=["c"])
    stocked("ingest", "--replace", write(stocked, "2026-02-10-prices.csv", rows))
    assert stocked.json("profile", DAY)["stations"][23] == 3  # Two carry their prices in.
    query = "SELECT row_count FROM daily_quality WHERE day IN ('2026-02-10', '2026-02-11')"
    assert stocked.query(query) == [(24,), (24,)]


def test_an_export_beside_a_day_file_that_is_too_small_is_reported_as_merged(stocked):
    small = write(stocked, f"{DAY}-prices.csv", day_rows(DAY)[:1])
    export = write(stocked, "export.csv", day_rows(DAY, stations=["c"]))
    done = stocked("ingest", small, export)
    assert f"Merged with the stored rows: 1 day ({DAY})" in done.stdout
    assert f"Left out the day files of 1 day ({DAY})" in done.stderr


@pytest.mark.parametrize("name", ["{day}-prices.csv", "export.csv"])
def test_a_day_in_the_future_is_refused(stocked, twenty_days, name):
    day = date(2099, 1, 1)
    refused = stocked("ingest", write(stocked, name.format(day=day), day_rows(day)), code=1)
    assert f"its rows of {day} lie in the future" in refused.stderr
    assert stocked.results() == twenty_days.results()
    assert not stocked.json("status", code=1)["healthy"]


def test_a_price_that_moves_between_stations_reaches_a_regional_watch(monitor):
    def market(dearer):
        rows = day_rows(DAY)
        rows[24 + dearer] = rows[24 + dearer]._replace(prices=(1999,) * 3)
        return write(monitor, f"{DAY}-prices.csv", rows)

    monitor.configure('[[watch]]\nname = "west"\npost_codes = ["5"]')
    (monitor.folder / "stations.csv").write_text("uuid,post_code,brand\na,50667,\nb,01067,\n")
    monitor("ingest", market(0), monitor.folder / "stations.csv")
    assert prices(monitor, DAY, "--watch", "west")[12] == 1.999
    assert "Replaced whole: 1 day" in monitor("ingest", market(1)).stdout
    assert prices(monitor, DAY, "--watch", "west")[12] == 1.809


def test_status_is_unhealthy_when_recent_days_hold_only_placeholders(stocked):
    stocked("status", "--now", NOW)
    zeros = write_days(stocked.archive, "2026-02-18", LAST, lambda day: 0 * paper(day))
    assert "Left out the day files of 3 days" in stocked("ingest", zeros).stderr
    stocked("status", "--now", NOW)
    assert "hold no valid price" in stocked("ingest", "--replace", zeros).stderr
    assert not stocked.json("status", "--now", NOW, code=1)["healthy"]


@pytest.mark.parametrize(
    "span", [(DAY, DAY), ("2026-02-15", None), (FIRST, "2026-02-03"), (FIRST, None)], ids=str
)
def test_forgotten_days_are_as_if_never_given(stocked, tmp_path, span):
    first, last = span
    stocked("forget", "--from", first, *(["--to", last] if last else []), "--yes")
    never = Monitor(tmp_path / "never")
    never.configure(ONE_WATCH)
    (never.folder / "stations.csv").write_text("uuid,post_code,brand\na,50667,\n")
    rest = [day for day in days(FIRST, LAST) if not str(first) <= str(day) <= str(last or LAST)]
    files = [stocked.archive / f"{day}-prices.csv" for day in rest]
    never("ingest", never.folder / "stations.csv", *files)
    assert stocked.results() == never.results()
    assert len(list(stocked.state.glob("rows/*/*.parquet"))) == len(rest)


@pytest.mark.parametrize(("answer", "code", "left"), [("y\n", 0, 9), ("n\n", 1, 20), ("", 1, 20)])
def test_forget_asks_first(stocked, answer, code, left):
    arguments = stocked.command("forget", "--from", DAY)[3:]
    asked = CliRunner().invoke(cli, arguments, input=answer)
    assert "Remove 11 days (2026-02-10 to 2026-02-20) for good?" in asked.output
    assert asked.exit_code == code
    assert stocked.json("status", code=None)["days_stored"] == left


@pytest.mark.slow
def test_a_new_installation_fetches_its_baseline_by_itself(monitor):
    monitor.configure('[source]\nurl = "archive"\n', ONE_WATCH, NO_SITE)
    write_days(monitor.archive, "2026-01-25", LAST, later)
    write_days(monitor.archive, "2026-06-01", "2026-06-21")
    monitor("run", "--now", "2026-06-22T08:00")
    baseline = monitor.json("result")["baseline"]
    assert (baseline["source"], baseline["optimal_hour"]) == ("measured", 14)
    assert monitor.json("status", code=None)["first_day"] == FIRST
    assert monitor.mails("alert") == []


@pytest.mark.parametrize(
    "names", [("west.csv", "east.csv"), ("w-2026-01-05.csv", "e-2026-01-09.csv")]
)
def test_regional_station_lists_add_up_over_calls_unless_replaced(stocked, names):
    stocked.configure('[[watch]]\nname = "listed"\npost_codes = ["5", "0"]')
    for name, line in zip(names, ("a,50667,x", "b,01067,x"), strict=True):
        (stocked.folder / name).write_text(f"uuid,post_code,brand\n{line}\n")
        stocked("ingest", stocked.folder / name)
    assert stocked.json("result")["mean_stations"] == 2
    stocked("ingest", "--replace", stocked.folder / names[1])
    assert stocked.json("result")["mean_stations"] == 1
