"""Deciding what station lists from files may change in the stored ones."""

import logging
import re
from collections import defaultdict
from collections.abc import Collection, Mapping, Sequence
from datetime import date

from monitor._common.calendar import day_in_name
from monitor._common.errors import InputError
from monitor._common.formats import counted
from monitor._common.progress import Progress
from monitor._profiles.listings import UNDATED, Listing
from monitor._readers.input_files import InputFile
from monitor._readers.stations import read_stations
from monitor._store import stations
from monitor._store.database import Database

log = logging.getLogger(__name__)

_ARCHIVE_NAME = re.compile(r"\d{4}-\d\d-\d\d-stations\.")


def ingest_station_lists(
    db: Database, files: Sequence[InputFile], progress: Progress, *, force_replace: bool
) -> list[str]:
    """Store the lists, and return an error message for each that cannot be read.

    Lists of one date are united, and add to the stored list of that date. A list that is not
    named like one of the archive's may be regional, so it also keeps the stations of the list
    before it. With `force_replace`, the files alone make the list of their date.
    """
    by_day: defaultdict[date, list[InputFile]] = defaultdict(list)
    for file in files:
        by_day[day_in_name(file.name) or UNDATED].append(file)
    problems = []
    for day in progress.track(sorted(by_day), "Station lists", len(by_day)):
        offered: dict[str, Listing] = {}
        for file in by_day[day]:
            try:
                offered = _updated(offered, read_stations(file))
            except InputError as error:
                problems.append(str(error))
        if not offered:
            continue
        is_national = any(_ARCHIVE_NAME.match(file.name.name) for file in by_day[day])
        stands_alone = force_replace or (is_national and day not in stations.lists(db))
        known = {} if stands_alone else stations.listings(db, day)
        stations.put_list(db, day, _updated(known, offered))
        if not is_national:
            _warn_if_superseded(db, day, offered)
    return problems


def _warn_if_superseded(db: Database, day: date, offered: Collection[str]) -> None:
    newest = max(stations.lists(db))
    if newest > day and (dropped := set(offered).difference(stations.listings(db, newest))):
        log.warning(
            "The stored station list of %s is newer, and lacks %s of these files. To add them to "
            "it, put that date into the files' names.",
            newest,
            counted(len(dropped), "station"),
        )


def _updated(known: Mapping[str, Listing], offered: Mapping[str, Listing]) -> dict[str, Listing]:
    """All stations of both lists. What the offered list leaves open stays as it is known."""
    updated = dict(known)
    for name, new in offered.items():
        old = known.get(name, new)
        position = old if new.latitude is None else new
        updated[name] = Listing(
            post_code=new.post_code or old.post_code,
            brand=new.brand or old.brand,
            latitude=position.latitude,
            longitude=position.longitude,
        )
    return updated
