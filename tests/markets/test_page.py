"""The site's page on local markets."""

import csv
import html
import math
import re
from collections import Counter
from dataclasses import replace
from itertools import combinations
from xml.etree import ElementTree

import numpy as np
import pytest
from market import days
from portal_server import Portal
from rig import FROM_FOLDER, ONE_WATCH, Monitor
from towns import STATIONS, write_list, write_prices

from monitor import PAPER_PRICES, solve
from monitor._analysis.groupings import area_group
from monitor._archive import portal as client
from monitor._model.groups import Comparison, Group
from monitor._model.windows import Window
from monitor._profiles.stations import Listing
from monitor._readers.files.streams import InputFile
from monitor._readers.stations import read_stations
from monitor._reports.charts.by_group import WindowGroups, ground_of, shade_scale, swing_map
from monitor._reports.words.local_markets import swing_finding

SHORT = "[analysis]\nwindow_days = 12\nbaseline_to = 2026-02-06\n"
NOW = ("--now", "2026-04-25T08:00")
WEEKDAYS = [day for day in days("2026-02-02", "2026-02-20") if day.weekday() < 5]


@pytest.fixture(scope="module")
def built(tmp_path_factory):
    monitor = Monitor(tmp_path_factory.mktemp("towns"))
    monitor.configure(ONE_WATCH, SHORT)
    write_list(monitor.archive)
    write_prices(monitor.archive, "2026-02-01", "2026-02-06")
    monitor("ingest", write_prices(monitor.archive, "2026-04-12", "2026-04-24"))
    monitor("site", *NOW)
    return monitor


def page_of(monitor):
    return (monitor.site / "markets.html").read_text(encoding="utf-8")


def words_of(monitor):
    return " ".join(html.unescape(re.sub("<[^>]+>", " ", page_of(monitor))).split())


def download_of(monitor):
    with (monitor.site / "data/markets.csv").open(encoding="utf-8") as file:
        return list(csv.DictReader(file))


def group_with(name, ranges_ct):
    pattern = np.array(PAPER_PRICES) - min(PAPER_PRICES)
    prices = 1.8 + pattern / pattern.max() * np.mean(ranges_ct) / 100
    return Group(name, 20, 15, solve(prices), dict(zip(WEEKDAYS, ranges_ct, strict=False)))


@pytest.mark.slow
def test_the_page_shows_what_compare_gives_for_now_and_the_baseline(built):
    baseline = ("--from", "2026-02-02", "--to", "2026-02-06")
    expected = [
        (by, found["regime"], group["group"], group["pattern"]["range_ct"])
        for by in ("rivals", "region")
        for found in (built.json("compare", "--by", by, *window) for window in ((), baseline))
        for group in found["groups"]
    ]
    rows = [(r["by"], r["regime"], r["group"], float(r["range_ct"])) for r in download_of(built)]
    assert rows[: len(expected)] == expected
    assert {group for by, _, group, _ in rows if by == "area"} == {"01", "50", "51"}

    words, lone, dense = words_of(built), expected[0][3], expected[3][3]
    assert f"{dense:.1f} ct/l a day at stations with 6 or more rivals, and by {lone:.1f}" in words
    assert "2 to 6 Feb 2026: The daily swing" in words
    assert "On freely set prices, the law's 12:00" in words
    assert "do not show the effect of competition" in words and "distorts the" in words


@pytest.mark.slow
def test_the_page_names_the_regions_and_the_watches_that_it_leaves_out(built, monitor):
    left_out = re.search("Not shown[^:]*: (1 .*?)\\.", words_of(built))[1]
    assert re.findall(r"(\d) \(", left_out) == list("12346789")
    assert "covers only" not in words_of(built)
    monitor.copy_of(built).configure(ONE_WATCH, '[[watch]]\nname = "diesel"\n', SHORT)
    monitor("site", *NOW)
    assert "This page covers only Super E5," in words_of(monitor)


@pytest.mark.slow
def test_brands_stay_text_and_every_picture_carries_its_caveat(built):
    assert "<b>cheap" not in page_of(built).lower() and "<b>cheap</b>" in words_of(built).lower()
    paths = re.findall(r'"(charts/[^"]+)"', page_of(built))
    texts = [" ".join(ElementTree.parse(built.site / path).getroot().itertext()) for path in paths]
    assert len(texts) == 2 * 8
    assert all("shows no cause" in text and "Tankerkönig" in text for text in texts)
    assert any("<b>cheap</b>" in text.lower() for text in texts)


@pytest.mark.slow
def test_no_day_is_summed_twice_and_a_new_list_redoes_the_page(built, monitor):
    monitor.copy_of(built)
    for pattern in ("2026-02-*", "2026-04-1[2-6]*"):
        for path in monitor.state.glob(f"rows/2026/{pattern}"):
            path.unlink()
    monitor("ingest", write_prices(monitor.folder / "new", "2026-04-25", "2026-04-27"))
    monitor("site", "--now", "2026-04-28T08:00")
    assert {row["to"] for row in download_of(monitor)} == {"2026-04-27", "2026-02-06"}
    assert "Wrote 0 files" in monitor("site", "--now", "2026-04-28T09:00").stdout

    assert monitor.query("SELECT min(day) FROM group_sums WHERE day > '2026-03'") == [
        ("2026-04-16",)
    ]

    monitor("ingest", built.archive)
    for path in monitor.state.glob("rows/2026/2026-02-*"):
        path.unlink()
    moved = [each._replace(post_code="20095") for each in STATIONS]
    monitor("ingest", write_list(monitor.archive, moved))
    monitor("site", "--now", "2026-04-28T09:00")
    assert {row["group"] for row in download_of(monitor) if row["by"] == "area"} == {"20"}
    assert "some from 1 to 6 Feb 2026 are not stored" in words_of(monitor)
    baseline = ("--from", "2026-02-02", "--to", "2026-02-06")
    advice = monitor("compare", "--by", "region", *baseline, code=1).stderr
    assert "backfill --again --from 2026-02-01 --to 2026-02-06" in " ".join(advice.split())


@pytest.mark.slow
def test_the_page_fills_up_although_rows_are_kept_for_less_than_a_window(monitor):
    source = FROM_FOLDER.format(start="2026-02-01") + "keep_raw_days = 3\n"
    monitor.configure(source, ONE_WATCH, "[analysis]\nwindow_days = 7\n")
    write_list(monitor.archive)
    write_prices(monitor.archive, "2026-02-01", "2026-02-11")
    monitor("run", "--now", "2026-02-10T08:00")
    assert "cannot be split into groups" in words_of(monitor)
    monitor("run", "--now", "2026-02-12T08:00")
    write_prices(monitor.archive, "2026-02-12", "2026-02-13")
    monitor("run", "--now", "2026-02-14T08:00")
    assert download_of(monitor)[0]["days_used"] == "5"


@pytest.mark.slow
def test_a_damaged_row_file_costs_only_this_page(built, monitor):
    monitor.copy_of(built)
    monitor("ingest", write_list(monitor.archive, STATIONS[1:], "2026-04-01"))
    path = monitor.state / "rows/2026/2026-04-20.parquet"
    content = path.read_bytes()
    path.write_bytes(content[:200] + bytes(50) + content[250:])
    assert "are damaged" in monitor("site", *NOW).stderr
    assert "some from 20 Apr 2026 are not stored" in words_of(monitor)


@pytest.mark.slow
def test_a_list_is_fetched_weekly_and_its_lack_is_only_a_warning(monitor):
    lists_asked_for = []

    def answer(request, prices):
        if "/stations/" not in request.path:
            return request.serve(prices)
        lists_asked_for.append(request.path[-23:-13])
        if len(lists_asked_for) == 1:
            return request.answer(404)
        return request.serve(write_list(monitor.archive).read_bytes())

    with Portal(monitor.folder).running() as portal:
        portal.faults["*"] = answer
        monitor.configure(portal.section("2026-02-01"), ONE_WATCH)
        assert "No new station list" in monitor("run", "--now", "2026-02-03T08:00").stderr
        assert "needs a station list, and none is stored" in words_of(monitor)
        for now in ("03T09:00", "04T08:00", "10T08:00", "11T08:00"):
            assert "Warning" not in monitor("run", "--now", f"2026-02-{now}").stderr
    assert lists_asked_for == ["2026-02-02", "2026-02-03", "2026-02-10"]
    assert "nothing to compare yet" in words_of(monitor)


@pytest.mark.slow
@pytest.mark.parametrize("status", [200, 401, 503])
def test_a_portal_that_breaks_down_at_the_list_fails_no_cycle(monitor, monkeypatch, status):
    monkeypatch.setattr(client, "_BACKOFF_SECONDS", ())
    asked_since_list = []

    def answer(request, prices):
        if "/stations/" not in request.path and not asked_since_list:
            return request.serve(prices)
        asked_since_list.append(request.path)
        return request.answer(status)

    with Portal(monitor.folder).running() as portal:
        portal.faults["*"] = answer
        monitor.configure(portal.section("2026-02-01"), ONE_WATCH)
        assert "No new station list" in monitor("run", "--now", "2026-02-03T08:00").stderr
        asked_since_list[:] = ["the first cycle's"]
        monitor("run", "--now", "2026-02-03T09:00")
    assert len(asked_since_list) == 1


def test_noise_is_rarely_called_a_difference_and_a_real_one_is():
    random = np.random.default_rng(1)

    def finding(extra_ct):
        ranges = random.normal(15, 3, 15) + random.normal(0, 1.5, (10, 15))
        ranges[7] += extra_ct
        groups = [group_with(str(digit), each) for digit, each in enumerate(ranges)]
        return swing_finding("region", Comparison(groups, []))

    assert sum("no clear difference" in finding(0) for _ in range(40)) >= 37
    assert "in region 7 " in finding(6)


@pytest.mark.parametrize(
    ("wide", "narrow"),
    [([10.3] * 15, [10.0] * 15), ([15.0] * 5, [10.0] * 5)],
    ids=["tiny", "brief"],
)
def test_a_tiny_or_brief_gap_is_no_clear_difference(wide, narrow):
    groups = [group_with("0", narrow), group_with("6+", wide), group_with("unknown", [30.0] * 15)]
    assert "no clear difference" in swing_finding("rivals", Comparison(groups, []))


def test_an_area_lies_where_most_of_its_stations_do():
    cologne = [Listing("50667", "", 50.94, 6.96)] * 3
    astray = [Listing("50667", "", 54.0, 14.0), Listing("50667", "", 0.0, 0.0)]
    middles = ground_of([*cologne, *astray, Listing("10115", "", 52.53, 13.38)]).middles
    assert middles["50"] == ground_of(cologne).middles["50"]
    (berlin_x, berlin_y), (cologne_x, cologne_y) = middles["10"], middles["50"]
    assert berlin_x > cologne_x and berlin_y < cologne_y


def test_the_real_list_places_every_area_and_no_dot_hides_another(shared):
    listings = read_stations(InputFile.at(shared / "stations/2024-08-08-stations.csv.gz"))
    ground = ground_of(listings.values())
    sizes = Counter(map(area_group, listings.values()))
    group = group_with("", [10.0])
    areas = [replace(group, name=area) for area, size in sizes.items() if size >= 10]
    window = Window(WEEKDAYS[0], WEEKDAYS[-1], 15, 15, "free", None, None, None)
    drawn = swing_map(ground, WindowGroups(window, Comparison(areas, [])), "").plot
    dots = drawn.dots
    assert len(dots) == 95
    closest = min(math.dist((a.x, a.y), (b.x, b.y)) for a, b in combinations(dots, 2))
    assert closest > 1.9 * drawn.radius


@pytest.mark.parametrize(
    ("ranges", "scale"), [([11.1, 11.2], (11, 0.5)), ([0, 0], (0, 0.5)), ([10, 15], (9, 1.5))]
)
def test_shades_cover_all_areas_and_do_not_blow_up_small_gaps(ranges, scale):
    assert shade_scale(ranges) == scale
