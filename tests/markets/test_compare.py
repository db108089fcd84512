"""The command `compare`."""

import csv
import io
from datetime import date

import pytest
from rig import NO_SITE, ONE_WATCH, Monitor
from towns import MARKUP_BRAND, STATIONS, write_list, write_prices

from monitor._common.calendar import DAY

WEEK = "[analysis]\nwindow_days = 7\n"
FIRST, LAST = "2026-02-01", "2026-02-06"
BRANDS = {"ARAL": "aral", "Aral  Tankstelle": "aral", "Freie Tankstelle": "other"}
BRANDS |= {"Total": "totalenergies", "TotalEnergies": "totalenergies"}
BRANDS[MARKUP_BRAND] = "=<b>cheap</b> & [31mco"
GROUP_OF = {
    "rivals": lambda station: station.rivals,
    "region": lambda station: station.post_code[0],
    "brand": lambda station: BRANDS[station.brand],
}
SHOWN = {
    "rivals": ["0", "1-2", "3-5", "6+", "unknown"],
    "region": ["0", "5"],
    "brand": ["aral", "totalenergies", BRANDS[MARKUP_BRAND], "other"],
}
FIELDS = ("mean_stations", "prices", "optimal_hour", "near_best_hours", "saving_ct", "pattern")


def is_open(name, day):
    """Every fifth station is silent for a day, and keeps its price."""
    return int(name[1:]) % 5 or day != date(2026, 2, 4)


@pytest.fixture(scope="module")
def stored(tmp_path_factory):
    monitor = Monitor(tmp_path_factory.mktemp("towns"))
    monitor.configure(ONE_WATCH, WEEK, NO_SITE)
    write_list(monitor.archive)
    monitor("ingest", write_prices(monitor.archive, FIRST, LAST, is_open))
    return monitor


@pytest.fixture
def towns(monitor, stored):
    return monitor.copy_of(stored)


def figures(record):
    return {field: record[field] for field in FIELDS}


def groups_of(monitor, *options):
    return {each["group"]: each for each in monitor.json("compare", *options)["groups"]}


@pytest.mark.parametrize("by", SHOWN)
@pytest.mark.slow
def test_each_group_equals_a_nationwide_run_on_only_its_stations(stored, tmp_path, by):
    groups = groups_of(stored, "--by", by)
    assert list(groups) == SHOWN[by]
    for index, (name, group) in enumerate(groups.items()):
        own = {each.name for each in STATIONS if GROUP_OF[by](each) == name}
        alone = Monitor(tmp_path / str(index))
        alone.configure(ONE_WATCH, WEEK, NO_SITE)
        write_prices(
            alone.archive, FIRST, LAST, lambda s, day, own=own: s in own and is_open(s, day)
        )
        alone("ingest", alone.archive)
        assert figures(group) == figures(alone.json("result"))


def test_a_group_equals_the_watch_that_follows_it(towns):
    dense = groups_of(towns, "--by", "rivals")["6+"]
    towns.configure('[[watch]]\nname = "dense"\nmin_rivals = 6\n', WEEK)
    assert figures(towns.json("result")) == figures(dense)


def test_groups_lie_within_the_watch_and_use_its_fuel_weights_and_limits(towns):
    settings = 'fuel = "diesel"\nweights = "equal"\nmin_rivals = 1\n'
    watches = (
        f'[[watch]]\nname = "a"\n{settings}[[watch]]\nname = "b"\npost_codes = "5"\n{settings}'
    )
    towns.configure(ONE_WATCH, watches, WEEK + "max_price = 1.79\n")
    region = groups_of(towns, "--by", "region", "--watch", "a")["5"]
    assert figures(region) == figures(towns.json("result", "--watch", "b"))


def test_groups_of_under_ten_stations_are_only_named(stored):
    assert stored.json("compare", "--by", "region")["left_out"] == ["8"]
    named = stored("compare", "--by", "region").stdout.partition("without a result:")[2]
    assert "8 (München" in " ".join(named.split())


def test_unlisted_stations_are_unknown(towns):
    towns("ingest", "--replace", write_list(towns.archive, STATIONS[:-12]))
    for by in ("region", "brand"):
        assert groups_of(towns, "--by", by)["unknown"]["mean_stations"] == 12


@pytest.mark.parametrize("sunday", [date(2025, 3, 30), date(2025, 10, 26)], ids=str)
def test_a_group_equals_its_watch_when_the_clocks_change(monitor, sunday):
    settings = 'days = "all"\nweights = "equal"\n'
    lone_watch = '[[watch]]\nname = "lone"\nmax_rivals = 0\n'
    monitor.configure(ONE_WATCH, settings, lone_watch, settings, WEEK, NO_SITE)
    write_list(monitor.archive)
    monitor("ingest", write_prices(monitor.archive, str(sunday - 6 * DAY), str(sunday)))
    lone = groups_of(monitor, "--by", "rivals")["0"]
    assert figures(lone) == figures(monitor.json("result", "--watch", "lone"))


def test_a_day_without_any_of_the_watchs_stations_is_not_used(towns):
    moved = [each._replace(post_code="20095") for each in STATIONS]
    towns.configure('[[watch]]\nname = "west"\npost_codes = "5"\n', WEEK, NO_SITE)
    towns("ingest", write_list(towns.archive, moved, LAST))
    region = groups_of(towns, "--by", "region")["5"]
    assert (figures(region), region["days_used"]) == (figures(towns.json("result")), 4)


def test_warm_up_and_incomplete_days_stay_out(towns):
    write_prices(towns.archive, "2026-02-07", "2026-02-20")
    cut = towns.archive / "2026-02-10-prices.csv"
    cut.write_text("".join(cut.read_text().splitlines(keepends=True)[:600]))
    towns("ingest", towns.archive)
    window = ("--from", "2026-02-02", "--to", "2026-02-20")
    assert towns.json("result", *window)["days_used"] == 13
    assert {each["days_used"] for each in groups_of(towns, "--by", "rivals", *window).values()} == {
        13
    }


def test_csv_has_the_figures_the_licence_and_brands_as_text(stored):
    rows = list(csv.DictReader(io.StringIO(stored("compare", "--by", "brand", "--csv").stdout)))
    aral = groups_of(stored, "--by", "brand")["aral"]
    assert float(rows[0]["range_ct"]) == aral["pattern"]["range_ct"]
    assert float(rows[0]["price_eur_07"]) == aral["prices"][7]
    assert rows[0]["near_best_hours"].split() == list(map(str, aral["near_best_hours"]))
    assert rows[2]["group"].startswith("'=")
    assert (rows[0]["simulated"], "CC BY-NC-SA" in rows[0]["licence"]) == ("False", True)


def test_the_table_has_the_figures_and_says_what_they_are_not(stored):
    lone = groups_of(stored, "--by", "rivals")["0"]
    text = stored("compare", "--by", "rivals").stdout
    (row,) = [line for line in text.splitlines() if line.lstrip().startswith("no rivals")]
    assert f"{lone['saving_ct']:.3f}" in row and f"{lone['pattern']['range_ct']:.2f}" in row
    assert "do not show the effect of competition" in text


def test_results_under_the_rule_carry_their_caveat_in_every_form(towns):
    towns("ingest", write_prices(towns.folder / "april", "2026-04-12", "2026-04-17"))
    for form in ([], ["--json"], ["--csv"]):
        assert "distorts the" in towns("compare", "--by", "rivals", *form).stdout


def test_rows_that_are_not_kept_are_named_with_a_backfill_that_works(towns):
    before = towns.json("compare", "--by", "rivals")
    towns.configure(ONE_WATCH, WEEK, NO_SITE, '[source]\nurl = "archive"\n')
    (towns.state / "rows/2026/2026-02-03.parquet").unlink()
    towns("ingest", write_list(towns.archive))
    error = towns("compare", "--by", "rivals", code=1).stderr
    assert "2026-02-03, which are not kept" in error
    towns(*error.split("`")[1].split()[1:])
    assert towns.json("compare", "--by", "rivals") == before


def test_what_is_missing_is_named(monitor):
    monitor.configure(ONE_WATCH, WEEK, NO_SITE)
    assert "No prices are stored" in monitor("compare", "--by", "brand", code=1).stderr
    monitor("ingest", write_prices(monitor.archive, FIRST, LAST))
    assert "needs a station list" in monitor("compare", "--by", "brand", code=1).stderr
    unplaced = [each._replace(latitude=0, longitude=0) for each in STATIONS]
    monitor("ingest", write_list(monitor.archive, unplaced))
    assert "with positions" in monitor("compare", "--by", "rivals", code=1).stderr
    assert "No result" in monitor("compare", "--by", "brand", "--to", "2026-01-09", code=1).stderr
