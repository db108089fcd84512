"""The paper and real price files, against results from a separate row-by-row computation."""

import json
import shutil

import pytest
from conftest import SHARED_DATA
from pytest import approx
from rig import Monitor

FUELS = ("diesel", "e5", "e10")
PAPER_WINDOW = ("--from", "2026-02-02", "--to", "2026-02-20")
# Without the folder there is one case, which the `shared` fixture skips or fails.
CASES = [
    f"{kind}/{path.parent.name}"
    for kind in ("inputs", "misread", "doubtful")
    for path in sorted(SHARED_DATA.glob(f"{kind}/*/case.json"))
    if kind == "inputs" or not path.parent.name.startswith(("utc-", "id-", "polls-"))
] or ["missing"]


def expected(shared, name):
    return json.loads((shared / "expected" / name).read_text())


def assert_same_solution(found, wanted):
    assert found["optimal_hour"] == wanted["optimal_hour"]
    for key in ("saving_ct", "unrestricted_ct", "cost", "prices", "lambda"):
        assert found[key] == approx(wanted[key], abs=1e-6), key
    for entry, wanted_entry in zip(found["ranking"], wanted["ranking"], strict=True):
        assert {key: entry[key] for key in wanted_entry} == approx(wanted_entry, abs=1e-6)


def test_solve_gives_the_papers_table_2(monitor, shared):
    found = monitor.json("solve", shared / "paper" / "table1.csv", "--cost", "1.50")
    best_five = [(entry["hour"], entry["blocks"]) for entry in found["ranking"][:5]]
    assert best_five == [(11, 1), (13, 2), (14, 2), (15, 2), (10, 2)]
    assert round(found["saving_ct"], 3) == 0.199
    assert_same_solution(found, expected(shared, "paper-table1-cost-1.50.json"))


def test_the_national_day_matches(monitor, shared):
    monitor("ingest", shared / "national")
    for fuel in FUELS:
        found = monitor.json("profile", "2014-06-08", "--fuel", fuel)
        wanted = expected(shared, "national-2014-06-08.json")[fuel]
        assert found["prices"] == approx(wanted["prices"], abs=1e-6)
        assert found["stations"] == approx(wanted["stations"], abs=1e-6)
        assert found["status"] == "warm-up"


@pytest.mark.parametrize("source", ["cologne", "cologne-2023-2026.csv.gz"])
@pytest.mark.slow
def test_the_cologne_window_matches(monitor, shared, source):
    monitor("ingest", shared / source)
    for fuel in FUELS:
        found = monitor.json("result", "--watch", fuel, *PAPER_WINDOW)
        assert (found["days_used"], found["regime"]) == (15, "free")
        assert_same_solution(found, expected(shared, "cologne-2026-02-02-to-20.json")[fuel])


@pytest.mark.slow
def test_failed_exports_are_refused_by_name_and_cause_while_the_rest_loads(monitor, shared):
    monitor("ingest", shared / "cologne")
    clean = monitor.results()
    shutil.rmtree(monitor.state)
    errors = monitor("ingest", shared / "failed-exports", shared / "cologne", code=1).stderr
    lines = errors.splitlines()
    for path in (shared / "failed-exports").iterdir():
        cause = "has a header but no rows" if path.stat().st_size else "is empty"
        assert sum(path.name in line and cause in line for line in lines) == 1
    assert len(lines) == 2
    assert monitor.results() == clean


def test_bast_counts_give_the_expected_weights(monitor, shared):
    found = monitor.json("weights", shared / "bast", "--month", "2023-02")
    wanted = expected(shared, "bast-b317-2023-02-weekdays.json")
    assert found["weights"] == approx(wanted["weights"], abs=1e-8)


@pytest.mark.parametrize("name", CASES)
def test_an_input_in_a_shape_that_people_have_equals_its_clean_twin(
    shared, name, tmp_path, monkeypatch
):
    folder = shared / name
    case = json.loads((folder / "case.json").read_text())
    monkeypatch.chdir(folder)
    answers = {}
    for side in ("input", "clean"):
        monitor = Monitor(tmp_path / side)
        if (folder / "config.toml").exists():
            monitor.config = folder / "config.toml"
        outputs = [monitor(*command).stdout for command in case[side]]
        answers[side] = json.loads(outputs[-1])
    for field in case["same"]:
        assert answers["clean"][field]
        assert answers["input"][field] == approx(answers["clean"][field], abs=1e-9), field
