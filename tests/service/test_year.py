"""A year of cycles with an injected clock. benchmarks/year.py measures its memory."""

from collections import Counter
from datetime import UTC, datetime, timedelta

import pytest
from market import noon_rule, paper, switching, write_days
from naive import BERLIN
from rig import FROM_FOLDER, NO_SITE, ONE_WATCH


@pytest.mark.slow
def test_every_week_has_its_one_digest_and_only_the_rule_gives_an_alert(monitor):
    write_days(
        monitor.archive, "2025-12-08", "2027-01-04", switching(paper, "2026-04-01", noon_rule)
    )
    # Without charts a digest takes a tenth of the time.
    (monitor.folder / "digest.html.j2").write_text("<p>{{ data_through }}</p>")
    reports = NO_SITE + 'templates = "."\n'
    monitor.configure(FROM_FOLDER.format(start="2025-12-08"), ONE_WATCH, reports)
    now = datetime(2026, 1, 5, 6, tzinfo=UTC)
    while now < datetime(2027, 1, 4, tzinfo=UTC):
        monitor("run", "--now", now.isoformat())
        now += timedelta(hours=37)  # Meets every hour of the day.
    sent = [mail["Date"].datetime.astimezone(BERLIN) for mail in monitor.mails("digest")]
    assert Counter(moment.isocalendar().week for moment in sent) == Counter(range(2, 54))
    assert [event["kind"] for event in monitor.json("events")] == ["rule"]
    assert len(monitor.mails("alert")) == 1
