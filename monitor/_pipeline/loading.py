"""Reading price files two at a time, and storing their days in order."""

from collections import deque
from collections.abc import Iterable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from dataclasses import dataclass, field
from datetime import date
from pathlib import Path

from monitor._common.calendar import days_between
from monitor._common.errors import InputError
from monitor._pipeline.day_writer import DayWriter, SweptDay
from monitor._pipeline.workspace import Workspace
from monitor._profiles.rows import DayRows, within_limits
from monitor._profiles.sweep import sweep
from monitor._readers.input_files import InputFile
from monitor._store import carry
from monitor._store.days import Origin

# Parsing and sweeping release the GIL. Each further worker would cost another 100 MB.
_WORKERS = 2


@dataclass(frozen=True)
class Job:
    """`only_day` is the day that the file must hold. `wanted` picks among the days it has."""

    path: Path
    only_day: date | None = None
    wanted: frozenset[date] | None = None


@dataclass
class Parsed:
    """A file that has been checked as a whole. Nothing of it is stored until `store`."""

    job: Job
    writer: DayWriter
    error: InputError | None = None
    count: int = 0
    days: Iterable[SweptDay] = field(default_factory=list)

    def store(self, workspace: Workspace, origin: Origin | None) -> dict[date, bool]:
        """For each day, whether it is new or has changed."""
        days = workspace.progress.track(self.days, self.job.path.name, self.count)
        return {swept.rows.day: self.writer.write(swept, origin) for swept in days}


def parse_ahead(workspace: Workspace, jobs: Iterable[Job]) -> Iterator[Parsed]:
    """Workers parse while `jobs` downloads the next file and the caller stores the last.

    If `jobs` raises, the files it gave before are still handed out.
    """
    writer: DayWriter | None = None
    running: deque[Future[Parsed]] = deque()
    failure = None
    with ThreadPoolExecutor(_WORKERS) as pool:
        remaining = iter(jobs)
        while True:
            try:
                job = next(remaining, None)
            except Exception as error:
                job, failure = None, error
            if job is None:
                break
            writer = writer or DayWriter(workspace)
            running.append(pool.submit(_parse, workspace, Parsed(job, writer)))
            while running and (len(running) > _WORKERS or running[0].done()):
                yield running.popleft().result()
        while running:
            yield running.popleft().result()
    if writer:
        carry.prune(workspace.db)
    if failure:
        raise failure


def origin_of(path: Path) -> Origin | None:
    """None for a pipe, which cannot be read again, and for a name that is no text."""
    name = str(path.absolute())
    return Origin(name, path.stat().st_size) if path.is_file() and name.isprintable() else None


def _parse(workspace: Workspace, parsed: Parsed) -> Parsed:
    from monitor._readers.prices import PriceFile  # An idle cycle need not import pyarrow.

    job, analysis = parsed.job, workspace.config.analysis
    limits = (analysis.min_price, analysis.max_price)
    try:
        file = PriceFile(
            InputFile.at(job.path), workspace.state.scratch, workspace.progress.beat, job.only_day
        )
    except InputError as error:
        parsed.error = error
        return parsed
    days = [
        day
        for day in days_between(file.days[0], file.days[-1])
        if job.wanted is None or day in job.wanted
    ]
    swept = (_swept(within_limits(file.take(day), limits)) for day in days)
    # An export of many days is swept one day at a time, as it is stored.
    parsed.count, parsed.days = len(days), list(swept) if len(days) == 1 else swept
    return parsed


def _swept(rows: DayRows) -> SweptDay:
    return SweptDay(rows, *sweep(rows))
