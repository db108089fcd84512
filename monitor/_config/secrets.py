"""Passwords, read from files only when they are needed."""

import os
from pathlib import Path

from monitor._common.errors import ConfigError, InputError
from monitor._common.text_files import read_text


def read_password(section: str, file: Path | None, credential: str) -> str:
    """A systemd credential of the file's name wins: the service may not read the file itself."""
    folder = os.environ.get("CREDENTIALS_DIRECTORY")
    handed_over = {path.name: path for path in Path(folder).glob("*")} if folder else {}
    path = handed_over.get(file.name if file else credential, file)
    if path is None:
        raise ConfigError(f"{section}.user is set, so {section}.password_file is needed too.")
    try:
        password = read_text(path).strip()
    except InputError as error:
        # Not the path: people paste the password itself into this key.
        raise ConfigError(f"The file named by {section}.password_file {error.cause}.") from None
    if not password or not password.isprintable():
        raise ConfigError(
            f"{file or path} ({section}.password_file) must hold the password, on one line."
        )
    return password
