"""The demo: real cycles against the simulated portal, in a state folder of their own."""

import logging
import os
import shlex
import shutil
import sys
from collections.abc import Iterator
from datetime import date, datetime, time
from pathlib import Path

from monitor._analysis.results import load_history
from monitor._common.calendar import BERLIN, DAY
from monitor._common.errors import MonitorError
from monitor._common.files import make_folder
from monitor._common.language import Language, gettext, in_language
from monitor._common.progress import Progress
from monitor._config.load import load_config
from monitor._demo import market
from monitor._demo.portal import PASSWORD, USER, simulated_portal
from monitor._pipeline.cycle import run_cycle
from monitor._pipeline.workspace import read_workspace, write_workspace
from monitor._reports.words import best_hour, measured_week
from monitor._reports.words.provenance import SIMULATED
from monitor._store import notes
from monitor._store.state import State

_MARKER = "SIMULATED.txt"
_CYCLES = {
    market.MOVE_DAY: "Prices peak at midnight",
    date(2026, 2, 2): "The peak has moved to the morning, as in the paper",
    market.LAST_DAY + DAY: "The noon rule is in force, and the jump at noon has grown",
}
_CONFIG = """\
# The demo's configuration. Its portal ran on loopback, and has stopped.
[source]
url = "{url}"
user = "{user}"
password_file = "demo.key"
start = {start}
pause_seconds = 0

[shifts]
least_loss_ct = 0.01

[reports]
site = {site}
language = "{language}"

[[period]]
from = 2026-05-01
to = 2026-06-30
label = "{tax_cut}"

[[watch]]
name = "e5"

[[watch]]
name = "diesel"

[[watch]]
name = "cologne"
post_codes = ["50", "51"]
"""


def run_demo(folder: Path, language: Language) -> Iterator[str]:
    """Run the demo, and yield what to tell the user as it happens. Site and mail use `language`."""
    state, config_path = State(folder), folder / "demo.toml"
    _clear(state)
    (folder / "demo.key").write_text(PASSWORD)
    # Neither a proxy nor a service's own credentials have any business here.
    os.environ["no_proxy"] = "127.0.0.1"
    os.environ.pop("CREDENTIALS_DIRECTORY", None)
    logging.getLogger("monitor").setLevel(logging.WARNING)
    yield SIMULATED
    with in_language(language):
        tax_cut = gettext("Tax cut")

    with simulated_portal() as url:
        for day, story in _CYCLES.items():
            site = "true" if day > market.LAST_DAY else "false"  # Drawing it once is enough.
            text = _CONFIG.format(
                url=url,
                user=USER,
                start=market.FIRST_DAY,
                site=site,
                language=language,
                tax_cut=tax_cut,
            )
            config_path.write_text(text, encoding="utf-8")
            config, now = load_config(config_path), datetime.combine(day, time(8), BERLIN)
            with write_workspace(state, config, now) as workspace:
                notes.put(workspace.db, "simulated", "yes")
            yield f"\n{day}: {story}."
            if run_cycle(state, config, now, Progress()):
                raise MonitorError("A cycle of the demo failed, for the reason above.")
            with read_workspace(state, config, now) as workspace:
                history = load_history(workspace.db, workspace.watches[0])
            if history.latest and day < market.RULE_DAY:
                yield f"  {best_hour.headline(history.latest)}."
            elif history.latest_week:
                yield f"  This week, {measured_week.headline(history.latest_week, history.watch)}."

    yield f"\nSite:    {(folder / 'site' / 'index.html').absolute().as_uri()}"
    for path in sorted((folder / "mail").glob("*.eml")):
        yield f"Mail:    {path}"
    # After `make demo` the command is not on the PATH.
    script = Path(sys.executable).with_name("reset-monitor")
    program = script.name if shutil.which(script.name) else str(script)
    options = ["--config", str(config_path), "--state", str(folder)]
    yield f"Explore: {shlex.join([program, *options, 'result'])}"


def _clear(state: State) -> None:
    folder = state.root
    if folder.exists() and any(folder.iterdir()) and not (folder / _MARKER).exists():
        raise MonitorError(f"{folder} was not made by the demo. Move it, or use another --state.")
    if folder.exists():
        with state.writing():
            shutil.rmtree(folder)
    make_folder(folder, public=True)
    (folder / _MARKER).write_text(f"{SIMULATED} Each demo replaces this folder.\n")
