"""The commands' output, exit codes and errors."""

import csv
import gzip
import io
import os
import pty
import subprocess
import textwrap
from contextlib import suppress

import market
import pytest
from pytest import approx
from rig import FROM_FOLDER, ONE_WATCH, Monitor

from monitor import PAPER_PRICES
from monitor._cli import cli
from monitor._config.load import load_config


@pytest.fixture(scope="module")
def february(tmp_path_factory):
    monitor = Monitor(tmp_path_factory.mktemp("february"))
    monitor("ingest", market.write_days(monitor.archive, "2026-02-01", "2026-02-20"))
    return monitor


def test_result_has_the_fields_that_scripts_rely_on(february):
    result = february.json("result", "--from", "2026-02-02", "--to", "2026-02-20", "--cost", "1.5")
    scalars = {
        "from": "2026-02-02",
        "to": "2026-02-20",
        "days_used": 15,
        "regime": "free",
        "optimal_hour": 11,
        "announced_hour": 11,
        "cost": 1.5,
        "baseline": None,
    }
    assert {key: result[key] for key in scalars} == scalars
    assert result["prices"] == approx(PAPER_PRICES)
    assert result["saving_interval_ct"] == approx([result["saving_ct"]] * 2)
    assert result["unrestricted_ct"] - result["ranking"][0]["price_ct"] == approx(0.199, abs=5e-4)
    assert (result["probability"][11], max(result["lambda"])) == (1, 1)
    assert sum(result["weights"]) == approx(1)
    assert result["rises"]["total"] - result["rises"]["outside"] == 2 * 15


def test_tables_for_people_show_the_same_figures(february):
    assert "daily price rise at 2 stations is 11:00, since 13 Feb 2026" in february("result").stdout
    assert "07:00     1.8790       2.0" in february("profile", "2026-02-02").stdout
    last_line = february("history").stdout.splitlines()[-1].split()
    saving = f"{february.json('result')['saving_ct']:.3f}"
    assert " ".join(last_line) == f"2026-02-20 15 11:00 over 99% {saving} free 11:00 holds 9.8"


@pytest.mark.parametrize(
    ("first", "last", "profile"),
    [
        ("2026-02-01", "2026-02-20", market.paper),
        ("2026-04-05", "2026-04-24", market.noon_rule),
        (
            "2026-02-01",
            "2026-04-24",
            market.switching(market.paper, "2026-04-01", market.noon_rule),
        ),
    ],
    ids=["free", "rule with the paper's baseline", "rule with its own baseline"],
)
@pytest.mark.slow
def test_result_fits_one_screen_and_gives_its_tables_on_request(monitor, first, last, profile):
    monitor.configure(ONE_WATCH)
    monitor("ingest", market.write_days(monitor.archive, first, last, profile))
    lines = monitor("result").stdout.splitlines()
    assert sum(len(textwrap.wrap(line, 80)) or 1 for line in lines) <= 24
    assert "Reset-hour  Price ct/l" in monitor("result", "--tables").stdout


def test_history_as_csv_equals_history_as_json(february):
    rows = list(csv.DictReader(io.StringIO(february("history", "--csv").stdout)))
    records = february.json("history")
    assert [row["day"] for row in rows] == [f"2026-02-{day}" for day in range(13, 21)]
    assert [float(row["saving_ct"]) for row in rows] == [each["saving_ct"] for each in records]
    assert {row["near_best_hours"] for row in rows} == {"10 11 12 13 14 15 16"}
    assert len(february.json("history", "--all")) == 20


def test_a_name_that_looks_like_a_formula_or_sql_stays_text(monitor):
    name = "=1+1'); DROP TABLE days; --"
    monitor.configure(f'[[watch]]\nname = "{name}"')
    monitor("ingest", market.write_days(monitor.archive, "2026-02-01", "2026-02-20"))
    rows = csv.DictReader(io.StringIO(monitor("history", "--csv").stdout))
    assert {row["watch"] for row in rows} == {f"'{name}"}


@pytest.mark.parametrize(
    ("arguments", "code", "words"),
    [
        (["result", "--cost", "1.80"], 1, "not below the cheapest hour's price"),
        (["result", "--to", "2026-02-05"], 1, "a result needs two thirds"),
        (["result", "--watch", "lpg"], 2, "e5, e10, diesel"),
        (["result", "--from", "2026-02-20", "--to", "2026-02-02"], 2, "is after"),
        (["result", "--cost", "nan"], 2, "not an amount"),
        (["profile", "2026-03-01"], 1, "No prices are stored for 2026-03-01"),
        (["profile", "yesterday"], 2, "not a day such as"),
        (["history", "--json", "--csv"], 2, "only one"),
        (["solve", "missing.csv"], 1, "missing.csv: cannot be read"),
        (["ingest", "missing.csv"], 1, "missing.csv: cannot be read"),
        (["weights", "missing.zip"], 1, "missing.zip: cannot be read"),
        (["run"], 2, "needs an account"),
        (["init"], 1, "exists"),
    ],
)
def test_an_expected_failure_names_its_cause(february, arguments, code, words):
    assert words in february(*arguments, code=code).stderr


def test_a_bad_file_for_a_stored_day_loses_nothing_and_stops_no_other(monitor):
    monitor("ingest", market.write_days(monitor.archive, "2026-02-01", "2026-02-04"))
    before = monitor.results()["prices"]
    update = market.write_days(monitor.folder / "new", "2026-02-01", "2026-02-05", market.later)
    files = sorted(update.iterdir())
    files[0].write_bytes(files[0].read_bytes()[:-20])
    files[1].write_bytes(gzip.compress(files[1].read_bytes())[:-20])
    files[2].write_text("<!doctype html><title>Sign in</title>")
    files[3].write_bytes(b"")
    errors = monitor("ingest", update, code=1).stderr.splitlines()
    assert [sum(file.name in line for line in errors) for file in files] == [1, 1, 1, 1, 0]
    assert monitor.results()["prices"][: len(before)] == before
    assert monitor.json("profile", "2026-02-05")["status"] == "usable"


@pytest.mark.slow
def test_a_second_run_changes_nothing(monitor):
    def snapshot():
        files = (path for path in monitor.state.rglob("*") if path.is_file())
        return {path: (path.stat().st_mtime_ns, path.read_bytes()) for path in files}

    monitor.configure(FROM_FOLDER.format(start="2026-02-01"), ONE_WATCH)
    market.write_days(monitor.archive, "2026-02-01", "2026-02-22")
    monitor("run", "--now", "2026-02-23T08:00")
    before = snapshot()
    assert monitor.site / "index.html" in before
    assert monitor("run", "--now", "2026-02-23T09:00").output == ""
    assert snapshot() == before


def test_reading_commands_create_nothing(monitor):
    assert monitor.json("history") == monitor.json("events") == []
    assert "No prices are stored yet" in monitor("result", code=1).stderr
    assert not monitor.state.exists()


def test_constant_prices_have_no_optimum(monitor):
    flat = market.write_days(
        monitor.archive, "2026-02-01", "2026-02-20", lambda day: 0 * market.paper(day) + 1.8
    )
    monitor("ingest", flat)
    result = monitor.json("result")
    assert (result["optimal_hour"], result["announced_hour"], result["saving_ct"]) == (
        None,
        None,
        0,
    )
    assert "Prices were the same all day." in monitor("result").stdout


def test_init_writes_a_configuration_that_changes_no_result(monitor, february):
    monitor.config.unlink()
    monitor("init")
    monitor("ingest", february.archive)
    assert monitor.results() == february.results()


def test_only_a_new_configuration_asks_for_a_loss_that_matters(monitor):
    assert load_config(monitor.config).shifts.least_loss_ct == 0
    monitor.config.unlink()
    monitor("init")
    assert load_config(monitor.config).shifts.least_loss_ct == 0.01


@pytest.mark.slow
def test_a_terminal_gets_a_progress_bar(monitor, february):
    ours, theirs = pty.openpty()
    environment = os.environ | {"TERM": "xterm"}
    command = monitor.command("ingest", february.archive)
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=theirs, env=environment) as child:
        os.close(theirs)
        shown = b""
        with suppress(OSError):  # How a pseudo-terminal ends.
            while chunk := os.read(ours, 4096):
                shown += chunk
        os.close(ours)
        assert child.stdout.read().startswith(b"Stored 20 days")
    assert b"Reading prices" in shown


@pytest.mark.parametrize("command", cli.list_commands(None))
def test_help_gives_an_example(monitor, command):
    example = monitor(command, "--help").stdout.partition("Example:")[2]
    assert command in example.split()
