"""What the commands make of, and say about, files that are not the archive's day files."""

import gzip
import re
import sqlite3
from contextlib import closing
from email import message_from_bytes, policy

import pytest
from market import write_days
from rig import FROM_FOLDER, NO_SITE, text_of

COLOGNE_WATCH = '[[watch]]\nname = "cologne"\npost_codes = ["50"]\n'


def stations_at_noon(monitor):
    return monitor.json("profile", "2026-02-03", "--watch", "cologne")["stations"][12]


@pytest.mark.parametrize(
    ("options", "zone", "hour"), [([], "Europe/Berlin", 13), (["--timezone", "UTC"], "UTC", 15)]
)
def test_ingest_says_in_one_line_what_it_assumed(monitor, options, zone, hour):
    log = monitor.folder / "aral.csv"
    log.write_text("Datum;Uhrzeit;Super\n14.07.2026;01:00;179,9\n14.07.2026;13:00;189,9\n")
    assert monitor("ingest", log, *options).stdout.splitlines()[0] == (
        f"{log}: time from Datum and Uhrzeit, one station, called 'aral' after its path, "
        f"e5 from Super; prices in cents; times without an offset in {zone} "
        "(--timezone changes that)"
    )
    assert monitor.json("profile", "2026-07-14")["prices"].index(1.899) == hour


def test_ingest_names_what_it_passes_over_and_how_to_export_a_database(monitor):
    database = write_days(monitor.archive, "2026-02-02", "2026-02-03") / "prices.db"
    with closing(sqlite3.connect(database)) as db:
        db.execute("CREATE TABLE prices (date, e5)")
    assert "prices.db: passed over" in monitor("ingest", monitor.archive).stderr
    assert re.search(
        "an SQLite database.*sqlite3 -header", monitor("ingest", database, code=1).stderr
    )


def test_run_takes_a_clones_undated_station_list_and_its_changes(monitor):
    monitor.configure(FROM_FOLDER.format(start="2026-02-01"), COLOGNE_WATCH, NO_SITE)
    write_days(monitor.archive / "prices/2026/02", "2026-02-01", "2026-02-04")
    (monitor.archive / "stations").mkdir()
    for count, rows in ((1, "a,50667\n"), (2, "a,50667\nb,50823\n")):
        (monitor.archive / "stations/stations.csv").write_text(f"uuid,post_code\n{rows}")
        monitor("run", "--now", f"2026-02-05T0{6 + count}:00")
        assert stations_at_noon(monitor) == count


def test_a_regional_list_that_a_newer_one_hides_is_pointed_out(monitor):
    monitor.configure(COLOGNE_WATCH)
    write_days(monitor.archive, "2026-02-02", "2026-02-03")
    (monitor.archive / "west-2026-02-01.csv").write_text("id,postCode\na,50667\n")
    monitor("ingest", monitor.archive)
    east = monitor.folder / "east.csv"
    east.write_text("id,postCode\nb,50823\n")
    assert "list of 2026-02-01 is newer, and lacks 1 station" in monitor("ingest", east).stderr
    assert not monitor("ingest", east.rename(east.with_stem("east-2026-02-01"))).stderr
    assert stations_at_noon(monitor) == 2


def test_the_magdeburg_log_keeps_all_its_stations_through_the_night(monitor, shared):
    monitor("ingest", shared / "polled/magdeburg-2026-diesel.csv.gz")
    for day in ("2026-07-23", "2026-08-05", "2026-08-16"):
        assert monitor.json("profile", day, "--fuel", "diesel")["stations"] == [20] * 24
    (warning,) = monitor.json("result", "--watch", "diesel")["warnings"]
    assert "polled about every 30 minutes" in warning and "too far apart" not in warning


@pytest.mark.slow
def test_the_digest_of_a_log_in_the_archives_columns_has_no_timing_of_rises(monitor, shared):
    log = gzip.decompress((shared / "polled/magdeburg-2026-diesel.csv.gz").read_bytes()).decode()
    rows = re.findall(r"^(.*),open,([\d.]+)$", log.replace("\r", ""), re.MULTILINE)
    reshaped, saved = monitor.folder / "reshaped.csv", monitor.folder / "digest.eml"
    reshaped.write_text(
        "date,station_uuid,diesel,e5,e10,dieselchange,e5change,e10change\n"
        + "".join(f"{start},{price},0,0,1,0,0\n" for start, price in rows)
    )
    monitor.configure('[[watch]]\nname = "diesel"')
    assert "polls about every 30 minutes" in monitor("ingest", reshaped).stdout
    assert monitor.json("result")["rises"]["total"] is None
    monitor("digest", "--output", saved, "--now", "2026-08-23T08:00")
    mail = message_from_bytes(saved.read_bytes(), policy=policy.default)
    for text in (text_of(mail), text_of(mail, "html")):
        assert "20 stations" in text
        assert not re.search("jumped|contradict|% of rises|outside the", text)
