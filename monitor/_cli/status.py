"""The command `status`."""

from datetime import date, datetime

import click

from monitor._analysis.health import Health, check_health, latest_window_problems
from monitor._cli.options import Options
from monitor._cli.terminal import say
from monitor._common.calendar import berlin_now, days_between, runs_of, spans
from monitor._common.formats import counted, json_text
from monitor._store.database import open_for_reading
from monitor._store.state import unfinished_cycles


def show_status(options: Options, as_json: bool, now: datetime | None) -> None:
    """Show freshness, gaps, unsent mail and the last error. Exits 1 when unhealthy."""
    if options.config_path:
        options.config  # noqa: B018  A broken configuration fails every cycle, so it fails here too.
    unfinished = unfinished_cycles(options.state)
    unfinished_at = unfinished[-1].began_at if unfinished else None
    with open_for_reading(options.state.database) as db:
        health = check_health(db, (now or berlin_now()).date(), unfinished_at)
        problems = health.problems + latest_window_problems(db, options.state.row_files, health)
    if as_json:
        click.echo(json_text(_record(health, problems)))
    else:
        say(*_lines(health, problems))
    raise click.exceptions.Exit(1 if problems else 0)


def _record(health: Health, problems: list[str]) -> dict[str, object]:
    """Users' scripts rely on these names: add, but never rename."""
    return {
        "healthy": not problems,
        "problems": problems,
        "first_day": health.first_day,
        "last_day": health.last_day,
        "age_days": health.age_days,
        "days_stored": health.days_stored,
        "gaps": health.gaps,
        "not_loaded": [{"from": first, "to": last} for first, last in health.not_loaded],
        "incomplete_days": health.incomplete_days,
        "waiting_days": health.waiting_days,
        "unsent_mail": health.unsent_mail,
        "last_error": health.last_error,
        "last_error_at": health.last_error_at,
    }


def _lines(health: Health, problems: list[str]) -> list[str]:
    verdict = f"Unhealthy. {' '.join(problems)}" if problems else "Healthy."
    stored = f"{counted(health.days_stored, 'day')}, {health.first_day} to {health.last_day}"
    lines = [verdict, f"Prices: {stored if health.last_day else 'none'}", *_holes(health)]
    rare_days = {
        "Incomplete days": health.incomplete_days,
        "Days without a valid price": health.unpriced_days,
        "Waiting to be read again": health.waiting_days,
    }
    for label, days in rare_days.items():
        if days:
            lines.append(f"{label}: {spans(days, most=len(days))}")
    error = f"{health.last_error_at}: {health.last_error}" if health.last_error else "none"
    return [*lines, f"Unsent mail: {health.unsent_mail}", f"Last error: {error}"]


def _holes(health: Health) -> list[str]:
    lines = []
    if health.gaps:
        lines.append(f"Gaps: {spans(health.gaps, most=len(health.gaps))}")
    # An incomplete day's file has come already, so fetching is no remedy.
    if missing := runs_of(sorted({*health.gaps} - {*health.incomplete_days})):
        is_all = missing == [(health.gaps[0], health.gaps[-1])]
        lines.append(_remedy("it" if is_all else "the latest missing days", *missing[-1]))
    for first, last in health.not_loaded:
        days = days_between(first, last)
        lines.append(f"Not loaded: {spans(days)} ({counted(len(days), 'day')})")
        lines.append(_remedy("it", first, last))
    return lines or ["Gaps: none"]


def _remedy(which: str, first: date, last: date) -> str:
    return f"  To fill {which}: reset-monitor backfill --from {first} --to {last}"
