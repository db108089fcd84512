"""`ingest` against DuckDB, Polars and parsing alone, on 20 simulated national days."""

import argparse
import json
import sqlite3
import sys
import tempfile
from collections import defaultdict
from contextlib import closing
from pathlib import Path
from statistics import median

import numpy as np
from measuring import CHECKOUT, MONITOR, Run, checked_out, measure, parse_options
from national_days import write_days
from peers import FUELS

DAYS = 20
ROWS_A_DAY = 450_000
PEERS = {"DuckDB": "duckdb", "Polars": "polars", "Parsing alone": "parse"}


def stored_means(state: Path) -> np.ndarray:
    query = "SELECT price_eur FROM hourly_prices WHERE fuel = ? ORDER BY day, hour"
    with closing(sqlite3.connect(state / "monitor.db")) as db:
        return np.hstack([np.array(db.execute(query, [fuel]).fetchall()) for fuel in FUELS])


def ingest(code: Path, files: list[Path], folder: Path) -> tuple[Run, np.ndarray, int]:
    """Run one version's `ingest`. Returns the run, its hourly means and its rows' bytes."""
    with tempfile.TemporaryDirectory(dir=folder) as state:
        version = ("env", f"PYTHONPATH={code}", "PYTHONSAFEPATH=1")
        run = measure(*version, *MONITOR, "--state", state, "ingest", *files)
        kept_bytes = sum(path.stat().st_size for path in Path(state).glob("rows/*/*"))
        return run, stored_means(Path(state)), kept_bytes


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--against", metavar="COMMIT", help="Also run that commit's `ingest`.")
    parser.add_argument("--rounds", type=int, default=7, help="Default: 7.")
    options = parse_options(parser)
    folder, commit = options.folder.resolve(), options.against
    files = write_days(folder / "days", DAYS, ROWS_A_DAY)
    other_code = checked_out(commit, folder / f"code-{commit}") if commit else None
    runs: dict[str, list[Run]] = defaultdict(list)
    for _ in range(1 + options.rounds):
        run, means, kept_bytes = ingest(CHECKOUT, files, folder)
        runs["ingest"].append(run)
        if other_code:
            run, other_means, _ = ingest(other_code, files, folder)
            np.testing.assert_array_equal(other_means, means, err_msg=commit)
            runs[commit].append(run)
        for name, tool in PEERS.items():
            script = Path(__file__).with_name("peers.py")
            runs[name].append(measure(sys.executable, script, tool, *files))

    for name in ("DuckDB", "Polars"):
        theirs = np.array(json.loads(runs[name][-1].stdout))[:, 1:]
        np.testing.assert_allclose(theirs, means, rtol=0, atol=1e-9, err_msg=name)
        print(f"{name}'s {theirs.size} hourly means agree to {np.abs(theirs - means).max():.0e}.")

    print(f"The kept rows take {kept_bytes / (DAYS * ROWS_A_DAY):.1f} bytes a row.")

    # The first round only warms the file cache.
    seconds = {name: [run.seconds for run in each[1:]] for name, each in runs.items()}
    print(f"\n{'':14}{'Median':>9}{'Range':>14}{'To ingest':>11}{'CPU':>9}{'Peak':>10}")
    for name, times in seconds.items():
        ratio = median(times) / median(seconds["ingest"])
        peak = max(run.peak_mb for run in runs[name])
        cpu = median(run.cpu_seconds for run in runs[name][1:])
        extent = f"{min(times):.2f}–{max(times):.2f}"
        print(
            f"{name:14}{median(times):7.2f} s{extent:>12} s{ratio:10.2f}×{cpu:7.2f} s{peak:7.0f} MB"
        )


if __name__ == "__main__":
    main()
