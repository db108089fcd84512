"""Timing whole processes, as a user would meet them."""

import argparse
import compileall
import os
import shutil
import subprocess
import sys
import tempfile
from dataclasses import dataclass
from pathlib import Path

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
    print(f"Simulated data in {folder}. {os.cpu_count()} cores, Python {sys.version.split()[0]}.")
    return options
