"""Expected failures. Each message names the cause and, where there is one, the remedy."""

import errno
import sqlite3


class MonitorError(Exception):
    """A failure that ends a command with one line, and without a traceback."""

    exit_code = 1


class ConfigError(MonitorError):
    """A fault in the configuration, or in a file that it names."""

    exit_code = 2


class InputError(MonitorError):
    """A file that cannot be read as what it should be."""

    def __init__(self, source: object, cause: str, line: int | None = None) -> None:
        self.cause = f"line {line}: {cause}" if line else cause
        super().__init__(f"{source}: {self.cause}")


class BusyError(MonitorError):
    """A refusal to write, because another process is writing to the state folder."""


class ModelError(MonitorError, ValueError):
    """Prices, weights or a cost for which the model has no result."""


EXPECTED = (MonitorError, OSError, sqlite3.Error)


def describe(error: Exception) -> str:
    """One line for a person, whatever went wrong."""
    if isinstance(error, MonitorError):
        return str(error)
    if isinstance(error, OSError):
        path = f"{error.filename}: " if error.filename else ""
        full = error.errno in (errno.ENOSPC, errno.EDQUOT)
        return f"{path}{error.strerror or error}" + (". Free some space." if full else "")
    if isinstance(error, sqlite3.Error):
        return (
            f"The database failed: {error}. Check the free space and the permissions of the state "
            "folder. If monitor.db is damaged, restore it from a backup, or move it away: the next "
            "cycle rebuilds it from the kept rows."
        )
    return f"Unexpected {type(error).__name__}: {error}"
