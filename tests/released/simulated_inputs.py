"""The simulated files behind the recorded answers. Any change here needs a new recording."""

import math
import random
from datetime import date, datetime, time, timedelta
from pathlib import Path
from zoneinfo import ZoneInfo

BERLIN = ZoneInfo("Europe/Berlin")
FIRST_DAY, LAST_DAY = date(2026, 1, 24), date(2026, 4, 28)
PATTERN_MOVES, RULE_BEGINS, MISSING_DAY = date(2026, 2, 23), date(2026, 4, 1), date(2026, 4, 25)
STATIONS = [f"00000000-0000-0000-0000-{number:012}" for number in range(1, 25)]


def free_price(hour: int) -> float:
    """A morning peak and a smaller one after noon."""
    morning = 0.09 * math.exp(-(((hour - 7) / 2.5) ** 2))
    afternoon = 0.02 * math.exp(-(((hour - 14) / 2) ** 2))
    return 1.78 + morning + afternoon + 0.001 * abs(hour - 20)


def _price(day: date, hour: int, noise: float) -> float:
    if day >= RULE_BEGINS:
        return 1.98 + 0.17 * math.exp(-((hour - 12) % 24) / 4.5)
    moved_by = 3 if day >= PATTERN_MOVES else 0
    return free_price((hour - moved_by) % 24) + noise


def _price_file(day: date) -> str:
    # Only random() is promised to give the same numbers in every Python.
    chance = random.Random(day.toordinal())
    lines = ["date,station_uuid,diesel,e5,e10,dieselchange,e5change,e10change"]
    for hour in range(24):
        if (day, hour) == (date(2026, 3, 29), 2):
            continue  # The clocks skip this hour.
        noise = 0.006 * chance.random()
        for number, station in enumerate(STATIONS):
            stamp = datetime.combine(day, time(hour, 2 * number), BERLIN).isoformat(" ")[:22]
            e5 = _price(day, hour, noise) + 0.002 * number
            e10 = e5 - 0.06 if number else 0  # The first station sells none.
            lines.append(f"{stamp},{station},{e5 - 0.11:.3f},{e5:.3f},{e10:.3f},1,1,1")
    return "\n".join(lines) + "\n"


def _station_file() -> str:
    lines = ["uuid,name,brand,street,house_number,post_code,city,latitude,longitude"]
    for number, station in enumerate(STATIONS):
        brand = "Nord" if number % 2 else "Süd"
        place = "50667,Köln,50.94,6.96" if number < 14 else "01067,Dresden,51.05,13.74"
        lines.append(f"{station},Simulated {number},{brand},,,{place}")
    return "\n".join(lines) + "\n"


def write_archive(folder: Path, last: date, first: date = FIRST_DAY) -> None:
    """Writes the prices and the station list of each day, in the archive's layout."""
    for offset in range((last - first).days + 1):
        day = first + timedelta(days=offset)
        if day == MISSING_DAY:
            continue
        for kind, text in (("prices", _price_file(day)), ("stations", _station_file())):
            path = folder / kind / f"{day:%Y/%m}" / f"{day}-{kind}.csv"
            path.parent.mkdir(parents=True, exist_ok=True)
            path.write_text(text, encoding="utf-8")


def write_tables(folder: Path) -> None:
    """Writes a table of prices, one of weights, and a week of traffic counts."""
    prices = [f"{hour},{free_price(hour):.4f}" for hour in range(24)]
    (folder / "prices.csv").write_text("\n".join(["hour,price", *prices]) + "\n")
    weights = [f"{hour},{13 - abs(hour - 12)}" for hour in range(24)]
    (folder / "weights.csv").write_text("\n".join(["hour,weight", *weights]) + "\n")

    counts = ["Zst;Strklas;Datum;Wotag;Stunde;Pkw_R1;K_Pkw_R1;Pkw_R2;K_Pkw_R2"]
    for station, road in ((1001, "B"), (1002, "A")):
        for weekday in range(1, 8):
            for hour in range(1, 25):
                cars = 200 - abs(hour - 9 - weekday) * (station - 996)
                counts.append(f"{station};{road};25020{weekday + 2};{weekday};{hour};{cars};-;7;-")
    (folder / "counts.csv").write_text("\n".join(counts) + "\n")
