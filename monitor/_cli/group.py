"""Finding a command by its name, and turning an expected failure into one line."""

import logging
from importlib import import_module

import click

from monitor._common.errors import EXPECTED, describe

# Each command is in the module of its name. Only the one that runs is imported.
_COMMANDS = (
    "backfill",
    "check",
    "compare",
    "daemon",
    "demo",
    "digest",
    "events",
    "forget",
    "history",
    "ingest",
    "init",
    "profile",
    "result",
    "run",
    "site",
    "solve",
    "status",
    "weights",
)


class Group(click.Group):
    """The top-level command."""

    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(_COMMANDS)

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        if cmd_name not in _COMMANDS:
            return None
        module = import_module(f"monitor._cli.{cmd_name}")
        command: click.Command = getattr(module, cmd_name)
        return command

    def resolve_command(
        self, ctx: click.Context, args: list[str]
    ) -> tuple[str | None, click.Command | None, list[str]]:
        if args[0] not in _COMMANDS:
            # click suggests a similar name only among the commands that it has loaded.
            for name in _COMMANDS:
                self.add_command(click.Command(name))
        return super().resolve_command(ctx, args)

    def invoke(self, ctx: click.Context) -> object:
        try:
            return super().invoke(ctx)
        except BrokenPipeError:
            raise  # click ends quietly when the reader, such as `head`, has had enough.
        except EXPECTED as error:
            logging.getLogger("monitor").error("%s", describe(error))
            ctx.exit(getattr(error, "exit_code", 1))
