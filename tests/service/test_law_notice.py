"""Operators hear once when the rises contradict the configured law."""

import numpy as np
import pytest
from market import days, noon_rule, paper, switching, write_days
from rig import FROM_FOLDER, NO_SITE, ONE_WATCH, text_of

SOURCE = FROM_FOLDER.format(start="2026-04-06")
NO_RULE = "rule = []\n"


def rule_at_nine(day):
    return np.roll(noon_rule(day), -3)


def notices_after(monitor, day):
    monitor("run", "--now", f"{day}T08:00")
    return [text_of(mail) for mail in monitor.mails("notice")]


@pytest.mark.slow
@pytest.mark.parametrize(
    ("rules", "before", "after", "told"),
    [
        ("", noon_rule, paper, "from 12:00. The configuration allows rises only at 12:00."),
        ("", noon_rule, rule_at_nine, "from 09:00. The configuration allows rises only at 12:00."),
        (NO_RULE, paper, noon_rule, "from 12:00. The configuration has no rule"),
    ],
    ids=["suspended", "moved", "begun"],
)
def test_a_change_of_law_that_is_not_configured_is_told_once(monitor, rules, before, after, told):
    write_days(monitor.archive, "2026-04-06", "2026-05-20", switching(before, "2026-04-12", after))
    monitor.configure(rules, SOURCE, ONE_WATCH, NO_SITE)
    assert notices_after(monitor, "2026-04-11") == []
    (notice,) = notices_after(monitor, "2026-04-18")
    assert told in notice
    assert "[[rule]]" in notice
    for day in ("2026-04-19", "2026-05-16"):
        assert notices_after(monitor, day) == [notice]
    assert monitor.query("SELECT audience FROM messages WHERE kind = 'notice'") == [("operators",)]


def test_a_wrong_correction_is_told_and_a_right_one_is_not(monitor):
    write_days(monitor.archive, "2026-04-06", "2026-04-15", rule_at_nine)
    sent = []
    for hour in (12, 10, 9):
        rule = f"[[rule]]\nfrom = 2026-04-01\nhour = {hour}\n"
        monitor.configure(SOURCE, ONE_WATCH, NO_SITE, rule)
        sent.append(len(notices_after(monitor, "2026-04-16")))
    assert sent == [1, 2, 2]


def test_after_an_upgrade_the_notice_waits_for_a_new_day(monitor):
    write_days(monitor.archive, "2026-04-06", "2026-04-14", rule_at_nine)
    monitor.configure(SOURCE, ONE_WATCH, NO_SITE, "[[rule]]\nfrom = 2026-04-01\nhour = 9\n")
    monitor("run", "--now", "2026-04-14T08:00")
    monitor.query("DELETE FROM notes WHERE key LIKE 'law%'")  # Earlier releases have none.
    monitor.configure(SOURCE, ONE_WATCH, NO_SITE)
    cycles = ["2026-04-14", *days("2026-04-14", "2026-04-15")]
    assert [len(notices_after(monitor, day)) for day in cycles] == [0, 0, 1]
