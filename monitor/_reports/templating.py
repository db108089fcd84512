"""Jinja, set up so that text stays text and a mistyped name is an error."""

from collections.abc import Sequence
from pathlib import Path

import jinja2

from monitor import _formats as formats


def environment(folders: Sequence[Path]) -> jinja2.Environment:
    """The first folder that has a template wins."""
    jinja = jinja2.Environment(
        loader=jinja2.FileSystemLoader(folders, encoding="utf-8-sig"),
        autoescape=lambda name: not (name or "").endswith((".txt.j2", ".subject.j2")),
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        keep_trailing_newline=True,
    )
    for function in (formats.hour, formats.ct, formats.percent, formats.share, formats.day):
        jinja.filters[function.__name__] = function
    return jinja
