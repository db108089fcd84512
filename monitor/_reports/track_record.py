"""How many of an installation's own shifts held."""

from collections.abc import Sequence
from dataclasses import dataclass

from monitor._common.formats import number
from monitor._common.language import ngettext
from monitor._reports.stories import Story


@dataclass(frozen=True)
class TrackRecord:
    """Counts of shifts. Each watch's shift counts, also where several watches shifted alike."""

    held: int
    not_held: int
    not_judged: int

    @property
    def sentence(self) -> str | None:
        """The total, as in "18 of 20 shifts held.", or None while no shift can be judged."""
        judged = self.held + self.not_held
        if not judged:
            return None
        return ngettext(
            "%(held)s of %(judged)s shift held.",
            "%(held)s of %(judged)s shifts held.",
            judged,
            held=number(self.held),
            judged=number(judged),
        )


def track_record(stories: Sequence[Story]) -> TrackRecord:
    """Count the shifts among some stories by whether they held."""
    verdicts = [story.event.held for story in stories if story.event.kind == "shift"]
    return TrackRecord(verdicts.count(True), verdicts.count(False), verdicts.count(None))
