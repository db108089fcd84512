"""Finding out what is wrong with a set-up before a cycle does."""

import tempfile
from collections.abc import Callable, Iterator, Sequence
from contextlib import closing
from datetime import date
from functools import partial
from pathlib import Path

import numpy as np

from monitor._common.calendar import FIRST_PRICE_DAY, FIRST_STATION_DAY
from monitor._common.errors import EXPECTED, MonitorError, describe
from monitor._common.formats import name_days
from monitor._common.progress import Progress
from monitor._config.schema import Config, MailSection, NotifySection
from monitor._config.scopes import NATIONWIDE
from monitor._delivery import chat, smtp
from monitor._delivery.dispatch import Copy, send_copies
from monitor._delivery.sending import mail_recipients
from monitor._pipeline import first_fill
from monitor._pipeline.fetching import covered_days, open_source, portal_login
from monitor._pipeline.heartbeat import try_heartbeat
from monitor._pipeline.messages import compose_chat_now, compose_now
from monitor._pipeline.publishing import open_site_folder
from monitor._pipeline.workspace import Workspace, load_watches
from monitor._store import days

# Somebody is waiting at the terminal, and a wrong port often shows only as silence.
_GREETING_SECONDS = 30
# A day file grew to 35 MB before the noon rule, and shrank under it. The two other sizes make the
# projected totals: 95 GB for the whole archive, and 5.5 GB from February to Christmas 2026.
_MEGABYTES_A_DAY = {
    FIRST_PRICE_DAY: 7,
    date(2026, 1, 1): 35,
    date(2026, 3, 31): 35,
    date(2026, 4, 1): 13,
}
_MEGABYTES_A_LIST = 3.3


def check_settings(config: Config) -> None:
    """Raise ConfigError for a fault that keeps the daemon from starting. Opens no connection.

    Chat is not among these, as a bad chat address must not hold up the mail.
    """
    load_watches(config)
    portal_login(config)
    if config.mail:
        smtp.check_settings(config.mail)


def check_everything(workspace: Workspace, *, send_test: bool) -> Iterator[tuple[bool, str]]:
    """Try each part, and yield whether it works and what was found. No failure hides the next."""
    for check in _checks(workspace, send_test=send_test):
        try:
            yield True, check()
        except EXPECTED as error:
            yield False, describe(error)


def _checks(workspace: Workspace, *, send_test: bool) -> Iterator[Callable[[], str]]:
    config = workspace.config
    yield partial(_source, workspace)
    settled = {day for day, stored in days.load(workspace.db).items() if stored.is_settled}
    if due := covered_days(workspace) - settled:
        yield partial(_download, workspace, sorted(due))
    if config.reports.site:
        yield partial(_site_folder, workspace)
    if config.mail:
        yield partial(_mail_server, workspace, config.mail, send_test=send_test)
    else:
        yield partial(_mail_folder, workspace.mail_folder)
    if config.notify:
        yield partial(_chat, workspace, config.notify, send_test=send_test)
    if send_test and not config.mail and not config.notify:
        yield _nowhere_to_send
    if url := config.daemon.heartbeat_url:
        yield partial(try_heartbeat, url, workspace.progress)
    if config.reports.templates:
        yield partial(_templates, workspace)


def _source(workspace: Workspace) -> str:
    with tempfile.TemporaryDirectory() as scratch:
        open_source(workspace, Path(scratch)).check()
    is_folder = isinstance(workspace.config.source.url, Path)
    return "Source: the folder exists" if is_folder else "Source: the portal accepts the login"


def _download(workspace: Workspace, due: list[date]) -> str:
    text = f"Next cycle: fetches {name_days(due)}"
    if isinstance(workspace.config.source.url, Path):
        return text
    known_days = [day.toordinal() for day in _MEGABYTES_A_DAY]
    sizes = np.interp([day.toordinal() for day in due], known_days, [*_MEGABYTES_A_DAY.values()])
    megabytes = sizes.sum()
    if workspace.scopes != [NATIONWIDE]:
        megabytes += _MEGABYTES_A_LIST * sum(day >= FIRST_STATION_DAY for day in due)
    amount = float(f"{megabytes:.2g}")
    size = f"{amount / 1000:g} GB" if amount >= 1000 else f"{amount:g} MB"
    advice = (
        " To take less or more, change source.start." if first_fill.is_running(workspace.db) else ""
    )
    return f"{text}, about {size}.{advice}"


def _site_folder(workspace: Workspace) -> str:
    _require_writable(workspace.site_folder, "reports.site_folder")
    open_site_folder(workspace)  # Raises if the folder is not this state's own.
    return f"Site: {workspace.site_folder} can be written"


def _mail_folder(folder: Path) -> str:
    _require_writable(folder, "reports.mail_folder")
    return f"Mail: no [mail] section, so messages become files in {folder}"


def _require_writable(folder: Path, key: str) -> None:
    """Write a nameless file in the folder, or where it would be made. Nothing of it stays."""
    try:
        nearest = next(
            path for path in (folder, *folder.parents) if path.exists() or path.is_symlink()
        )
        with tempfile.TemporaryFile(dir=nearest) as trial:
            trial.write(b"trial")
    except OSError as error:
        raise MonitorError(
            f"{folder} ({key}) cannot be written: {error.strerror}. Name another folder, or allow "
            "it. The systemd service needs ReadWritePaths= for any outside its state folder."
        ) from None


def _mail_server(workspace: Workspace, mail: MailSection, *, send_test: bool) -> str:
    with closing(smtp.MailServer(mail, _GREETING_SECONDS)) as server:
        server.connect()
        if not send_test:
            return f"Mail: {mail.host} accepts the connection"
        content = compose_now(workspace, "test").as_bytes()
        copies = [
            Copy(0, key, key, smtp.CHANNEL, partial(server.send, content, mailbox))
            for key, mailbox in mail_recipients([*mail.to, *mail.operators]).items()
        ]
        _send_all(copies, workspace.progress)
    return f"Mail: {mail.host} accepts the test message"


def _chat(workspace: Workspace, notify: NotifySection, *, send_test: bool) -> str:
    addresses = chat.chat_addresses(notify)
    how_many = "1 address" if len(addresses) == 1 else f"{len(addresses)} addresses"
    if not send_test:
        for address in addresses.values():
            address.check()
        return f"Chat: Apprise can use {how_many}; --send-test tries each"
    message, site_url = compose_chat_now(workspace, "test"), workspace.config.reports.site_url
    copies = [
        Copy(0, key, each.label, chat.CHANNEL, partial(each.send, message, site_url))
        for key, each in addresses.items()
    ]
    _send_all(copies, workspace.progress)
    return f"Chat: {how_many} accepted the test message"


def _send_all(copies: Sequence[Copy], progress: Progress) -> None:
    if failures := send_copies(copies, lambda copy: None, progress):
        raise MonitorError(" ".join(dict.fromkeys(map(str, failures.values()))))


def _nowhere_to_send() -> str:
    raise MonitorError("There is no [mail] section and no [notify], so no test can be sent.")


def _templates(workspace: Workspace) -> str:
    compose_now(workspace, "digest")
    if workspace.config.notify:
        compose_chat_now(workspace, "digest")
    return "Templates: the digest renders"
