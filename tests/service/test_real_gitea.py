"""The portal is a Gitea server. Here the client meets a real one, with simulated prices."""

import shutil

import pytest
from gitea_server import KEY, REPOSITORY, USER, running_gitea
from market import day_file, days, later, paper, write_days
from rig import NO_SITE, ONE_WATCH, Monitor

from monitor._archive.source import archive_path
from monitor._common.calendar import FIRST_PRICE_DAY

START, REWRITTEN = "2026-02-15", "2026-02-18"
PROBED = archive_path("prices", FIRST_PRICE_DAY)
SETTINGS = ("[analysis]\nwindow_days = 5", ONE_WATCH, NO_SITE)


@pytest.fixture
def gitea():
    if not (program := shutil.which("gitea")):
        pytest.skip("gitea is not on PATH; conda-forge has it")
    with running_gitea(program) as gitea:
        yield gitea


def configure(monitor, url, key=KEY):
    (monitor.folder / "portal.key").write_text(key or "")
    login = f'user = "{USER}"\npassword_file = "portal.key"\n' if key else ""
    source = f'[source]\nurl = "{url}"\n{login}start = {START}\npause_seconds = 0\n'
    monitor.configure(source, *SETTINGS)


def files(first, last, profile=paper):
    return {archive_path("prices", day): day_file(day, profile) for day in days(first, last)}


def statuses_on_one_connection(gitea):
    connections, statuses, _ = zip(*gitea.new_requests(), strict=True)
    assert len(set(connections)) == 1
    return sorted(statuses)


@pytest.mark.slow
def test_a_private_repository_from_the_login_to_a_rewritten_file(monitor, gitea, tmp_path):
    gitea.commit({PROBED: day_file(FIRST_PRICE_DAY) * 100} | files(START, "2026-02-19"))

    configure(monitor, gitea.url, key=None)
    assert "source.user" in monitor("check", code=1).stderr
    configure(monitor, gitea.url, key="another-key")
    refusal = monitor("check", code=1).stderr
    assert "refused the login: HTTP 401" in refusal
    assert PROBED in refusal
    gitea.new_requests()
    configure(monitor, gitea.url)
    assert "accepts the login" in monitor("check").stdout
    assert [(status, size) for _, status, size in gitea.new_requests()] == [(206, 512)]

    assert "Not published yet: 2026-02-20" in monitor("run", "--now", "2026-02-21T08:00").stderr
    assert statuses_on_one_connection(gitea) == [*[200] * 5, 404]

    gitea.commit(files("2026-02-20", "2026-02-20"))
    gitea.commit(files(REWRITTEN, REWRITTEN, later), "update")
    monitor("run", "--now", "2026-02-22T08:00")
    assert statuses_on_one_connection(gitea) == [200, 200, *[304] * 4, 404]

    from_files = Monitor(tmp_path / "from-files")
    from_files.configure(*SETTINGS)
    write_days(from_files.archive, START, "2026-02-20")
    from_files("ingest", write_days(from_files.archive, REWRITTEN, REWRITTEN, later))
    assert monitor.results() == from_files.results()

    # With Git LFS, the error's remedy works.
    gitea.commit({".gitattributes": b"*.csv filter=lfs diff=lfs merge=lfs -text\n"})
    gitea.commit(files("2026-02-21", "2026-02-21"))
    assert "Git LFS pointer" in monitor("run", "--now", "2026-02-22T09:00", code=1).stderr
    configure(monitor, f"{gitea.root}/api/v1/repos/{REPOSITORY}/media")
    assert "Stored the prices of 2026-02-21" in monitor("run", "--now", "2026-02-22T10:00").stderr
