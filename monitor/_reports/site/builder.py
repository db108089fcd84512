"""Collects the site's files, and holds the one rule for when any of them is stale.

A file is stale if the program, or any value that the file is made from, has changed. Its
fingerprint is taken of the very values that its template or drawing is given, so nothing can show
on it that the fingerprint misses.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cache, partial
from pathlib import Path

from pydantic_core import to_json

import monitor
from monitor._common import formats
from monitor._common.fingerprints import fingerprint_of
from monitor._common.language import current_language
from monitor._common.resources import METHOD, TEMPLATES
from monitor._reports.charts import drawing
from monitor._reports.charts.spec import Chart
from monitor._reports.templating import environment
from monitor._reports.words import best_hour, cautions, local_markets, names, provenance, rule
from monitor._reports.words.first_screen import first_screen
from monitor._store.events import Event


def anchor(event: Event) -> str:
    """An event's id on the page of events. Like its id in the feed, it never changes."""
    return f"event-{fingerprint_of(event.feed_name.encode())[:8]}"


# What templates may call. All of it works on its arguments alone.
_WORDING = {
    "anchor": anchor,
    "best_hour": best_hour,
    "cautions": cautions,
    "first_screen": first_screen,
    "local_markets": local_markets,
    "names": names,
    "provenance": provenance,
    "rule": rule,
    "span": formats.span,
}


@dataclass(frozen=True)
class SiteFile:
    """A file of the site. `render` is called only if the file on disk has another fingerprint."""

    path: str
    fingerprint: str
    render: Callable[[], bytes]


@dataclass(frozen=True)
class Figure:
    """A chart as a page shows it. The paths lead from the site's root to its pictures."""

    name: str
    title: str
    alt: str
    path: str
    wide_path: str | None
    download_path: str


def fingerprint_inputs(*inputs: object) -> str:
    """A fingerprint of the program and of plain data. Anything else, such as a database, raises."""
    return fingerprint_of(to_json([_program(), inputs]))


def text_file(path: str, text: str) -> SiteFile:
    """A file whose content is already at hand."""
    content = text.encode()
    return SiteFile(path, fingerprint_of(content), lambda: content)


class Builder:
    """The site's files in the current language. Each is rendered only when it is written.

    `url` is the site's public address. The menu leads to `history_page` and `rule_page`.
    """

    def __init__(
        self, *, simulated: bool, url: str | None, history_page: str, rule_page: str | None
    ) -> None:
        self.files: dict[str, SiteFile] = {}
        self.simulated, self.url = simulated, url
        self._on_every_page = {
            "language": current_language(),
            "simulated": simulated,
            "version": monitor.__version__,
            "site_url": url,
            "history_page": history_page,
            "rule_page": rule_page,
        }
        self._jinja = environment([TEMPLATES / "site"])
        self._jinja.globals |= _WORDING

    def text(self, path: str, text: str) -> None:
        """Add a file with this content."""
        self.files[path] = text_file(path, text)

    def page(self, path: str, template: str, **values: object) -> None:
        """Add a page. The `values` must be plain data, and are all that its template sees."""
        values |= self._on_every_page | {"path": path, "root": "../" * path.count("/")}
        # A reference to `self` would be a cycle, which keeps the whole site in memory for long.
        jinja = self._jinja
        self.files[path] = SiteFile(
            path,
            fingerprint_inputs(template, values),
            lambda: jinja.get_template(template).render(values).encode(),
        )

    def figure(self, chart: Chart | None, *, wide: bool = False) -> Figure | None:
        """Add a chart's picture and its download. A `wide` one also gets one for large screens."""
        if chart is None:
            return None
        fingerprint = fingerprint_inputs(chart, current_language(), self.simulated)

        def add(suffix: str, render: Callable[[], bytes]) -> str:
            # The address changes with the content, so no browser shows an old chart on a new page.
            path = f"charts/{chart.name}_{fingerprint[:6]}{suffix}.svg"
            return self.files.setdefault(path, SiteFile(path, fingerprint, render)).path

        picture = partial(drawing.svg, chart.plot, simulated=self.simulated)
        download = partial(drawing.download, chart, simulated=self.simulated, wide=wide)
        return Figure(
            chart.name,
            chart.title,
            chart.alt,
            path=add("", partial(picture, wide=False)),
            wide_path=add("-wide", partial(picture, wide=True)) if wide else None,
            download_path=add("-wide-titled" if wide else "-titled", download),
        )


@cache
def _program() -> str:
    """A fingerprint of the code, the templates and the method pages."""
    paths = [
        *Path(monitor.__file__).parent.rglob("*.py"),
        *TEMPLATES.rglob("*.*"),
        *METHOD.parent.glob(f"{METHOD.stem}*"),
    ]
    return fingerprint_of(b"".join(path.read_bytes() for path in sorted(paths)))
