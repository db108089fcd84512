"""The command `ingest`, and its report of what it assumed, stored and left out."""

import logging
from collections import defaultdict
from collections.abc import Collection, Sequence
from datetime import date
from pathlib import Path
from zoneinfo import ZoneInfo

import click

from monitor._cli.logs import log_errors
from monitor._cli.options import Options
from monitor._cli.terminal import say
from monitor._common.formats import clock_spans, counted, first_few, name_days
from monitor._common.fuels import FUELS
from monitor._common.text_files import printable
from monitor._model.windows import mostly_unpolled
from monitor._pipeline.admission import Admission, Verdict
from monitor._pipeline.ingest import IngestReport, ingest_files
from monitor._pipeline.repair import repair_rows
from monitor._pipeline.updates import update_results
from monitor._readers.prices.headings import NamedColumns
from monitor._store import days

log = logging.getLogger(__name__)

_ROLES = ("time", "station", "fuel", "price", *FUELS)
_FILES_NAMED = 5
_CHANGES: dict[Verdict, str] = {
    "added": "Added",
    "merged": "Merged with the stored rows",
    "replaced": "Replaced whole",
}


def ingest_paths(
    options: Options,
    paths: tuple[Path, ...],
    replace: bool,
    timezone: ZoneInfo | None,
    columns: tuple[str, ...],
) -> None:
    """Read local files and analyse them."""
    named = _named_columns(columns)
    with options.writing() as workspace:
        repair_rows(workspace)
        report = ingest_files(workspace, paths, timezone, named, force_replace=replace)
        log_errors(report.problems)
        changed = [each.day for each in report.admissions if each.has_changed_day]
        update_results(workspace, changed)
        _show_report(report, set(days.load(workspace.db)))
    raise click.exceptions.Exit(1 if report.problems else 0)


def _named_columns(columns: tuple[str, ...]) -> NamedColumns:
    named: dict[str, list[str]] = {}
    for column in columns:
        role, equals, heading = (part.strip() for part in column.partition("="))
        role = role.lower()
        if role not in _ROLES or not equals or not (heading or role == "station"):
            raise click.UsageError(
                f"--column {column!r} is not ROLE=HEADING. The roles are {', '.join(_ROLES)}."
            )
        if role in named and role not in ("time", "station"):
            raise click.UsageError(f"--column can name only one column as {role}.")
        named.setdefault(role, []).append(heading)
    if named.keys() & {"price", "fuel"} and named.keys() & set(FUELS):
        raise click.UsageError("--column cannot mix price or fuel with diesel, e5 or e10.")
    return named


def _show_report(report: IngestReport, stored: Collection[date]) -> None:
    """Print the report. `stored` are the days that the database now has."""
    for assumption, names in report.assumptions.items():
        others = f" and {counted(len(names) - 1, 'more file')}" if names[1:] else ""
        say(f"{printable(names[0])}{others}: {printable(assumption)}")

    by_verdict: defaultdict[Verdict, set[date]] = defaultdict(set)
    for admission in report.admissions:
        by_verdict[admission.verdict].add(admission.day)
    changed = {day for verdict in _CHANGES for day in by_verdict[verdict]}
    unchanged = len(by_verdict["unchanged"] - changed)
    say(f"Stored {name_days(changed)}" + (f"; {unchanged} more unchanged." if unchanged else "."))
    for verdict, label in _CHANGES.items():
        if by_verdict[verdict]:
            say(f"{label}: {name_days(by_verdict[verdict])}.")
    if report.station_lists:
        say(f"Read {counted(report.station_lists, 'station list')}.")

    for warning in report.warnings:
        log.warning("%s", warning)
    _warn_of_left_out(report.admissions)
    _warn_of_unpolled_hours(report.admissions)
    _warn_of_disputes(report)
    if gaps := report.silent_days.difference(stored):
        log.warning("The files have no rows for %s. These days are gaps.", name_days(gaps))


def _warn_of_unpolled_hours(admissions: Sequence[Admission]) -> None:
    entries = [each.entry for each in admissions if each.entry and each.entry.poll_seconds]
    if unpolled := mostly_unpolled([entry.unpolled_hours for entry in entries]):
        log.warning(
            "On most of these days the log has no poll from %s. Those hours keep the price of the "
            "last poll before them, so results can be wrong.",
            clock_spans(unpolled),
        )


def _warn_of_left_out(admissions: Sequence[Admission]) -> None:
    if erasing := {each.day for each in admissions if each.left_out_erasures}:
        log.warning(
            "For %s the files have no valid price of a fuel, only zeros or placeholders. Those "
            "were left out, and the stored prices stay.",
            name_days(erasing),
        )
    if too_small := {each.day for each in admissions if each.left_out_day_files}:
        log.warning(
            "Left out the day files of %s, which have under half the rows or stations of the "
            "stored days, lack hours or hold no valid price. "
            "To take them all the same, add --replace.",
            name_days(too_small),
        )
    if not_mergeable := {each.day for each in admissions if each.verdict == "not-mergeable"}:
        log.warning(
            "Left out the rows of %s. The stored rows of these days are not kept, so nothing can "
            "be merged with them. If the files hold these days whole, add --replace.",
            name_days(not_mergeable),
        )


def _warn_of_disputes(report: IngestReport) -> None:
    disputed = [admission for admission in report.admissions if admission.disputed]
    if not disputed:
        return
    names = list(dict.fromkeys(name for admission in disputed for name in admission.disputed))
    log.warning(
        "The files disagree on %s: other files have other rows for stations and times in %s. All "
        "rows were kept, and of two prices for one moment the later file's counts. To let one "
        "file decide, ingest it again alone. If they are of different stations, tell those apart "
        "with --column station=HEADING and --replace.",
        name_days({admission.day for admission in disputed}),
        first_few(names, _FILES_NAMED),
    )
