"""Jinja, set up so that text stays text and a mistyped name is an error."""

from collections.abc import Sequence
from pathlib import Path

import jinja2

from monitor._common import formats
from monitor._common.language import translations


def environment(folders: Sequence[Path]) -> jinja2.Environment:
    """The first folder that has a template wins."""
    jinja = jinja2.Environment(
        loader=jinja2.FileSystemLoader(folders, encoding="utf-8-sig"),
        autoescape=lambda name: not (name or "").endswith((".txt.j2", ".subject.j2")),
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        keep_trailing_newline=True,
        extensions=["jinja2.ext.i18n"],
    )
    jinja.policies["ext.i18n.trimmed"] = True
    jinja.install_gettext_translations(translations(), newstyle=True)  # type: ignore[attr-defined]
    for function in (formats.hour, formats.ct, formats.percent, formats.share, formats.day):
        jinja.filters[function.__name__] = function
    return jinja
