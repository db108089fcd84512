"""Counting rivals, and watches that select by them."""

import math
from collections import Counter
from datetime import date

import numpy as np
import pytest
from market import day_rows, days, later, paper, switching
from naive import as_csv
from rig import FROM_FOLDER, NO_SITE
from towns import STATIONS, write_list, write_prices

from monitor._analysis.groupings import brand_group, rivals_group
from monitor._analysis.summing import Membership
from monitor._config.scopes import Scope
from monitor._profiles.stations import UNKNOWN_RIVALS, Listing, Rivals
from monitor._readers.files.streams import InputFile
from monitor._readers.stations import read_stations
from monitor._store import stations
from monitor._store.database import open_for_writing

LONE = '[[watch]]\nname = "lone"\nmax_rivals = 0\n'


def kilometres(one, other):
    """By the spherical law of cosines, which the package does not use."""
    north, other_north = math.radians(one.latitude), math.radians(other.latitude)
    across = math.cos(math.radians(one.longitude - other.longitude))
    cosine = math.sin(north) * math.sin(other_north)
    cosine += math.cos(north) * math.cos(other_north) * across
    return 6371 * math.acos(min(cosine, 1))


def stations_by_day(monitor, scope):
    query = """SELECT day, stations FROM hourly_prices
        WHERE scope = ? AND fuel = 'e5' AND hour = 23 ORDER BY day"""
    return dict(monitor.query(query, scope))


@pytest.mark.parametrize("seed", range(5))
def test_counts_equal_those_from_all_pairs(seed):
    random = np.random.default_rng(seed)
    spots = random.normal((47.5 + 1.8 * seed, 9), 0.06, (200, 2))
    listings = {f"s{at}": Listing("", "", *random.choice(spots)) for at in range(300)}
    active = [name for name in listings if random.random() < 0.8]
    expected = [
        sum(kilometres(listings[name], listings[other]) <= 2 for other in active) - 1
        for name in active
    ]
    assert len(set(expected)) > 6
    assert Rivals(listings).count(active).tolist() == expected


@pytest.mark.parametrize("position", [(None, None), (0, 0), (9.0, 50.0), (48.85, 2.35), (50, None)])
def test_a_station_without_a_position_in_germany_is_unknown(position):
    listings = {"a": Listing("", "", *position), "b": Listing("", "", *position)}
    assert Rivals(listings).count(["a", "b", "unlisted"]).tolist() == [UNKNOWN_RIVALS] * 3


def test_a_whole_list_at_one_spot_is_counted_without_forming_all_pairs():
    listings = dict.fromkeys(map(str, range(50_000)), Listing("", "", 51.0, 10.0))
    assert set(Rivals(listings).count(list(listings))) == {49_999}


@pytest.mark.slow
def test_the_real_list_splits_as_a_separate_count_found(shared):
    listings = read_stations(InputFile.at(shared / "stations/2024-08-08-stations.csv.gz"))
    groups = Counter(map(rivals_group, Rivals(listings).count(list(listings))))
    assert groups == {"0": 3278, "1-2": 5880, "3-5": 4885, "6+": 3273, "unknown": 29}
    brands = Counter(map(brand_group, listings.values()))
    del brands["other"]
    largest = ["aral", "shell", "esso", "totalenergies", "avia", "jet"]
    assert [name for name, _ in brands.most_common(6)] == largest


def test_a_station_is_a_rival_until_it_has_been_silent_for_seven_days(monitor):
    closing = next(each.name for each in STATIONS if each.rivals == "1-2")
    monitor.configure(LONE, NO_SITE)
    write_prices(
        monitor.archive,
        "2026-02-01",
        "2026-02-10",
        lambda name, day: name != closing or day <= date(2026, 2, 2),
    )
    monitor("ingest", write_list(monitor.archive), *monitor.archive.glob("*-prices.csv"))
    lone = stations_by_day(monitor, "rivals 0")
    assert (lone["2026-02-09"], lone["2026-02-10"]) == (12, 13)


@pytest.mark.slow
def test_a_shift_among_lone_stations_is_mailed_for_their_watch_alone(monitor):
    lone, dense = (next(s.name for s in STATIONS if s.rivals == group) for group in ("0", "6+"))
    rival = STATIONS[1].name
    dense_watch = '[[watch]]\nname = "dense"\nmin_rivals = 1\n'
    monitor.configure(FROM_FOLDER.format(start="2026-01-05"), LONE, dense_watch, NO_SITE)
    write_list(monitor.archive, day="2026-01-05")
    moving = switching(paper, "2026-02-02", later)
    for day in days("2026-01-05", "2026-02-26"):
        rows = day_rows(day, moving, [lone]) + day_rows(day, paper, [dense, rival])
        (monitor.archive / f"{day}-prices.csv").write_text(as_csv(sorted(rows)))
    monitor("run", "--now", "2026-01-30T08:00")
    monitor("run", "--now", "2026-02-27T08:00")
    (alert,) = monitor.mails("alert")
    assert "no rivals" in alert["Subject"] and "11:00 to 14:00" in alert["Subject"]
    assert monitor.json("result", "--watch", "dense")["optimal_hour"] == 11


def test_rivals_count_whatever_their_brand_or_post_code(monitor):
    watch = '[[watch]]\nname = "x"\nbrands = "total"\nmin_rivals = 3\nmax_rivals = 5\n'
    monitor.configure(watch, NO_SITE)
    write_list(monitor.archive)
    monitor("ingest", write_prices(monitor.archive, "2026-02-01", "2026-02-02"))
    expected = sum(each.brand == "Total" and each.rivals == "3-5" for each in STATIONS)
    assert stations_by_day(monitor, "brands 'total'; rivals 3 to 5")["2026-02-02"] == expected == 2


def test_the_first_list_with_positions_serves_the_days_of_lists_without(monitor):
    monitor.configure(LONE, NO_SITE)
    write_list(monitor.archive, [each._replace(latitude=0, longitude=0) for each in STATIONS])
    done = monitor("ingest", write_prices(monitor.archive, "2026-02-01", "2026-02-02"))
    assert "no stored station list gives positions" in done.stderr
    done = monitor("ingest", write_list(monitor.archive, day="2026-03-01"))
    assert "Watch" not in done.stderr
    assert stations_by_day(monitor, "rivals 0")["2026-02-02"] == 12


def test_each_day_has_its_own_list_in_any_order_of_asking(tmp_path):
    random = np.random.default_rng(0)
    lists = {
        day: {f"s{at}": Listing(str(random.integers(2)), "") for at in random.integers(8, size=6)}
        for day in days("2026-02-01", "2026-02-09")
    }
    with open_for_writing(tmp_path / "monitor.db") as db:
        for day, listings in lists.items():
            stations.put_list(db, day, listings)
        membership = Membership(db)
        for day in random.choice(list(lists), 60):
            assert membership.listings(day) == lists[day]


def test_a_watch_that_no_station_can_match_is_named(monitor):
    monitor.configure('[[watch]]\nname = "dense"\nmin_rivals = 7\n', NO_SITE)
    done = monitor("ingest", write_list(monitor.archive))
    assert "dense (rivals 7 or more) matches no station" in done.stderr


@pytest.mark.parametrize(
    "keys", ["min_rivals = 3\nmax_rivals = 2", "max_rivals = -1", 'min_rivals = "2"']
)
def test_impossible_limits_are_refused(monitor, keys):
    monitor.configure(f'[[watch]]\nname = "x"\n{keys}\n')
    assert "_rivals" in monitor("result", code=2).stderr


def test_released_scopes_keep_their_keys():
    assert Scope().key == "nationwide"
    assert Scope(("01", "50"), ("aral",)).key == "post codes 01, 50; brands 'aral'"
