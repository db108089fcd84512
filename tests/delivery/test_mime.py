"""A composed mail keeps to the standards, whatever its text."""

from email import message_from_bytes, policy

import pytest
from market import write_days
from outbox_rig import MONDAY
from rig import NO_SITE, ONE_WATCH

from monitor._reports.mail.composing import Composer, Draft
from monitor._store.outbox import QueuedMessage


def test_a_mail_with_a_chart_names_its_root_type_and_has_short_lines(monitor):
    monitor.configure(ONE_WATCH, NO_SITE)
    monitor("ingest", write_days(monitor.archive, "2026-01-05", "2026-01-25"))
    monitor("digest", "--send")
    (mail,) = monitor.mails()
    _, related = mail.iter_parts()
    assert related.get_content_type() == "multipart/related"
    assert related.get_param("type") == related.get_payload(0).get_content_type() == "text/html"
    (file,) = (monitor.state / "mail").iterdir()
    assert max(map(len, file.read_bytes().splitlines())) <= 76


@pytest.mark.parametrize("name", ["Tanke 👨‍🔧", "給油所", "پمپ‌بنزین", "E5"])
def test_a_subject_keeps_any_script_wherever_it_is_folded(name):
    composer = Composer(own_templates=None, site_url=None, is_simulated=False)
    for length in range(55, 80, 3):
        title = f"{'x' * (length - 50)} {'y' * 45} {name}: news"
        draft = Draft({"title": title, "paragraphs": []})
        content = composer.mail(
            draft, QueuedMessage(1, "notice", "<1@example.org>", MONDAY)
        ).as_bytes()
        assert content.isascii()
        assert message_from_bytes(content, policy=policy.default)["Subject"] == title
