"""What worked against a release still works, and gives the recorded answers."""

import io
import itertools
import json
import lzma
import math
import re
import shutil
from pathlib import Path

import pytest
import questions
from babel.messages.extract import extract
from babel.messages.pofile import read_po
from questions import Installation
from rig import text_of

from monitor._common.resources import TEMPLATES

RELEASES = {
    path.name.removesuffix(".json.xz"): json.loads(lzma.decompress(path.read_bytes()))
    for path in sorted(Path(__file__).parent.glob("*.json.xz"))
}
NEWEST = list(RELEASES.values())[-1]

# Text in and below these fields is for people. It may be reworded, and lists may change in length.
WORDED = {
    "alt",
    "brief",
    "briefing",
    "caveat",
    "changes",
    "charts",
    "coverage",
    "credit",
    "description",
    "details",
    "free_history",
    "gaps_in_words",
    "headline",
    "last_error",
    "last_week",
    "law",
    "lines",
    "note",
    "overview",
    "paragraphs",
    "problem",
    "problems",
    "shift_news",
    "skipped",
    "src",
    "staleness",
    "summary",
    "text",
    "title",
    "track_record",
    "units",
    "warning",
    "warnings",
    "watch_title",
    "week_figure",
}

# The wrong results that 1.3.0 corrected, as they show against an earlier release. The answers of
# 1.3.0 itself hold the right values.
CORRECTED_IN_1_3 = re.compile(
    "|".join(
        [
            # A change of law is dated on its own day, not on that of the first window under it.
            r"day: '(2026-04-01|1 Apr 2026).*released '(2026-04-(14|21)|21 Apr 2026)",
            # The week of that change blended two laws, and later ones lacked a comparison.
            r"by-week.csv / rows / 9 / (from|days_used|mean_price|range_ct|above_cheapest_ct):",
            r"by-week.csv / rows / 12 / earlier_range_ct: [\d.]+, released None",
            # A law is named only for a time in which it holds.
            r"on 2026-03-23 / briefing / law: None",
            # Rises that contradict the configured law went without a warning.
            r"warnings: \['The rises .* contradict .*, released \[\]",
            r"note: .The times of the rises do not fit .*, released None",
        ]
    )
)


def without_early_changes_of_law(answers):
    """Before 1.3.0, a change of law was not listed until a window lay wholly under it."""
    if "events --json" not in answers:
        return answers
    listed = answers["events --json"]
    kept = [each for each in listed["json"] if (each["kind"], each["to_hour"]) != ("rule", None)]
    return answers | {"events --json": listed | {"json": kept}}


def differences(today, released, path=(), is_worded=False):
    """Yields a line for each part of the released answer that today's lacks or contradicts."""
    where = " / ".join(map(str, path))
    if isinstance(released, dict) and isinstance(today, dict):
        for key, value in released.items():
            if key in today:
                yield from differences(today[key], value, (*path, key), is_worded or key in WORDED)
            else:
                yield f"{where}: {key} is gone"
    elif isinstance(released, list) and isinstance(today, list):
        if path[-1:] == ("needed",):
            yield from (f"{where}: {each} is new" for each in today if each not in released)
        elif is_worded:
            if bool(today) != bool(released):
                yield f"{where}: {today!r}, released {released!r}"
            elif released:
                for index, item in enumerate(today):
                    yield from differences(item, released[0], (*path, index), is_worded)
        elif len(today) != len(released):
            yield f"{where}: {len(today)} items, released {len(released)}"
        else:
            for index, pair in enumerate(zip(today, released, strict=True)):
                yield from differences(*pair, (*path, index))
    elif not _agrees(today, released, is_worded):
        yield f"{where}: {today!r}, released {released!r}"


def _agrees(today, released, is_worded):
    if isinstance(released, float) and type(today) in (int, float):
        return math.isclose(today, released, rel_tol=1e-9, abs_tol=1e-9)
    if is_worded and isinstance(released, str) and isinstance(today, str):
        return bool(today) == bool(released)
    return type(today) is type(released) and today == released


def assert_as_released(today, subject):
    today = json.loads(json.dumps(today))
    found = []
    for version, answers in RELEASES.items():
        if version in ("1.0.0", "1.1.0", "1.2.0"):
            lines = differences(without_early_changes_of_law(today), answers[subject], (version,))
            found += itertools.filterfalse(CORRECTED_IN_1_3.search, lines)
        else:
            found += differences(today, answers[subject], (version,))
    assert not found, f"{len(found)} differences:\n" + "\n".join(found[:40])


@pytest.mark.parametrize(
    ("today", "is_break"),
    [
        ({"hour": 11, "ct": [0.2], "note": "Reworded.", "added": 1}, False),
        ({"hour": 11, "ct": [0.200001], "note": "Words."}, True),
        ({"hour": 11.0, "ct": [0.2], "note": "Words."}, True),
        ({"hour": 11, "ct": [0.2, 0.2], "note": "Words."}, True),
        ({"hour": 11, "ct": [0.2], "note": None}, True),
        ({"ct": [0.2], "note": "Words."}, True),
    ],
)
def test_the_comparison_allows_only_new_fields_and_new_words(today, is_break):
    released = {"hour": 11, "ct": [0.2], "note": "Words."}
    assert any(differences(today, released)) == is_break


def test_commands_and_flags():
    assert_as_released(questions.command_line(), "command_line")


def test_python_api():
    assert_as_released(questions.python_api(), "python_api")


def test_commands_on_files_alone(tmp_path):
    assert_as_released(questions.files_alone(Installation(tmp_path)), "files_alone")


@pytest.mark.slow
def test_every_configuration_key(tmp_path):
    assert_as_released(questions.every_key(Installation(tmp_path)), "every_key")


@pytest.mark.slow
def test_the_test_message_and_a_notice(tmp_path):
    assert_as_released(questions.notices(Installation(tmp_path), NEWEST["templates"]), "notices")


@pytest.fixture(scope="module")
def three_months(tmp_path_factory):
    installation = Installation(tmp_path_factory.mktemp("months"))
    return installation.folder, questions.three_months(installation, NEWEST["templates"])


@pytest.mark.slow
def test_three_months_of_cycles(three_months):
    _, today = three_months
    assert_as_released(today, "three_months")


@pytest.fixture(scope="module")
def before_a_cycle(three_months, tmp_path_factory):
    """An installation whose next cycle has only an alert and a digest to send."""
    months, _ = three_months
    installation = Installation(tmp_path_factory.mktemp("copies"))
    shutil.copytree(months / "earlier", installation.folder / "state")
    (installation.folder / "archive").symlink_to(months / "archive")
    installation.configure(questions.USUAL_CONFIG)
    assert installation.run("backfill --from 2026-03-23 --to 2026-04-26").exit_code == 0
    return installation.folder


MESSAGES, PARTS = ("alert.", "digest."), ("background.", "footer.", "layout.", "parts.")


# The three months are run with all of the newest release's templates.
@pytest.mark.slow
@pytest.mark.parametrize(
    ("version", "copied"),
    [("1.0.0", MESSAGES + PARTS), *itertools.product(RELEASES, [MESSAGES, PARTS])],
)
def test_a_copy_of_released_templates_works(before_a_cycle, version, copied, tmp_path):
    shutil.copytree(before_a_cycle, tmp_path, symlinks=True, dirs_exist_ok=True)
    installation, templates = Installation(tmp_path), RELEASES[version]["templates"]
    installation.use_templates({n: text for n, text in templates.items() if n.startswith(copied)})
    with installation.chat() as chat:
        done = installation.run("run --now 2026-04-27T08:00")
    assert done.exit_code == 0, done.output  # A template that fails makes it 1.
    assert len(chat.accepted) == 2
    last_day = "26 Apr 2026" if version in ("1.0.0", "1.1.0") else "24 Apr 2026"
    assert last_day in text_of(installation.newest_mail("digest"))


def test_a_copy_of_released_templates_still_has_its_german():
    with (TEMPLATES / "locale/de.po").open("rb") as file:
        translated = {message.id for message in read_po(file) if message.string}
    options = {"newstyle_gettext": "true", "trimmed": "true", "silent": "false"}
    used = {
        message
        for answers in RELEASES.values()
        for text in answers["templates"].values()
        for _, message, *_ in extract("jinja2", io.BytesIO(text.encode()), options=options)
    }
    assert used - translated == set()
