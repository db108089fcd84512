"""Telling the operators that no cycle can run, because the configuration cannot be used.

The notice needs [mail], [notify] and [reports]. Each is taken from the broken file if that
section still reads, and otherwise from the last cycle, which stored it for this purpose.
"""

import json
import logging
from datetime import datetime
from pathlib import Path
from typing import TypeVar

from monitor._common.errors import BusyError, ConfigError, describe
from monitor._common.language import in_language
from monitor._common.progress import Progress
from monitor._config.fields import Section
from monitor._config.load import load_config, load_section
from monitor._config.schema import Config, MailSection, NotifySection, ReportsSection
from monitor._config.secrets import read_chat_addresses
from monitor._delivery import smtp
from monitor._delivery.sending import Destinations, send_messages
from monitor._reports.mail.composing import Composer
from monitor._reports.mail.notice import notice_draft
from monitor._store import notes, outbox
from monitor._store.database import Database, open_for_writing
from monitor._store.outbox import QueuedMessage
from monitor._store.state import State

log = logging.getLogger(__name__)

_S = TypeVar("_S", bound=Section)
_Settings = tuple[MailSection | None, NotifySection | None, ReportsSection]


def note_working_configuration(db: Database, config: Config, now: datetime) -> None:
    """Remember how messages are sent, and withdraw a notice that the configuration is broken."""
    outbox.withdraw_notice(db, "configuration", now)
    for name, section in (("mail", config.mail), ("notify", config.notify)):
        if section is None:
            notes.put_delivery_settings(db, name, None)
        # A key that names no readable file may hold the secret itself, which must not be stored.
        elif _has_its_keys(section):
            notes.put_delivery_settings(db, name, _as_json(section))
    notes.put_delivery_settings(db, "reports", _as_json(config.reports))


def tell_operators_of_configuration(
    state: State, config_path: Path | None, error: Exception, now: datetime, progress: Progress
) -> None:
    """Send the operators one notice of `error`, however often it recurs until a cycle runs again.

    This takes the writer's lock. It logs its own failures and raises none, so that the caller
    can go on to report `error`. A new installation has nobody to tell.
    """
    try:
        if not state.database.exists():
            return
        with state.writing(), open_for_writing(state.database) as db:
            if not outbox.has_notice(db, "configuration"):
                outbox.queue_notice(db, "configuration", {"error": describe(error)}, now)
            owed = [queued for queued in outbox.unsent(db) if queued.notice == "configuration"]
            problems = send_notices(db, state, owed, _settings(db, config_path), now, progress)
    except BusyError:
        return  # The next attempt tells them.
    except Exception as failure:
        problems = [describe(failure)]
    for problem in problems:
        log.warning("The notice to the operators has not reached them all. %s", problem)


def send_notices(
    db: Database,
    state: State,
    owed: list[QueuedMessage],
    settings: _Settings,
    now: datetime,
    progress: Progress,
) -> list[str]:
    """Compose and send notices where no cycle can, and return what failed."""
    mail, notify, reports = settings
    # The user's own templates may be what is broken.
    composer = Composer(None, reports.site_url, notes.is_simulated(db))
    for queued in owed:
        if not outbox.is_composed(db, queued.id):
            with in_language(reports.language):
                draft = notice_draft(db, queued)
                chat = composer.chat(draft, queued.kind) if notify else None
                outbox.put_content(db, queued.id, composer.mail(draft, queued).as_bytes(), chat)
    folder = reports.mail_folder or state.root / "mail"
    destinations = Destinations(mail, notify, folder, reports.site_url)
    return send_messages(db, owed, destinations, now, progress)


def _settings(db: Database, path: Path | None) -> _Settings:
    mail, notify = _best(db, path, "mail", MailSection), _best(db, path, "notify", NotifySection)
    try:
        config = load_config(path)
    except ConfigError:
        return mail, notify, _best(db, path, "reports", ReportsSection) or ReportsSection()
    # The fault is in a file that the configuration names, so a missing section is no accident.
    return mail if config.mail else None, notify if config.notify else None, config.reports


def _best(db: Database, path: Path | None, name: str, kind: type[_S]) -> _S | None:
    """The section as it is in the file if that can be used, else as it last worked."""
    current = load_section(path, name, kind) if path else None
    if current and _has_its_keys(current):
        return current
    stored = notes.delivery_settings(db, name)
    return kind.model_validate(json.loads(stored)) if stored else current


def _has_its_keys(section: Section) -> bool:
    try:
        if isinstance(section, MailSection):
            smtp.check_settings(section)
        elif isinstance(section, NotifySection):
            read_chat_addresses(section.urls_file)
    except ConfigError:
        return False
    return True


def _as_json(section: Section) -> str:
    """The keys that were set, under their names in the configuration file."""
    return section.model_dump_json(by_alias=True, exclude_unset=True)
