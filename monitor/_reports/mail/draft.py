"""What a message's templates are given."""

from dataclasses import dataclass, field

from monitor._reports.charts.spec import Chart


@dataclass
class Draft:
    """`values` are what the templates see. docs/mail.md lists them."""

    values: dict[str, object] = field(default_factory=dict)
    charts: dict[str, Chart] = field(default_factory=dict)

    def attach(self, chart: Chart) -> dict[str, str]:
        """Add a chart to the message, and return what a template needs to show it."""
        cid = f"chart{len(self.charts) + 1}@reset-hour-monitor.invalid"
        self.charts[cid] = chart
        return {"title": chart.title, "alt": chart.alt, "src": f"cid:{cid}"}
