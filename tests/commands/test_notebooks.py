"""The DataFrames for notebooks say what the commands say, and change nothing."""

import gzip
import re
import sqlite3
from contextlib import closing
from datetime import date
from pathlib import Path

import pandas as pd
import pytest
from market import later, noon_rule, paper, switching, write_days
from rig import ONE_WATCH, Monitor

from monitor import read_events, read_history, read_hourly_prices, read_result
from monitor._config.format_1 import recover_watch

ROOT = Path(__file__).parents[2]
READERS = (read_history, read_hourly_prices, read_events)
UNUSUAL = """
[analysis]
window_days = 14
cost = 1.4
baseline_from = 2026-03-16
baseline_to = 2026-03-27

[shifts]
confirmations = 2

[[watch]]
name = "Own weights"
weights = "weights.csv"

[[watch]]
name = "diesel"

[[rule]]
from = 2026-04-02

[daemon]
heartbeat_url = "http://127.0.0.1/secret-token"
"""


@pytest.fixture(scope="module")
def filled(tmp_path_factory):
    """Has a shift and the start of a rule, under settings that are not the default ones."""
    monitor = Monitor(tmp_path_factory.mktemp("filled"))
    weights = "".join(f"{hour},{13 - abs(hour - 12)}\n" for hour in range(24))
    (monitor.folder / "weights.csv").write_text(f"hour,weight\n{weights}")
    monitor.configure(UNUSUAL)
    profile = switching(switching(paper, "2026-03-02", later), "2026-04-02", noon_rule)
    monitor("ingest", write_days(monitor.archive, "2026-02-12", "2026-04-20", profile))
    return monitor


@pytest.fixture
def format_1(monitor):
    monitor.state.mkdir()
    monitor.configure('[[watch]]\nname = "cologne"\npost_codes = ["50"]\n')
    dump = gzip.decompress((ROOT / "tests/formats/format_1.sql.gz").read_bytes()).decode()
    with closing(sqlite3.connect(monitor.state / "monitor.db")) as db:
        db.executescript(dump)
    return monitor


def as_printed(value):
    if isinstance(value, tuple):
        return list(value)
    if pd.isna(value):
        return None
    return str(value.date()) if isinstance(value, pd.Timestamp) else value


def assert_same(frame, printed):
    """The same columns in the same order, with the same values, and no 11.0 for an 11."""
    assert printed
    for row, expected in zip(frame.to_dict("records"), printed, strict=True):
        assert repr({name: as_printed(value) for name, value in row.items()}) == repr(expected)


def files_in(folder):
    return {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}


@pytest.mark.slow
def test_the_frames_equal_the_commands_without_the_configuration(filled, monitor):
    monitor.copy_of(filled)
    monitor.config.unlink()
    (monitor.folder / "weights.csv").unlink()
    assert_same(read_history(monitor.state), filled.json("history"))
    assert_same(
        read_history(str(monitor.state), "DIESEL"), filled.json("history", "--watch", "diesel")
    )
    assert_same(read_events(monitor.state), filled.json("events"))
    assert set(read_events(monitor.state)["kind"]) == {"shift", "rule"}


def assert_answers_alike(found, printed):
    assert (str(found.start), str(found.end)) == (printed["from"], printed["to"])
    for name in ("days_used", "mean_stations", "regime", "note"):
        assert getattr(found, name) == printed[name]
    assert list(found.warnings) == printed["warnings"]
    assert found.solution.saving_ct == printed["saving_ct"]
    assert found.to_frame()["price"].tolist() == printed["prices"]


@pytest.mark.parametrize(
    ("arguments", "options"),
    [
        ({}, ""),
        ({"watch": "diesel", "end": date(2026, 3, 1)}, "--watch diesel --to 2026-03-01"),
        ({"start": pd.Timestamp("2026-03-25"), "cost": 1.5}, "--from 2026-03-25 --cost 1.5"),
        (
            {"start": "2026-02-13", "end": "2026-03-31", "fuel": "e10", "days": "all"},
            "--from 2026-02-13 --to 2026-03-31 --fuel e10 --days all",
        ),
        ({"weights": "equal", "days": "weekends"}, "--weights equal --days weekends"),
    ],
)
def test_read_result_answers_as_the_command_does_and_neither_stores_anything(
    filled, arguments, options
):
    before = files_in(filled.state)
    printed = filled.json("result", *options.split())
    assert_answers_alike(read_result(filled.state, **arguments), printed)
    assert files_in(filled.state) == before


def test_a_replaced_setting_gives_what_a_watch_with_that_setting_gives(filled):
    other = filled.json("result", "--fuel", "diesel", "--weights", "paper")
    diesel = filled.json("result", "--watch", "diesel")
    of_the_watch = ("watch", "announced_hour", "pending_since", "accumulated_loss_ct")
    assert {name for name in diesel if other[name] != diesel[name]} <= set(of_the_watch)
    assert other["announced_hour"] is None

    own = filled.json("result", "--fuel", "diesel")
    table = filled.json("result", "--watch", "diesel", "--weights", filled.folder / "weights.csv")
    numbers = read_result(filled.state, "diesel", weights=[13 - abs(at - 12) for at in range(24)])
    assert own["saving_ct"] == table["saving_ct"] == pytest.approx(numbers.solution.saving_ct)
    assert own["saving_ct"] != diesel["saving_ct"]


def test_a_result_prints_what_it_rests_on_in_a_few_lines(filled):
    text = repr(read_result(filled.state, fuel="diesel"))
    for part in ("Diesel, weekdays, 2 stations: 2026-04-07 to 2026-04-20", "distorts", "Best hour"):
        assert part in text
    assert len(text) < 500


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ({"start": "last week"}, "start must be a day"),
        ({"end": 2026}, "end must be a day"),
        ({"start": "2026-03-02", "end": "2026-03-01"}, "is after end"),
        ({"fuel": "lpg"}, "fuel must be one of"),
        ({"days": ["weekends"]}, "days must be one of"),
        ({"weights": "traffic"}, "'paper', 'equal' or 24 numbers"),
        ({"weights": [1] * 23}, "24 finite numbers"),
        ({"weights": [0] * 24}, "above zero"),
        ({"watch": "diesel", "days": "all"}, "need other weights"),
        ({"cost": "1.5"}, "cost must be an amount"),
        ({"cost": 150}, "not below the cheapest.*Use a lower cost"),
        ({"end": "2025-06-01"}, "Only 0 of.*latest window with a result ends on 2026-04-20"),
        ({"watch": "e10"}, "no watch 'e10'"),
    ],
)
def test_a_bad_argument_is_a_value_error_that_names_it(filled, arguments, cause):
    with pytest.raises(ValueError, match=cause):
        read_result(filled.state, **arguments)


@pytest.mark.parametrize("options", ["--weights traffic", "--watch diesel --days all"])
def test_weights_that_do_not_fit_are_bad_usage(filled, options):
    assert "equal" in filled("result", *options.split(), code=2).stderr


def test_under_a_rule_the_tables_offer_only_the_baselines_savings_for_quoting(filled):
    text = filled("result", "--tables").stdout
    free, _, distorted = text.partition("Prices and weights are measured.")
    for heading in ("Other assumption", "Change ct/l"):
        assert (free.count(heading), distorted.count(heading)) == (1, 0)
    assert free.index("Free prices, 16 to 27 Mar 2026") < free.index("Other assumption")
    assert distorted.index("recommend nothing") < distorted.index("Saving ct/l")


def test_hourly_prices_equal_the_view(filled):
    names = [name for _, name, *_ in filled.query("PRAGMA table_info(hourly_prices)")]
    rows = filled.query("SELECT * FROM hourly_prices ORDER BY day, scope, fuel, hour")
    prices = read_hourly_prices(filled.state)
    assert_same(prices, [dict(zip(names, row, strict=True)) for row in rows])
    assert prices["price_eur"].isna().any()  # The hour that the clocks skip in March.


def test_days_are_dates_and_hours_stay_whole_beside_gaps(filled):
    history = read_history(filled.state)
    assert history["day"].dt.year.unique().tolist() == [2026]
    assert history["legal_hour"].dtype == "Int64"
    assert history["legal_hour"].unique().tolist() == [pd.NA, 12]


def test_the_stored_settings_follow_the_next_writer_and_hold_no_secret(filled, monitor):
    monitor.copy_of(filled)
    assert b"secret-token" not in (monitor.state / "monitor.db").read_bytes()
    monitor.configure('[[watch]]\nname = "e10"\n')
    monitor("ingest", monitor.archive / "2026-04-20-prices.csv")
    assert_same(read_history(monitor.state), monitor.json("history"))
    with pytest.raises(ValueError, match=r"no watch 'diesel'\. This state folder has: e10\."):
        read_history(monitor.state, "diesel")


def test_a_database_without_results_gives_empty_frames_of_the_same_types(filled, monitor):
    monitor.state.mkdir()
    (monitor.state / "monitor.db").touch()
    for read in READERS:
        assert read(monitor.state).empty
        assert read(monitor.state).dtypes.equals(read(filled.state).dtypes)


def test_reading_changes_nothing_and_does_not_see_a_write_in_progress(filled, monitor):
    monitor.copy_of(filled)
    before = files_in(monitor.state)
    frames = [read(monitor.state) for read in READERS]
    assert files_in(monitor.state) == before

    with closing(sqlite3.connect(monitor.state / "monitor.db")) as writer:
        writer.execute("BEGIN EXCLUSIVE")
        for table in ("events", "hourly_sums", "notes"):
            writer.execute(f"DELETE FROM {table}")
        for read, frame in zip(READERS, frames, strict=True):
            assert read(monitor.state).equals(frame)


@pytest.mark.parametrize("read", [*READERS, read_result])
def test_a_folder_without_a_database_is_an_error_and_stays_as_it_is(read, tmp_path):
    for folder in (tmp_path, tmp_path / "missing"):
        with pytest.raises(FileNotFoundError, match=re.escape(f"no monitor.db in {folder}.")):
            read(folder)
    assert list(tmp_path.iterdir()) == []
    (tmp_path / "monitor.db").write_text("Not a database, but long enough to look for one.")
    with pytest.raises(OSError, match="cannot be read: file is not a database"):
        read(tmp_path)


def test_format_1_gives_what_the_commands_give_and_stays_as_it_is(format_1):
    before = files_in(format_1.state)
    assert_same(read_history(format_1.state), format_1.json("history"))
    assert_same(read_events(format_1.state), format_1.json("events"))
    assert set(read_hourly_prices(format_1.state)["scope"]) == {"nationwide", "post codes 50"}
    assert files_in(format_1.state) == before


def test_format_1_with_settings_that_cannot_be_worked_out_names_the_remedy(format_1):
    format_1.query("UPDATE watches SET settings_key = 'of other settings'")
    with pytest.raises(OSError, match="Run `reset-monitor site` once"):
        read_history(format_1.state)


def test_without_stored_settings_the_assumed_baseline_is_named(monitor):
    monitor.configure(ONE_WATCH)
    monitor("ingest", write_days(monitor.archive, "2026-04-05", "2026-04-24", noon_rule))
    monitor.query("DELETE FROM notes WHERE key = 'result_settings'")
    # As release 1.0.0 stored it for this watch.
    monitor.query("UPDATE watches SET settings_key = '637a48cacb13b29f'")
    with pytest.warns(UserWarning, match="Assuming 2026-02-02 to 2026-02-20"):
        assert_same(read_history(monitor.state), monitor.json("history"))


def test_a_format_1_watch_of_brands_and_equal_weights_is_recovered():
    description = "Diesel, all days, post codes 01, 50; brands 'aral', \"o'; brands\""
    key = "500d3774887a4789"  # As release 1.0.0 stored it.
    watch = recover_watch("a", description, key, [{"margin": 0.3}, {"cost": 1.5}])
    assert watch.scope.brands == ("aral", "o'; brands")
    assert (watch.settings.cost, set(watch.settings.weights)) == (1.5, {1.0})


@pytest.mark.slow
def test_the_examples_of_the_manual_run_on_the_demo(monitor, monkeypatch):
    monitor("demo")
    monkeypatch.chdir(monitor.folder)
    monkeypatch.setenv("MPLBACKEND", "agg")
    section = (ROOT / "docs/python-api.md").read_text(encoding="utf-8").partition("## Stored")[2]
    period, plot, query = re.findall(r"```python\n(.*?)```", section, re.DOTALL)

    solved = {}
    exec(period, solved)
    assert (solved["result"].regime, solved["result"].solution.optimal_hour) == ("free", 11)
    assert "Diesel, weekdays" in repr(solved["result"])
    assert solved["noon_loss_ct"] > 0

    drawn = {}
    exec(plot, drawn)
    assert Path("reset-hour.png").stat().st_size > 10_000
    announced = drawn["left"].lines[1].get_ydata()
    assert (announced[0], announced[-1]) == (8, 11)
    assert len(drawn["right"].lines) == 6

    counted = {}
    exec(query, counted)
    options = ["--config", "state/demo/demo.toml", "--state", "state/demo"]
    february = monitor.json(*options, "result", "--from", "2026-02-02", "--to", "2026-02-27")
    by_hour = counted["rises_by_hour"].reindex(range(24), fill_value=0)
    assert by_hour.tolist() == february["rises"]["by_hour"]
