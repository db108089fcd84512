"""Every command, with its options and its help.

A command imports its work inside its function. So `--help` and `init` wait for no large library,
each command loads only what it uses, and the daemon stays small.
"""

import logging
from pathlib import Path
from typing import Any, get_args

import click

from monitor import __version__
from monitor._cli.logs import start_logging
from monitor._cli.options import DEFAULT_CONFIG, Options, berlin_time, day, euros, time_zone
from monitor._cli.terminal import say
from monitor._common.calendar import DayKind
from monitor._common.errors import EXPECTED, MonitorError, describe
from monitor._common.fuels import FUELS
from monitor._common.language import Language
from monitor._common.resources import TEMPLATES

json_option = click.option("--json", "as_json", is_flag=True, help="Print JSON.")
watch_option = click.option("--watch", metavar="NAME", help="Default: the first, normally e5.")
cost_option = click.option(
    "--cost", type=euros, metavar="EUR", help="A fixed cost per litre, in place of the configured."
)
now_option = click.option(
    "--now", type=berlin_time, metavar="TIME", help="Act as if it were this Berlin time."
)


def example(*commands: str) -> str:
    """Format examples for a command's help. The \\b keeps click from rewrapping it."""
    return "\b\nExample:\n" + "\n".join(f"  reset-monitor {command}" for command in commands)


class _Group(click.Group):
    """Ends a command that fails in an expected way with one line, and no traceback."""

    def invoke(self, ctx: click.Context) -> object:
        try:
            return super().invoke(ctx)
        except BrokenPipeError:
            raise  # click ends quietly when the reader, such as `head`, has had enough.
        except EXPECTED as error:
            logging.getLogger("monitor").error("%s", describe(error))
            ctx.exit(getattr(error, "exit_code", 1))


@click.group(
    cls=_Group,
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
    epilog="\b\nExample:\n  reset-monitor demo\n\nEvery command has its own --help.",
)
@click.option(
    "--config",
    type=click.Path(path_type=Path),
    envvar="RESET_MONITOR_CONFIG",
    metavar="FILE",
    help="The configuration. Default: $RESET_MONITOR_CONFIG, else ./reset-monitor.toml, if any.",
)
@click.option(
    "--state",
    type=click.Path(path_type=Path, file_okay=False),
    envvar="RESET_MONITOR_STATE",
    default="state",
    metavar="DIR",
    help="The folder for the database, site and mail. Default: $RESET_MONITOR_STATE, else ./state.",
)
@click.option("-v", "--verbose", is_flag=True, help="Log every file.")
@click.version_option(__version__, prog_name="reset-monitor")
@click.pass_context
def cli(context: click.Context, config: Path | None, state: Path, verbose: bool) -> None:
    """Track the best hour for Germany's once-a-day fuel price rise, after Siemroth (2026)."""
    start_logging(verbose=verbose)
    context.obj = Options(config, state, verbose)


@cli.command(epilog=example("demo", "demo --language de"))
@click.option(
    "--language",
    type=click.Choice(get_args(Language)),
    default="en",
    show_default=True,
    help="The language of the site and the mail.",
)
@click.pass_obj
def demo(options: Options, language: Language) -> None:
    """Run the whole job on a simulated market.

    Needs no account and no network. Writes only to the folder demo below the state folder.
    """
    from monitor._demo.tour import run_demo

    for line in run_demo(options.state_folder / "demo", language):
        click.echo(line)


@cli.command(epilog=example("init", "--config /etc/reset-monitor/config.toml init"))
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
    say(
        f"Wrote {path}. Set source.user (the name in Tankerkönig's mail) and "
        "source.password_file, then run `reset-monitor check`."
    )


@cli.command(epilog=example("check --send-test"))
@click.option("--send-test", is_flag=True, help="Also send a test message to every recipient.")
@click.pass_obj
def check(options: Options, /, **arguments: Any) -> None:
    """Check the configuration, the source, the folders, mail, chat and the heartbeat."""
    from monitor._cli.check import check_setup

    check_setup(options, **arguments)


@cli.command(epilog=example("run", "run --now 2026-02-23T08:00"))
@now_option
@click.pass_obj
def run(options: Options, /, **arguments: Any) -> None:
    """Run one cycle: fetch, analyse, publish, and send what is due."""
    from monitor._cli.run import run_once

    run_once(options, **arguments)


@cli.command(epilog=example("--config /etc/reset-monitor/config.toml daemon"))
@click.option("--only-check", is_flag=True, hidden=True)
@click.pass_obj
def daemon(options: Options, only_check: bool) -> None:
    """Run the cycle at once, and then on a schedule, until stopped."""
    if only_check:  # The daemon leaves this to a child, so as to hold none of what it loads.
        from monitor._cli.run import check_start

        check_start(options)
    else:
        from monitor._daemon.service import serve

        serve(options.state, options.config_path, verbose=options.verbose)


@cli.command(epilog=example("backfill --from 2026-02-01 --to 2026-02-20"))
@click.option("--from", "first", type=day, metavar="DAY", required=True, help="First day.")
@click.option("--to", "last", type=day, metavar="DAY", help="Default: yesterday.")
@click.option("--again", is_flag=True, help="Also fetch, and replace, the days that are stored.")
@click.pass_obj
def backfill(options: Options, /, **arguments: Any) -> None:
    """Fetch and analyse a past range of days.

    It sends nothing. If it is interrupted, the same command goes on where it stopped.
    """
    from monitor._cli.backfill import backfill_days

    backfill_days(options, **arguments)


@cli.command(
    epilog=example(
        "ingest tankerkoenig-data/prices/2026/02",
        "ingest --timezone UTC --column station=Filiale export.csv.gz",
    )
)
@click.argument(
    "paths", metavar="PATH...", nargs=-1, required=True, type=click.Path(path_type=Path)
)
@click.option("--replace", is_flag=True, help="The files' days take the place of the stored ones.")
@click.option(
    "--timezone",
    type=time_zone,
    metavar="ZONE",
    help="The zone of times without an offset. Default: Europe/Berlin.",
)
@click.option(
    "--column",
    "columns",
    multiple=True,
    metavar="ROLE=HEADING",
    help="Name a column, in place of the guess. Roles: time, station, fuel, price, diesel, e5, "
    "e10. Repeat time or station for columns that count together.",
)
@click.pass_obj
def ingest(options: Options, /, **arguments: Any) -> None:
    """Read local files and analyse them.

    Takes day files, exports, poll logs, station lists and folders of them, plain or packed. The
    path - reads standard input. A day file replaces its day. Any other file changes only the
    stations and times that it holds. It sends nothing.
    """
    from monitor._cli.ingest import ingest_paths

    ingest_paths(options, **arguments)


@cli.command(epilog=example("forget --from 2026-02-10 --to 2026-02-12"))
@click.option("--from", "first", type=day, metavar="DAY", required=True, help="First day.")
@click.option("--to", "last", type=day, metavar="DAY", help="Default: the last stored day.")
@click.option("--yes", is_flag=True, help="Do not ask.")
@click.pass_obj
def forget(options: Options, /, **arguments: Any) -> None:
    """Remove stored days, with their rows and hourly prices.

    The next cycle fetches them again if they lie in the time that it covers. It sends nothing.
    """
    from monitor._cli.forget import forget_span

    forget_span(options, **arguments)


@cli.command(epilog=example("profile 2026-02-20 --fuel diesel"))
@click.argument("day", type=day)
@click.option("--fuel", type=click.Choice(FUELS, case_sensitive=False), help="Default: e5.")
@click.option(
    "--watch", metavar="NAME", help="This watch's stations and fuel. Default: nationwide."
)
@json_option
@click.pass_obj
def profile(options: Options, /, **arguments: Any) -> None:
    """Show one day's hourly prices."""
    from monitor._cli.profile import show_profile

    show_profile(options, **arguments)


@cli.command(
    epilog=example(
        "result",
        "result --from 2026-02-02 --to 2026-02-20 --cost 1.50",
        "result --from 2025-01-01 --to 2025-12-31 --fuel diesel --days all --weights equal",
    )
)
@watch_option
@click.option("--from", "first", type=day, metavar="DAY", help="The period's first day.")
@click.option("--to", "last", type=day, metavar="DAY", help="The period's last day.")
@click.option("--fuel", type=click.Choice(FUELS, case_sensitive=False), help="Another fuel.")
@click.option("--days", type=click.Choice(get_args(DayKind)), help="Another kind of days.")
@click.option("--weights", metavar="paper|equal|FILE.csv", help="Other weights for the hours.")
@cost_option
@click.option("--tables", is_flag=True, help="Add the details, and the tables of all 24 hours.")
@json_option
@click.pass_obj
def result(options: Options, /, **arguments: Any) -> None:
    """Show the best hour and the price pattern of the latest window, or of any period.

    --fuel, --days, --weights and --cost replace the watch's own setting for this one answer.
    """
    from monitor._cli.result import show_result

    show_result(options, **arguments)


@cli.command(
    epilog=example("compare --by rivals", "compare --by brand --from 2026-02-02 --to 2026-02-20")
)
@click.option(
    "--by",
    "grouping",
    type=click.Choice(["rivals", "region", "brand"]),
    required=True,
    help="Other stations within 2 km, the post code's first digit, or the largest brands.",
)
@watch_option
@click.option("--from", "first", type=day, metavar="DAY", help="The window's first day.")
@click.option("--to", "last", type=day, metavar="DAY", help="The window's last day.")
@json_option
@click.option("--csv", "as_csv", is_flag=True, help="Print CSV.")
@click.pass_obj
def compare(options: Options, /, **arguments: Any) -> None:
    """Split the latest window, or the one given, into groups of stations."""
    from monitor._cli.compare import show_comparison

    show_comparison(options, **arguments)


@cli.command(epilog=example("solve", "solve prices.csv --cost 1.50"))
@click.argument("path", metavar="[TABLE.csv]", required=False, type=click.Path(path_type=Path))
@click.option(
    "--fuel",
    type=click.Choice(FUELS, case_sensitive=False),
    help="The column to use, if the table has one for each fuel.",
)
@cost_option
@json_option
@click.pass_obj
def solve(options: Options, /, **arguments: Any) -> None:
    """Run the model on the paper's hourly prices, or on yours.

    Without a table it solves the paper's Table 1, and prints its Table 2.

    A table has 24 rows and the columns hour, price (or diesel, e5 or e10) and, optionally,
    weight. A TABLE.csv of - is the standard input.
    """
    from monitor._cli.solve import solve_table

    solve_table(options, **arguments)


@cli.command(epilog=example("history --watch diesel --csv > diesel.csv"))
@watch_option
@json_option
@click.option("--csv", "as_csv", is_flag=True, help="Print CSV.")
@click.option("--all", "with_empty", is_flag=True, help="Also list windows without a result.")
@click.pass_obj
def history(options: Options, /, **arguments: Any) -> None:
    """List every window's result, oldest first."""
    from monitor._cli.history import show_history

    show_history(options, **arguments)


@cli.command(epilog=example("events --json"))
@json_option
@click.pass_obj
def events(options: Options, /, **arguments: Any) -> None:
    """List shifts and other events, oldest first, and whether the shifts held."""
    from monitor._cli.history import show_events

    show_events(options, **arguments)


@cli.command(epilog=example("site"))
@now_option
@click.pass_obj
def site(options: Options, /, **arguments: Any) -> None:
    """Bring the static site up to date."""
    from monitor._cli.site import update_site

    update_site(options, **arguments)


@cli.command(epilog=example("digest", "digest --output digest.eml"))
@click.option(
    "--output",
    type=click.Path(path_type=Path, dir_okay=False),
    metavar="FILE.eml",
    help="Write the whole message to a file. Only an earlier mail of the monitor is replaced.",
)
@click.option("--send", is_flag=True, help="Send it now, to every recipient.")
@now_option
@click.pass_obj
def digest(options: Options, /, **arguments: Any) -> None:
    """Preview or send the weekly digest."""
    from monitor._cli.digest import make_digest

    make_digest(options, **arguments)


@cli.command(epilog=example("status --json"))
@json_option
@now_option
@click.pass_obj
def status(options: Options, /, **arguments: Any) -> None:
    """Show freshness, gaps, unsent mail and the last error. Exits 1 when unhealthy."""
    from monitor._cli.status import show_status

    show_status(options, **arguments)


@cli.command(epilog=example("weights DZ_2025_02_Rohdaten.zip --month 2025-02 --output weights.csv"))
@click.argument(
    "paths", metavar="PATH...", nargs=-1, required=True, type=click.Path(path_type=Path)
)
@click.option("--month", type=click.DateTime(["%Y-%m"]), metavar="YYYY-MM", help="Default: all.")
@click.option(
    "--road",
    "roads",
    type=click.Choice(["A", "B"], case_sensitive=False),
    multiple=True,
    default=["B"],
    help="A for motorways, B for Bundesstraßen (the default). Repeat for both.",
)
@click.option("--days", type=click.Choice(get_args(DayKind)), default="weekdays", show_default=True)
@json_option
@click.option(
    "--output",
    type=click.Path(path_type=Path, dir_okay=False),
    metavar="FILE.csv",
    help="Write a table for a watch's `weights`.",
)
def weights(**arguments: Any) -> None:
    """Compute hourly weights from BASt's traffic counts.

    Takes yearly tables and monthly raw files: plain or packed, and folders of them. An hour
    that is given twice counts once.
    """
    from monitor._cli.weights import compute_weights

    compute_weights(**arguments)
