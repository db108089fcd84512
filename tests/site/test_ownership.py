"""The monitor writes only into a site folder that this state folder made."""

import json
import shutil

import pytest
from market import write_days
from rig import ONE_WATCH, Monitor, site_files

from monitor._common.errors import MonitorError
from monitor._common.progress import Progress
from monitor._delivery.site_folder import SiteFolder, SiteOwner
from monitor._reports.site.builder import text_file

FILES = [text_file("index.html", "front"), text_file("weeks/2026-W06.html", "week")]


def build(folder, state, state_id="one", old_weeks=(), files=FILES):
    owner = SiteOwner(state_id, state, lambda: old_weeks)
    return SiteFolder(folder, owner).write("key", files, Progress())


def as_released(folder):
    manifest = json.loads((folder / ".manifest.json").read_text())
    del manifest["owner"]
    (folder / ".manifest.json").write_text(json.dumps(manifest))


def test_a_users_folder_and_another_states_site_are_refused_by_name(tmp_path):
    public, live, mistyped = tmp_path / "www", Monitor(tmp_path / "1"), Monitor(tmp_path / "2")
    for monitor in (live, mistyped):
        monitor.configure(ONE_WATCH, f'[reports]\nsite_folder = "{public}"')
    live("ingest", write_days(live.archive, "2026-02-01", "2026-02-03"))
    public.mkdir()
    (public / "index.html").write_text("mine")
    assert f"{public} holds files that the monitor did not make" in live("site", code=1).stderr
    assert site_files(public) == {"index.html": b"mine"}

    (public / "index.html").unlink()
    live("site")
    built = site_files(public)
    assert "weeks/2026-W06.html" in built
    assert f"{public} holds the site of another state folder" in mistyped("site", code=1).stderr
    as_released(public)
    assert f"{public} holds the site of another state folder" in mistyped("site", code=1).stderr
    assert site_files(public) == built


@pytest.mark.parametrize("name", ["index.php", ".manifest.json", ".staging"])
def test_any_foreign_content_keeps_the_monitor_out(tmp_path, name):
    (tmp_path / name).write_text('{"name": "my app"}')
    with pytest.raises(MonitorError, match="did not make"):
        build(tmp_path, tmp_path / "state")
    assert [path.name for path in tmp_path.iterdir()] == [name]


def test_files_meant_for_a_site_stay_beside_it(tmp_path):
    for name in ("robots.txt", ".htaccess"):
        (tmp_path / name).write_text("mine")
    assert build(tmp_path, tmp_path / "state") == 2
    (tmp_path / "about.html").write_text("mine")
    build(tmp_path, tmp_path / "state", files=FILES[:1])
    assert sorted(site_files(tmp_path)) == [".htaccess", "about.html", "index.html", "robots.txt"]


def test_a_new_page_never_takes_the_place_of_a_users_file(tmp_path):
    build(tmp_path, tmp_path / "state")
    (tmp_path / "about.html").write_text("mine")
    with pytest.raises(MonitorError, match=r"about\.html was not made by the monitor"):
        build(tmp_path, tmp_path / "state", files=[*FILES, text_file("about.html", "ours")])
    assert (tmp_path / "about.html").read_text() == "mine"


def test_a_state_folder_keeps_its_site_when_it_moves_or_gets_another_database(tmp_path):
    assert build(tmp_path / "www", tmp_path / "here") == 2
    assert build(tmp_path / "www", tmp_path / "there") == 0
    assert build(tmp_path / "www", tmp_path / "there", state_id="restored") == 0
    shutil.copytree(tmp_path / "www", tmp_path / "copy/site")
    assert build(tmp_path / "copy/site", tmp_path / "copy", state_id="another") == 0


def test_a_released_site_belongs_to_the_upgraded_state_that_has_its_weeks(tmp_path):
    build(tmp_path, tmp_path / "state")
    as_released(tmp_path)
    with pytest.raises(MonitorError, match="another state folder"):
        build(tmp_path, tmp_path / "other", old_weeks=["2025-W01"])
    assert build(tmp_path, tmp_path / "state", old_weeks=["2026-W06"]) == 0
