"""Without a mail server, each message becomes one file, and no other file is touched."""

import errno
import os
import shutil

import pytest
from outbox_rig import configure, deliver_on, owe_digest, unsent

NAME = "2026-03-02-digest-1.eml"


@pytest.fixture(params=["with hard links", "without hard links"])
def folder(request, monitor, monkeypatch):
    def refuse(*_):
        raise OSError(errno.EPERM, "Operation not permitted")

    if request.param == "without hard links":
        monkeypatch.setattr(os, "link", refuse)
    configure(monitor)
    owe_digest(monitor)
    (monitor.state / "mail").mkdir()
    return monitor.state / "mail"


def test_a_message_becomes_a_private_file_with_the_released_name(monitor, folder):
    assert deliver_on(monitor) == ""
    assert [path.name for path in folder.iterdir()] == [NAME]
    assert (folder / NAME).stat().st_mode & 0o777 == 0o600


def test_a_name_that_is_taken_is_left_alone(monitor, folder):
    (folder / NAME).write_text("Message-ID: <another@state>\n\nText")
    (folder / "2026-03-02-digest-1-2.eml").mkdir()
    (folder / "2026-03-02-digest-1-3.eml").symlink_to("nowhere")
    assert deliver_on(monitor) == ""
    assert (folder / NAME).read_text() == "Message-ID: <another@state>\n\nText"
    assert b"X-Reset-Monitor: digest" in (folder / "2026-03-02-digest-1-4.eml").read_bytes()
    assert len(list(folder.iterdir())) == 4


def test_a_restored_backup_does_not_save_the_same_message_twice(monitor, folder):
    backup = shutil.copy(monitor.state / "monitor.db", monitor.folder)
    deliver_on(monitor)
    shutil.copy(backup, monitor.state)
    assert unsent(monitor) == 1
    deliver_on(monitor)
    assert ([path.name for path in folder.iterdir()], unsent(monitor)) == ([NAME], 0)


def test_a_folder_that_cannot_be_written_keeps_the_message_owed(monitor, folder):
    folder.rmdir()
    folder.write_text("A file in its place")
    assert f"cannot be saved in {folder}" in deliver_on(monitor)
    assert unsent(monitor) == 1
