"""Which watches' stories are one move of the market, what its title says, and how it counts."""

from dataclasses import replace
from datetime import date, timedelta

import pytest

from monitor._reports.words.events import Story
from monitor._reports.words.moves import TrackRecord, moves_of, track_record
from monitor._store.events import Event, EventKind

NAMES = ("E5", "Diesel", "E10", "Cologne")


def story(rank, old, new, days_later=0, kind=EventKind.SHIFT, regime="free"):
    name, day = NAMES[rank], date(2026, 3, 2) + timedelta(days_later)
    event = Event(day, kind, name, old, new, regime)
    return Story(event, f"{name}: {old} to {new}", (), watch_rank=rank, watch_title=name)


def titles(*stories):
    return [move.title for move in moves_of(stories)]


def test_the_first_watch_leads_although_it_confirmed_last():
    assert titles(story(1, 11, 14), story(0, 11, 14, days_later=14)) == [
        "E5: 11 to 14 (also Diesel on 2 Mar 2026)"
    ]


@pytest.mark.parametrize(
    ("lead", "other", "mention"),
    [
        ((11, 14), (11, 13), "Diesel from 11:00 to 13:00"),
        ((22, 0), (21, 23), "Diesel from 21:00 to 23:00"),
    ],
)
def test_a_shift_within_an_hour_of_the_leads_is_named_with_its_own_hours(lead, other, mention):
    (title,) = titles(story(0, *lead), story(1, *other))
    assert title.endswith(f"(also {mention})")


@pytest.mark.parametrize(
    "other",
    [
        story(1, 12, 11),
        story(1, 11, 14),
        story(1, 9, 12),
        story(1, 11, 12, days_later=15),
        story(1, 11, 12, regime="rule"),
        story(1, 11, 12, kind=EventKind.CORRECTION),
        story(0, 11, 12, days_later=3),
    ],
    ids=["other way", "new hour", "old hour", "much later", "other law", "kind", "same watch"],
)
def test_a_different_change_is_a_move_of_its_own(other):
    assert len(titles(story(0, 11, 12), other)) == 2


def test_a_change_of_the_law_is_one_move_whatever_the_hours():
    stories = [story(rank, 11, 15 + 2 * rank, kind=EventKind.LAW_CHANGE) for rank in range(4)]
    assert titles(*stories) == ["E5: 11 to 15"]


def test_two_changes_of_the_law_are_two_moves_however_close():
    first, second = (story(rank, 11, 15, rank, kind=EventKind.LAW_CHANGE) for rank in range(2))
    assert len(titles(first, second)) == 2


@pytest.mark.parametrize(("step", "days"), [(0, ""), (2, ", 4 to 8 Mar 2026")])
def test_a_headline_dates_the_lead_and_any_others_of_another_day(step, days):
    (move,) = moves_of([story(rank, 11, 14, days_later=step * rank) for rank in range(4)])
    assert move.headline == f"E5: 11 to 14 on 2 Mar 2026 (and 3 other fuels or places alike{days})"


@pytest.mark.parametrize(
    ("verdicts", "counts"),
    [
        ((True, True, True), (1, 0, 0)),
        ((None, True), (1, 0, 0)),
        ((True, False), (0, 1, 0)),
        ((None, None), (0, 0, 1)),
    ],
)
def test_one_move_counts_once_and_held_only_if_it_did_wherever_judged(verdicts, counts):
    shifts = [
        replace(story(rank, 11, 14, days_later=rank).event, held=held)
        for rank, held in enumerate(verdicts)
    ]
    assert track_record(shifts) == track_record(reversed(shifts)) == TrackRecord(*counts)


def test_two_shifts_of_one_watch_count_twice():
    shifts = [replace(story(0, 11, 12, days).event, held=True) for days in (0, 7)]
    assert track_record(shifts).sentence == "2 of 2 shifts held."
