"""Passwords and chat addresses, read from their files only when they are needed."""

import os
from pathlib import Path

from monitor._common.errors import ConfigError, InputError
from monitor._common.text_files import read_text

_CREDENTIALS = "CREDENTIALS_DIRECTORY"


def read_password(section: str, file: Path | None, credential: str) -> str:
    """Read the password of a section. `credential` is the name to look for if no file is named."""
    key = f"{section}.password_file"
    path = _handed_over(file, credential) or file
    if path is None:
        raise ConfigError(f"{section}.user is set, so {key} is needed too.")
    password = _read(path, key).strip()
    if not password or not password.isprintable():
        raise _lacking("the password, on one line", key, file, path)
    return password


def read_chat_addresses(file: Path | None) -> dict[int, str]:
    """Read the chat addresses, by the number of their line. A # starts a line of comment."""
    key = "notify.urls_file"
    path = _handed_over(file, "chat.key") or file
    if path is None:
        raise ConfigError(f"There is a [notify] section, so {key} is needed.")
    lines = enumerate(map(str.strip, _read(path, key).splitlines()), start=1)
    addresses = {number: line for number, line in lines if line and not line.startswith("#")}
    if not addresses:
        raise _lacking("at least one Apprise address", key, file, path)
    return addresses


def restart_hint() -> str:
    """A sentence to append where a key was refused, if systemd handed it over. Else nothing."""
    if not os.environ.get(_CREDENTIALS):
        return ""
    return (
        " The service reads its keys only when it starts: after changing one, run "
        "`systemctl restart reset-monitor`."
    )


def _handed_over(file: Path | None, default_name: str) -> Path | None:
    """The systemd credential of the file's name. It wins, as the service may not read the file."""
    folder = os.environ.get(_CREDENTIALS)
    credentials = {path.name: path for path in Path(folder).glob("*")} if folder else {}
    return credentials.get(file.name if file else default_name)


def _read(path: Path, key: str) -> str:
    try:
        return read_text(path)
    except InputError as error:
        # Not the path: people paste the secret itself into this key.
        raise ConfigError(f"The file named by {key} {error.cause}.") from None


def _lacking(what: str, key: str, file: Path | None, read_from: Path) -> ConfigError:
    if read_from == file:
        return ConfigError(f"{file} ({key}) must hold {what}.")
    # The file itself may have been filled in since.
    return ConfigError(
        f"The service's copy of {file or read_from.name} ({key}) does not hold {what}."
        f"{restart_hint()}"
    )
