"""Commands that make reports."""

import logging
from datetime import datetime
from pathlib import Path

import click

from monitor._cli import common
from monitor._cli.common import Options, example
from monitor._cli.terminal import say
from monitor._formats import counted

log = logging.getLogger(__name__)


@click.command(epilog=example("site"))
@common.now_option
@click.pass_obj
def site(options: Options, now: datetime | None) -> None:
    """Bring the static site up to date."""
    from monitor._analysis.refresh import refresh
    from monitor._reports.site.publishing import publish_site

    with options.writing(now) as space:
        refresh(space, may_alert=True)
        written = publish_site(space)
        say(f"Wrote {counted(written, 'file')}. Open {space.site_folder / 'index.html'}")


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
    from monitor._reports.mail.composing import compose_now
    from monitor._reports.mail.delivery import addressed, deliver
    from monitor._store import outbox

    common.require_one_of(output=output, send=send)
    if send:
        with options.writing(now) as space:
            # Asking again after nobody got it must not send two.
            waiting = [queued for queued in outbox.unsent(space.db) if queued.kind == "digest"]
            if all(outbox.accepted_by(space.db, queued.id) for queued in waiting):
                outbox.queue(space.db, "digest", space.now)
            problems = deliver(space)
        for problem in problems:
            log.error("%s", problem)
        raise click.exceptions.Exit(1 if problems else 0)
    with options.reading(now) as space:
        message = compose_now(space, "digest")
    if output:
        output.write_bytes(addressed(message.as_bytes(), options.config.mail).as_bytes())
        say(f"Wrote {output}.")
    elif body := message.get_body(("plain",)):
        click.echo(f"Subject: {message['Subject']}\n")
        click.echo("\n".join(body.get_content().splitlines()))


@click.command(epilog=example("demo"))
@click.pass_obj
def demo(options: Options) -> None:
    """Run the whole job on a simulated market.

    Needs no account and no network. Writes only to the folder demo below the state folder.
    """
    from monitor._demo.tour import run_demo

    for line in run_demo(options.state_folder / "demo"):
        click.echo(line)


COMMANDS = (site, digest, demo)
