"""The offers of many exports, set aside on disk by day until all files have been read."""

import os
import pickle
from collections import defaultdict
from datetime import date
from typing import IO

from monitor._pipeline.admission import Offer


class OfferSpool:
    """Offers in a nameless scratch file that only this process can reach."""

    def __init__(self, file: IO[bytes]) -> None:
        self._file = file
        self._places: defaultdict[date, list[tuple[int, int]]] = defaultdict(list)

    @property
    def days(self) -> set[date]:
        """The days with an offer."""
        return set(self._places)

    def add(self, offer: Offer) -> None:
        """Set an offer aside."""
        offset = self._file.tell()
        size = self._file.write(pickle.dumps(offer))
        self._file.flush()
        self._places[offer.rows.day].append((offset, size))

    def offers(self, day: date) -> list[Offer]:
        """A day's offers in the order they were added. Any thread may call this."""
        places = self._places.get(day, [])
        return [pickle.loads(os.pread(self._file.fileno(), size, at)) for at, size in places]
