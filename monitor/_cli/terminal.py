"""Text for people at a terminal."""

import shutil
import sys
import textwrap
from collections.abc import Iterable, Sequence

import click

_WIDTH = 100


def say(*paragraphs: str | None) -> None:
    """Print paragraphs, wrapped. In a pipe each stays one line, so that grep finds phrases."""
    for paragraph in filter(None, paragraphs):
        click.echo(_wrapped(paragraph))


def say_with_lead(lead: str, rest: str = "") -> None:
    """Print a paragraph whose first words are bold."""
    # Wrapping turns spaces into line breaks, so the lead keeps its length.
    text = _wrapped(f"{lead} {rest}")
    click.echo(click.style(text[: len(lead)], bold=True) + text[len(lead) :])


def table(headings: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    """Print a table with right-aligned columns, after an empty line."""
    lines = [headings, *([str(cell) for cell in row] for row in rows)]
    widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
    text = ["  ".join(map(str.rjust, line, widths)).rstrip() for line in lines]
    click.echo("\n".join(["", click.style(text[0], bold=True), *text[1:]]))


def _wrapped(paragraph: str) -> str:
    width = min(shutil.get_terminal_size().columns, _WIDTH) if sys.stdout.isatty() else sys.maxsize
    return textwrap.fill(paragraph, width, break_on_hyphens=False, break_long_words=False)
