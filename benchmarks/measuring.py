"""Timing whole processes, as a user would meet them."""

import argparse
import compileall
import os
import shutil
import subprocess
import sys
import tempfile
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date, timedelta
from pathlib import Path
from statistics import median

CHECKOUT = Path(__file__).resolve().parents[1]
MONITOR = (sys.executable, "-m", "monitor")
# Linux counts a parent's memory towards the peak of its child, so a small process starts each one.
_STARTER = """
import os, subprocess, sys, time
started = time.perf_counter()
_, status, usage = os.wait4(subprocess.Popen(sys.argv[1:]).pid, 0)
seconds, cpu_seconds = time.perf_counter() - started, usage.ru_utime + usage.ru_stime
print("", seconds, cpu_seconds, usage.ru_maxrss, status, file=sys.stderr)
"""


@dataclass(frozen=True)
class Run:
    seconds: float
    cpu_seconds: float
    peak_mb: float
    stdout: str
    stderr: str


def measure(*command: object, fails: bool = False) -> Run:
    starter = [sys.executable, "-S", "-c", _STARTER, *map(str, command)]
    done = subprocess.run(starter, capture_output=True, text=True, check=True)
    stderr, seconds, cpu_seconds, peak, status = done.stderr.rsplit(" ", 4)
    if bool(int(status)) != fails:
        sys.exit(f"{command[:8]} ended unexpectedly:\n{done.stdout}{stderr}")
    unit = 1 if sys.platform == "darwin" else 1024
    return Run(float(seconds), float(cpu_seconds), int(peak) * unit / 1e6, done.stdout, stderr)


@dataclass(frozen=True)
class Installation:
    """Some version's `code`, and a folder with its configuration, source and state."""

    code: Path
    home: Path

    def python(self, *arguments: object) -> list[object]:
        paths = f"PYTHONPATH={self.code}:{self.code / 'benchmarks'}"
        return ["env", paths, "PYTHONSAFEPATH=1", sys.executable, *arguments]

    @property
    def command(self) -> list[object]:
        config, state = self.home / "config.toml", self.home / "state"
        return self.python("-m", "monitor", "--config", config, "--state", state)

    def configure(self, first_day: date, sections: str = "") -> None:
        (self.home / "archive").mkdir(parents=True, exist_ok=True)
        source = f'[source]\nurl = "archive"\nstart = {first_day}\n'
        (self.home / "config.toml").write_text(source + sections)

    def on_morning_after(self, day: date, name: str = "run") -> Run:
        return measure(*self.command, name, "--now", f"{day + timedelta(days=1)}T08:00")

    def with_new_day(self, day: date, prices: bytes) -> Run:
        (self.home / "archive" / f"{day}-prices.csv").write_bytes(prices)
        return self.on_morning_after(day)

    def working_copy(self) -> "Installation":
        in_use = self.home.with_name(f"{self.home.name}-in-use")
        shutil.rmtree(in_use, ignore_errors=True)
        return Installation(self.code, shutil.copytree(self.home, in_use))


def report(label: str, *runs: Run) -> None:
    """Print the runs' median times and their highest peak."""
    seconds, peak = median(run.seconds for run in runs), max(run.peak_mb for run in runs)
    cpu = median(run.cpu_seconds for run in runs)
    print(f"{label:44}{seconds:8.2f} s{cpu:8.2f} s of CPU{peak:7.0f} MB", flush=True)


def report_versions(label: str, rounds: Sequence[Sequence[Run]], commit: str | None) -> None:
    """Each round holds this checkout's run and then, if there is a `commit`, that commit's."""
    report(label, *(runs[0] for runs in rounds))
    if commit:
        report(f"  at {commit}", *(theirs for _, theirs in rounds))
        seconds = median(theirs.seconds / ours.seconds for ours, theirs in rounds)
        cpu = median(theirs.cpu_seconds / ours.cpu_seconds for ours, theirs in rounds)
        print(f"{'  this checkout is faster by':44}{seconds:8.2f} ×{cpu:8.2f} ×", flush=True)


def checked_out(commit: str, folder: Path) -> Path:
    archive = subprocess.check_output(["git", "-C", CHECKOUT, "archive", commit])
    shutil.rmtree(folder, ignore_errors=True)
    folder.mkdir()
    subprocess.run(["tar", "-x", "-C", folder], input=archive, check=True)
    compileall.compile_dir(folder / "monitor", quiet=1)
    return folder


def resident_mb(process: int | str) -> float:
    """Linux only."""
    status = Path(f"/proc/{process}/status").read_text()
    return int(status.partition("VmRSS:")[2].split()[0]) * 1024 / 1e6


def work_folder(description: str | None) -> Path:
    folder: Path = parse_options(argparse.ArgumentParser(description=description)).folder
    return folder


def parse_options(parser: argparse.ArgumentParser) -> argparse.Namespace:
    """Parse a benchmark's own options and `--folder`, and prepare that folder."""
    default = Path(tempfile.gettempdir(), "reset-monitor-benchmarks")
    parser.add_argument(
        "--folder", type=Path, default=default, help="Keeps the simulated files for the next run."
    )
    options = parser.parse_args()
    folder = options.folder
    folder.mkdir(parents=True, exist_ok=True)
    # As pip does for an installed package, and has done for the peers.
    compileall.compile_dir(CHECKOUT / "monitor", quiet=1)
    print(f"Working in {folder}. {os.cpu_count()} cores, Python {sys.version.split()[0]}.")
    return options
