"""A simulated market of towns and lone stations, in which every station's prices differ."""

from datetime import date, timedelta
from typing import NamedTuple

import numpy as np
from market import days, noon_rule, paper
from naive import Row, as_csv, start_of

MARKUP_BRAND = "=<b>cheap</b> & \x1b[31mco"
_BRANDS = ("ARAL", "Aral  Tankstelle", "Total", "TotalEnergies", MARKUP_BRAND, "Freie Tankstelle")
_HEADER = "uuid,name,brand,street,house_number,post_code,city,latitude,longitude\n"


class Station(NamedTuple):
    """`rivals` is the group that the station is built to be in."""

    name: str
    brand: str
    post_code: str
    latitude: float
    longitude: float
    rivals: str
    swing: float


def _stations():
    clusters = [("6+", 7)] * 2 + [("3-5", 4)] * 3 + [("1-2", 2)] * 6 + [("0", 1)] * 12
    clusters += [("unknown", 1)] * 10
    made = []
    for cluster, (rivals, size) in enumerate(clusters):
        for step in range(size):
            number = len(made)
            position = (48 + 0.2 * cluster, 7 + cluster % 7 + 0.002 * step)
            position = (0, 0) if rivals == "unknown" else position
            post_code = "80331" if number < 3 else ("50667", "01067", "51643")[number // 6 % 3]
            brand, swing = _BRANDS[number % 6], 0.6 + 0.1 * size
            made.append(Station(f"s{number}", brand, post_code, *position, rivals, swing))
    return made


STATIONS = _stations()


def write_list(folder, stations=STATIONS, day="2026-02-01"):
    lines = [
        f"{each.name},Station,{each.brand},,,{each.post_code},,{each.latitude},{each.longitude}\n"
        for each in stations
    ]
    folder.mkdir(parents=True, exist_ok=True)
    path = folder / f"{day}-stations.csv"
    path.write_text(_HEADER + "".join(lines), encoding="utf-8")
    return path


def day_rows(day):
    """Each station changes its prices about every hour, at seconds of its own."""
    random = np.random.default_rng(day.toordinal())
    # Under the rule, noise would be rises at other hours than noon.
    profile, noise = (noon_rule(day), 0) if day >= date(2026, 4, 1) else (paper(day), 3)
    hours = (start_of(day + timedelta(days=1)) - start_of(day)) // 3600
    rows = []
    for station in STATIONS:
        prices = 1800 + 1000 * station.swing * (profile - profile.min())
        prices += random.normal(0, noise, 24)
        for hour, second in enumerate(random.integers(0, 600, hours).tolist()):
            e5 = int(prices[hour % 24])
            rows.append(Row(start_of(day) + 3600 * hour + second, station.name, (e5 - 110, e5, 0)))
    return sorted(rows)


def write_prices(folder, first, last, reports=lambda name, day: True):
    folder.mkdir(parents=True, exist_ok=True)
    for day in days(first, last):
        rows = [row for row in day_rows(day) if reports(row.station, day)]
        (folder / f"{day}-prices.csv").write_text(as_csv(rows))
    return folder
