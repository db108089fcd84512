"""`compare` and the page on local markets, on a window of 21 simulated national days."""

import json
import shutil
import tempfile
from pathlib import Path
from statistics import median

import numpy as np
from measuring import MONITOR, Run, measure, work_folder
from national_days import FIRST_DAY, STATIONS, station_names, write_days

from monitor._common.calendar import DAY

ROUNDS = 3
# A window, and the seven days whose prices reach into it.
DAYS = 28
MOST_SECONDS, MOST_MB = 5, 600
CHAINS = ["Aral", "Shell", "Esso", "Total", "Avia", "Jet", "Star", "Hem", ""]
TOWNS, SMALL_BRANDS = 4000, 1000


def station_lines() -> list[str]:
    """The simulated days' stations, in towns of very different sizes. A fifth are of no chain."""
    fixed = np.random.default_rng(0)
    centres = fixed.uniform((47.6, 6.3), (54.5, 14.6), (TOWNS, 2))
    sizes = 1 / np.arange(10, TOWNS + 10)
    towns = fixed.choice(TOWNS, STATIONS, p=sizes / sizes.sum())
    lines = []
    for name, town in zip(station_names(), towns, strict=True):
        latitude, longitude = fixed.normal(centres[town], 0.02)
        is_chain = fixed.random() < 0.8
        brand = fixed.choice(CHAINS) if is_chain else f"Brand {fixed.integers(SMALL_BRANDS)}"
        area = 1 + town * 7 % 95
        lines.append(f"{name},{brand},{area:02}000,{latitude:.5f},{longitude:.5f}\n")
    return lines


def write_station_lists(folder: Path) -> list[Path]:
    """Write a list for each day. Each lacks another station, so that no two are alike."""
    folder.mkdir(exist_ok=True)
    lines, paths = station_lines(), []
    for offset in range(DAYS):
        listed = lines[:offset] + lines[offset + 1 :]
        path = folder / f"{FIRST_DAY + offset * DAY}-stations.csv"
        path.write_text("uuid,brand,post_code,latitude,longitude\n" + "".join(listed))
        paths.append(path)
    return paths


def report(label: str, *runs: Run, has_target: bool = False) -> None:
    seconds, peak = median(run.seconds for run in runs), max(run.peak_mb for run in runs)
    verdict = "met" if seconds < MOST_SECONDS and peak < MOST_MB else "MISSED"
    print(f"{label:52}{seconds:6.2f} s{peak:6.0f} MB  {verdict if has_target else ''}", flush=True)


def run(state: Path, *arguments: object) -> Run:
    return measure(*MONITOR, "--state", state, *arguments)


def time_comparisons(state: Path, lists: str) -> None:
    """No site has been built, so each comparison reads all of the window's rows."""
    whole = json.loads(run(state, "result", "--json").stdout)
    for by in ("rivals", "region", "brand"):
        runs = [run(state, "compare", "--by", by, "--json") for _ in range(ROUNDS)]
        found = json.loads(runs[-1].stdout)
        # Each list lacks one station, and the group of the unknown is too small to be shown.
        in_groups = sum(group["mean_stations"] for group in found["groups"])
        np.testing.assert_allclose(in_groups, whole["mean_stations"] - 1, atol=0.01)
        report(f"compare --by {by}, {lists}", *runs, has_target=True)


def time_site(state: Path, new_days: list[Path], lists: str) -> None:
    run(state, "site")
    runs = []
    for day in new_days:
        run(state, "ingest", day)
        runs.append(run(state, "site"))
    report(f"site after a new day, {lists}", *runs)
    report(f"site with nothing new, {lists}", *(run(state, "site") for _ in range(ROUNDS)))


def main() -> None:
    folder = work_folder(__doc__)
    files = write_days(folder / "days", DAYS + ROUNDS)
    lists = write_station_lists(folder / "station-lists")
    print(f"The targets are {MOST_SECONDS} s and {MOST_MB} MB for one comparison.")
    with tempfile.TemporaryDirectory(dir=folder) as work:
        unlisted, listed = Path(work, "unlisted"), Path(work, "listed")
        run(unlisted, "ingest", *files[:DAYS])
        shutil.copytree(unlisted, listed)
        run(listed, "ingest", *lists[::7])
        time_comparisons(listed, "a list each week")
        run(listed, "ingest", *lists)
        time_comparisons(listed, "a list each day")
        time_site(unlisted, files[DAYS:], "without this page")
        time_site(listed, files[DAYS:], "with this page")


if __name__ == "__main__":
    main()
