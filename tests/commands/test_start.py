"""A command loads only what it uses."""

import re
import subprocess
import sys

import pytest
from market import paper, write_days

NUMERICS = {"numpy", "pandas", "pyarrow"}
REPORTING = {"monitor._reports", "babel", "jinja2", "markdown_it", "matplotlib"}
NETWORK = {"apprise", "apscheduler", "requests", "smtplib"}


def loaded_by(*arguments, folder):
    command = [sys.executable, "-v", *arguments]
    done = subprocess.run(command, cwd=folder, capture_output=True, text=True, check=True)
    modules = set(re.findall(r"^import '([\w.]+)'", done.stderr, re.MULTILINE))
    assert "monitor" in modules
    return modules


@pytest.mark.parametrize("command", ["--help", "result --help", "init"])
def test_help_and_init_load_no_large_library(command, tmp_path):
    loaded = loaded_by("-m", "monitor", *command.split(), folder=tmp_path)
    assert loaded & {*NUMERICS, *REPORTING, *NETWORK, "holidays", "pydantic"} == set()


def test_the_daemon_loads_nothing_that_only_its_cycles_need(tmp_path):
    loaded = loaded_by("-c", "import monitor._cli, monitor._daemon.service", folder=tmp_path)
    assert loaded & (NUMERICS | REPORTING) == set()


def test_ingest_loads_nothing_for_reports_or_the_network(tmp_path):
    write_days(tmp_path / "archive", "2026-02-01", "2026-02-20", paper)
    loaded = loaded_by("-m", "monitor", "ingest", "archive", folder=tmp_path)
    assert loaded & (REPORTING | NETWORK) == set()
