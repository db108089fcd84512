"""The part of an upgraded history that keeps the shift rule under which it was published."""

from datetime import date

from monitor._config.format_1_key import format_1_key
from monitor._config.watches import Watch
from monitor._model.shifts import Thresholds
from monitor._store import analysed
from monitor._store.database import Database


def earlier_rule_span(db: Database, watch: Watch) -> tuple[date, date] | None:
    """The first and last window that database format 1 decided, without an accumulated loss.

    Their shifts have been mailed and quoted, so a new default must not rewrite them. Settings of
    the user's own choosing do: under any other than format 1 had, there is no such span.
    """
    if watch.thresholds.accumulated_loss_ct != Thresholds().accumulated_loss_ct:
        return None
    return analysed.earlier_rule_span(db, watch.name, format_1_key(watch))
