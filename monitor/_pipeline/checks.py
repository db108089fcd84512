"""Finding out what is wrong with a set-up before a cycle does."""

import tempfile
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path

from monitor._common.errors import EXPECTED, describe
from monitor._config.schema import Config
from monitor._delivery import smtp
from monitor._delivery.outgoing import addressed
from monitor._pipeline.messages import compose_now
from monitor._pipeline.source import open_source, portal_login
from monitor._pipeline.workspace import Workspace, load_watches


def check_settings(config: Config) -> None:
    """All that needs no connection. Raises ConfigError."""
    load_watches(config)
    portal_login(config)
    if config.mail:
        smtp.check_settings(config.mail)


def check_everything(workspace: Workspace, *, send_test: bool) -> Iterator[tuple[bool, str]]:
    """Whether each part works, and what was found. One failure does not hide the next."""
    checks: list[Callable[[Workspace], str]] = [_source, partial(_mail, send_test=send_test)]
    for check in checks + [_templates] * bool(workspace.config.reports.templates):
        try:
            yield True, check(workspace)
        except EXPECTED as error:
            yield False, describe(error)


def _source(workspace: Workspace) -> str:
    with tempfile.TemporaryDirectory() as scratch:
        open_source(workspace, Path(scratch)).check()
    is_folder = isinstance(workspace.config.source.url, Path)
    return "Source: the folder exists" if is_folder else "Source: the portal accepts the login"


def _mail(workspace: Workspace, *, send_test: bool) -> str:
    mail = workspace.config.mail
    if mail is None:
        if send_test:
            raise smtp.MailServerError("There is no [mail] section, so no test can be sent.")
        return f"Mail: no [mail] section, so messages become files in {workspace.mail_folder}"
    refusals = []
    with smtp.connect(mail) as server:
        for recipient in mail.to if send_test else []:
            try:
                server.send(addressed(compose_now(workspace, "test").as_bytes(), mail, recipient))
            except smtp.RefusedError as error:
                refusals.append(str(error))
    if refusals:
        raise smtp.RefusedError(" ".join(refusals))
    return f"Mail: {mail.host} accepts the {'test message' if send_test else 'connection'}"


def _templates(workspace: Workspace) -> str:
    compose_now(workspace, "digest")
    return "Templates: the digest renders"
