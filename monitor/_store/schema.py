"""The database's migrations, oldest first. A released one never changes: add another."""

from monitor._store import (
    format_1,
    format_2_alerts,
    format_2_days,
    format_2_groups,
    format_2_outbox,
    format_2_windows,
)

_FORMAT_2_PARTS = (
    format_2_days,
    format_2_outbox,
    format_2_windows,
    format_2_alerts,
    format_2_groups,
)

MIGRATIONS = {
    "format_1": format_1.SCRIPT,
    "format_2": "".join(part.SCRIPT for part in _FORMAT_2_PARTS),
}
