"""How `ingest` and `backfill` grow with their input, on simulated national days. Needs 16 GB."""

import json
import shutil
import tempfile
import threading
import time
from functools import partial
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path
from typing import BinaryIO

from measuring import MONITOR, Run, measure, work_folder
from national_days import HEADER, station_names, write_days

EXPORT_DAYS = 200
LINK_BYTES_PER_SECOND = 50e6


class SlowLink(SimpleHTTPRequestHandler):
    """Serves the day files in the archive's layout, at a fixed speed."""

    def translate_path(self, path: str) -> str:
        return super().translate_path(path.rpartition("/")[2])

    def copyfile(self, source: BinaryIO, outputfile: BinaryIO) -> None:
        started, sent = time.monotonic(), 0
        while chunk := source.read(1 << 20):
            sent += outputfile.write(chunk)
            time.sleep(max(0, started + sent / LINK_BYTES_PER_SECOND - time.monotonic()))

    def log_message(self, format: str, *args: object) -> None:
        """Silent."""


def report(label: str, run: Run) -> None:
    print(f"{label:52}{run.seconds:7.1f} s{run.peak_mb:7.0f} MB", flush=True)


def in_new_state(folder: Path, *arguments: object) -> Run:
    with tempfile.TemporaryDirectory(dir=folder) as state:
        return measure(*MONITOR, "--state", state, *arguments)


def new_watch(folder: Path, days: list[Path]) -> None:
    """The first ingest, and then a watch on a fifth of the stations, from the kept rows."""
    with tempfile.TemporaryDirectory(dir=folder) as name:
        state, config, stations = (Path(name, each) for each in ("state", "a.toml", "stations.csv"))
        report(f"{len(days)} day files", measure(*MONITOR, "--state", state, "ingest", *days))
        rows = sum(path.stat().st_size for path in state.glob("rows/*/*"))
        database = (state / "monitor.db").stat().st_size
        print(f"  Rows: {rows / 1e6:.0f} MB. Database: {database / 1e6:.1f} MB.")

        lines = [f"{each},{number % 10}0000,\n" for number, each in enumerate(station_names())]
        stations.write_text("uuid,post_code,brand\n" + "".join(lines))
        config.write_text('[[watch]]\nname = "west"\npost_codes = ["4", "5"]\n')
        options = ("--state", state, "--config", config)
        report(
            "A new regional watch on those days", measure(*MONITOR, *options, "ingest", stations)
        )
        result = json.loads(measure(*MONITOR, *options, "result", "--json").stdout)
        print(f"  Its result rests on {result['mean_stations']:,.0f} stations.")


def one_export(folder: Path, days: list[Path]) -> None:
    with tempfile.NamedTemporaryFile(dir=folder, suffix=".csv") as export:
        export.write(HEADER)
        for day in days:
            export.write(day.read_bytes()[len(HEADER) :])
        export.flush()
        label = f"{len(days)} days as one export of {export.tell() / 1e9:.1f} GB"
        report(label, in_new_state(folder, "ingest", export.name))


def backfill(folder: Path, days: list[Path]) -> None:
    handler = partial(SlowLink, directory=days[0].parent)
    with ThreadingHTTPServer(("127.0.0.1", 0), handler) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        config = folder / "backfill.toml"
        url = f"http://127.0.0.1:{server.server_port}"
        config.write_text(f'[source]\nurl = "{url}"\npause_seconds = 0\n')
        span = ("--from", days[0].name[:10], "--to", days[-1].name[:10])
        run = in_new_state(folder, "--config", config, "backfill", *span)
        server.shutdown()
    download = sum(day.stat().st_size for day in days) / LINK_BYTES_PER_SECOND
    report(f"backfill of {len(days)} days whose download takes {download:.1f} s", run)


def main() -> None:
    folder = work_folder(__doc__)
    days = write_days(folder / "days", EXPORT_DAYS)
    new_watch(folder, days)
    one_export(folder, days)
    large = write_days(folder / "large", 1, rows=4_500_000)
    report("One day of 4.5 million rows", in_new_state(folder, "ingest", *large))
    shutil.rmtree(folder / "large")
    backfill(folder, days[:20])


if __name__ == "__main__":
    main()
