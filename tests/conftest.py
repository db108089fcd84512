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


@pytest.fixture(scope="session", autouse=True)
def stopped_clock_in_child_processes():
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("PYTHONPATH", str(Path(sitecustomize.__file__).parent), prepend=os.pathsep)
        yield


@pytest.fixture(scope="session")
def shared():
    need(SHARED_DATA.is_dir(), "../shared/data")
    return SHARED_DATA


@pytest.fixture
def monitor(tmp_path):
    return Monitor(tmp_path)
