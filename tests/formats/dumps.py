"""Loading the recorded dumps of each database format."""

import gzip
import json
import sqlite3
import tarfile
from contextlib import closing
from pathlib import Path

from market import later
from rig import FROM_FOLDER, NO_SITE
from store.mishaps import TWELVE, write_twelve

FOLDER = Path(__file__).parent
WATCH = '[[watch]]\nname = "cologne"\npost_codes = ["50"]\n'
MISJUDGED_SETTINGS = (
    FROM_FOLDER.format(start="2026-01-19"),
    NO_SITE,
    '[analysis]\nwindow_days = 6\n[[watch]]\nname = "e5"\ndays = "all"\nweights = "equal"\n',
)


def misjudged_source(folder):
    """One cut day, and in the end a week under a price cap, in which the best hour moves."""
    write_twelve(folder, "2026-01-19", "2026-02-13")
    write_twelve(folder, "2026-02-01", "2026-02-01", hours=14)
    write_twelve(folder, "2026-02-14", "2026-02-20", later, capped=TWELVE[1:])


def restore(monitor, name):
    """Makes the state folder of a dump. Returns the answers of the release that wrote it."""
    monitor.state.mkdir()
    monitor.configure(WATCH)
    with closing(sqlite3.connect(monitor.state / "monitor.db")) as db:
        db.executescript(gzip.decompress((FOLDER / f"{name}.sql.gz").read_bytes()).decode())
    if (rows := FOLDER / f"{name}.rows.tar.xz").exists():
        with tarfile.open(rows) as bundle:
            bundle.extractall(monitor.state, filter="data")
    return json.loads((FOLDER / f"{name}.json").read_text())
