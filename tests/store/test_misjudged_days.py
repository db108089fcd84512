"""The days that format 3 judged wrongly come right with the upgrade, which mails nothing.

In its dump, a week under a price cap is incomplete, and the operators were told of stale prices.
`ingest --replace` has passed exports off as 25 January, which the source lacked, and as 28 January.
One station's export has been merged into the cut 1 February.
"""

import pytest
from formats.dumps import MISJUDGED_SETTINGS, misjudged_source, restore
from mishaps import statuses
from rig import Monitor

NOW = "2026-02-21T09:00"


@pytest.mark.slow
def test_the_first_cycle_gives_what_a_new_installation_has_and_mails_nothing(monitor, tmp_path):
    recorded = restore(monitor, "format_3_misjudged")
    assert statuses(monitor, "2026-02-14", "2026-02-20") == ["incomplete"] * 7
    messages = monitor.query("SELECT id FROM messages")
    fresh = Monitor(tmp_path / "fresh")
    for each in (monitor, fresh):
        each.configure(*MISJUDGED_SETTINGS)
        misjudged_source(each.archive)
        each("run", "--now", NOW)
    assert monitor.results() == fresh.results()
    assert statuses(monitor, "2026-02-14", "2026-02-20") == ["usable"] * 7
    assert statuses(monitor, "2026-02-01", "2026-02-01") == ["incomplete"]
    assert monitor.json("result")["announced_hour"] != recorded["result"]["announced_hour"]
    monitor("run", "--now", NOW)
    assert monitor.query("SELECT id FROM messages") == messages


def test_the_stored_rows_alone_let_the_quiet_days_count(monitor):
    restore(monitor, "format_3_misjudged")
    monitor.configure(*MISJUDGED_SETTINGS)
    monitor("forget", "--from", "2026-01-19", "--to", "2026-01-19", "--yes")
    assert statuses(monitor, "2026-02-14", "2026-02-20") == ["usable"] * 7
    assert monitor.query("SELECT day FROM days WHERE origin = 'export'") == [("2026-01-25",)]
