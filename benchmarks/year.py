"""A year of hourly cycles in one process, with an injected clock and a small simulated market.

The daemon starts a new process for each cycle. One process for all is the harder test for a leak.
"""

import logging
import tempfile
from collections import Counter
from datetime import UTC, datetime, timedelta
from pathlib import Path

from measuring import resident_mb, work_folder
from national_days import HEADER, day_rows

from monitor._common.calendar import BERLIN, DAY, week_of
from monitor._common.progress import Progress
from monitor._config.load import load_config
from monitor._pipeline.cycle import run_cycle
from monitor._store.state import State

START = datetime(2025, 1, 6, tzinfo=UTC)
WEEKS = 52
HOURS_A_WEEK = 168


def run_year(folder: Path) -> None:
    archive, state, path = folder / "archive", State(folder / "state"), folder / "config.toml"
    archive.mkdir()
    configs = {}
    for with_site in (False, True):
        source = f'[source]\nurl = "archive"\nstart = {START.date() - DAY}\n'
        path.write_text(f"{source}[reports]\nsite = {str(with_site).lower()}\n")
        configs[with_site] = load_config(path)

    for hour in range(WEEKS * HOURS_A_WEEK):
        now = (START + timedelta(hours=hour)).astimezone(BERLIN)
        file = archive / f"{now.date() - DAY}-prices.csv"
        if not file.exists():
            file.write_bytes(HEADER + day_rows(now.date() - DAY, 60_000))
        # Drawing the site once a week keeps the run to minutes.
        if run_cycle(state, configs[hour % HOURS_A_WEEK == 0], now, Progress()):
            raise SystemExit(f"The cycle of {now} failed.")
        if (hour + 1) % (13 * HOURS_A_WEEK) == 0:
            print(f"After {hour + 1} cycles: {resident_mb('self'):.0f} MB", flush=True)

    digests = (state.root / "mail").glob("*-digest-*.eml")
    weeks = Counter(week_of(datetime.fromisoformat(path.name[:10]).date()) for path in digests)
    print(f"{weeks.total()} digests in {len(weeks)} of {WEEKS} weeks.")


if __name__ == "__main__":
    logging.disable(logging.WARNING)
    with tempfile.TemporaryDirectory(dir=work_folder(__doc__)) as name:
        run_year(Path(name))
