"""Which events are mailed, and what the mail says."""

import pytest
from market import days, later, noon_rule, paper, switching, write_days
from rig import FROM_FOLDER, NO_SITE, ONE_WATCH, text_of

SOURCE = FROM_FOLDER.format(start="2026-01-05")
MOVING = switching(paper, "2026-02-02", later)
BEFORE, AFTER = "2026-01-30T08:00", "2026-02-27T08:00"


@pytest.fixture
def moving(monitor):
    monitor.configure(SOURCE, ONE_WATCH, NO_SITE)
    write_days(monitor.archive, "2026-01-05", "2026-03-20", MOVING)
    return monitor


@pytest.fixture
def alerted(moving):
    moving("run", "--now", BEFORE)
    moving("run", "--now", AFTER)
    assert len(moving.mails("alert")) == 1
    return moving


def test_daily_cycles_mail_a_shift_once_with_its_evidence(moving):
    for day in days("2026-01-30", "2026-03-10"):
        moving("run", "--now", f"{day}T06:00")
    (alert,), (event,) = moving.mails("alert"), moving.json("events")
    assert alert["Subject"] == "e5: the optimal reset-hour shifted from 11:00 to 14:00"
    for part in ("plain", "html"):
        text = text_of(alert, part)
        assert "11:00 has been in doubt since" in text
        assert "% of resamples" in text
        assert f"staying at 11:00 would cost {event['loss_ct']:.3f} ct/l" in text
        assert "moved most at" in text
    assert [part.get_content_type() for part in alert.walk()].count("image/png") == 1


def test_the_events_of_one_cycle_share_one_mail(moving):
    moving.configure(SOURCE, NO_SITE)
    moving("run", "--now", BEFORE)
    moving("run", "--now", AFTER)
    (alert,) = moving.mails("alert")
    assert alert["Subject"].endswith("(and 2 more)")
    for name in ("e5", "e10", "diesel"):
        assert f"{name}: the optimal reset-hour shifted" in text_of(alert)


def test_the_first_cycle_records_past_shifts_in_silence(moving):
    moving("run", "--now", AFTER)
    moving("run", "--now", "2026-02-28T08:00")
    assert [event["kind"] for event in moving.json("events")] == ["shift"]
    assert moving.mails("alert") == []


@pytest.mark.parametrize("command", ["ingest", "backfill"])
def test_loading_days_by_hand_sends_no_alert_then_or_later(moving, command):
    moving("run", "--now", BEFORE)
    moving(command, *([moving.archive] if command == "ingest" else ["--from", "2026-01-05"]))
    moving("run", "--now", "2026-03-21T08:00")
    assert [event["kind"] for event in moving.json("events")] == ["shift"]
    assert moving.mails("alert") == []


@pytest.mark.parametrize("setting", ["margin = 0.3", "window_days = 14"])
def test_recomputing_with_other_settings_and_back_repeats_nothing(alerted, setting):
    for analysis in (f"[analysis]\n{setting}\n", ""):
        alerted.configure(SOURCE, analysis, ONE_WATCH, NO_SITE)
        alerted("run", "--now", AFTER)
        assert [event["kind"] for event in alerted.json("events")] == ["shift"]
    assert len(alerted.mails("alert")) == 1


def test_a_correction_that_only_delays_a_mailed_shift_is_no_news(alerted):
    (before,) = alerted.json("events")
    alerted("ingest", write_days(alerted.folder / "late", "2026-02-02", "2026-02-03", paper))
    alerted("run", "--now", AFTER)
    (after,) = alerted.json("events")
    assert after["day"] > before["day"]
    assert len(alerted.mails("alert")) == 1


def test_a_correction_that_undoes_a_mailed_shift_is_told_once(alerted):
    alerted("ingest", write_days(alerted.folder / "mended", "2026-02-02", "2026-02-26", paper))
    for _ in range(2):
        alerted("run", "--now", AFTER)
    _, retraction = alerted.mails("alert")
    assert retraction["Subject"] == "e5: the move to 14:00 is withdrawn"
    assert "The alert of 2026-02-27 announced a move to 14:00." in text_of(retraction)
    assert "The announced hour is 11:00." in text_of(retraction)
    assert [event["kind"] for event in alerted.json("events")] == ["retracted"]


def test_a_shift_that_was_never_mailed_is_undone_in_silence(moving):
    moving("run", "--now", AFTER)
    moving("ingest", write_days(moving.folder / "mended", "2026-02-02", "2026-02-26", paper))
    moving("run", "--now", AFTER)
    assert (moving.json("events"), moving.mails("alert")) == ([], [])


def test_no_event_is_stored_without_its_mail_and_the_site_command_swallows_none(moving):
    moving("run", "--now", BEFORE)
    moving.query(
        "CREATE TRIGGER full BEFORE INSERT ON messages BEGIN SELECT RAISE(ABORT, 'full'); END"
    )
    moving("run", "--now", AFTER, code=1)
    assert moving.query("SELECT * FROM events") == []
    moving.query("DROP TRIGGER full")
    moving("site", "--now", AFTER)
    moving("run", "--now", AFTER)
    assert len(moving.mails("alert")) == 1


def test_every_change_alerts_on_the_first_window_with_a_new_optimum(moving):
    moving.configure(SOURCE, ONE_WATCH, NO_SITE, "[shifts]\nevery_change = true\n")
    moving("run", "--now", BEFORE)
    moving("run", "--now", AFTER)
    history = moving.json("history")
    assert all(row["announced_hour"] == row["optimal_hour"] for row in history)
    first_change = next(row["day"] for row in history if row["optimal_hour"] != 11)
    assert moving.json("events")[0]["day"] == first_change
    assert len(moving.mails("alert")) == 1


def test_a_new_setting_swallows_no_shift_that_the_same_cycle_finds(moving):
    moving("run", "--now", BEFORE)
    moving.configure(SOURCE, ONE_WATCH, NO_SITE, "[shifts]\ntax_changes = [2028-01-01]\n")
    moving("run", "--now", AFTER)
    assert len(moving.mails("alert")) == 1


def test_new_price_limits_are_not_mailed_as_corrected_data(alerted):
    alerted.configure(SOURCE, "[analysis]\nmin_price = 1.8\n", ONE_WATCH, NO_SITE)
    alerted("run", "--now", AFTER)
    assert (alerted.json("events"), len(alerted.mails("alert"))) == ([], 1)


def test_a_renamed_watch_lists_its_shift_once(alerted):
    alerted.configure(SOURCE, '[[watch]]\nname = "petrol"\n', NO_SITE)
    alerted("run", "--now", AFTER)
    assert [event["watch"] for event in alerted.json("events")] == ["petrol"]


def test_the_rule_mail_after_a_hole_dates_the_law_and_filling_the_hole_retracts_nothing(monitor):
    write_days(
        monitor.archive, "2026-02-01", "2026-07-31", switching(paper, "2026-04-01", noon_rule)
    )
    monitor.configure(FROM_FOLDER.format(start="2026-07-01"), ONE_WATCH, NO_SITE)
    monitor("backfill", "--from", "2026-02-01", "--to", "2026-02-20")
    for now in ("2026-07-03T08:00", "2026-07-25T08:00"):
        monitor("run", "--now", now)
    monitor("backfill", "--from", "2026-02-21", "--to", "2026-06-30")
    monitor("run", "--now", "2026-07-25T09:00")
    (alert,) = monitor.mails("alert")
    assert "first result wholly under the 12:00 rule, in force since 1 Apr 2026" in text_of(alert)
    assert [(event["day"], event["kind"]) for event in monitor.json("events")] == [
        ("2026-04-21", "rule")
    ]


def test_the_subject_of_a_shift_under_the_rule_claims_no_optimum(moving):
    moving.configure(SOURCE, ONE_WATCH, NO_SITE, "[[rule]]\nfrom = 2025-01-01\n")
    moving("run", "--now", BEFORE)
    moving("run", "--now", AFTER)
    assert moving.mails("alert")[0]["Subject"] == (
        "e5: the computed hour shifted from 11:00 to 14:00, largely an echo of the 12:00 rule"
    )
