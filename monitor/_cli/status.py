"""The command `status`."""

from datetime import datetime

import click

from monitor._analysis.health import check_health
from monitor._cli import common
from monitor._cli.common import Options, example, json_option
from monitor._cli.terminal import say
from monitor._common.calendar import berlin_now, spans
from monitor._common.formats import as_json as to_json
from monitor._common.formats import counted
from monitor._store.database import open_for_reading


@click.command(epilog=example("status --json"))
@json_option
@common.now_option
@click.pass_obj
def status(options: Options, as_json: bool, now: datetime | None) -> None:
    """Show freshness, gaps, unsent mail and the last error. Exits 1 when unhealthy."""
    if options.config_path:
        options.config  # noqa: B018  A broken configuration fails every cycle, so it fails here too.
    with open_for_reading(options.state.database) as db:
        health = check_health(db, (now or berlin_now()).date())
    if as_json:
        record = {
            "healthy": not health.problems,
            "problems": health.problems,
            "first_day": health.first_day,
            "last_day": health.last_day,
            "age_days": health.age_days,
            "days_stored": health.days_stored,
            "gaps": list(health.gaps),
            "waiting_days": health.waiting_days,
            "unsent_mail": health.unsent_mail,
            "last_error": health.last_error,
            "last_error_at": health.last_error_at,
        }
        click.echo(to_json(record))
    else:
        stored = f"{counted(health.days_stored, 'day')}, {health.first_day} to {health.last_day}"
        error = health.last_error and f"{health.last_error_at}: {health.last_error}"
        say(
            f"Unhealthy. {' '.join(health.problems)}" if health.problems else "Healthy.",
            f"Prices: {stored if health.last_day else 'none'}",
            f"Gaps: {spans(list(health.gaps), most=50) or 'none'}",
            f"Waiting to be read again: {spans(health.waiting_days)}" * bool(health.waiting_days),
            f"Unsent mail: {health.unsent_mail}",
            f"Last error: {error or 'none'}",
        )
    raise click.exceptions.Exit(1 if health.problems else 0)
