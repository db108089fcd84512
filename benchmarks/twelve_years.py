"""The monitor with twelve simulated years of national size stored, and three watches."""

import re
import shutil
import subprocess
import time
from dataclasses import replace
from datetime import date
from pathlib import Path
from statistics import median

import numpy as np
from measuring import MONITOR, Run, measure, resident_mb, work_folder
from national_days import HEADER, day_rows

from monitor._common.calendar import DAY, FIRST_PRICE_DAY, HOURS, days_between
from monitor._common.fuels import FUELS
from monitor._config.scopes import NATIONWIDE
from monitor._profiles.sums import Sums
from monitor._store import days, notes, sums
from monitor._store.database import Database, open_for_writing

LAST_DAY = date(2026, 6, 8)
DAYS_WITH_ROWS = 28
ROWS = 450_000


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
            days.put(db, days.StoredDay(day, str(day), is_whole=True, row_count=ROWS, extent=None))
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


def report(label: str, *runs: Run) -> None:
    seconds, peak = median(run.seconds for run in runs), max(run.peak_mb for run in runs)
    cpu = median(run.cpu_seconds for run in runs)
    print(f"{label:44}{seconds:8.2f} s{cpu:8.2f} s of CPU{peak:7.0f} MB", flush=True)


def front_page_bytes(site: Path) -> int:
    """With its style sheet and both widths of every chart."""
    page = site / "index.html"
    loaded = set(re.findall(r'"([^"]+\.(?:svg|css))"', page.read_text(encoding="utf-8")))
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


def main() -> None:
    folder = work_folder(__doc__)
    stored, work = folder / "twelve-years", folder / "twelve-years-in-use"
    if not stored.exists():
        shutil.rmtree(work, ignore_errors=True)
        store_twelve_years(work / "new")
        (work / "new").rename(stored)
    shutil.rmtree(work, ignore_errors=True)
    state, config = shutil.copytree(stored, work / "state"), work / "config.toml"
    command = [*MONITOR, "--config", config, "--state", state]
    (work / "archive").mkdir()

    def configure(margin: float, site: str) -> None:
        config.write_text(
            f'[source]\nurl = "archive"\nstart = {FIRST_PRICE_DAY}\n'
            f"[analysis]\nmargin = {margin}\n[reports]\nsite = {site}\n"
        )

    def on_morning_after(day: date, name: str) -> Run:
        return measure(*command, name, "--now", f"{day + DAY}T08:00")

    configure(0.25, "false")
    on_morning_after(LAST_DAY, "run")
    configure(0.2813, "false")
    report("Every window again, after a new setting", on_morning_after(LAST_DAY, "run"))
    configure(0.2813, "true")
    report("The site's first build", on_morning_after(LAST_DAY, "site"))
    daily = {}
    for day in days_between(LAST_DAY + DAY, LAST_DAY + 6 * DAY):
        (work / "archive" / f"{day}-prices.csv").write_bytes(HEADER + day_rows(day, ROWS))
        daily[day] = on_morning_after(day, "run")
    newest = max(daily)
    report("A cycle with a new day and the site", *daily.values())
    report("The same, with the weekly digest", daily[newest])
    report("A cycle with nothing to do", *(on_morning_after(newest, "run") for _ in range(7)))
    report("status", *(on_morning_after(newest, "status") for _ in range(7)))
    report("--help", *(measure(*MONITOR, "--help") for _ in range(7)))
    report("result", *(measure(*command, "result") for _ in range(3)))
    site_bytes = sum(path.stat().st_size for path in (state / "site").rglob("*"))
    print(f"Database: {(state / 'monitor.db').stat().st_size / 1e6:.0f} MB")
    print(f"Site: {site_bytes / 1e6:.0f} MB")
    print(f"Front page with its charts: {front_page_bytes(state / 'site') / 1e3:.0f} KB")
    print(f"Idle daemon: {idle_daemon_mb(command):.0f} MB")


if __name__ == "__main__":
    main()
