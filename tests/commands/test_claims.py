"""Sentences that would be misquoted if they left out where a number comes from."""

import pytest
from market import noon_rule, paper, switching, write_days
from rig import ONE_WATCH

CROSSING = switching(paper, "2026-04-01", noon_rule)


@pytest.mark.parametrize(
    ("setting", "is_the_papers"),
    [
        ("", True),
        ("[analysis]\ncost = 1.50\n", True),
        ("[analysis]\ncost = 1.75\n", False),
        (ONE_WATCH + 'weights = "equal"\n', False),
    ],
)
def test_the_paper_is_credited_only_with_its_own_result(monitor, setting, is_the_papers):
    monitor.configure(setting)
    monitor("ingest", write_days(monitor.archive, "2026-04-05", "2026-04-24", noon_rule))
    text = monitor("result").stdout
    assert ("ct/l (the paper's Table 1," in text) == is_the_papers
    assert ("with this watch's own cost or weights" in text) != is_the_papers


def test_a_measured_baseline_names_its_stations_and_a_mixed_window_accuses_nobody(monitor):
    monitor("ingest", write_days(monitor.archive, "2026-02-01", "2026-04-08", CROSSING))
    text = monitor("result").stdout
    assert "(measured at 2 stations, 2 Feb 2026 to 20 Feb 2026)" in text
    assert "The rule applied on only some of these days" in text


def test_charts_do_not_pass_an_old_window_off_as_the_latest(monitor):
    monitor.configure(ONE_WATCH)
    write_days(monitor.archive, "2026-02-01", "2026-02-20")
    monitor("ingest", write_days(monitor.archive, "2026-11-01", "2026-11-04", noon_rule))
    monitor("site")
    page = (monitor.site / "watch/e5.html").read_text(encoding="utf-8")
    assert page.count("In the window to 20 Feb 2026 (free pricing)") == 3
    assert page.count("latest window") == page.count("No result for the latest window") == 1
