"""Reproducing the paper: `solve` on its table, and each installation's check of its own prices."""

import csv
from uuid import UUID

import numpy as np
import pytest
from market import days, paper, write_days
from rig import NO_SITE, ONE_WATCH

from monitor import PAPER_PRICES

HEADER = "date,station_uuid,diesel,e5,e10,dieselchange,e5change,e10change\n"
# Table 2 as the paper prints it: rank, hour, price, saving and blocks.
TABLE_2 = [
    ("1", "11:00", 180.674, 0.199, "1"),
    ("2", "13:00", 180.676, 0.197, "2"),
    ("3", "14:00", 180.677, 0.197, "2"),
    ("4", "15:00", 180.677, 0.197, "2"),
    ("5", "10:00", 180.677, 0.196, "2"),
]


def test_solve_without_a_file_prints_the_papers_table_2_whatever_is_configured(monitor):
    monitor.configure("[analysis]\ncost = 1.0")
    output = monitor("solve").stdout
    assert "Table 1 of Siemroth (2026)" in output
    printed = [line.split() for line in output.splitlines() if line.strip()[:1].isdigit()]
    for row, (rank, hour, price, saving, blocks) in zip(printed, TABLE_2, strict=True):
        assert (row[0], row[1], row[4]) == (rank, hour, blocks)
        assert float(row[2]) == pytest.approx(price, abs=0.01)
        assert float(row[3]) == pytest.approx(saving, abs=0.0011)
    assert printed[0][3] == "0.199"
    answer = monitor.json("solve")
    assert (answer["cost"], answer["optimal_hour"], answer["price_column"]) == (1.5, 11, None)


def test_solve_claims_table_2_only_for_the_papers_cost_and_fuel(monitor):
    assert "Table 2" not in monitor("solve", "--cost", "1.60").stdout
    assert monitor.json("solve", "--cost", "1.60")["cost"] == 1.6
    assert "Name a table for diesel" in monitor("solve", "--fuel", "diesel", code=2).stderr


def test_februarys_national_medians_give_the_papers_hour(monitor, shared, tmp_path):
    rows = csv.DictReader((shared / "national-2026/hourly-quartiles.csv").read_text().splitlines())
    lines = [
        f"{row['clock_hour']},{float(row['noon_mean_eur']) + int(row['median_ct']) / 100:.3f}\n"
        for row in rows
        if (row["snapshot"], row["fuel"]) == ("2026-02-11", "e5")
    ]
    (tmp_path / "medians.csv").write_text("hour,price\n" + "".join(lines))
    assert monitor.json("solve", tmp_path / "medians.csv")["optimal_hour"] == 11


def write_national_february(folder, prices, stations=10_000):
    """The paper's days and the Sunday before, on which all stations follow one profile."""
    folder.mkdir()
    lines = "".join(f"TIME,{UUID(int=number)},PRICES,1,1,1\n" for number in range(stations))
    for day in days("2026-02-01", "2026-02-20"):
        hours = [
            lines.replace("TIME", f"{day} {hour:02}:00:00+01").replace(
                "PRICES", f"1.700,{prices[hour]:.3f},1.750"
            )
            for hour in (range(24) if day.weekday() < 5 else (0, 23))
        ]
        (folder / f"{day}-prices.csv").write_text(HEADER + "".join(hours))
    return folder


@pytest.mark.slow
@pytest.mark.parametrize(("hours_off", "gap_ct"), [(0, 0.0), (1, 4.6)])
def test_a_national_february_is_checked_against_table_1(monitor, tmp_path, hours_off, gap_ct):
    monitor.configure(NO_SITE, ONE_WATCH)
    monitor("ingest", write_national_february(tmp_path / "days", np.roll(PAPER_PRICES, hours_off)))
    result = monitor.json("result")
    assert result["paper_gap_ct"] == pytest.approx(gap_ct, abs=1e-6)
    assert any("Table 1" in warning for warning in result["warnings"]) == bool(hours_off)
    assert f"{gap_ct:.2f} ct" in monitor("result", "--tables").stdout
    monitor("site")
    assert f"{gap_ct:.2f} ct" in (monitor.site / "quality.html").read_text().replace("\xa0", " ")

    monitor("forget", "--from", "2026-02-20", "--yes")
    assert monitor.json("result")["paper_gap_ct"] is None


def test_a_few_stations_are_not_checked_against_the_countrys_table(monitor, tmp_path):
    monitor.configure(NO_SITE, ONE_WATCH)
    monitor("ingest", write_days(tmp_path / "days", "2026-02-01", "2026-02-20", paper))
    assert monitor.json("result")["paper_gap_ct"] is None
