"""The command `site`."""

from datetime import datetime

from monitor._cli.options import Options
from monitor._cli.terminal import say
from monitor._common.formats import counted
from monitor._pipeline.publishing import publish_site
from monitor._pipeline.repair import repair_rows, retry_without_damaged_rows
from monitor._pipeline.updates import update_results


def update_site(options: Options, now: datetime | None) -> None:
    """Bring the static site up to date."""
    with options.writing(now) as workspace:
        repair_rows(workspace)
        update_results(workspace)
        written = retry_without_damaged_rows(workspace, publish_site)
        say(f"Wrote {counted(written, 'file')}. Open {workspace.site_folder / 'index.html'}")
