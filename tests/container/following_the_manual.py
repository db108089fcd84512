"""docs/install.md, followed in a container with a real systemd, Postfix and nginx.

`make test-service` runs this file; its name keeps it out of every other run. The tests are the
steps of one story, so they run in order and stop at the first failure.
"""

import json
import os
import shutil
import signal
import subprocess
import sys
import tempfile
from pathlib import Path

import pytest
from host import (
    PORTAL_KEY,
    RELEASE,
    ROOT,
    WEBHOOK_TOKEN,
    add_clones,
    as_admin,
    configuration,
    digests,
    furnish,
    has_release,
    manual_block,
)
from nspawn import booted, make_debian, missing_programs, wait_until, why_forbidden

CONFIG = "/etc/reset-monitor/config.toml"
STATE = "/var/lib/reset-monitor"
OVERRIDES = "/etc/systemd/system/reset-monitor.service.d/override.conf"
CHAT = '[notify]\nurls_file = "chat.key"\n'


@pytest.fixture(scope="module")
def running_container():
    assert os.geteuid() == 0, "A container needs root."
    assert sys.version_info[:2] == (3, 11), "The wheels must suit Debian 12's Python 3.11."
    assert not missing_programs(), "docs/install.md names the packages that this test needs."
    if reason := why_forbidden():
        pytest.skip(f"The service was NOT tested. This machine forbids containers: {reason}.")
    # SIGTERM then cleans up as Ctrl-C does.
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    os.umask(0o022)
    with tempfile.TemporaryDirectory(prefix="reset-monitor-test-", dir="/var/tmp") as scratch:
        root, cache = Path(scratch, "root"), os.environ.get("SERVICE_TEST_CACHE")
        if cache:
            Path(cache).mkdir(parents=True, exist_ok=True)
            make_debian(Path(cache, "debian"))
            subprocess.run(["cp", "--archive", Path(cache, "debian"), root], check=True)
        else:
            make_debian(root)
        add_clones(root, Path(cache or scratch, "wheels"))
        with booted(root) as container:
            furnish(container)
            yield container


@pytest.fixture
def container(running_container):
    """pytest shows the journal, printed here, if the test fails."""
    yield running_container
    sys.stdout.write(running_container.run("journalctl --no-pager --lines 80").stdout)


def property_of(container, name, unit="reset-monitor"):
    return container.run(f"systemctl show --value --property {name} {unit}").stdout.strip()


def end_of_cycle(container):
    """Waits for the daemon's first cycle since its start, and returns how that ended."""

    def outcome():
        status = property_of(container, "StatusText")
        return status if status.startswith("The last cycle") else None

    return wait_until(outcome, "the cycle to end")


def answer(container, command):
    return json.loads(container.run(f"reset-monitor {command} --json").stdout)


def assert_history_goes_on(container, before):
    """After midnight there is one window more, and a new release may add fields."""
    after = {window["day"]: window for window in answer(container, "history")}
    assert len(before) > 20
    for window in before:
        for field in ("days_used", "optimal_hour", "announced_hour", "saving_ct"):
            assert after[window["day"]][field] == pytest.approx(window[field])


def test_the_container_has_no_network_but_its_loopback(container):
    devices = container.run("tail --lines +3 /proc/net/dev | cut -d: -f1").stdout.split()
    assert devices == ["lo"]


@pytest.mark.skipif(
    not has_release(),
    reason=f"The upgrade was NOT tested. This clone lacks commit {RELEASE}: git fetch --unshallow",
)
def test_an_upgrade_keeps_the_results_and_delivers_what_the_release_owed(container):
    steps = manual_block("First installation")
    with_mail_down = steps.replace(
        "sudo systemctl", "sudo systemctl stop postfix@-\nsudo systemctl"
    )
    as_admin(container, with_mail_down, "released", toml=configuration(), key=PORTAL_KEY)
    assert "failed" in end_of_cycle(container)
    before = answer(container, "history")
    container.run("systemctl start postfix@-")
    assert digests(container) == []

    as_admin(container, manual_block("Making a backup"))
    # Changing to the other clone stands in for the pull.
    upgrade = manual_block("Steps", page="upgrading.md")
    as_admin(container, upgrade.replace("git pull", "cd ../today"), "released")

    assert "succeeded" in end_of_cycle(container)
    assert len(wait_until(lambda: digests(container), "the digest")) == 1
    assert_history_goes_on(container, before)
    assert answer(container, "status")["healthy"]

    # The next step needs a machine that has never had the monitor.
    container.run(f"""
        systemctl disable --now reset-monitor
        userdel reset-monitor
        rm -r /opt/reset-monitor /etc/reset-monitor {STATE} /var/cache/reset-monitor
        rm -r /var/backups/reset-monitor /etc/systemd/system/reset-monitor* /home/reader/Maildir
        rm /usr/local/bin/reset-monitor
        systemctl daemon-reload
    """)


def test_a_first_installation_fetches_its_baseline_and_sends_a_digest(container):
    as_admin(container, manual_block("First installation"), toml=configuration(), key=PORTAL_KEY)

    assert "succeeded" in end_of_cycle(container)
    (digest,) = wait_until(lambda: digests(container), "the digest")
    assert "12:00" in digest.get_body(("plain",)).get_content()
    assert "image/png" in [part.get_content_type() for part in digest.walk()]
    baseline = answer(container, "result")["baseline"]
    assert (baseline["source"], baseline["optimal_hour"]) == ("measured", 11)
    assert answer(container, "status")["healthy"]


def test_nginx_serves_the_site_on_ipv4_and_ipv6_and_nothing_else(container):
    example = (ROOT / "deploy/nginx.conf").read_text()
    as_admin(container, manual_block("Serving the site"), conf=example)
    index = container.path(f"{STATE}/site/index.html").read_text(encoding="utf-8")
    curl = "curl --silent --fail --header 'Host: reset-hour.example.org'"
    for address in ("127.0.0.1", "[::1]"):
        get = f"{curl} 'http://{address}/'"
        # nginx takes a moment to reload.
        wait_until(lambda get=get: container.run(get, code=None).stdout == index, get, 30)
    container.run(f"{curl} http://127.0.0.1/monitor.db", code=22)
    container.run(f"cat {STATE}/monitor.db", user="admin", code=1)


def test_check_sees_the_folders_as_the_service_does(container):
    container.run("""
        install -d -m 0755 /home/admin/archive
        cp -r /srv/archive/prices /home/admin/archive/
        install -d -o reset-monitor /srv/reset-hour
    """)
    under_home = configuration(source="/home/admin/archive")
    site_elsewhere = configuration(more='[reports]\nsite_folder = "/srv/reset-hour"')
    site_of_the_sample = configuration(more='[reports]\nsite_folder = "site"')
    for text, named in (
        (under_home, "/home/admin/archive"),
        (site_elsewhere, "/srv/reset-hour"),
        (site_of_the_sample, "/etc/reset-monitor/site"),
    ):
        container.write(CONFIG, text)
        done = container.run("reset-monitor --verbose check", code=1)
        assert named in done.stderr
        assert "Folders elsewhere" in done.stderr

    container.write(OVERRIDES, manual_block("Folders elsewhere", "ini"))
    container.run("systemctl daemon-reload")
    for text in (under_home, site_elsewhere):
        container.write(CONFIG, text)
        container.run("reset-monitor check")

    container.write(OVERRIDES, "[Service]\nReadWritePaths=/srv/reset-hour \\\n    /srv/missing\n")
    container.run("systemctl daemon-reload")
    assert "could not set up" in container.run("reset-monitor check", code=226).stderr
    assert container.run("find /run -name 'reset-monitor-check*'").stdout == ""

    container.write(CONFIG, configuration())
    container.run("systemctl revert reset-monitor")


def test_the_watchdog_ends_a_frozen_cycle_and_the_service_starts_again(container):
    container.write(OVERRIDES, "[Service]\nWatchdogSec=15s\nRestartSec=1s\n")
    frozen = container.run("""
        systemctl daemon-reload
        systemctl restart reset-monitor
        daemon=$(systemctl show --value --property MainPID reset-monitor)
        until cycle=$(pgrep --parent "$daemon" --full ' run$'); do sleep 0.02; done
        kill -STOP "$cycle"
        echo "$cycle"
    """).stdout.strip()

    wait_until(lambda: property_of(container, "NRestarts") != "0", "the restart")
    assert "Watchdog timeout" in container.run("journalctl -u reset-monitor").stdout
    container.run(f"test ! -e /proc/{frozen}")

    # On a busy machine, even a healthy cycle could miss so short a watchdog.
    container.run("systemctl revert reset-monitor; systemctl restart reset-monitor")
    assert "succeeded" in end_of_cycle(container)
    assert answer(container, "status")["healthy"]


def test_a_backup_brings_back_a_lost_state_folder(container):
    def rows():
        paths = container.path(f"{STATE}/rows").rglob("*.parquet")
        return {path.name: path.read_bytes() for path in paths}

    history_before, rows_before = answer(container, "history"), rows()
    assert len(rows_before) > 50
    as_admin(container, manual_block("Making a backup"))
    # With the portal's files gone too, nothing can come back but from the backup.
    container.run(f"""
        systemctl stop reset-monitor
        find {STATE} -mindepth 1 -delete
        mv /srv/archive/prices /srv/prices
    """)
    as_admin(container, manual_block("Restoring it"))
    end_of_cycle(container)
    assert_history_goes_on(container, history_before)
    assert rows() == rows_before
    assert container.run(f"find {STATE} ! -user reset-monitor").stdout == ""
    assert container.path(f"{STATE}/site/index.html").exists()

    container.run("mv /srv/prices /srv/archive/prices; systemctl restart reset-monitor")
    assert "succeeded" in end_of_cycle(container)
    assert len(digests(container)) == 1


def test_the_timer_starts_a_cycle_whose_log_the_manual_finds(container):
    at_once = "[Timer]\nOnCalendar=\nOnActiveSec=1s\nAccuracySec=1s\nRandomizedDelaySec=0\n"
    container.write("/etc/systemd/system/reset-monitor-cycle.timer.d/soon.conf", at_once)
    # Drawing the site again gives the cycle something to log.
    shutil.rmtree(container.path(f"{STATE}/site"))
    as_admin(container, manual_block("A timer in place of the daemon"))

    cycle = "reset-monitor-cycle"
    wait_until(lambda: property_of(container, "ExecMainExitTimestamp", cycle), "the cycle to end")
    assert property_of(container, "Result", cycle) == "success"
    journal = container.run("journalctl -t reset-monitor --output json").stdout
    units = {json.loads(line).get("_SYSTEMD_UNIT") for line in journal.splitlines()}
    assert {"reset-monitor.service", f"{cycle}.service"} <= units

    container.write(CONFIG, configuration(source="/home/admin/archive"))
    assert f"sandbox of {cycle}.service" in container.run("reset-monitor check", code=1).stderr


def test_the_next_digest_passes_dead_addresses_and_reaches_the_chat(container):
    # Postfix hangs up after 20 errors on one connection.
    dead = [f"gone{number}" for number in range(25)]
    container.write(CONFIG, configuration(to=[*dead, "reader"], more=CHAT))
    container.write("/etc/reset-monitor/chat.key", f"json://127.0.0.1:8080/{WEBHOOK_TOKEN}\n")
    container.run("runuser -u reset-monitor -- cat /etc/reset-monitor/chat.key", code=1)
    next_week = container.run("TZ=Europe/Berlin date -d '7 days' +%FT%R").stdout.strip()
    program = "/opt/reset-monitor/current/bin/reset-monitor"
    container.write(
        "/etc/systemd/system/reset-monitor-cycle.service.d/next-week.conf",
        f"[Service]\nExecStart=\nExecStart={program} run --now {next_week}\n",
    )
    container.run("systemctl daemon-reload; systemctl start reset-monitor-cycle", code=None)

    wait_until(lambda: len(digests(container)) == 2, "the second digest", 60)
    assert "POST" in container.path("/var/log/nginx/webhook.log").read_text()
    journal = container.run("journalctl -t reset-monitor").stdout
    assert "gone0@" in journal
    assert PORTAL_KEY not in journal
    assert WEBHOOK_TOKEN not in journal
