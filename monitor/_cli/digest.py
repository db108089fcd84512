"""The command `digest`."""

import logging
from datetime import datetime
from email.parser import BytesHeaderParser
from pathlib import Path

import click

from monitor._cli.options import Options, require_one_of
from monitor._cli.terminal import say
from monitor._common.errors import MonitorError
from monitor._delivery.addressing import with_addresses
from monitor._pipeline.messages import compose_now, deliver
from monitor._pipeline.workspace import refuse_where_cycles_run, with_current_events
from monitor._store import outbox

log = logging.getLogger(__name__)

_MOST_HEADER_BYTES = 65_536


def make_digest(options: Options, output: Path | None, send: bool, now: datetime | None) -> None:
    """Preview or send the weekly digest."""
    require_one_of(output=output, send=send)
    if send:
        if options.config_path is None:
            refuse_where_cycles_run(options.state)
        with options.writing(now) as workspace:
            outbox.queue(workspace.db, "digest", workspace.now)
            problems = deliver(workspace)
        for problem in problems:
            log.error("%s", problem)
        raise click.exceptions.Exit(1 if problems else 0)
    if output and _holds_something_else(output):
        raise MonitorError(
            f"{output} exists and is not a mail written by the monitor, so it was left as it is. "
            "Choose another name, or remove it."
        )
    with options.reading(now) as stored, with_current_events(stored) as workspace:
        message = compose_now(workspace, "digest")
    if output:
        output.write_bytes(with_addresses(message.as_bytes(), options.config.mail))
        say(f"Wrote {output}.")
    elif body := message.get_body(("plain",)):
        click.echo(f"Subject: {message['Subject']}\n")
        click.echo("\n".join(body.get_content().splitlines()))


def _holds_something_else(path: Path) -> bool:
    """Whether writing there would destroy anything but a mail of the monitor's.

    A pipe or a device, such as /dev/stdout, holds nothing that could be lost.
    """
    if not path.is_file():
        return False
    with path.open("rb") as file:
        start = file.read(_MOST_HEADER_BYTES)
    return bool(start) and "X-Reset-Monitor" not in BytesHeaderParser().parsebytes(start)
