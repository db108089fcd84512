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
from national_days import HEADER, day_rows, write_days

from monitor._common.calendar import DAY, FIRST_PRICE_DAY, berlin_now, days_between, seconds_in
from monitor._config.load import load_config
from monitor._pipeline.day_writer import DayWriter, SweptDay
from monitor._pipeline.workspace import write_workspace
from monitor._profiles.sweep import sweep
from monitor._readers.prices import PriceFile
from monitor._store import carry, notes
from monitor._store.state import State

LAST_DAY = date(2026, 6, 8)


def store_twelve_years(folder: Path, state: Path) -> None:
    """Files for all days would take 160 GB. Twenty are parsed, and then redated with new noise."""
    files = [PriceFile(path, (0.5, 4.0)) for path in write_days(folder / "days", 20)]
    samples = [file.take(file.days[0]) for file in files]
    random, noise_ct = np.random.default_rng(0), np.zeros(24)
    with write_workspace(State(state), load_config(None), berlin_now()) as workspace:
        notes.put(workspace.db, "simulated", "yes")
        writer = DayWriter(workspace)
        for day in days_between(FIRST_PRICE_DAY, LAST_DAY):
            rows = samples[day.toordinal() % len(samples)]
            noise_ct = 0.9 * noise_ct + random.normal(0, 1, 24)
            steps = (10 * np.rint(noise_ct)).astype(np.int16)[rows.second // 3600]
            second = np.minimum(rows.second, seconds_in(day) - 1)
            price = rows.price + steps * (rows.price > 0)
            rows = replace(rows, day=day, second=second, price=price)
            writer.write(SweptDay(rows, *sweep(rows)), None)
        carry.prune(workspace.db)


def report(label: str, *runs: Run) -> None:
    seconds, peak = median(run.seconds for run in runs), max(run.peak_mb for run in runs)
    print(f"{label:44}{seconds:8.2f} s{peak:7.0f} MB", flush=True)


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
        store_twelve_years(folder, work / "new")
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
        (work / "archive" / f"{day}-prices.csv").write_bytes(HEADER + day_rows(day, 450_000))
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
