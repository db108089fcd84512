"""Furnishes the container as a host that is ready for docs/install.md.

It gets an administrator with two clones, wheels in place of a package index, Postfix with two
mailboxes, and nginx, which also plays the portal and a chat service's webhook.
"""

import re
import shutil
import subprocess
import sys
import tomllib
from datetime import date, datetime, timedelta
from email import message_from_bytes, policy
from pathlib import Path

import trustme
from market import day_file, days, noon_rule, paper
from naive import BERLIN
from nspawn import HOSTNAME, Container

ROOT = Path(__file__).parents[2]
RELEASE = "ab373a4"
PORTAL_KEY = "s3cret-portal-key"
WEBHOOK_TOKEN = "s3cret-chat-token"
DIGEST_DUE = datetime.now(BERLIN) - timedelta(hours=2)

PORTAL_AND_WEBHOOK = f"""
server {{
    listen 127.0.0.1:8080;
    location /archive/ {{
        root /srv;
        auth_basic portal;
        auth_basic_user_file /etc/nginx/portal.users;
    }}
    location = /{WEBHOOK_TOKEN} {{
        access_log /var/log/nginx/webhook.log;
        return 200;
    }}
}}
"""

# sudoedit hands its editor a copy whose name keeps the ending, but not the whole name.
EDITOR = """#!/bin/sh
for file; do :; done
prepared="/home/admin/edits/prepared.${file##*.}"
[ ! -e "$prepared" ] || cat "$prepared" >"$file"
"""

SET_UP = f"""
useradd --create-home admin
useradd --create-home reader
chmod 0755 /home/admin
echo 'admin ALL=(ALL) NOPASSWD: ALL' >/etc/sudoers.d/admin
mv /srv/clones/* /home/admin/
chown -R admin: /home/admin
chmod +x /usr/local/bin/prepared-edit
postconf myhostname={HOSTNAME} mydestination={HOSTNAME} inet_interfaces=loopback-only \
    default_transport=error home_mailbox=Maildir/ smtpd_error_sleep_time=0 \
    smtpd_tls_security_level=encrypt smtpd_tls_chain_files=/etc/postfix/server.pem \
    smtpd_tls_cert_file= smtpd_tls_key_file= smtpd_peername_lookup=no
systemctl restart postfix@- nginx
"""


def has_release() -> bool:
    """Whether this clone holds the release's commit. A shallow one does not."""
    command = ["git", "-C", ROOT, "cat-file", "-e", f"{RELEASE}^{{commit}}"]
    return subprocess.run(command, capture_output=True, check=False).returncode == 0


def add_clones(root: Path, wheels: Path) -> None:
    """Copies the release and the working tree into `root`, with the wheels that they need."""
    clones = root / "srv/clones"
    released, today = clones / "released", clones / "today"
    if has_release():
        released.mkdir(parents=True)
        subprocess.run(["tar", "-x", "-C", released], input=_git("archive", RELEASE), check=True)
    names = _git("ls-files", "-z", "--cached", "--others", "--exclude-standard").decode()
    for name in names.split("\0"):
        if (ROOT / name).is_file():
            (today / name).parent.mkdir(parents=True, exist_ok=True)
            shutil.copy(ROOT / name, today / name)

    for clone in clones.iterdir():
        settings = tomllib.loads((clone / "pyproject.toml").read_text(encoding="utf-8"))
        wanted = [
            *settings["build-system"]["requires"],
            *settings["project"]["dependencies"],
            *settings["project"]["optional-dependencies"].get("chat", []),
        ]
        pip = [sys.executable, "-m", "pip", "wheel", "--quiet", "--wheel-dir", wheels]
        subprocess.run([*pip, "--constraint", clone / "constraints.txt", *wanted], check=True)
    shutil.copytree(wheels, root / "srv/wheels")
    (root / "etc/pip.conf").write_text("[global]\nno-index = true\nfind-links = /srv/wheels\n")


def _git(*arguments):
    return subprocess.run(
        ["git", "-C", ROOT, *arguments], stdout=subprocess.PIPE, check=True
    ).stdout


def furnish(container: Container) -> None:
    """Starts the servers, and gives the portal simulated prices of February and of late."""
    authority = trustme.CA()
    certificate = authority.issue_cert(HOSTNAME)
    certificate.private_key_and_cert_chain_pem.write_to_path(
        container.path("/etc/postfix/server.pem")
    )
    authority.cert_pem.write_to_path(container.path("/srv/ca.pem"))
    container.write("/etc/nginx/conf.d/portal.conf", PORTAL_AND_WEBHOOK)
    container.write("/etc/nginx/portal.users", f"analyst:{{PLAIN}}{PORTAL_KEY}\n")
    container.write("/usr/local/bin/prepared-edit", EDITOR)
    # Through tomorrow, in case the test runs past midnight.
    tomorrow = datetime.now(BERLIN).date() + timedelta(days=1)
    recent = days(str(tomorrow - timedelta(weeks=10)), str(tomorrow))
    for day in days("2026-02-01", "2026-02-20") + recent:
        profile = paper if day < date(2026, 4, 1) else noon_rule
        path = f"/srv/archive/prices/{day:%Y/%m}/{day}-prices.csv"
        container.write(path, day_file(day, profile).decode())
    # The monitor tells a bad login from a missing day by asking for the archive's first file.
    first = date(2014, 6, 8)
    container.write(f"/srv/archive/prices/2014/06/{first}-prices.csv", day_file(first).decode())
    container.run(SET_UP)


def configuration(*, to=("reader",), source="http://127.0.0.1:8080/archive", more="") -> str:
    """A configuration whose weekly digest has just fallen due."""
    return f"""
[source]
url = "{source}"
user = "analyst"
password_file = "tankerkoenig.key"
pause_seconds = 0

[[watch]]
name = "e5"

[mail]
host = "{HOSTNAME}"
port = 25
ca_file = "/srv/ca.pem"
from = "monitor@{HOSTNAME}"
to = {[f"{name}@{HOSTNAME}" for name in to]}
digest = "{DIGEST_DUE:%a %H:%M}"

{more}
"""


def manual_block(heading: str, language: str = "sh", page: str = "install.md") -> str:
    """The code block under a heading of a page of the manual."""
    manual = (ROOT / "docs" / page).read_text(encoding="utf-8")
    section = re.split(r"\n##+ ", manual.partition(f"# {heading}\n")[2])[0]
    (block,) = re.findall(rf"```{language}\n(.*?)```", section, re.DOTALL)
    return block


def as_admin(container: Container, commands: str, clone: str = "today", **edits: str):
    """Runs commands in a clone. `edits` are what sudoedit saves, by the ending of the file."""
    for ending, text in edits.items():
        container.write(f"/home/admin/edits/prepared.{ending}", text)
    script = f"cd {clone}\nexport SUDO_EDITOR=prepared-edit\n{commands}"
    return container.run(script, user="admin")


def digests(container: Container) -> list:
    """The digests that Postfix has put in the reader's mailbox."""
    paths = container.path("/home/reader/Maildir/new").glob("*")
    mails = [message_from_bytes(path.read_bytes(), policy=policy.default) for path in paths]
    return [mail for mail in mails if mail["X-Reset-Monitor"] == "digest"]
