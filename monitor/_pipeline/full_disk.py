"""Noticing a full disk, and telling the operators without writing to it.

The database may take nothing more. So what must be remembered is the name of an empty file, which
was made while there was space.
"""

import errno
import logging
import sqlite3
import tempfile
from datetime import datetime

from monitor._common.errors import EXPECTED, describe
from monitor._common.progress import Progress
from monitor._config.schema import Config
from monitor._pipeline.configuration_notice import send_notices
from monitor._store import outbox
from monitor._store.database import copy_in_memory, open_for_reading
from monitor._store.state import State

log = logging.getLogger(__name__)

_TRIAL_BYTES = 1 << 20
_PATIENCE_SECONDS = 3600
_HAS_SPACE, _FULL_SINCE, _REPORTED = "disk-has-space", "disk-full-since-", "disk-full-reported"


def is_lack_of_space(error: Exception) -> bool:
    """Whether an error comes from a full disk, a quota or a limit on the size of files."""
    if isinstance(error, OSError):
        return error.errno in (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)
    return getattr(error, "sqlite_errorcode", None) == sqlite3.SQLITE_FULL


def try_writing(state: State) -> OSError | None:
    """Write a nameless file in the state folder, and return the error if there is no space."""
    try:
        with tempfile.TemporaryFile(dir=state.root) as trial:
            trial.write(bytes(_TRIAL_BYTES))
    except OSError as error:
        if is_lack_of_space(error):
            return OSError(error.errno, error.strerror, str(state.root))
    return None


def follow_disk(
    state: State, config: Config, lack: Exception | None, now: datetime, progress: Progress
) -> None:
    """Note whether a cycle met a `lack` of space. After an hour of that, send one notice."""
    try:
        mark = next(state.marks.glob("disk-*"), None)
        if mark is None:
            mark = state.marks / _HAS_SPACE
            mark.touch()
        if lack is None:
            mark.rename(mark.with_name(_HAS_SPACE))
        elif mark.name == _HAS_SPACE:
            mark.rename(mark.with_name(f"{_FULL_SINCE}{int(now.timestamp())}"))
        elif mark.name != _REPORTED:
            waited = abs(now.timestamp() - int(mark.name.removeprefix(_FULL_SINCE)))
            if waited >= _PATIENCE_SECONDS and _tell_operators(state, config, lack, now, progress):
                mark.rename(mark.with_name(_REPORTED))
    except EXPECTED as error:
        log.warning("The operators cannot be told of a full disk. %s", describe(error))


def _tell_operators(
    state: State, config: Config, lack: Exception, now: datetime, progress: Progress
) -> bool:
    """Send the notice from an outbox in memory, and return whether anybody has got it."""
    with open_for_reading(state.scratch / "none.db") as empty, copy_in_memory(empty) as db:
        outbox.queue_notice(db, "full_disk", {"error": describe(lack)}, now)
        (notice,) = outbox.unsent(db)
        settings = config.mail, config.notify, config.reports
        for problem in send_notices(db, state, [notice], settings, now, progress):
            log.warning("The notice of the full disk has not reached every operator. %s", problem)
        return bool(outbox.accepted_by(db, notice.id))
