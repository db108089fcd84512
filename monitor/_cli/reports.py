"""The commands `site` and `digest`."""

import logging
from datetime import datetime
from pathlib import Path

import click

from monitor._analysis.refresh import refresh_results
from monitor._cli import common
from monitor._cli.common import Options, example
from monitor._cli.terminal import say
from monitor._common.formats import counted
from monitor._delivery.addressing import with_addresses
from monitor._pipeline.messages import compose_now, deliver
from monitor._pipeline.publishing import publish_site
from monitor._pipeline.updating import derive_sums, prepare_rows
from monitor._store import outbox

log = logging.getLogger(__name__)


@click.command(epilog=example("site"))
@common.now_option
@click.pass_obj
def site(options: Options, now: datetime | None) -> None:
    """Bring the static site up to date."""
    with options.writing(now) as workspace:
        prepare_rows(workspace)
        derive_sums(workspace)
        refresh_results(workspace.db, workspace.watches, workspace.progress)
        written = publish_site(workspace)
        say(f"Wrote {counted(written, 'file')}. Open {workspace.site_folder / 'index.html'}")


@click.command(epilog=example("digest", "digest --output digest.eml"))
@click.option(
    "--output",
    type=click.Path(path_type=Path, dir_okay=False),
    metavar="FILE.eml",
    help="Write the whole message to a file.",
)
@click.option("--send", is_flag=True, help="Send it now, to every recipient.")
@common.now_option
@click.pass_obj
def digest(options: Options, output: Path | None, send: bool, now: datetime | None) -> None:
    """Preview or send the weekly digest."""
    common.require_one_of(output=output, send=send)
    if send:
        with options.writing(now) as workspace:
            outbox.queue(workspace.db, "digest", workspace.now)
            problems = deliver(workspace)
        for problem in problems:
            log.error("%s", problem)
        raise click.exceptions.Exit(1 if problems else 0)
    with options.reading(now) as workspace:
        message = compose_now(workspace, "digest")
    if output:
        output.write_bytes(with_addresses(message.as_bytes(), options.config.mail))
        say(f"Wrote {output}.")
    elif body := message.get_body(("plain",)):
        click.echo(f"Subject: {message['Subject']}\n")
        click.echo("\n".join(body.get_content().splitlines()))
