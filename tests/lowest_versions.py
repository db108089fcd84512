"""The product works with the lowest version of each library that pyproject.toml allows.

`make test-lowest` runs this. It downloads those versions, so the other targets leave it out.
"""

import json
import os
import subprocess
import tomllib
import venv
from datetime import date, datetime, time
from pathlib import Path

import openpyxl
import pytest
from packaging.requirements import Requirement
from portal_server import Portal
from rig import ONE_WATCH
from webhook_server import Webhook

from monitor import PAPER_PRICES

ROOT = Path(__file__).parents[1]
VARIABLES = os.environ | {"PYTHONPATH": ""}
PERIOD = '[[period]]\nfrom = 2026-02-09\nlabel = "Own period"\n'
CHAT = '[notify]\nurls_file = "chat.key"\n'


def lowest_versions():
    declared = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))
    project = declared["project"]
    for text in (
        *declared["build-system"]["requires"],
        *project["dependencies"],
        *project["optional-dependencies"]["chat"],
    ):
        requirement = Requirement(text)
        bounds = [each.version for each in requirement.specifier if each.operator == ">="]
        assert bounds, f"{text} has no lower bound"
        yield f"{requirement.name}=={bounds[0]}"


@pytest.fixture(scope="module")
def programs(tmp_path_factory):
    folder = tmp_path_factory.mktemp("lowest")
    venv.create(folder, with_pip=True)
    install = [folder / "bin/pip", "install", "--quiet", "--disable-pip-version-check"]
    subprocess.run([*install, *lowest_versions()], env=VARIABLES, check=True)
    subprocess.run([*install, "--no-build-isolation", "--no-deps", ROOT], env=VARIABLES, check=True)
    return folder / "bin"


@pytest.fixture
def run(programs, tmp_path):
    def run(*arguments):
        command = [programs / "reset-monitor", *arguments]
        done = subprocess.run(command, cwd=tmp_path, env=VARIABLES, capture_output=True, text=True)
        assert done.returncode == 0, done.stderr
        return done.stdout

    return run


def test_the_demo(run, tmp_path):
    run("demo", "--language", "de")
    page = (tmp_path / "state/demo/site/method.html").read_text("utf-8")
    assert "Simulierte Daten" in page
    assert "<h1>Methode</h1>" in page


def test_a_workbook(run, tmp_path):
    workbook = openpyxl.Workbook()
    workbook.active.append(["time", "station", "e5"])
    for day in (date(2026, 2, 2), date(2026, 2, 3)):
        for hour, price in enumerate(PAPER_PRICES):
            workbook.active.append([datetime.combine(day, time(hour)), "A", price])
    workbook.save(tmp_path / "log.xlsx")
    run("ingest", "log.xlsx")
    profile = json.loads(run("profile", "2026-02-03", "--json"))
    assert profile["prices"] == pytest.approx(PAPER_PRICES)


def test_a_cycle_from_a_download_to_a_marked_period_and_chat(run, tmp_path):
    with Portal(tmp_path).running() as portal, Webhook().running() as webhook:
        (tmp_path / "chat.key").write_text(webhook.address())
        sections = [portal.section("2026-01-25"), ONE_WATCH, PERIOD, CHAT]
        (tmp_path / "reset-monitor.toml").write_text("\n".join(sections))
        run("run", "--now", "2026-02-23T08:00")
    assert json.loads(run("result", "--json"))["optimal_hour"] == 11
    assert any("Own period" in path.read_text() for path in tmp_path.glob("state/site/charts/*"))
    assert len(webhook.accepted) == 1
