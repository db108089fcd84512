"""What `ingest` does with --column and --timezone, and when it asks for them."""

from datetime import datetime, timedelta
from zoneinfo import ZoneInfo

import pandas as pd
import pytest

BERLIN = ZoneInfo("Europe/Berlin")
TIMES = pd.date_range("2026-02-02 00:07:09", periods=48, freq="h")
LOG = pd.DataFrame({"time": TIMES, "e5": [1.709 + 0.01 * (hour % 24) for hour in range(48)]})


def prices_after(monitor, table, *options, name="log.csv"):
    table.to_csv(monitor.folder / name, index=False)
    monitor("ingest", "--replace", monitor.folder / name, *options)
    return monitor.json("profile", "2026-02-03", "--fuel", "e5")["prices"]


def parts_of_time(*names):
    return {name: getattr(TIMES, name) for name in names}


@pytest.mark.parametrize(
    ("columns", "options"),
    [
        ({"wann": TIMES, "Wie viel (€)": LOG["e5"]}, ["time=WANN", "e5=Wie viel (€)"]),
        ({"time": TIMES[::-1], "seen": TIMES, "e5": 1.5, "x": LOG["e5"]}, ["time=seen", "e5=x"]),
        ({"a": TIMES.time, "b": TIMES.date, "e5": LOG["e5"]}, ["time=a", "time=b"]),
        ({"time": TIMES, "s": "Super", "p": LOG["e5"], "e5": 1.5}, ["price=p", "fuel=s"]),
        ({"time": TIMES, "": LOG["e5"], "name": "a", "brand": "b"}, ["e5=column 2"]),
        (
            {"date": TIMES.date, **parts_of_time("hour", "minute", "second"), "e5": LOG["e5"]},
            ["time=date", "time=hour", "time=minute", "time=second"],
        ),
        (
            {**parts_of_time("year", "month", "day"), "uhr": TIMES.time, "e5": LOG["e5"]},
            ["time=year", "time=month", "time=day", "time=uhr"],
        ),
    ],
)
def test_named_columns_override_any_guess(monitor, columns, options):
    options = [f"--column={option}" for option in options]
    assert prices_after(monitor, pd.DataFrame(columns), *options) == prices_after(monitor, LOG)


def test_a_table_with_a_column_for_each_station_is_read_one_column_at_a_time(monitor):
    pd.DataFrame({"time": TIMES, "Aral": 1.799, "Jet": 1.759}).to_csv(monitor.folder / "e5.csv")
    for station in ("Aral", "Jet"):
        monitor("ingest", monitor.folder / "e5.csv", "--column", f"e5={station}")
    assert monitor.json("profile", "2026-02-03")["prices"] == pytest.approx([1.779] * 24)


def test_a_heading_that_the_file_lacks_is_refused_with_those_that_it_has(monitor):
    LOG.to_csv(monitor.folder / "log.csv", index=False)
    error = monitor("ingest", monitor.folder / "log.csv", "--column", "station=wo", code=1).stderr
    assert "the column 'wo'. Its headings are time, e5" in " ".join(error.split())


@pytest.mark.parametrize("options", ["wo", "ort=wo", "e5=", "e5=a e5=b", "e5=a fuel=b"])
def test_a_column_option_that_means_nothing_is_a_usage_error(monitor, options):
    options = [f"--column={option}" for option in options.split()]
    assert "--column" in monitor("ingest", "log.csv", *options, code=2).stderr


def write_noon_log(folder, first_day, zone, minutes, rows_in_file):
    """Polls of one station whose price jumps at noon in Berlin, written without their zone."""
    start, lines = datetime.fromisoformat(first_day).replace(tzinfo=BERLIN), []
    for minute in range(7, 3 * 1440, minutes):
        time = start + timedelta(minutes=minute)
        price = 1.999 - 0.01 * ((time.hour - 12) % 24 // 2)
        lines.append(f"{time.astimezone(ZoneInfo(zone)):%Y-%m-%d %H:%M},a,{price:.3f}\n")
    folder.mkdir()
    for at in range(0, len(lines), rows_in_file):
        (folder / f"{at}.csv").write_text("time,name,e5\n" + "".join(lines[at : at + rows_in_file]))
    return folder


@pytest.mark.parametrize(
    ("first_day", "minutes", "rows_in_file"),
    [
        ("2026-06-08", 15, 999),
        ("2026-06-08", 97, 999),
        ("2026-11-09", 30, 999),
        ("2026-11-09", 60, 4),
    ],
)
def test_a_jump_before_the_legal_hour_warns_of_utc(monitor, first_day, minutes, rows_in_file):
    log = write_noon_log(monitor.archive, first_day, "UTC", minutes, rows_in_file)
    assert "--timezone UTC" in " ".join(monitor("ingest", log).stderr.split())
    assert "--timezone" not in monitor("ingest", log, "--timezone", "UTC", "--replace").stderr


@pytest.mark.parametrize(
    ("first_day", "zone"), [("2026-06-08", "Europe/Berlin"), ("2026-02-09", "UTC")]
)
def test_a_jump_at_the_legal_hour_or_before_the_rule_is_no_warning(monitor, first_day, zone):
    log = write_noon_log(monitor.archive, first_day, zone, 97, 999)
    assert "--timezone" not in monitor("ingest", log).stderr


def test_a_fuel_without_a_stored_price_does_not_lead_unless_it_is_configured(monitor):
    span = ("--from", "2026-02-03", "--to", "2026-02-03")
    LOG.rename(columns={"e5": "diesel"}).to_csv(monitor.folder / "diesel.csv", index=False)
    monitor("ingest", monitor.folder / "diesel.csv")
    assert monitor.json("result", *span)["watch"] == "diesel"
    monitor.configure('[[watch]]\nname = "e5"\n[[watch]]\nname = "diesel"\n')
    assert "e5" in monitor("result", *span, code=1).stderr.lower()
    monitor.configure()
    prices_after(monitor, LOG)
    assert monitor.json("result", *span)["watch"] == "e5"
