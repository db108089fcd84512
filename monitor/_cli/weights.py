"""The command `weights`."""

import logging
import re
from datetime import datetime
from pathlib import Path

import click

from monitor._cli.options import require_one_of
from monitor._cli.terminal import say, table
from monitor._common.calendar import HOURS, DayKind
from monitor._common.errors import InputError
from monitor._common.formats import counted, hour, json_text, share
from monitor._common.progress import Progress
from monitor._common.text_files import printable
from monitor._readers.traffic import Selection, count_traffic

log = logging.getLogger(__name__)

_SKIPPED_NAMED = 5
_HEADER = "hour,weight\n"
_SHARE = r"(0\.\d+|1\.0|[\d.]+e-\d+)"
_OWN_TABLE = re.compile(_HEADER + "".join(f"{at},{_SHARE}\n" for at in range(HOURS)))
_LONGEST_OWN_TABLE = 1000


def compute_weights(
    paths: tuple[Path, ...],
    month: datetime | None,
    roads: tuple[str, ...],
    days: DayKind,
    as_json: bool,
    output: Path | None,
) -> None:
    """Compute hourly weights from BASt's traffic counts."""
    require_one_of(json=as_json, output=output)
    if output:
        _refuse_foreign(output)
    selection = Selection(month and month.date(), roads, days)
    with Progress().pulse("Counting traffic") as pulse:
        traffic = count_traffic(paths, selection, pulse)
    for skipped in traffic.skipped[:_SKIPPED_NAMED]:
        log.warning("Skipped %s", skipped)
    if len(traffic.skipped) > _SKIPPED_NAMED:
        log.warning("Skipped %d more; --json names all.", len(traffic.skipped) - _SKIPPED_NAMED)
    if traffic.warning:
        log.warning("%s", traffic.warning)
    if as_json:
        record = {
            "weights": traffic.weights,
            "cars": traffic.cars.tolist(),
            "regular_share": traffic.regular_share,
            "stations": len(traffic.stations),
            "days": len(traffic.days),
            "skipped": traffic.skipped,
            "warning": traffic.warning,
        }
        click.echo(json_text(record))
        return
    if output:
        rows = "".join(f"{at},{weight!r}\n" for at, weight in enumerate(traffic.weights))
        output.write_text(_HEADER + rows, encoding="utf-8")
        say(f"Wrote {printable(output)}.")
    say(
        f"{counted(int(traffic.cars.sum()), 'car')} at {counted(len(traffic.stations), 'station')} "
        f"on {counted(len(traffic.days), 'day')}; {counted(len(traffic.skipped), 'file')} skipped.",
        "Counts: Bundesanstalt für Straßen- und Verkehrswesen (BASt).",
    )
    shares, regular = traffic.weights, traffic.regular_share
    table(
        ["Hour", "Weight %", "Regular counts"],
        ((hour(at), f"{100 * shares[at]:.2f}", share(regular[at])) for at in range(HOURS)),
    )


def _refuse_foreign(output: Path) -> None:
    """Raise unless writing loses nothing but an earlier table of this command."""
    if not output.is_file():
        return
    with output.open("rb") as file:
        start = file.read(_LONGEST_OWN_TABLE).decode("latin-1")
    if start and not _OWN_TABLE.fullmatch(start):
        cause = "exists, and is not a table that this command wrote. Choose another name"
        raise InputError(printable(output), cause)
