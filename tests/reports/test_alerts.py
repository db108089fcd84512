"""Which events are mailed, and what the mail says."""

import re
from datetime import date

import numpy as np
import pytest
from market import days, later, noon_rule, paper, switching, write_days
from rig import FROM_FOLDER, NO_SITE, ONE_WATCH, text_of
from webhook_server import Webhook

SOURCE = FROM_FOLDER.format(start="2026-01-05")
REPORTS = NO_SITE + 'templates = "."\n'
MOVING = switching(paper, "2026-02-02", later)
BEFORE, AFTER = "2026-01-30T08:00", "2026-02-27T08:00"
SHIFTED = "Super E5: the confirmed hour for the rise shifted from 11:00 to 14:00"
WITHDRAWN = "Super E5: the confirmed hour is corrected from 14:00 to 11:00"


def much_later(day):
    """The optimum is 17:00, which costs enough on Table 1 for a quick shift back."""
    return np.roll(paper(day), 6)


@pytest.fixture(autouse=True)
def digests_without_charts(monitor):
    """Drawing would take most of the time of these tests."""
    (monitor.folder / "digest.html.j2").write_text("<p>{{ data_through }}</p>")


@pytest.fixture
def moving(monitor):
    monitor.configure(SOURCE, ONE_WATCH, REPORTS)
    write_days(monitor.archive, "2026-01-05", "2026-03-20", MOVING)
    return monitor


@pytest.fixture
def alerted(moving):
    moving("run", "--now", BEFORE)
    moving("run", "--now", AFTER)
    assert len(moving.mails("alert")) == 1
    return moving


def correct(monitor, first, last, profile):
    """Replace stored days by hand."""
    monitor(
        "ingest", write_days(monitor.folder / f"corrected-{first}-{last}", first, last, profile)
    )


def written(iso_day):
    day = date.fromisoformat(iso_day)
    return f"{day.day} {day:%b %Y}"


def subjects(monitor):
    """The alerts' subjects, without the days of their shifts."""
    return [re.sub(r" on \d+ \w+ 2026", "", mail["Subject"]) for mail in monitor.mails("alert")]


@pytest.mark.slow
def test_daily_cycles_mail_a_shift_once_in_plain_words(moving):
    moving("run", "--now", BEFORE)
    for day in days("2026-02-13", "2026-02-19"):
        moving("run", "--now", f"{day}T06:00")
    (alert,), (event,) = moving.mails("alert"), moving.json("events")
    assert alert["Subject"] == f"{SHIFTED} on {written(event['day'])}"
    for part in ("plain", "html"):
        text = text_of(alert, part)
        assert "11:00 had been consistently behind since 11 Feb 2026" in text
        weight = f"It hardly matters: 11:00 was only {event['loss_ct']:.3f} ct/l behind."
        assert f"confirmed hour for the daily price rise. {weight}" in text
        assert text.index(weight) < text.index("would save")
        assert "they were highest at 07:00." in text
        assert text.count("only 2 of Germany") == 1
        for jargon in ("resample", "regime", "watch", "window", "λ", "99%"):
            assert jargon not in text
    assert "% of the draws" in event["text"]
    assert [part.get_content_type() for part in alert.walk()].count("image/png") == 1


@pytest.mark.slow
def test_watches_that_shift_alike_share_a_section_that_the_first_one_leads(moving):
    # Counting all days, the second watch confirms the shift on another day.
    watches = """
        [[watch]]
        name = "diesel"
        [[watch]]
        name = "daily"
        days = "all"
        weights = "equal"
        title = "E5 <every day>"
        [[watch]]
        name = "e10"
    """
    moving.configure(SOURCE, watches, REPORTS)
    moving("run", "--now", BEFORE)
    moving("run", "--now", AFTER)
    (alert,) = moving.mails("alert")
    day = {event["watch"]: written(event["day"]) for event in moving.json("events")}
    assert day["diesel"] == day["e10"] != day["daily"]
    assert alert["Subject"] == (
        f"Diesel: the confirmed hour for the rise shifted from 11:00 to 14:00 on {day['diesel']} "
        f"(also E5 <every day> on {day['daily']}; Super E10)"
    )
    assert text_of(alert).count("shifted from") == 1
    assert "Super E10: from 11:00 to 14:00" in text_of(alert)
    assert "E5 &lt;every day&gt;: from 11:00 to 14:00" in text_of(alert, "html")
    assert [part.get_content_type() for part in alert.walk()].count("image/png") == 1


@pytest.mark.slow
def test_an_alert_in_chat_credits_the_source_of_its_prices(moving):
    moving.configure(SOURCE, ONE_WATCH, REPORTS, '[notify]\nurls_file = "chat.key"\n')
    with Webhook().running() as webhook:
        (moving.folder / "chat.key").write_text(webhook.address())
        moving("run", "--now", BEFORE)
        moving("run", "--now", AFTER)
    alert = webhook.accepted[0]
    assert alert["message"].startswith(SHIFTED)
    for expected in (
        "only 2 of Germany",
        "14:00 became the model's confirmed hour",
        "Tankerkönig",
        "CC BY-NC-SA",
    ):
        assert expected in alert["message"]


@pytest.mark.slow
def test_two_shifts_between_cycles_are_both_told_and_the_later_leads(moving):
    write_days(moving.archive, "2026-02-23", "2026-03-20", much_later)
    moving("run", "--now", BEFORE)
    moving("run", "--now", "2026-03-21T08:00")
    (alert,) = moving.mails("alert")
    first, second = moving.json("events")
    assert alert["Subject"] == (
        f"Super E5: the confirmed hour for the rise shifted from 14:00 to {second['to_hour']}:00 "
        f"on {written(second['day'])} (and 1 more change)"
    )
    assert first["title"] in text_of(alert)
    loss = second["loss_ct"]
    assert f"It beat 14:00 by {loss:.3f} ct/l, or {50 * loss:.1f} cents on a 50" in text_of(alert)


@pytest.mark.slow
def test_a_shift_there_and_back_between_cycles_is_only_in_the_digest(moving):
    write_days(
        moving.archive, "2026-02-02", "2026-03-20", switching(much_later, "2026-02-23", paper)
    )
    moving("run", "--now", BEFORE)
    moving("run", "--now", "2026-03-21T08:00")
    assert moving.mails("alert") == []
    there, back = moving.json("events")
    assert there["from_hour"] == back["to_hour"] == 11
    for shift in (there, back):
        assert shift["title"] in text_of(moving.mails("digest")[-1])


@pytest.mark.slow
def test_the_first_cycle_records_past_shifts_in_silence(moving):
    moving("run", "--now", AFTER)
    moving("run", "--now", "2026-02-28T08:00")
    assert [event["kind"] for event in moving.json("events")] == ["shift"]
    assert moving.mails("alert") == []


@pytest.mark.parametrize("command", ["ingest", "backfill"])
@pytest.mark.slow
def test_a_shift_in_days_loaded_by_hand_is_told_by_the_next_cycle(moving, command):
    moving("run", "--now", BEFORE)
    moving(command, *([moving.archive] if command == "ingest" else ["--from", "2026-01-05"]))
    assert moving.query("SELECT * FROM messages") == []
    for _ in range(2):
        moving("run", "--now", "2026-03-21T08:00")
    assert subjects(moving) == [SHIFTED]


@pytest.mark.slow
def test_an_ingested_shift_is_told_although_the_source_has_never_answered(monitor):
    monitor.configure(SOURCE, ONE_WATCH, REPORTS)
    # The first fill waits some hours for a source that fails, and is over by the second cycle.
    cycles = [("2026-01-29", BEFORE), ("2026-01-29", "2026-01-30T20:00"), ("2026-02-26", AFTER)]
    for last, now in cycles:
        monitor("ingest", write_days(monitor.folder / "by-hand", "2026-01-05", last, MOVING))
        monitor("run", "--now", now, code=1)
    assert subjects(monitor).count(SHIFTED) == 1


@pytest.mark.slow
def test_older_history_that_leaves_the_hour_alone_is_in_no_alert_and_no_digest(moving):
    moving("run", "--now", BEFORE)
    correct(moving, "2025-06-01", "2025-07-20", switching(much_later, "2025-06-25", paper))
    moving("run", "--now", "2026-02-02T08:00")
    assert [event["to_hour"] for event in moving.json("events")] == [11]
    assert moving.mails("alert") == []
    assert "shifted" not in moving.mails("digest")[-1]["Subject"]
    assert moving.query("SELECT is_reported, digest FROM events") == [(1, None)]


@pytest.mark.parametrize("setting", ["margin = 0.3", "window_days = 14"])
@pytest.mark.slow
def test_recomputing_with_other_settings_and_back_repeats_nothing(alerted, setting):
    for analysis in (f"[analysis]\n{setting}\n", ""):
        alerted.configure(SOURCE, analysis, ONE_WATCH, REPORTS)
        alerted("run", "--now", AFTER)
        assert [event["kind"] for event in alerted.json("events")] == ["shift"]
    assert len(alerted.mails("alert")) == 1


@pytest.mark.slow
def test_a_correction_that_only_delays_a_mailed_shift_is_no_news(alerted):
    (before,) = alerted.json("events")
    correct(alerted, "2026-02-02", "2026-02-03", paper)
    alerted("run", "--now", AFTER)
    (after,) = alerted.json("events")
    assert after["day"] > before["day"]
    assert len(alerted.mails("alert")) == 1


@pytest.mark.slow
def test_a_correction_that_undoes_a_shift_is_told_once_and_so_is_its_repair(alerted):
    correct(alerted, "2026-02-02", "2026-02-26", paper)
    for _ in range(2):
        alerted("run", "--now", AFTER)
    assert subjects(alerted) == [SHIFTED, WITHDRAWN]
    since = written(alerted.json("history")[0]["day"])
    assert f"the confirmed hour is 11:00, since {since}." in text_of(alerted.mails("alert")[-1])
    (event,) = alerted.json("events")
    assert (event["kind"], event["from_hour"], event["to_hour"]) == ("retracted", 14, 11)

    alerted("backfill", "--from", "2026-02-02", "--to", "2026-02-26", "--again")
    for _ in range(2):
        alerted("run", "--now", AFTER)
    assert subjects(alerted) == [SHIFTED, WITHDRAWN, SHIFTED]
    assert [event["kind"] for event in alerted.json("events")] == ["shift"]


@pytest.mark.slow
def test_a_correction_leaves_the_list_when_the_shift_after_it_turns_out_older(alerted):
    correct(alerted, "2026-02-02", "2026-02-26", paper)
    write_days(alerted.archive, "2026-02-02", "2026-02-26", paper)
    for now in (AFTER, "2026-03-21T08:00"):
        alerted("run", "--now", now)
    assert [event["kind"] for event in alerted.json("events")] == ["retracted", "shift"]
    correct(alerted, "2026-02-02", "2026-02-26", later)
    alerted("run", "--now", "2026-03-21T09:00")
    assert subjects(alerted) == [SHIFTED, WITHDRAWN, SHIFTED]
    assert [event["kind"] for event in alerted.json("events")] == ["shift"]


@pytest.mark.slow
def test_a_correction_that_is_repaired_before_the_next_cycle_is_no_news(alerted):
    correct(alerted, "2026-02-02", "2026-02-26", paper)
    correct(alerted, "2026-02-02", "2026-02-26", later)
    alerted("run", "--now", AFTER)
    assert subjects(alerted) == [SHIFTED]
    assert [event["kind"] for event in alerted.json("events")] == ["shift"]


@pytest.mark.slow
def test_an_hour_that_readers_know_without_an_alert_is_corrected_too(moving):
    moving("run", "--now", AFTER)
    correct(moving, "2026-02-02", "2026-02-26", paper)
    moving("run", "--now", AFTER)
    assert subjects(moving) == [WITHDRAWN]


@pytest.mark.slow
def test_forgetting_every_day_withdraws_the_hour_and_its_return_is_told(alerted):
    alerted.archive.rename(alerted.folder / "away")
    alerted.archive.mkdir()
    alerted("forget", "--from", "2026-01-01", "--to", "2026-02-26", "--yes")
    alerted("run", "--now", AFTER, code=None)
    alerted("ingest", *sorted((alerted.folder / "away").glob("2026-01-*")))
    alerted("run", "--now", AFTER, code=None)
    assert [subject for subject in subjects(alerted) if subject.startswith("Super E5")] == [
        SHIFTED,
        "Super E5: the confirmed hour, 14:00, is withdrawn",
        "Super E5: an hour is confirmed again, 11:00",
    ]


@pytest.mark.slow
def test_readers_count_as_told_only_with_their_mail_and_the_site_command_swallows_none(moving):
    moving("run", "--now", BEFORE)
    moving.query(
        "CREATE TRIGGER full BEFORE INSERT ON messages BEGIN SELECT RAISE(ABORT, 'full'); END"
    )
    moving("run", "--now", AFTER, code=1)
    moving.query("DROP TRIGGER full")
    moving("site", "--now", AFTER)
    moving("run", "--now", AFTER)
    assert subjects(moving) == [SHIFTED]


@pytest.mark.slow
def test_every_change_alerts_on_the_first_window_with_a_new_optimum(moving):
    moving.configure(SOURCE, ONE_WATCH, REPORTS, "[shifts]\nevery_change = true\n")
    moving("run", "--now", BEFORE)
    moving("run", "--now", AFTER)
    history = moving.json("history")
    assert all(row["announced_hour"] == row["optimal_hour"] for row in history)
    first_change = next(row["day"] for row in history if row["optimal_hour"] != 11)
    assert moving.json("events")[0]["day"] == first_change
    assert len(moving.mails("alert")) == 1


@pytest.mark.slow
def test_a_new_setting_swallows_no_shift_that_the_same_cycle_finds(moving):
    moving("run", "--now", BEFORE)
    moving.configure(SOURCE, ONE_WATCH, REPORTS, "[shifts]\ntax_changes = [2028-01-01]\n")
    moving("run", "--now", AFTER)
    assert len(moving.mails("alert")) == 1


@pytest.mark.slow
def test_settings_that_move_the_hour_alert_nobody_but_a_later_shift_does(alerted):
    alerted.configure(SOURCE, ONE_WATCH, REPORTS, "[shifts]\naccumulated_loss_ct = 0.3\n")
    alerted("run", "--now", AFTER)
    assert alerted.json("result")["announced_hour"] == 11
    assert (alerted.json("events"), subjects(alerted)) == ([], [SHIFTED])
    alerted("run", "--now", "2026-03-21T08:00")
    assert subjects(alerted) == [SHIFTED, SHIFTED]


@pytest.mark.slow
def test_a_new_setting_swallows_no_shift_that_was_ingested_before_it(moving):
    moving("run", "--now", BEFORE)
    moving("ingest", moving.archive)
    moving.configure(SOURCE, ONE_WATCH, REPORTS, "[shifts]\ntax_changes = [2028-01-01]\n")
    moving("run", "--now", "2026-03-21T08:00")
    assert subjects(moving) == [SHIFTED]


@pytest.mark.slow
def test_new_price_limits_are_not_mailed_as_corrected_data(alerted):
    alerted.configure(SOURCE, "[analysis]\nmin_price = 1.8\n", ONE_WATCH, REPORTS)
    alerted("run", "--now", AFTER)
    assert (alerted.json("events"), len(alerted.mails("alert"))) == ([], 1)


@pytest.mark.slow
def test_a_renamed_watch_lists_its_shift_once(alerted):
    alerted.configure(SOURCE, '[[watch]]\nname = "petrol"\n', REPORTS)
    alerted("run", "--now", AFTER)
    assert [event["watch"] for event in alerted.json("events")] == ["petrol"]


@pytest.mark.slow
def test_the_rule_mail_after_a_hole_dates_the_law_and_filling_the_hole_retracts_nothing(monitor):
    write_days(
        monitor.archive, "2026-02-01", "2026-07-31", switching(paper, "2026-04-01", noon_rule)
    )
    monitor.configure(FROM_FOLDER.format(start="2026-07-01"), ONE_WATCH, REPORTS)
    monitor("backfill", "--from", "2026-02-01", "--to", "2026-02-20")
    for now in ("2026-07-03T08:00", "2026-07-25T08:00"):
        monitor("run", "--now", now)
    monitor("backfill", "--from", "2026-02-21", "--to", "2026-06-30")
    monitor("run", "--now", "2026-07-25T09:00")
    (alert,) = monitor.mails("alert")
    assert alert["Subject"] == "The 12:00 rule began on 1 Apr 2026"
    assert "On 1 Apr 2026 a law took effect" in text_of(alert)
    assert [(event["day"], event["kind"]) for event in monitor.json("events")] == [
        ("2026-04-01", "rule")
    ]


def slow_decay(day):
    """One jump at noon, which lasts into the night."""
    return np.roll(1.98 + 0.17 * np.clip(1.5 - np.arange(24) / 10, 0, 1), 12)


@pytest.mark.parametrize(
    ("profile", "ending", "is_law_stated"),
    [
        (switching(noon_rule, "2026-02-02", slow_decay), "distorted by the 12:00 rule", True),
        (MOVING, "but the rises contradict the assumed law", False),
    ],
    ids=["obeyed", "contradicted"],
)
@pytest.mark.slow
def test_a_shift_under_a_rule_states_the_law_only_if_the_rises_bear_it_out(
    monitor, profile, ending, is_law_stated
):
    monitor.configure(SOURCE, ONE_WATCH, REPORTS, "[[rule]]\nfrom = 2025-01-01\n")
    write_days(monitor.archive, "2026-01-05", "2026-02-26", profile)
    for now in (BEFORE, AFTER):
        monitor("run", "--now", now)
    (alert,) = monitor.mails("alert")
    assert ending in alert["Subject"]
    assert ("By law" in text_of(alert)) == is_law_stated
    assert ("The law may have changed." in text_of(alert)) != is_law_stated
    assert "recommend nothing" in text_of(alert)
