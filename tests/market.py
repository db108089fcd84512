"""Small simulated markets, as day files in the archive's format."""

from datetime import date, datetime, timedelta
from pathlib import Path

import numpy as np
from naive import BERLIN, Row, as_csv, start_of

from monitor import PAPER_PRICES


def days(first: str, last: str) -> list[date]:
    """Both ends included."""
    start, end = date.fromisoformat(first), date.fromisoformat(last)
    return [start + timedelta(days=offset) for offset in range((end - start).days + 1)]


def paper(day: date) -> np.ndarray:
    """The optimum is 11:00."""
    return np.array(PAPER_PRICES)


def later(day: date) -> np.ndarray:
    """The optimum is 14:00."""
    return np.roll(PAPER_PRICES, 3)


def noon_rule(day: date) -> np.ndarray:
    """One jump at noon, which wears off."""
    return np.roll(1.98 + 0.17 * np.exp(-np.arange(24) / 4.5), 12)


def switching(before, on: str, after):
    return lambda day: after(day) if day >= date.fromisoformat(on) else before(day)


def day_rows(day: date, profile=paper, stations=("a", "b")) -> list[Row]:
    """Every station sets the profile's E5 price on the hour. Diesel and E10 are cheaper."""
    prices = np.rint(1000 * profile(day)).astype(int).tolist()
    rows = []
    for unix in range(start_of(day), start_of(day + timedelta(days=1)), 3600):
        e5 = prices[datetime.fromtimestamp(unix, BERLIN).hour]
        rows += [Row(unix, station, (e5 - 110, e5, e5 - 60)) for station in stations]
    return rows


def day_file(day: date, profile=paper) -> bytes:
    return as_csv(day_rows(day, profile)).encode()


def write_days(folder: Path, first: str, last: str, profile=paper) -> Path:
    folder.mkdir(parents=True, exist_ok=True)
    for day in days(first, last):
        (folder / f"{day}-prices.csv").write_bytes(day_file(day, profile))
    return folder
