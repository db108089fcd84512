"""Finding out what is wrong with a set-up before a cycle does."""

import tempfile
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path

from monitor._config.schema import Config
from monitor._config.watches import resolve_watches
from monitor._errors import EXPECTED, describe
from monitor._pipeline.source import open_source, portal_login
from monitor._reports.mail import smtp
from monitor._reports.mail.delivery import addressed
from monitor._workspace import Workspace


def check_settings(config: Config) -> None:
    """All that needs no connection. Raises ConfigError."""
    resolve_watches(config)
    portal_login(config)
    if config.mail:
        smtp.check_settings(config.mail)


def check_everything(space: Workspace, *, send_test: bool) -> Iterator[tuple[bool, str]]:
    """Whether each part works, and what was found. One failure does not hide the next."""
    checks: list[Callable[[Workspace], str]] = [_source, partial(_mail, send_test=send_test)]
    for check in checks + [_templates] * bool(space.config.reports.templates):
        try:
            yield True, check(space)
        except EXPECTED as error:
            yield False, describe(error)


def _source(space: Workspace) -> str:
    with tempfile.TemporaryDirectory() as scratch:
        open_source(space, Path(scratch)).check()
    is_folder = isinstance(space.config.source.url, Path)
    return "Source: the folder exists" if is_folder else "Source: the portal accepts the login"


def _mail(space: Workspace, *, send_test: bool) -> str:
    from monitor._reports.mail.composing import compose_now

    mail = space.config.mail
    if mail is None:
        if send_test:
            raise smtp.MailServerError("There is no [mail] section, so no test can be sent.")
        return f"Mail: no [mail] section, so messages become files in {space.mail_folder}"
    refusals = []
    with smtp.connect(mail) as server:
        for recipient in mail.to if send_test else []:
            try:
                server.send(addressed(compose_now(space, "test").as_bytes(), mail, recipient))
            except smtp.RefusedError as error:
                refusals.append(str(error))
    if refusals:
        raise smtp.RefusedError(" ".join(refusals))
    return f"Mail: {mail.host} accepts the {'test message' if send_test else 'connection'}"


def _templates(space: Workspace) -> str:
    from monitor._reports.mail.composing import compose_now

    compose_now(space, "digest")
    return "Templates: the digest renders"
