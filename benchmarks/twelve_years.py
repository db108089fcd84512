"""The monitor with twelve simulated years of national size stored, and three watches."""

import argparse
import re
import shutil
import subprocess
import time
from dataclasses import replace
from datetime import date
from pathlib import Path

import numpy as np
from measuring import (
    CHECKOUT,
    MONITOR,
    Installation,
    Run,
    checked_out,
    measure,
    parse_options,
    report,
    report_versions,
    resident_mb,
)
from national_days import HEADER, day_rows

from monitor._common.calendar import DAY, FIRST_PRICE_DAY, HOURS, days_between
from monitor._common.fuels import FUELS
from monitor._config.scopes import NATIONWIDE
from monitor._profiles.completeness import Origin
from monitor._profiles.sums import Sums
from monitor._store import days, notes, sums
from monitor._store.database import Database, open_for_writing

LAST_DAY = date(2026, 6, 8)
DAYS_WITH_ROWS = 28
ROWS = 450_000
MARGIN = 0.2813
# From a Tuesday to a Sunday, whose cycle on Monday also sends the digest.
NEW_DAYS = days_between(LAST_DAY + DAY, LAST_DAY + 6 * DAY)
_STORE = "import pathlib, sys, twelve_years as t; t.store_twelve_years(pathlib.Path(sys.argv[1]))"
_READ_RESULT = (
    "import sys, monitor; _, state, start, end = sys.argv; "
    "print(monitor.read_result(state, start=start, end=end))"
)


def configure(monitor: Installation, margin: float = MARGIN, site: str = "true") -> None:
    monitor.configure(FIRST_PRICE_DAY, f"[analysis]\nmargin = {margin}\n[reports]\nsite = {site}\n")


def with_new_day(monitor: Installation, day: date) -> Run:
    return monitor.with_new_day(day, HEADER + day_rows(day, ROWS))


def up_to_date(code: Path, home: Path) -> Installation:
    """A copy of the twelve years in `home`, with their results and site. `home` is reused."""
    kept = Installation(code, home)
    configure(kept)
    if not (home / "state").exists():
        shutil.rmtree(home / "new", ignore_errors=True)
        measure(*kept.python("-c", _STORE, home / "new" / "state"))
        (home / "new" / "state").rename(home / "state")
    kept.on_morning_after(LAST_DAY)
    return kept.working_copy()


def store_twelve_years(state: Path) -> None:
    """Ingest the last four weeks, and give each earlier day the sums of one of them, with noise.

    Files for all days would take 160 GB, and a cycle never opens the rows of old days.
    """
    first_file = LAST_DAY - (DAYS_WITH_ROWS - 1) * DAY
    files = state.with_name("days")
    files.mkdir(parents=True)
    for day in days_between(first_file, LAST_DAY):
        (files / f"{day}-prices.csv").write_bytes(HEADER + day_rows(day, ROWS))
    measure(*MONITOR, "--state", state, "ingest", files)
    shutil.rmtree(files)
    random, noise_ct = np.random.default_rng(0), np.zeros(HOURS)
    with open_for_writing(state / "monitor.db") as db, db.atomic():
        notes.put(db, "simulated", "yes")
        samples = [stored_sums(db, day) for day in days_between(first_file + DAY, LAST_DAY)]
        made = replace(sums.inputs(db, NATIONWIDE.key)[LAST_DAY], rows=None)
        for day in days_between(FIRST_PRICE_DAY, first_file - DAY):
            sample = samples[day.toordinal() % len(samples)]
            noise_ct = 0.9 * noise_ct + random.normal(0, 1, HOURS)
            steps = 10 * np.rint(noise_ct).astype(np.int64)
            prices = sample.price_seconds + steps * sample.station_seconds
            days.put(db, days.StoredDay(day, str(day), Origin.SOURCE, ROWS, coverage=None))
            sums.put(db, day, NATIONWIDE.key, replace(sample, price_seconds=prices), made)


def stored_sums(db: Database, day: date) -> Sums:
    fuels = [sums.usable(db, NATIONWIDE.key, fuel, day, day)[day] for fuel in FUELS]
    return Sums(
        price_seconds=np.array([fuel.price_seconds for fuel in fuels]),
        station_seconds=np.array([fuel.station_seconds for fuel in fuels]),
        rise_counts=np.array([fuel.rise_counts for fuel in fuels]),
        rise_sizes=np.array([fuel.rise_sizes for fuel in fuels]),
        row_count=ROWS,
        discarded=(0,) * len(FUELS),
    )


def front_page_bytes(site: Path) -> int:
    """With its style sheet and both widths of every chart."""
    page = site / "index.html"
    charts = re.findall(r'src(?:set)?="([^"]+\.svg)"', page.read_text(encoding="utf-8"))
    loaded = {"style.css", *charts}
    return page.stat().st_size + sum((site / name).stat().st_size for name in loaded)


def idle_daemon_mb(command: list[object]) -> float:
    with subprocess.Popen([*map(str, command), "daemon"], stderr=subprocess.DEVNULL) as daemon:
        tasks = Path(f"/proc/{daemon.pid}/task")
        time.sleep(5)
        while any(path.read_text() for path in tasks.glob("*/children")):
            time.sleep(1)
        idle = resident_mb(daemon.pid)
        daemon.terminate()
    return idle


def measure_results(monitor: Installation) -> None:
    """The command and the notebook's function take turns."""
    first, last = "2025-01-01", "2025-12-31"
    read = ("-c", _READ_RESULT, monitor.home / "state", first, last)
    commands = {
        "result": [*monitor.command, "result"],
        "result, for a year": [*monitor.command, "result", "--from", first, "--to", last],
        "read_result, for that year": monitor.python(*read),
    }
    rounds = [[measure(*command) for command in commands.values()] for _ in range(5)]
    for label, runs in zip(commands, zip(*rounds, strict=True), strict=True):
        report(label, *runs)


def measure_all(monitor: Installation) -> None:
    state, newest = monitor.home / "state", NEW_DAYS[-1]
    configure(monitor, margin=0.25, site="false")
    report("Every window again, after a new setting", monitor.on_morning_after(LAST_DAY))
    configure(monitor, margin=0.25)
    shutil.rmtree(state / "site")
    report("The site's first build", monitor.on_morning_after(LAST_DAY, "site"))
    daily = [with_new_day(monitor, day) for day in NEW_DAYS]
    report("A cycle with a new day and the site", *daily)
    report("The same, with the weekly digest", daily[-1])
    report("A cycle with nothing to do", *(monitor.on_morning_after(newest) for _ in range(7)))
    report("status", *(monitor.on_morning_after(newest, "status") for _ in range(7)))
    report("--help", *(measure(*MONITOR, "--help") for _ in range(7)))
    measure_results(monitor)
    site_bytes = sum(path.stat().st_size for path in (state / "site").rglob("*"))
    print(f"Database: {(state / 'monitor.db').stat().st_size / 1e6:.0f} MB")
    print(f"Site: {site_bytes / 1e6:.0f} MB")
    print(f"Front page with its charts: {front_page_bytes(state / 'site') / 1e3:.0f} KB")
    print(f"Idle daemon: {idle_daemon_mb(monitor.command):.0f} MB")


def measure_side_by_side(ours: Installation, theirs: Installation, commit: str) -> None:
    """The two take turns, because a machine's speed varies from minute to minute."""
    both = (ours, theirs)
    daily = [[with_new_day(each, day) for each in both] for day in NEW_DAYS]
    idle = [[each.on_morning_after(NEW_DAYS[-1]) for each in both] for _ in range(5)]
    report_versions("A cycle with a new day", daily, commit)
    report_versions("A cycle with nothing to do", idle, commit)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "--against", metavar="COMMIT", help="Measure only the cycles, side by side with a commit."
    )
    parser.add_argument(
        "--results", action="store_true", help="Measure only `result` and `read_result`."
    )
    options = parse_options(parser)
    folder, commit = options.folder.resolve(), options.against
    ours = up_to_date(CHECKOUT, folder / "twelve-years-checkout")
    if options.results:
        measure_results(ours)
    elif commit is None:
        measure_all(ours)
    else:
        code = checked_out(commit, folder / f"code-{commit}")
        measure_side_by_side(ours, up_to_date(code, folder / f"twelve-years-{commit}"), commit)


if __name__ == "__main__":
    main()
