"""Makes a dump with the release on the path. README.md says how to run it."""

import gzip
import json
import sqlite3
import sys
import tarfile
import tempfile
from contextlib import closing
from pathlib import Path

from formats.dumps import FOLDER, MISJUDGED_SETTINGS, WATCH, misjudged_source
from mail_server import READERS, MailServer
from market import later, paper, switching, write_days
from rig import FROM_FOLDER, NO_SITE, Monitor
from store.mishaps import TWELVE, write_export

STATIONS = "uuid,post_code,brand,latitude,longitude\na,50667,Aral,50.94,6.96\nb,50668,Shell,51,7\n"
# The fields of each answer that later releases must still give.
ANSWERS = {
    "result": "optimal_hour saving_ct announced_hour days_used prices probability near_best_hours",
    "history": "day optimal_hour announced_hour saving_ct",
    "events": "day kind from_hour to_hour loss_ct held",
    "profile 2026-02-20": "prices stations",
}


def usual_story(monitor):
    """A shift, whose alert and digest one reader has yet to get."""
    write_days(monitor.archive, "2026-01-19", "2026-02-20", switching(paper, "2026-02-02", later))
    (monitor.archive / "2026-01-19-stations.csv").write_text(STATIONS)
    with MailServer(monitor.folder).running() as server:
        monitor.configure(FROM_FOLDER.format(start="2026-01-19"), WATCH, NO_SITE, server.section())
        monitor("run", "--now", "2026-02-09T08:00")
        server.refused, server.refusal = {READERS[1]}, "450 Try later"
        monitor("run", "--now", "2026-02-21T08:00", code=1)


def misjudged_story(monitor):
    """The days that format 3 got wrong: see `test_misjudged_days.py`."""
    monitor.configure(*MISJUDGED_SETTINGS)
    misjudged_source(monitor.archive)
    (monitor.archive / "2026-01-25-prices.csv").unlink()
    monitor("run", "--now", "2026-02-14T08:00")
    export = monitor.folder / "export.csv"
    monitor("ingest", write_export(export, "2026-02-01", "2026-02-01", stations=["s0"]))
    for day in ("2026-01-25", "2026-01-28"):
        monitor("ingest", "--replace", write_export(export, day, day, later, TWELVE[:9]))
    monitor("run", "--now", "2026-02-21T08:00")


def chosen(answer, fields):
    if isinstance(answer, list):
        return [chosen(each, fields) for each in answer]
    return {field: answer[field] for field in fields.split()}


def record(name, monitor):
    (misjudged_story if name.endswith("misjudged") else usual_story)(monitor)
    answers = {
        command: chosen(monitor.json(*command.split()), ANSWERS[command]) for command in ANSWERS
    }
    lines = [f"{json.dumps(command)}: {json.dumps(each)}" for command, each in answers.items()]
    (FOLDER / f"{name}.json").write_text("{\n" + ",\n".join(lines) + "\n}\n")
    with closing(sqlite3.connect(monitor.state / "monitor.db")) as db:
        dump = "\n".join(db.iterdump()).replace(str(monitor.folder), "/etc/reset-monitor")
    (FOLDER / f"{name}.sql.gz").write_bytes(gzip.compress(dump.encode(), mtime=0))
    with tarfile.open(FOLDER / f"{name}.rows.tar.xz", "w:xz") as bundle:
        bundle.add(monitor.state / "rows", "rows")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        record(sys.argv[1], Monitor(Path(folder)))
