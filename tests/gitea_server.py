"""A real Gitea on loopback, offline, with one private repository laid out like the archive."""

import base64
import os
import pwd
import secrets
import shutil
import socket
import subprocess
import tempfile
import time
from contextlib import contextmanager, suppress
from pathlib import Path

import requests
from mail_server import free_port

# Tankerkönig makes the user name from the mail address.
USER, KEY = "analyst_example.org", "s3cret-portal-key"
REPOSITORY = f"{USER}/archive"
SETTINGS = """
RUN_USER = {account}
[server]
HTTP_ADDR = 127.0.0.1
HTTP_PORT = {port}
ROOT_URL = http://127.0.0.1:{port}/
OFFLINE_MODE = true
DISABLE_SSH = true
LFS_START_SERVER = true
[database]
DB_TYPE = sqlite3
[security]
INSTALL_LOCK = true
SECRET_KEY = {secret}
[cron.update_checker]
ENABLED = false
[actions]
ENABLED = false
[log]
ACCESS_LOG_TEMPLATE = {{{{.Ctx.RemoteAddr}}}} {{{{.ResponseWriter.Status}}}} {{{{.ResponseWriter.Size}}}} {{{{.Ctx.Req.URL.Path}}}}
logger.access.MODE = file
"""  # noqa: E501


class Gitea:
    def __init__(self, folder: Path, port: int):
        self.folder, self.root = folder, f"http://127.0.0.1:{port}"
        self.url = f"{self.root}/{REPOSITORY}/raw/branch/master"
        self._requests_seen = 0

    def api(self, method: str, path: str, content=None):
        with requests.Session() as session:
            session.trust_env = False
            address = f"{self.root}/api/v1/{path}"
            answer = session.request(method, address, json=content, auth=(USER, KEY), timeout=60)
        assert answer.ok, answer.text
        return answer.json()

    def commit(self, files: dict[str, bytes], operation="create") -> None:
        changes = []
        for path, content in files.items():
            change = {"operation": operation, "path": path}
            if operation == "update":
                change["sha"] = self.api("GET", f"repos/{REPOSITORY}/contents/{path}")["sha"]
            changes.append(change | {"content": base64.b64encode(content).decode()})
        self.api("POST", f"repos/{REPOSITORY}/contents", {"files": changes})

    def new_requests(self) -> list[tuple[str, int, int]]:
        """From Gitea's own log: the connection, status and size of each new answer on a file."""
        marker = f"/{secrets.token_hex()}"
        with socket.create_connection(("127.0.0.1", int(self.root.rpartition(":")[2]))) as link:
            link.sendall(f"GET {marker} HTTP/1.0\r\n\r\n".encode())
            link.recv(1)
        log = self.folder / "log" / "access.log"
        _wait_until(lambda: marker in log.read_text())  # The log is written in the background.
        lines = [line.split() for line in log.read_text().splitlines() if "/raw/" in line]
        new, self._requests_seen = lines[self._requests_seen :], len(lines)
        return [(connection, int(status), int(size)) for connection, status, size, _ in new]


@contextmanager
def running_gitea(program: str):
    # Gitea refuses to run as root. Another account may not reach pytest's folders, or the program.
    is_root = os.geteuid() == 0
    account = pwd.getpwnam("nobody") if is_root else pwd.getpwuid(os.geteuid())
    with tempfile.TemporaryDirectory() as name:
        folder, port = Path(name), free_port()
        settings = SETTINGS.format(account=account.pw_name, port=port, secret=secrets.token_hex())
        (folder / "app.ini").write_text(settings)
        command = [shutil.copy(program, folder), "--work-path", name, "--config", f"{name}/app.ini"]
        options = {"cwd": folder, "env": {"HOME": name, "PATH": os.environ["PATH"]}}
        if is_root:
            for path in (folder, folder / "app.ini"):
                os.chown(path, account.pw_uid, account.pw_gid)
            options |= {"user": account.pw_uid, "group": account.pw_gid, "extra_groups": []}
        new_user = f"--username {USER} --password {KEY} --email analyst@example.org"
        for step in ("migrate", f"admin user create {new_user} --must-change-password=false"):
            subprocess.run([*command, *step.split()], check=True, **options)
        with subprocess.Popen([*command, "web"], **options) as server:
            try:
                _wait_until(lambda: server.poll() is not None or _is_listening(port))
                gitea = Gitea(folder, port)
                repository = {"name": "archive", "private": True, "default_branch": "master"}
                gitea.api("POST", "user/repos", repository | {"auto_init": True})
                yield gitea
            finally:
                server.kill()


def _is_listening(port: int) -> bool:
    with suppress(OSError), socket.create_connection(("127.0.0.1", port)):
        return True
    return False


def _wait_until(condition) -> None:
    deadline = time.monotonic() + 60
    while not condition():
        assert time.monotonic() < deadline, "Gitea does not answer."
        time.sleep(0.05)
