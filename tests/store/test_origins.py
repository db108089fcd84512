"""A day is the source's or comes from exports, and no option or placeholder changes which."""

from datetime import date

import pytest
from market import day_file, day_rows, later, paper
from mishaps import TWELVE, lose_database, statuses, write_export, write_twelve
from naive import as_csv
from portal_server import Portal
from rig import FROM_FOLDER, NO_SITE, ONE_WATCH, Monitor

FIRST, LAST, NOW = "2026-02-01", "2026-02-20", "2026-02-21T08:00"
DAY = date(2026, 2, 10)
REPLACED = f"The source's file for {DAY} has other rows than were stored, and replaces them."


@pytest.fixture(scope="module")
def clean(tmp_path_factory):
    monitor = Monitor(tmp_path_factory.mktemp("clean"))
    monitor.configure(FROM_FOLDER.format(start=FIRST), ONE_WATCH, NO_SITE)
    write_twelve(monitor.archive, FIRST, LAST)
    monitor("run", "--now", NOW)
    return monitor


@pytest.fixture
def stocked(monitor, clean):
    return monitor.copy_of(clean)


def force_in(monitor, first, last):
    export = write_export(monitor.folder / "export.csv", first, last, later, TWELVE[:9])
    monitor("ingest", "--replace", export)


@pytest.mark.parametrize("command", [("run", "--now", NOW), ("backfill", "--from", FIRST)])
def test_a_day_that_an_export_has_replaced_is_fetched_again(stocked, clean, command):
    force_in(stocked, "2026-02-03", "2026-02-03")
    assert stocked.results() != clean.results()
    assert "file for 2026-02-03 has other rows" in stocked(*command, code=None).stderr
    assert stocked.results() == clean.results()


def test_a_forced_export_hides_no_stale_source(stocked):
    force_in(stocked, "2026-02-21", "2026-02-25")
    assert statuses(stocked, "2026-02-21", "2026-02-25") == ["usable"] * 5
    problem = stocked.json("status", "--now", "2026-02-26T08:00", code=1)["problems"][0]
    assert problem.startswith("The source's newest prices are from 20 Feb 2026.")


def test_a_quiet_day_of_the_source_takes_the_place_of_a_fuller_export(stocked):
    day = "2026-02-21"
    stocked("ingest", write_export(stocked.folder / "export.csv", day, day, later))
    write_twelve(stocked.archive, day, day, stations=TWELVE[:4])
    stocked("run", "--now", "2026-02-22T08:00")
    assert stocked.query("SELECT row_count FROM daily_quality WHERE day = ?", day) == [(4 * 24,)]


@pytest.mark.parametrize("mishap", ["the database is lost", "the source rewrites it"])
def test_the_log_says_when_a_corrected_day_is_replaced(stocked, mishap):
    stocked("ingest", write_twelve(stocked.folder / "corrected", DAY, DAY, later))
    assert stocked("run", "--now", NOW).stderr == ""
    if mishap == "the database is lost":
        lose_database(stocked)
    else:
        write_twelve(stocked.archive, DAY, DAY, lambda day: paper(day) + 0.01)
    log = stocked("run", "--now", NOW).stderr
    assert (log.count("Warning"), REPLACED in log) == (1, True)


def blank(rows, fuels, placeholder=0):
    def prices(row):
        return tuple(placeholder if fuel in fuels else each for fuel, each in enumerate(row.prices))

    return [row._replace(prices=prices(row)) for row in rows]


@pytest.mark.parametrize("placeholder", [0, 9999])
@pytest.mark.parametrize(
    ("shape", "warning"),
    [
        ("no price", "export.csv holds no valid price"),
        ("one row", "export.csv holds no valid price"),
        ("one blank day", f"For 1 day ({DAY}) the files have no valid price of a fuel"),
        ("one blank fuel", f"For 1 day ({DAY}) the files have no valid price of a fuel"),
    ],
)
def test_placeholders_in_an_export_erase_no_price(stocked, clean, placeholder, shape, warning):
    rows, next_day = (day_rows(day, stations=TWELVE) for day in (DAY, date(2026, 2, 11)))
    rows = {
        "no price": blank(rows, [0, 1, 2], placeholder),
        "one row": blank([rows[0]._replace(unix=rows[0].unix + 30)], [0, 1, 2], placeholder),
        "one blank day": blank(rows, [0, 1, 2], placeholder) + next_day,
        "one blank fuel": blank(rows, [1], placeholder),
    }[shape]
    (stocked.folder / "export.csv").write_text(as_csv(rows))
    assert warning in stocked("ingest", stocked.folder / "export.csv").stderr
    assert stocked.results() == clean.results()


@pytest.mark.parametrize("placeholder", [0, 1, 4000, 9999])
def test_a_day_without_a_valid_price_is_not_used_although_prices_carry_into_it(
    monitor, placeholder
):
    monitor.configure(ONE_WATCH)
    write_twelve(monitor.archive, FIRST, LAST, stations=["a", "b"])
    rows = blank(day_rows(DAY, stations=["a"]), [0, 1, 2], placeholder)
    (monitor.archive / f"{DAY}-prices.csv").write_text(as_csv(rows))
    assert f"The rows of {DAY} hold no valid price" in monitor("ingest", monitor.archive).stderr
    assert statuses(monitor, DAY, "2026-02-11") == ["incomplete", "warm-up"]
    assert monitor.json("result")["days_used"] == 13


def test_wider_price_limits_let_a_day_of_high_prices_count(monitor):
    files = write_twelve(monitor.archive, FIRST, "2026-02-02", lambda day: paper(day) + 3)
    monitor("ingest", files)
    assert statuses(monitor, FIRST, "2026-02-02") == ["incomplete"] * 2
    monitor.configure("[analysis]\nmax_price = 6")
    monitor("ingest", files)
    assert statuses(monitor, FIRST, "2026-02-02") == ["warm-up", "usable"]


@pytest.mark.parametrize("is_cut", [True, False])
@pytest.mark.slow
def test_an_old_day_that_came_without_a_length_is_downloaded_once_more(monitor, is_cut):
    old = "2026-02-03"

    def without_a_length(request, content):
        lines = content.splitlines(keepends=True)
        request.answer(200, b"".join(lines[:-6] if is_cut else lines), {"Content-Length": None})

    with Portal(monitor.folder).running() as portal:
        monitor.configure(portal.section(FIRST), ONE_WATCH, NO_SITE)
        portal.faults[old] = without_a_length
        monitor("run", "--now", NOW)
        if is_cut:
            portal.faults.clear()
        for day in (22, 23):
            monitor("run", "--now", f"2026-02-{day}T06:00")
    assert portal.asked.count(old) == 2
    rows = day_file(date.fromisoformat(old)).count(b"\n") - 1
    assert monitor.query("SELECT row_count FROM daily_quality WHERE day = ?", old) == [(rows,)]


def test_a_cycle_fetches_the_rows_that_an_ingested_correction_needs(stocked, tmp_path):
    keeping_none = (FROM_FOLDER.format(start=FIRST) + "keep_raw_days = 0", ONE_WATCH, NO_SITE)
    stocked.configure(*keeping_none)
    stocked("run", "--now", NOW)
    write_twelve(stocked.archive, "2026-02-04", "2026-02-04", later)
    said = stocked("ingest", stocked.archive / "2026-02-04-prices.csv")
    assert "need rows that are not kept" in said.stderr
    assert stocked("run", "--now", NOW).stderr == ""
    fresh = Monitor(tmp_path / "fresh")
    fresh.configure(*keeping_none)
    fresh("ingest", stocked.archive)
    assert stocked.results() == fresh.results()
