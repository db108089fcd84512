"""Loading the recorded dumps of each database format."""

import gzip
import json
import sqlite3
import tarfile
from contextlib import closing
from pathlib import Path

FOLDER = Path(__file__).parent
WATCH = '[[watch]]\nname = "cologne"\npost_codes = ["50"]\n'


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
