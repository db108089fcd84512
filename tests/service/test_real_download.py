"""The main job on real prices: one station across the start of the rule, download to mail."""

from datetime import date

import pytest
from mail_server import READERS, MailServer
from portal_server import Portal
from rig import ONE_WATCH, Monitor, text_of

MONDAY = "2026-04-27T08:00"


def serving(folder):
    """Answers with the real day files, and with 404 for any other."""

    def answer(request, _):
        path = folder / request.path.removeprefix("/")
        return request.serve(path.read_bytes()) if path.is_file() else request.answer(404)

    return answer


@pytest.mark.slow
def test_a_new_installation_goes_from_download_to_site_and_mail(monitor, shared, tmp_path):
    prices = shared / "salzuflen"
    with Portal(tmp_path).running() as portal, MailServer(tmp_path).running() as server:
        portal.faults["*"] = serving(prices)
        monitor.configure(portal.section(None), ONE_WATCH, server.section())
        monitor("run", "--now", MONDAY)

    result = monitor.json("result")
    assert (result["regime"], result["to"]) == ("rule", "2026-04-26")
    assert (result["baseline"]["source"], result["baseline"]["optimal_hour"]) == ("measured", 11)

    from_files = Monitor(tmp_path / "from-files")
    from_files("ingest", prices)
    expected = from_files.json("result", "--to", "2026-04-26")
    for field in ("prices", "saving_ct", "pattern", "near_best_hours", "baseline"):
        assert result[field] == expected[field]

    kept = {date.fromisoformat(path.stem) for path in monitor.state.glob("rows/*/*.parquet")}
    assert kept >= {date(2026, 2, 2), date(2026, 4, 26)}
    assert [recipient for recipient, _ in server.accepted].count(READERS[1]) == 1
    (digest,) = server.inbox(kind="digest")
    assert "11:00" in text_of(digest)
    assert "11:00" in (monitor.site / "index.html").read_text(encoding="utf-8")
