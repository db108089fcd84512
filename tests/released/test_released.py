"""What worked against the release still works, and gives the recorded answers."""

import gzip
import json
import math
import shutil
from pathlib import Path

import pytest
import questions
from questions import Installation

RECORDED = json.loads(gzip.decompress((Path(__file__).parent / "answers.json.gz").read_bytes()))
TEMPLATES = RECORDED["mail_templates"]
RELEASED_SHIFT_RULE = "accumulated_loss_ct = 0\n"

# Text in and below these fields is for people, and may be reworded.
WORDED = {
    "alt",
    "caveat",
    "credit",
    "description",
    "gaps_in_words",
    "last_error",
    "last_week",
    "law",
    "lines",
    "note",
    "problem",
    "problems",
    "skipped",
    "src",
    "staleness",
    "summary",
    "text",
    "title",
    "units",
    "warning",
    "warnings",
}


def differences(today, released, path=(), is_worded=False):
    """Yields a line for each part of the released answer that today's lacks or contradicts."""
    place = " / ".join(map(str, path))
    if isinstance(released, dict) and isinstance(today, dict):
        for key, value in released.items():
            if key in today:
                yield from differences(today[key], value, (*path, key), is_worded or key in WORDED)
            else:
                yield f"{place}: {key} is gone"
    elif isinstance(released, list) and isinstance(today, list):
        if is_worded:
            if bool(today) != bool(released):
                yield f"{place}: {today!r}, released {released!r}"
        elif len(today) != len(released):
            yield f"{place}: {len(today)} items, released {len(released)}"
        else:
            for index, pair in enumerate(zip(today, released, strict=True)):
                yield from differences(*pair, (*path, index))
    elif not _agrees(today, released, is_worded):
        yield f"{place}: {today!r}, released {released!r}"


def _agrees(today, released, is_worded):
    if isinstance(released, float) and type(today) in (int, float):
        return math.isclose(today, released, rel_tol=1e-9, abs_tol=1e-9)
    if is_worded and isinstance(released, str) and isinstance(today, str):
        return bool(today) == bool(released)
    return type(today) is type(released) and today == released


def assert_as_released(today, released):
    found = list(differences(json.loads(json.dumps(today)), released))
    assert not found, f"{len(found)} differences:\n" + "\n".join(found[:20])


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
    assert_as_released(questions.command_line(), RECORDED["command_line"])


def test_python_api():
    assert_as_released(questions.python_api(), RECORDED["python_api"])


def test_commands_on_files_alone(tmp_path):
    assert_as_released(questions.files_alone(Installation(tmp_path)), RECORDED["files_alone"])


@pytest.mark.slow
def test_every_configuration_key(tmp_path):
    today = questions.every_key(Installation(tmp_path, RELEASED_SHIFT_RULE))
    assert_as_released(today, RECORDED["every_key"])


@pytest.fixture(scope="module")
def after_three_months(tmp_path_factory):
    installation = Installation(tmp_path_factory.mktemp("months"), RELEASED_SHIFT_RULE)
    return installation, questions.three_months(installation, TEMPLATES)


@pytest.mark.slow
@pytest.mark.parametrize("question", RECORDED["three_months"])
def test_three_months_of_cycles(after_three_months, question):
    _, today = after_three_months
    assert_as_released(today.get(question), RECORDED["three_months"][question])


@pytest.mark.slow
@pytest.mark.parametrize("copied", [("digest.",), ("layout.", "parts.", "footer.")])
def test_some_released_templates_work_beside_the_built_in_ones(
    after_three_months, copied, tmp_path
):
    months, _ = after_three_months
    shutil.copytree(months.folder / "state", tmp_path / "state")
    installation = Installation(tmp_path, RELEASED_SHIFT_RULE)
    installation.configure(questions.USUAL_CONFIG)
    installation.use_templates({n: text for n, text in TEMPLATES.items() if n.startswith(copied)})
    done = installation.run("digest --now 2026-04-27T09:00")
    assert done.exit_code == 0, done.output
    assert "26 Apr 2026" in done.stdout
