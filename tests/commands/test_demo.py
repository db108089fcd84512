"""The demo, run as a new user would run it."""

import email
import email.policy
import json
import subprocess
import sys

import pytest

pytestmark = pytest.mark.slow

LABEL = "Simulated data"


def reset_monitor(folder, *arguments):
    command = [sys.executable, "-m", "monitor", *arguments]
    return subprocess.run(command, cwd=folder, capture_output=True, text=True, check=False)


@pytest.fixture(scope="module")
def demo(tmp_path_factory):
    folder = tmp_path_factory.mktemp("demo")
    (folder / "state").mkdir()
    (folder / "state" / "monitor.db").write_text("real data")
    (folder / "reset-monitor.toml").write_text("not even TOML")
    done = reset_monitor(folder, "demo")
    assert (done.returncode, done.stderr) == (0, "")
    return folder, done.stdout


def test_the_demo_leaves_real_state_alone_and_says_where_to_look(demo):
    folder, output = demo
    assert sorted(path.name for path in (folder / "state").iterdir()) == ["demo", "monitor.db"]
    assert (folder / "state" / "monitor.db").read_text() == "real data"
    assert (folder / "state" / "demo" / "site" / "index.html").as_uri() in output


def test_the_demo_shifts_once_to_the_papers_hour_and_runs_into_the_rule(demo):
    folder, _ = demo
    options = ("--config", "state/demo/demo.toml", "--state", "state/demo")
    events = json.loads(reset_monitor(folder, *options, "events", "--json").stdout)
    for watch in ("e5", "diesel", "cologne"):
        shift, rule = (event for event in events if event["watch"] == watch)
        assert (shift["kind"], shift["from_hour"], shift["to_hour"]) == ("shift", 8, 11)
        assert shift["day"] < "2026-02-02"
        assert (rule["kind"], rule["simulated"]) == ("rule", True)
    assert LABEL in reset_monitor(folder, *options, "result").stdout


def test_the_demos_fuels_differ(demo):
    options = ("--config", "state/demo/demo.toml", "--state", "state/demo", "result", "--json")
    e5, diesel = (
        json.loads(reset_monitor(demo[0], *options, "--watch", watch).stdout)
        for watch in ("e5", "diesel")
    )
    assert diesel["pattern"]["range_ct"] > e5["pattern"]["range_ct"] + 2
    assert diesel["baseline"]["saving_ct"] > e5["baseline"]["saving_ct"] + 0.05
    assert e5["baseline"]["saving_ct"] == pytest.approx(0.199, abs=0.005)


def test_the_demos_jump_grows_wears_off_by_day_and_stands_still_at_night(demo):
    options = ("--config", "state/demo/demo.toml", "--state", "state/demo", "profile", "--json")
    for day, jump in (("2026-04-03", 0.12), ("2026-05-14", 0.30)):
        prices = json.loads(reset_monitor(demo[0], *options, day).stdout)["prices"]
        assert prices[12] - prices[11] == pytest.approx(jump, rel=0.1)
        assert prices[15] - prices[11] < jump / 2
        assert len(set(prices[:7])) == 1


def test_the_demo_leaves_digests_and_alerts_that_say_they_are_simulated(demo):
    paths = (demo[0] / "state" / "demo" / "mail").iterdir()
    mails = [email.message_from_bytes(p.read_bytes(), policy=email.policy.default) for p in paths]
    assert {mail["X-Reset-Monitor"] for mail in mails} == {"digest", "alert"}
    for mail in mails:
        assert mail["Subject"].startswith("[Simulated]")
        assert all(LABEL in mail.get_body((kind,)).get_content() for kind in ("plain", "html"))


def test_the_demo_does_not_replace_a_folder_that_it_did_not_make(monitor):
    (monitor.state / "demo").mkdir(parents=True)
    (monitor.state / "demo" / "notes.txt").write_text("mine")
    assert "was not made by the demo" in monitor("demo", code=1).stderr
    assert (monitor.state / "demo" / "notes.txt").read_text() == "mine"
