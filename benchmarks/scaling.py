"""How `ingest` and `backfill` grow with their input, on simulated national days. Needs 16 GB."""

import gzip
import shutil
import tempfile
import threading
import time
from functools import partial
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path
from typing import BinaryIO

from measuring import MONITOR, Run, measure, work_folder
from national_days import HEADER, write_days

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


def in_new_state(folder: Path, *arguments: object, fails: bool = False) -> Run:
    with tempfile.TemporaryDirectory(dir=folder) as state:
        return measure(*MONITOR, "--state", state, *arguments, fails=fails)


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


def refusals(folder: Path) -> None:
    with tempfile.TemporaryDirectory(dir=folder) as name:
        huge, packed, long = (Path(name, each) for each in ("a.csv", "b.csv.gz", "c.csv"))
        with huge.open("wb") as file:
            file.truncate(17 << 30)
        row = b"2025-04-07 00:00:07+02,a,1.679,1.799,1.739,1,1,1\n"
        packed.write_bytes(gzip.compress(HEADER) + 200 * gzip.compress(row * 10**6))
        long.write_bytes(HEADER + b"x" * 10**8)
        cases = {"17 GiB": huge, "10 GB packed 300-fold": packed, "a line of 100 MB": long}
        for label, path in cases.items():
            report(f"Refusing {label}", in_new_state(folder, "ingest", path, fails=True))


def main() -> None:
    folder = work_folder(__doc__)
    days = write_days(folder / "days", EXPORT_DAYS)
    for count in (20, 200):
        report(f"{count} day files", in_new_state(folder, "ingest", *days[:count]))
    one_export(folder, days)
    large = write_days(folder / "large", 1, rows=4_500_000)
    report("One day of 4.5 million rows", in_new_state(folder, "ingest", *large))
    shutil.rmtree(folder / "large")
    backfill(folder, days[:20])
    refusals(folder)


if __name__ == "__main__":
    main()
