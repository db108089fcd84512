"""Log lines for a terminal and for systemd's journal."""

import logging
import os
import sys
from collections.abc import Iterable

from monitor._common.text_files import printable

# Prefixes from which the journal takes a line's priority.
_PRIORITIES = {logging.DEBUG: 7, logging.INFO: 6, logging.WARNING: 4}


class _LogFormat(logging.Formatter):
    def __init__(self, *, for_journal: bool) -> None:
        super().__init__()
        self._for_journal = for_journal

    def format(self, record: logging.LogRecord) -> str:
        # A file's name must not be able to forge a line or move the cursor.
        record.msg = printable(record.getMessage())
        record.args = None
        text = super().format(record)
        if self._for_journal:
            return "\n".join(f"<{_PRIORITIES.get(record.levelno, 3)}>{t}" for t in text.split("\n"))
        return f"{record.levelname.title()}: {text}" if record.levelno > logging.INFO else text


class _StandardError(logging.Handler):
    """A handler that looks standard error up each time, as a progress bar replaces it."""

    def emit(self, record: logging.LogRecord) -> None:
        try:
            sys.stderr.write(self.format(record) + "\n")
        except OSError:  # A log on a full disk must not stop the work.
            self.handleError(record)


def start_logging(*, verbose: bool) -> None:
    """Send the monitor's log to standard error, and silence the logs of libraries."""
    handler = _StandardError()
    handler.setFormatter(_LogFormat(for_journal=_writes_to_journal()))
    logger = logging.getLogger("monitor")
    logger.handlers = [handler]
    logger.setLevel(logging.DEBUG if verbose else logging.INFO)
    # Libraries log addresses, and a heartbeat's address is a secret.
    logging.getLogger().handlers = logging.getLogger().handlers or [logging.NullHandler()]


def _writes_to_journal() -> bool:
    stream = os.fstat(2)
    return os.environ.get("JOURNAL_STREAM") == f"{stream.st_dev}:{stream.st_ino}"


def log_errors(problems: Iterable[str]) -> None:
    """Log each problem as an error."""
    for problem in problems:
        logging.getLogger(__name__).error("%s", problem)
