"""The command `init`."""

import click

from monitor._cli.common import DEFAULT_CONFIG, Options, example
from monitor._cli.terminal import say
from monitor._common.errors import MonitorError
from monitor._common.resources import TEMPLATES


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
