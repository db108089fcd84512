"""Stored results depend on the set of files, never on how and when they arrived."""

import itertools
import random
import shutil
from datetime import date, timedelta

import naive
import pytest
from naive import Row, as_csv, start_of
from rig import FROM_FOLDER, NO_SITE, Monitor

SETTINGS = """
[analysis]
window_days = 6
[[watch]]
name = "e5"
days = "all"
weights = "equal"
[[watch]]
name = "west"
fuel = "diesel"
post_codes = ["5"]
"""
STATIONS = "uuid,post_code,brand\na,50667,x\nb,01067,x\nc,{},y\n"


def random_day(day, seed):
    """Station c is often silent for over a week, so prices carry far and lapse."""
    draw = random.Random(f"{day} {seed}")
    start, end = start_of(day), start_of(day + timedelta(days=1))
    counts = {"a": 6, "b": draw.choice([0, 0, 3]), "c": draw.choice([0] * 6 + [2])}
    return [
        Row(
            draw.randrange(start, end),
            station,
            tuple(draw.choice([0, *range(1700, 1900, 10)]) for _ in range(3)),
            tuple(draw.choice([0, 2, 3] + [1] * 12) for _ in range(3)),
        )
        for station, count in counts.items()
        for _ in range(count)
    ]


def write_day(folder, day, seed):
    folder.mkdir(exist_ok=True)
    path = folder / f"{day}-prices.csv"
    path.write_text(as_csv(random_day(day, seed)))
    return path


def installation(folder):
    monitor = Monitor(folder)
    monitor.configure(SETTINGS)
    return monitor


def span(first, count):
    return [first + timedelta(days=offset) for offset in range(count)]


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.slow
def test_any_order_with_gaps_filled_and_days_replaced_ends_alike(tmp_path, seed):
    draw = random.Random(seed)
    days = span(draw.choice([date(2026, 3, 14), date(2025, 10, 12)]), 30)
    if seed % 2:
        days.remove(draw.choice(days))
    final = tmp_path / "final"
    arrivals = [write_day(final, day, seed) for day in days]
    for day, post_code in ((days[4], "50823"), (days[15], "80331")):
        arrivals.append(final / f"{day}-stations.csv")
        arrivals[-1].write_text(STATIONS.format(post_code))
    draw.shuffle(arrivals)
    for day in draw.sample(days, 4):
        index = arrivals.index(final / f"{day}-prices.csv")
        arrivals.insert(draw.randint(0, index), write_day(tmp_path / "wrong", day, "wrong"))
        arrivals.append(arrivals.pop(index + 1))

    at_once, bit_by_bit = installation(tmp_path / "1"), installation(tmp_path / "2")
    at_once("ingest", final)
    while arrivals:
        size = draw.randint(1, 5)
        # Two files for one day in one call would be united, so a wrong one comes alone.
        for _, files in itertools.groupby(arrivals[:size], key=lambda path: path.parent):
            bit_by_bit("ingest", "--replace", *files)
        del arrivals[:size]

    assert bit_by_bit.results() == at_once.results()
    assert len(at_once.json("history", "--watch", "west")) > 10


def test_stored_profiles_equal_the_naive_ones_over_a_clock_change(monitor):
    days = span(date(2025, 10, 15), 14)
    rows = [row for day in days for row in random_day(day, 0)]
    (monitor.folder / "export.csv").write_text(as_csv(rows))
    monitor("ingest", monitor.folder / "export.csv")
    for day in days:
        totals, seconds = naive.hourly_sums(rows, day, 1)
        found = monitor.json("profile", day)
        assert found["stations"] == [each / 3600 for each in seconds]
        assert found["prices"] == [
            total / each / 1000 if each else None
            for total, each in zip(totals, seconds, strict=True)
        ]


def test_nothing_is_carried_over_a_missing_day(monitor):
    days = span(date(2026, 2, 1), 5)
    for day in days[:2] + days[3:]:
        write_day(monitor.archive, day, 0)
    monitor("ingest", monitor.archive)
    statuses = [monitor.json("profile", day)["status"] for day in days[:2] + days[3:]]
    assert statuses == ["warm-up", "usable", "warm-up", "usable"]
    _, seconds = naive.hourly_sums(random_day(days[3], 0), days[3], 1)
    assert monitor.json("profile", days[3])["stations"] == [each / 3600 for each in seconds]


@pytest.mark.slow
def test_a_correction_needs_none_of_the_original_files(tmp_path):
    days = span(date(2026, 1, 1), 20)
    monitor, clean = installation(tmp_path / "1"), installation(tmp_path / "2")
    for each in (monitor, clean):
        for day in days:
            write_day(each.archive, day, 0)
    monitor("ingest", monitor.archive)
    shutil.rmtree(monitor.archive)
    write_day(clean.archive, days[10], "corrected")
    clean("ingest", clean.archive)
    monitor("ingest", write_day(monitor.archive, days[10], "corrected"))
    assert monitor.results() == clean.results()


def test_days_that_one_cycle_fetches_out_of_order_open_with_their_own_prices(tmp_path):
    late, at_once = Monitor(tmp_path / "1"), Monitor(tmp_path / "2")
    for monitor in (late, at_once):
        monitor.configure(FROM_FOLDER.format(start="2026-02-01"), NO_SITE)
        for day in span(date(2026, 2, 1), 3):
            write_day(monitor.archive, day, 0)
    late("run", "--now", "2026-02-07T08:00")  # The days that it misses are asked for last.
    for monitor in (late, at_once):
        for day in span(date(2026, 2, 4), 6):
            write_day(monitor.archive, day, 0)
        monitor("run", "--now", "2026-02-10T08:00")
    assert late.results() == at_once.results()


def pieces_of(rows, draw):
    """Cuts the rows by station or by time, and each piece again, a few levels deep."""
    if draw.random() < 0.2 or len(rows) < 40:
        return [rows]
    stations = sorted({row.station for row in rows})
    if len(stations) > 1 and draw.random() < 0.5:
        chosen = draw.sample(stations, draw.randrange(1, len(stations)))
        is_first = [row.station in chosen for row in rows]
    else:
        cut = draw.choice(rows).unix
        is_first = [row.unix < cut for row in rows]
    first = list(itertools.compress(rows, is_first))
    second = [row for row, taken in zip(rows, is_first, strict=True) if not taken]
    return [piece for half in (first, second) if half for piece in pieces_of(half, draw)]


@pytest.mark.parametrize("seed", range(8))
@pytest.mark.slow
def test_any_split_by_station_or_time_in_any_order_and_calls_equals_the_whole(tmp_path, seed):
    draw = random.Random(seed)
    rows = [row for day in span(date(2025, 10, 20), 12) for row in random_day(day, seed)]
    if seed % 2:  # Enough stations for a piece to look like a day that stops early.
        rows += [row._replace(station=f"{row.station}{copy}") for row in rows for copy in range(9)]
    stations = tmp_path / "stations.csv"
    stations.write_text(STATIONS.format("50823"))
    (tmp_path / "whole.csv").write_text(as_csv(rows))
    whole, in_pieces = installation(tmp_path / "1"), installation(tmp_path / "2")
    whole("ingest", tmp_path / "whole.csv", stations)

    files = [stations]
    for number, piece in enumerate(pieces_of(rows, draw)):
        files.append(tmp_path / f"piece-{number}.csv")
        files[-1].write_text(as_csv(piece))
    files += draw.sample(files, 2)  # A file that is given twice changes nothing.
    draw.shuffle(files)
    while files:
        size = draw.randint(1, 12)
        assert "disagree" not in in_pieces("ingest", *files[:size]).stderr
        del files[:size]
    assert in_pieces.results() == whole.results()
    assert whole.json("history")


def test_other_price_limits_apply_to_the_stored_days_too(tmp_path):
    changed, fresh = Monitor(tmp_path / "1"), Monitor(tmp_path / "2")
    files = [write_day(tmp_path / "files", day, 0) for day in span(date(2026, 2, 1), 12)]
    changed("ingest", *files)
    before = changed.results()
    for monitor, paths in ((changed, files[:1]), (fresh, files)):
        monitor.configure("[analysis]\nmax_price = 1.85")
        monitor("ingest", *paths)
    assert changed.results() == fresh.results() != before
