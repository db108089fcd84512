"""Collects the site's files: pages from templates, and the charts that they show."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import cache

from pydantic_core import to_json

from monitor._common import formats
from monitor._common.fingerprints import fingerprint_of
from monitor._common.language import current_language
from monitor._common.resources import TEMPLATES
from monitor._reports.charts.spec import Chart, Plot
from monitor._reports.charts.titled import titled_svg
from monitor._reports.templating import environment
from monitor._reports.words import best_hour, names, setting


@dataclass(frozen=True)
class SiteFile:
    """`render` is called only if `fingerprint` differs from that of the file on disk."""

    path: str
    fingerprint: str
    render: Callable[[], bytes]


def fingerprint_inputs(*inputs: object) -> str:
    """A fingerprint of plain data and dataclasses. It serves only to skip unchanged files."""
    # Several times faster than repr() on the thousands of floats in a history.
    return fingerprint_of(to_json(inputs, bytes_mode="hex"))


def text_file(path: str, text: str) -> SiteFile:
    """A file whose content is already at hand."""
    content = text.encode()
    return SiteFile(path, fingerprint_of(content), lambda: content)


@dataclass(frozen=True)
class Figure:
    """A chart as a page shows it. The paths lead from the site's root to its pictures."""

    title: str
    alt: str
    path: str
    wide_path: str | None
    download_path: str


class Builder:
    """Gathers files in the current language, and leaves the slow work until one is written.

    `appearance` changes with the release and the templates, and so redraws everything.
    """

    def __init__(self, appearance: str, *, simulated: bool) -> None:
        self.files: list[SiteFile] = []
        self.simulated = simulated
        self._appearance = (appearance, current_language())
        self._pictures: dict[str, Callable[[], bytes]] = {}
        self._jinja = environment([TEMPLATES / "site"])
        self._jinja.globals |= {
            "simulated": simulated,
            "answers": best_hour,
            "details": best_hour,
            "names": names,
            "sentences": setting,
            "span": formats.span,
        }

    def text(self, path: str, text: str) -> None:
        """Add a file with this content."""
        self.files.append(text_file(path, text))

    def page(self, path: str, template: str, **values: object) -> None:
        """Add a page that is rendered on every build."""
        self.text(path, self._render(path, template, values))

    def lazy_page(
        self, path: str, template: str, inputs: object, values: Callable[[], Mapping[str, object]]
    ) -> None:
        """Add a page that is rendered only when `inputs` change. They must cover all it shows."""
        fingerprint = fingerprint_inputs(self._appearance, inputs)
        self.files.append(
            SiteFile(path, fingerprint, lambda: self._render(path, template, values()).encode())
        )

    def figure(self, chart: Chart | None, *, wide: bool = False) -> Figure | None:
        """Add a chart's pictures. A `wide` one also gets a picture for large screens."""
        if chart is None:
            return None
        name = fingerprint_inputs(self._appearance, chart.plot)
        words = fingerprint_inputs(name, wide, chart.title, chart.alt, chart.source)
        return self._figure(name, words, lambda: chart, wide)()

    def lazy_figure(
        self, inputs: object, chart: Callable[[], Chart], *, wide: bool = False
    ) -> Callable[[], Figure]:
        """Add a chart that is worked out only when `inputs` change, for a lazy page."""
        name = fingerprint_inputs(self._appearance, inputs)
        return self._figure(name, name, cache(chart), wide)

    def _figure(
        self, name: str, download_name: str, chart: Callable[[], Chart], wide: bool
    ) -> Callable[[], Figure]:
        # Files are named after their content, so that no browser shows an old chart on a new page.
        path = self._picture(name, lambda: chart().plot, wide=False)
        wide_path = self._picture(f"{name}-wide", lambda: chart().plot, wide=True) if wide else None
        picture = self._pictures[wide_path or path]
        download_path = f"charts/{download_name}-titled.svg"
        self.files.append(
            SiteFile(download_path, download_name, lambda: titled_svg(chart(), picture()))
        )
        return lambda: Figure(chart().title, chart().alt, path, wide_path, download_path)

    def _picture(self, name: str, plot: Callable[[], Plot], *, wide: bool) -> str:
        @cache
        def draw() -> bytes:
            from monitor._reports.charts import drawing  # Imports matplotlib, which is slow.

            return drawing.svg(plot(), simulated=self.simulated, wide=wide)

        path = f"charts/{name}.svg"
        if path not in self._pictures:
            self._pictures[path] = draw
            self.files.append(SiteFile(path, name, draw))
        return path

    def _render(self, path: str, template: str, values: Mapping[str, object]) -> str:
        root = "../" * path.count("/")
        return self._jinja.get_template(template).render(values, root=root, path=path)
