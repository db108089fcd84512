"""Collects the site's files: pages from templates, and the charts that they show."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass

from monitor._common import formats
from monitor._common.resources import TEMPLATES
from monitor._reports import sentences
from monitor._reports.charts.spec import Chart, Plot
from monitor._reports.site.files import SiteFile, fingerprint_inputs, text_file
from monitor._reports.templating import environment


@dataclass(frozen=True)
class Figure:
    title: str
    alt: str
    path: str
    wide_path: str | None


class Builder:
    """`look` changes with the release and the templates, and so redraws everything."""

    def __init__(self, look: str, *, simulated: bool) -> None:
        self.files: list[SiteFile] = []
        self.simulated = simulated
        self._look = look
        self._jinja = environment([TEMPLATES / "site"])
        self._jinja.globals |= {
            "simulated": simulated,
            "sentences": sentences,
            "span": formats.span,
            "counted": formats.counted,
        }

    def text(self, path: str, text: str) -> None:
        self.files.append(text_file(path, text))

    def page(self, path: str, template: str, **values: object) -> None:
        self.text(path, self._render(path, template, values))

    def lazy_page(
        self, path: str, template: str, inputs: object, values: Callable[[], Mapping[str, object]]
    ) -> None:
        """For the many pages that rarely change. `inputs` must cover all that the page shows."""
        fingerprint = fingerprint_inputs(self._look, inputs)
        self.files.append(
            SiteFile(path, fingerprint, lambda: self._render(path, template, values()).encode())
        )

    def figure(self, chart: Chart | None, *, wide: bool = False) -> Figure | None:
        if chart is None:
            return None
        name = fingerprint_inputs(self._look, chart.plot)
        path = self._image(name, lambda: chart.plot, wide=False)
        wide_path = self._image(f"{name}-wide", lambda: chart.plot, wide=True) if wide else None
        return Figure(chart.title, chart.alt, path, wide_path)

    def lazy_figure(self, inputs: object, chart: Callable[[], Chart]) -> Callable[[], Figure]:
        path = self._image(fingerprint_inputs(self._look, inputs), lambda: chart().plot, wide=False)
        return lambda: Figure(chart().title, chart().alt, path, None)

    def _image(self, name: str, plot: Callable[[], Plot], *, wide: bool) -> str:
        """Named after its content, so that no browser shows an old chart on a new page."""

        def draw() -> bytes:
            from monitor._reports.charts import drawing  # Imports matplotlib, which is slow.

            return drawing.svg(plot(), simulated=self.simulated, wide=wide)

        self.files.append(SiteFile(f"charts/{name}.svg", name, draw))
        return self.files[-1].path

    def _render(self, path: str, template: str, values: Mapping[str, object]) -> str:
        root = "../" * path.count("/")
        return self._jinja.get_template(template).render(values, root=root, path=path)
