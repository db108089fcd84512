"""The database's migrations, oldest first. A released one never changes: add another."""

from monitor._store import (
    format_1,
    format_2_alerts,
    format_2_days,
    format_2_outbox,
    format_2_windows,
)

MIGRATIONS = {
    "format_1": format_1.SCRIPT,
    "format_2": format_2_days.SCRIPT
    + format_2_outbox.SCRIPT
    + format_2_windows.SCRIPT
    + format_2_alerts.SCRIPT,
}
