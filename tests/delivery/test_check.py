"""`check` finds what would fail in a cycle, and leaves nothing behind."""

import pytest
from mail_server import READERS
from outbox_rig import ADMIN, configure, mail_server
from portal_server import Portal


def with_reports(monitor, *lines):
    configure(monitor)
    monitor.config.write_text(monitor.config.read_text().replace("site = false", "\n".join(lines)))


def test_it_tries_the_folders_without_making_them(monitor):
    with_reports(monitor, 'site_folder = "www/site"')
    before = set(monitor.folder.rglob("*"))
    assert f"Site: {monitor.folder / 'www/site'} can be written" in monitor("check").stdout
    assert set(monitor.folder.rglob("*")) == before


@pytest.mark.parametrize("key", ["site_folder", "mail_folder"])
@pytest.mark.parametrize("folder", ["a file", "a file/below", "a dangling link"])
def test_it_names_a_folder_that_cannot_be_written(monitor, key, folder):
    (monitor.folder / "a file").touch()
    (monitor.folder / "a dangling link").symlink_to("nowhere")
    with_reports(monitor, f'{key} = "{folder}"')
    assert f"{folder} (reports.{key}) cannot be written" in monitor("check", code=1).stderr


def test_it_refuses_a_site_folder_that_holds_somebody_elses_pages(monitor):
    (monitor.folder / "www").mkdir()
    (monitor.folder / "www" / "index.html").write_text("Our home page")
    with_reports(monitor, 'site_folder = "www"')
    assert str(monitor.folder / "www") in monitor("check", code=1).stderr
    assert [path.name for path in (monitor.folder / "www").iterdir()] == ["index.html"]


def test_it_tries_the_heartbeat(monitor):
    with Portal(monitor.folder).running() as portal:
        configure(monitor, f'[daemon]\nheartbeat_url = "{portal.url}/ping/secret"')
        assert "Heartbeat:" in monitor("check").stdout
        portal.answer_ping = lambda request: request.answer(200, b"OK (not found)")
        failure = monitor("check", code=1)
    assert "heartbeat" in failure.stderr.lower()
    assert "secret" not in failure.output


def test_the_test_message_goes_once_to_each_reader_and_operator(monitor):
    with mail_server(monitor, operators=[ADMIN, READERS[0]]).running() as server:
        monitor("check", "--send-test")
    assert [recipient for recipient, _ in server.accepted] == [ADMIN, *READERS]


def test_a_test_message_needs_somewhere_to_go(monitor):
    configure(monitor)
    assert "no test can be sent" in monitor("check", "--send-test", code=1).stderr


def test_a_refused_login_under_systemd_says_that_a_new_key_needs_a_restart(monitor, monkeypatch):
    with mail_server(monitor).running() as server:
        server.password = "changed"
        assert "restart" not in monitor("check", code=1).stderr
        monkeypatch.setenv("CREDENTIALS_DIRECTORY", str(monitor.folder))
        assert "systemctl restart" in monitor("check", code=1).stderr
