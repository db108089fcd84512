"""A Debian container with a real systemd and no network beyond its own loopback."""

import os
import shutil
import subprocess
import time
from contextlib import ExitStack, contextmanager
from pathlib import Path

HOSTNAME = "monitor.test"
PACKAGES = [
    "curl",
    "dbus",
    "nginx-light",
    "postfix",
    "procps",
    "python3",
    "python3-venv",
    "rsync",
    "sqlite3",
    "sudo",
    "systemd",
    "systemd-sysv",
]
# No wait is meant to come near this. It only keeps a fault from hanging the test.
PATIENCE_SECONDS = 900
PATH = "/usr/local/sbin:/usr/local/bin:/usr/sbin:/usr/bin:/sbin:/bin"


def wait_until(condition, what: str, seconds: float = 300):
    """Returns the first true value of `condition()`."""
    deadline = time.monotonic() + seconds
    while not (value := condition()):
        assert time.monotonic() < deadline, f"Waited {seconds} s in vain for {what}."
        time.sleep(0.5)
    return value


def make_debian(tree: Path) -> None:
    """Installs Debian 12 into `tree`, unless an earlier run has left it there."""
    if tree.exists():
        return
    unfinished = tree.with_name(f"{tree.name}.{os.getpid()}")
    # A mount namespace of its own takes mmdebstrap's mounts away with it, however it ends.
    command = ["unshare", "--mount", "mmdebstrap", "--variant=apt", '--aptopt=Acquire::Retries "3"']
    try:
        subprocess.run(
            [*command, f"--include={','.join(PACKAGES)}", "bookworm", unfinished], check=True
        )
        unfinished.rename(tree)
    finally:
        shutil.rmtree(unfinished, ignore_errors=True)


class Container:
    """A running container. `root` is its file system as the host sees it."""

    def __init__(self, root: Path, init_pid: int):
        self.root, self._init_pid = root, init_pid

    def run(self, script: str, *, user: str = "root", code: int | None = 0):
        """Runs a shell script in the user's home folder, until a command fails."""
        enter = ["nsenter", "--target", str(self._init_pid), "--all", "--root", "--wd"]
        done = subprocess.run(
            [*enter, "runuser", "--user", user, "--", "sh", "-ec", f"cd\n{script}"],
            env={"PATH": PATH, "LANG": "C.UTF-8"},
            stdin=subprocess.DEVNULL,
            capture_output=True,
            text=True,
            timeout=PATIENCE_SECONDS,
            check=False,
        )
        assert code in (None, done.returncode), f"{script}\n{done.stdout}\n{done.stderr}"
        return done

    def path(self, inside: str) -> Path:
        """The host's path of a file in the container. Not for /run and /tmp, which are mounts."""
        return self.root / inside.lstrip("/")

    def write(self, inside: str, text: str) -> None:
        self.path(inside).parent.mkdir(parents=True, exist_ok=True)
        self.path(inside).write_text(text, encoding="utf-8")


@contextmanager
def booted(root: Path):
    """Boots the tree at `root`, and afterwards ends all its processes and removes its cgroups."""
    (root / "etc/hostname").write_text(f"{HOSTNAME}\n")
    (root / "etc/hosts").write_text(f"127.0.0.1 localhost {HOSTNAME}\n::1 localhost\n")
    (root / "etc/resolv.conf").write_text("")
    command = [
        "systemd-nspawn",
        "--boot",
        f"--directory={root}",
        f"--machine=reset-monitor-test-{os.getpid()}",
        "--private-network",
        "--register=no",
        "--keep-unit",
        "--console=read-only",
        "--link-journal=no",
        "--resolv-conf=off",
    ]
    console = root.with_name("console.log")
    with ExitStack() as stack:
        cgroups = [stack.enter_context(_own_cgroup(parent)) for parent in _current_cgroups()]

        def join_cgroups():
            for cgroup in cgroups:
                (cgroup / "cgroup.procs").write_text("0")

        nspawn = subprocess.Popen(
            # Even if the test is killed outright, the container shuts down.
            ["setpriv", "--pdeathsig", "TERM", *command],
            env={"PATH": PATH, "SYSTEMD_NSPAWN_UNIFIED_HIERARCHY": "1"},
            stdin=subprocess.DEVNULL,
            stdout=stack.enter_context(console.open("w")),
            stderr=subprocess.STDOUT,
            preexec_fn=join_cgroups,
        )
        stack.callback(_shut_down, nspawn)

        def find_init():
            assert nspawn.poll() is None, console.read_text()
            return _child_named(nspawn.pid, "systemd")

        container = Container(root, wait_until(find_init, "systemd to start"))
        wait_until(lambda: _has_booted(container), "the container to boot")
        yield container


def _has_booted(container):
    state = container.run("systemctl is-system-running", code=None).stdout.strip()
    return state in ("running", "degraded")


def _child_named(parent, name):
    command = ["pgrep", "--parent", str(parent), "--exact", name]
    found = subprocess.run(command, capture_output=True, text=True, check=False).stdout
    return int(found) if found else None


def _shut_down(nspawn):
    """SIGTERM asks for an orderly shutdown, and a second one ends the container at once."""
    nspawn.terminate()
    try:
        nspawn.wait(60)
    except subprocess.TimeoutExpired:
        nspawn.terminate()
        nspawn.wait(60)


def _current_cgroups():
    """This process's cgroup in each hierarchy that systemd uses."""
    top = Path("/sys/fs/cgroup")
    unified = top if (top / "cgroup.controllers").exists() else top / "unified"
    hierarchies = {"": unified, "name=systemd": top / "systemd"}
    for line in Path("/proc/self/cgroup").read_text().splitlines():
        _, controllers, path = line.split(":", 2)
        if controllers in hierarchies and hierarchies[controllers].is_dir():
            yield hierarchies[controllers] / path.lstrip("/")


@contextmanager
def _own_cgroup(parent):
    """nspawn leaves cgroups behind. Below one of our own, they cannot be anyone else's."""
    cgroup = parent / f"reset-monitor-test-{os.getpid()}"
    cgroup.mkdir()
    try:
        yield cgroup
    finally:
        procs = list(cgroup.rglob("cgroup.procs"))
        wait_until(lambda: not any(each.read_text() for each in procs), "its processes to end")
        for folder, _, _ in os.walk(cgroup, topdown=False):
            Path(folder).rmdir()


def missing_programs() -> list[str]:
    """The programs that the host lacks for all this."""
    needed = ("git", "mmdebstrap", "nsenter", "pgrep", "setpriv", "systemd-nspawn", "unshare")
    return [program for program in needed if not shutil.which(program)]


def why_forbidden() -> str | None:
    """What keeps root from running a container here, as inside an unprivileged one. Else None."""
    namespaces = ["--mount", "--uts", "--ipc", "--net", "--pid", "--fork", "--mount-proc"]
    trial = subprocess.run(
        ["unshare", *namespaces, "true"], capture_output=True, text=True, check=False
    )
    if trial.returncode:
        return f"root cannot make namespaces ({trial.stderr.strip()})"
    parents = list(_current_cgroups())
    if not parents:
        return "no cgroups are mounted"
    for parent in parents:
        try:
            with _own_cgroup(parent):
                pass
        except OSError as error:
            return f"root cannot make a cgroup in {parent} ({error.strerror})"
    return None
