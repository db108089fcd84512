import os
from pathlib import Path

import pytest
from clock import sitecustomize
from hypothesis import HealthCheck, settings
from rig import Monitor

settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    database=None,
    suppress_health_check=[HealthCheck.too_slow],
)
settings.load_profile("seeded")

SHARED_DATA = Path(__file__).parents[2] / "shared" / "data"


def need(is_present, what):
    """Skip on a developer's machine, but never in CI."""
    if not is_present:
        (pytest.fail if os.environ.get("CI") else pytest.skip)(f"{what} is missing")


def pytest_collection_modifyitems(config, items):
    """Leave out the tests on real data where that is absent, as in a plain clone."""
    if not SHARED_DATA.is_dir():
        config.hook.pytest_deselected(
            items=[each for each in items if "shared" in each.fixturenames]
        )
        items[:] = [each for each in items if "shared" not in each.fixturenames]


def pytest_terminal_summary(terminalreporter):
    # .ci/run starts pytest several times, and says this once itself.
    if not SHARED_DATA.is_dir() and not os.environ.get("CI"):
        terminalreporter.line("Left out the tests on real data: see docs/development.md.")


@pytest.fixture(scope="session", autouse=True)
def stopped_clock_in_child_processes():
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("PYTHONPATH", str(Path(sitecustomize.__file__).parent), prepend=os.pathsep)
        yield


@pytest.fixture(scope="session")
def shared():
    return SHARED_DATA


@pytest.fixture
def monitor(tmp_path):
    return Monitor(tmp_path)
