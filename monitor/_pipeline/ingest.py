"""Local files into the database: station lists first, then prices. A bad file stops no other."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from datetime import date
from pathlib import Path

from monitor._common.calendar import day_in_name
from monitor._common.errors import InputError
from monitor._pipeline.loading import Job, origin_of, parse_ahead
from monitor._pipeline.workspace import Workspace
from monitor._readers.input_files import InputFile
from monitor._readers.stations import is_station_list, read_stations
from monitor._readers.streams import files_below
from monitor._store import stations

_SUFFIXES = (".csv", ".tsv", ".csv.gz", ".tsv.gz")


@dataclass
class Outcome:
    """`days` tells for each day that was read whether it is new or has changed."""

    days: dict[date, bool] = field(default_factory=dict)
    station_lists: int = 0
    problems: list[str] = field(default_factory=list)


def ingest(workspace: Workspace, paths: Sequence[Path]) -> Outcome:
    outcome = Outcome()
    files: list[Path] = []
    for path in paths:
        found = files_below(path, _SUFFIXES)
        if not found:
            outcome.problems.append(f"{path}: holds no .csv or .csv.gz file")
        files += found

    jobs = []
    for file in workspace.progress.track(files, "Sorting files", len(files)):
        if not is_station_list(InputFile.at(file)):
            jobs.append(Job(file))
            continue
        try:
            stations.put_list(
                workspace.db,
                day_in_name(file) or stations.UNDATED,
                read_stations(InputFile.at(file)),
            )
            outcome.station_lists += 1
        except InputError as error:
            outcome.problems.append(str(error))

    for parsed in workspace.progress.track(
        parse_ahead(workspace, jobs), "Reading prices", len(jobs)
    ):
        if parsed.error:
            outcome.problems.append(str(parsed.error))
        else:
            outcome.days |= parsed.store(workspace, origin_of(parsed.job.path))
    return outcome
