"""Commands for setting the monitor up and keeping it running."""

import logging
from datetime import datetime

import click

from monitor._calendar import berlin_now, spans
from monitor._cli import common
from monitor._cli.common import DEFAULT_CONFIG, Options, example, json_option
from monitor._cli.terminal import say
from monitor._errors import MonitorError
from monitor._formats import as_json as to_json
from monitor._formats import counted
from monitor._resources import TEMPLATES

log = logging.getLogger(__name__)


@click.command(epilog=example("init", "--config /etc/reset-monitor/config.toml init"))
@click.pass_obj
def init(options: Options) -> None:
    """Write a commented configuration file."""
    path = options.named_config or DEFAULT_CONFIG
    path.parent.mkdir(parents=True, exist_ok=True)
    try:
        with path.open("xb") as file:
            file.write((TEMPLATES / "config.toml").read_bytes())
    except FileExistsError:
        raise MonitorError(f"{path} exists. Edit it, or name another file with --config.") from None
    say(f"Wrote {path}. Set source.user and source.password_file, then run `reset-monitor check`.")


@click.command(epilog=example("check --send-test"))
@click.option("--send-test", is_flag=True, help="Also send a test message to every recipient.")
@click.pass_obj
def check(options: Options, send_test: bool) -> None:
    """Check the configuration, the portal login and the mail server."""
    from monitor._pipeline.checks import check_everything, check_settings

    check_settings(options.config)
    say(f"ok      Configuration: {options.config_path}")
    with options.reading() as space:
        failed = False
        for passed, text in check_everything(space, send_test=send_test):
            if passed:
                say(f"ok      {text}")
            else:
                log.error("%s", text)
                failed = True
    raise click.exceptions.Exit(int(failed))


@click.command(epilog=example("--config /etc/reset-monitor/config.toml daemon"))
@click.pass_obj
def daemon(options: Options) -> None:
    """Run the cycle at once, and then on a schedule, until stopped."""
    from monitor._daemon.service import serve
    from monitor._pipeline.checks import check_settings

    check_settings(options.config)
    arguments = ["--state", str(options.state_folder)] + ["--verbose"] * options.verbose
    arguments += ["--config", str(options.config_path)]
    serve(options.state, arguments, options.config.daemon.interval_minutes)


@click.command(epilog=example("status --json"))
@json_option
@common.now_option
@click.pass_obj
def status(options: Options, as_json: bool, now: datetime | None) -> None:
    """Show freshness, gaps, unsent mail and the last error. Exits 1 when unhealthy."""
    from monitor._analysis.health import check_health
    from monitor._store.database import open_for_reading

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


COMMANDS = (init, check, daemon, status)
