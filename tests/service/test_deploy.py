"""The files in deploy/, given to the programs that they are meant for."""

import os
import re
import shutil
import stat
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import pytest
import requests
from conftest import need
from mail_server import free_port
from portal_server import Portal
from rig import ONE_WATCH, Monitor

from monitor._common.progress import Stopped
from monitor._daemon.signals import cycle_progress

DEPLOY = Path(__file__).parents[2] / "deploy"
SERVICES = ("reset-monitor.service", "reset-monitor-cycle.service")


def program(name):
    path = shutil.which(name, path=os.environ["PATH"] + ":/usr/sbin")
    need(path, name)
    return path


def analyze(*arguments):
    command = [program("systemd-analyze"), *map(str, arguments)]
    return subprocess.run(command, capture_output=True, text=True, check=False)


@pytest.fixture(scope="module")
def installation():
    """After one cycle under the unit's umask, in a place that a web server's user can reach."""
    with tempfile.TemporaryDirectory() as folder:
        Path(folder).chmod(0o755)
        monitor = Monitor(Path(folder))
        with Portal(monitor.folder).running() as portal:
            monitor.configure(portal.section("2026-02-01"), ONE_WATCH)
            subprocess.run(
                monitor.command("run", "--now", "2026-02-23T08:00"), umask=0o077, check=True
            )
        yield monitor


def test_systemd_accepts_the_units_without_a_remark(tmp_path):
    units = [tmp_path / name for name in (*SERVICES, "reset-monitor-cycle.timer")]
    for unit in units:
        text = (DEPLOY / unit.name).read_text()
        unit.write_text(
            text.replace("/opt/reset-monitor/current/bin/reset-monitor", sys.executable)
        )
    done = analyze("verify", "--man=no", *units)
    assert (done.returncode, done.stdout + done.stderr) == (0, "")


@pytest.mark.parametrize("name", SERVICES)
def test_systemd_rates_the_exposure_at_most_2(name):
    report = analyze("security", "--offline=true", DEPLOY / name).stdout
    assert float(re.search(r"Overall exposure level for \S+ ([\d.]+)", report)[1]) <= 2.0


def test_both_services_have_the_same_user_and_sandbox():
    daemon, cycle = (
        (DEPLOY / name).read_text().partition("# A fixed user")[2] for name in SERVICES
    )
    assert "ProtectSystem=strict" in cycle
    assert daemon.startswith(cycle)


def test_the_timers_unit_takes_an_orderly_stop_for_no_failure():
    with pytest.raises(SystemExit) as ended, cycle_progress():
        raise Stopped
    assert f"\nSuccessExitStatus={ended.value.code}\n" in (DEPLOY / SERVICES[1]).read_text()


def test_every_key_file_is_made_and_handed_to_the_service_and_to_commands():
    unit = (DEPLOY / SERVICES[0]).read_text()
    keys = re.findall(r"LoadCredential=(\S+):/etc/reset-monitor/\1\n", unit)
    assert keys == ["tankerkoenig.key", "smtp.key", "chat.key"]
    assert re.findall(r"SetCredential=(\S+):", unit) == keys
    for script in ("install.sh", "reset-monitor"):
        assert f"for key in {' '.join(keys)}; do" in (DEPLOY / script).read_text()


@pytest.mark.slow
def test_others_can_read_the_site_and_nothing_else(installation):
    paths = list(installation.state.rglob("*"))
    assert {"monitor.db", "rows", "mail", "site"} <= {path.name for path in paths}
    for path in paths:
        is_public = path.is_relative_to(installation.site)
        assert bool(path.stat().st_mode & stat.S_IROTH) == is_public, path


@pytest.mark.slow
def test_nginx_serves_the_site_with_the_example(installation, tmp_path):
    port = free_port()
    example = (DEPLOY / "nginx.conf").read_text()
    example = example.replace("listen 80", f"listen 127.0.0.1:{port}")
    example = example.replace("listen [::]:80;", "")  # The container test asks over IPv6.
    example = example.replace("/var/lib/reset-monitor", str(installation.state))
    kinds = ("client_body", "proxy", "fastcgi", "uwsgi", "scgi")
    scratch = "".join(f"{kind}_temp_path {tmp_path}/{kind};" for kind in kinds)
    config = tmp_path / "nginx.conf"
    http = f"http {{ access_log off; {scratch} {example} }}"
    config.write_text(f"daemon off; pid {tmp_path}/pid; events {{}} {http}")
    chart = next((installation.site / "charts").iterdir()).name
    served = {
        "": "text/html",
        "weeks/": "text/html",
        "feed.xml": "application/atom+xml",
        f"charts/{chart}": "image/svg+xml",
        "data/e5.history.csv": "text/csv",
    }
    hidden = [".manifest.json", "monitor.db"]
    with (
        subprocess.Popen([program("nginx"), "-c", config, "-e", "stderr"]) as nginx,
        requests.Session() as session,
    ):
        session.trust_env = False
        try:
            while nginx.poll() is None and not (tmp_path / "pid").exists():
                time.sleep(0.02)
            answers = {
                path: session.get(f"http://127.0.0.1:{port}/{path}", timeout=30)
                for path in [*served, *hidden]
            }
        finally:
            nginx.terminate()
    assert answers[""].content == (installation.site / "index.html").read_bytes()
    for path, content_type in served.items():
        assert answers[path].status_code == 200, path
        assert answers[path].headers["Content-Type"].startswith(content_type), path
    for path in hidden:
        assert answers[path].status_code == 404, path
