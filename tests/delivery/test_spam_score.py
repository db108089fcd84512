"""Every kind of mail, as a server receives it, against SpamAssassin's local rules."""

import mailbox
import os
import re
import shutil
import subprocess
from email import message_from_bytes, policy

import pytest
from conftest import need
from mail_server import MailServer
from market import later, noon_rule, paper, switching, write_days
from rig import FROM_FOLDER, NO_SITE, ONE_WATCH

READER = "ann@example.org"
SITE_URL = 'site_url = "https://example.org/reset-hour"'


def mails_of_every_kind(monitor, reports):
    server = MailServer(monitor.folder)
    mail = server.section(to=[READER]).replace("Monitor <m@example.org>", "m@example.org")
    rule = "[[rule]]\nfrom = 2026-03-09\n"
    source = FROM_FOLDER.format(start="2026-01-05")
    monitor.configure(source, ONE_WATCH, rule, NO_SITE + reports, mail)
    market = switching(switching(paper, "2026-02-02", later), "2026-03-09", noon_rule)
    write_days(monitor.archive, "2026-01-05", "2026-04-05", market)
    with server.running():
        monitor("check", "--send-test")
        # These cycles bring digests, a shift, the start of the rule, and stale prices.
        for day in ("01-26", "02-27", "03-11", "04-06", "04-10"):
            monitor("run", "--now", f"2026-{day}T08:00")
        # Prices are back, and contradict the rule.
        write_days(monitor.archive, "2026-04-06", "2026-04-17")
        monitor("run", "--now", "2026-04-18T08:00")
        monitor.config.write_text(monitor.config.read_text().replace("site =", "sit ="))
        monitor("run", "--now", "2026-04-18T09:00", code=2)
    return [content for _, content in server.accepted]


def scored(contents, folder):
    """The mails with SpamAssassin's verdict in their headers. It asks no other host."""
    box = mailbox.mbox(folder / "inbox")
    for content in contents:
        box.add(content.replace(b"\r\n", b"\n"))
    box.close()
    command = ["spamassassin", "--local", "--nocreate-prefs", "--mbox", "inbox"]
    command += ["--cf=use_bayes 0", "--cf=report_safe 0"]
    environment = os.environ | {"HOME": str(folder)}
    with (folder / "scored").open("wb") as output:
        subprocess.run(command, cwd=folder, env=environment, stdout=output, check=True)
    box = mailbox.mbox(folder / "scored")
    return [message_from_bytes(box.get_bytes(key), policy=policy.default) for key in box.iterkeys()]


def has_chart(mail):
    return any(part.get_content_type() == "image/png" for part in mail.walk())


def too_high(mails):
    verdicts = [f"{mail['X-Spam-Status']}: {mail['Subject']}" for mail in mails]
    print(*verdicts, sep="\n")  # noqa: T201 (`pytest -s` shows the scores)
    return [verdict for verdict in verdicts if float(re.search(r"score=(\S+)", verdict)[1]) >= 1]


@pytest.mark.slow
@pytest.mark.parametrize("link", ["", SITE_URL], ids=["unlinked", "linked"])
@pytest.mark.parametrize("language", ["en", "de"])
def test_every_kind_of_mail_scores_under_one(monitor, tmp_path, language, link):
    need(shutil.which("spamassassin"), "spamassassin")
    contents = mails_of_every_kind(monitor, f'language = "{language}"\n{link}\n')
    mails = scored(contents, tmp_path)
    assert len(mails) == len(contents)
    assert {mail["X-Reset-Monitor"] for mail in mails} == {"alert", "digest", "notice", "test"}
    assert any(mail["X-Reset-Monitor"] == "alert" and has_chart(mail) for mail in mails)
    assert too_high(mails) == []


@pytest.mark.slow
def test_however_few_its_words_a_mail_with_a_chart_scores_under_one(monitor, tmp_path):
    need(shutil.which("spamassassin"), "spamassassin")
    (monitor.folder / "digest.txt.j2").write_text("News\n\nNone.\n{% include 'footer.txt.j2' %}")
    (monitor.folder / "digest.html.j2").write_text(
        '{% extends "layout.html.j2" %}{% import "parts.html.j2" as parts %}{% block content %}'
        '{{ parts.title("News") }}<p>None.</p>{{ parts.chart(chart) }}{% endblock %}'
    )
    with MailServer(monitor.folder).running() as server:
        monitor.configure(ONE_WATCH, NO_SITE + 'templates = "."', server.section(to=[READER]))
        monitor("ingest", write_days(monitor.archive, "2026-01-05", "2026-01-25"))
        monitor("digest", "--send")
    (mail,) = scored([content for _, content in server.accepted], tmp_path)
    assert has_chart(mail)
    assert too_high([mail]) == []
