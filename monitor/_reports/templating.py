"""Jinja, set up so that text stays text and a mistyped name is an error."""

from collections.abc import Callable, Sequence
from functools import cache
from pathlib import Path

import jinja2

from monitor._common import formats
from monitor._common.language import current_language, translations
from monitor._reports.words.names import watch_title

# Users' own mail templates rely on these names.
_FILTERS: dict[str, Callable[..., str]] = {
    "ct": formats.ct,
    "day": formats.day,
    "exact": formats.exact,
    "hour": formats.hour,
    "hours": formats.hours,
    "number": formats.number,
    "percent": formats.percent,
    "share": formats.share,
    "signed": formats.signed,
    "watch_title": watch_title,
    "week_name": formats.week_name,
}


def environment(folders: Sequence[Path]) -> jinja2.Environment:
    """Set Jinja up in the current language. The first folder that has a template wins."""
    jinja = jinja2.Environment(
        loader=jinja2.FileSystemLoader(folders, encoding="utf-8-sig"),
        autoescape=lambda name: not (name or "").endswith((".txt.j2", ".subject.j2", ".chat.j2")),
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        keep_trailing_newline=True,
        extensions=["jinja2.ext.i18n"],
    )
    jinja.policies["ext.i18n.trimmed"] = True
    jinja.install_gettext_translations(translations(), newstyle=True)  # type: ignore[attr-defined]
    # A long history's pages call these two a hundred thousand times. Jinja's `_` only forwards.
    jinja.globals["_"] = jinja.globals["gettext"]
    jinja.filters |= _FILTERS | {"hour": cache(formats.hour)}
    jinja.globals["language"] = current_language()
    return jinja
