"""`compare` and the page on local markets, on a window of 21 simulated national days."""

import json
import tempfile
import uuid
from pathlib import Path
from statistics import median

import numpy as np
from measuring import MONITOR, measure, work_folder
from national_days import FIRST_DAY, STATIONS, write_days

ROUNDS = 3
MOST_SECONDS, MOST_MB = 5, 600
BRANDS = ["Aral", "Shell", "Esso", "Total", "Avia", "Jet", "Star", "Hem", ""]


def write_station_list(folder: Path) -> Path:
    """List the simulated days' stations, in 4,000 towns of very different sizes."""
    fixed = np.random.default_rng(0)  # The names are the first draws of `day_rows`.
    names = [uuid.UUID(bytes=fixed.bytes(16)) for _ in range(STATIONS)]
    towns = fixed.uniform((47.6, 6.3), (54.5, 14.6), (4000, 2))
    sizes = 1 / np.arange(10, 4010)
    lines = ["uuid,brand,post_code,latitude,longitude\n"]
    for name, town in zip(names, fixed.choice(4000, STATIONS, p=sizes / sizes.sum()), strict=True):
        latitude, longitude = fixed.normal(towns[town], 0.02)
        area = 1 + town * 7 % 95
        lines.append(f"{name},{fixed.choice(BRANDS)},{area:02}000,{latitude:.5f},{longitude:.5f}\n")
    path = folder / f"{FIRST_DAY}-stations.csv"
    path.write_text("".join(lines))
    return path


def main() -> None:
    folder = work_folder(__doc__)
    files = write_days(folder / "days", 22)
    with tempfile.TemporaryDirectory(dir=folder) as state:
        monitor = (*MONITOR, "--state", state)
        measure(*monitor, "ingest", *files)
        measure(*monitor, "site")
        measure(*monitor, "ingest", write_station_list(folder))
        whole = json.loads(measure(*monitor, "result", "--json").stdout)
        print(f"{whole['days_used']} days used, {whole['mean_stations']:,.0f} stations.")
        print(f"The targets are {MOST_SECONDS} s and {MOST_MB} MB for one comparison.")
        for by in ("rivals", "region", "brand"):
            runs = [measure(*monitor, "compare", "--by", by, "--json") for _ in range(ROUNDS)]
            groups = json.loads(runs[-1].stdout)["groups"]
            in_groups = sum(group["mean_stations"] for group in groups)
            np.testing.assert_allclose(in_groups, whole["mean_stations"], rtol=1e-12)
            seconds, peak = median(run.seconds for run in runs), max(run.peak_mb for run in runs)
            verdict = "met" if seconds < MOST_SECONDS and peak < MOST_MB else "MISSED"
            print(f"compare --by {by:7}{seconds:6.2f} s{peak:6.0f} MB  {verdict}")
        for label in ("site, with only this page to redo", "site, with nothing changed"):
            run = measure(*monitor, "site")
            print(f"{label:34}{run.seconds:6.2f} s{run.peak_mb:6.0f} MB")


if __name__ == "__main__":
    main()
