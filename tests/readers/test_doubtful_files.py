"""Files and texts that look odd: each is read right, warned of, or refused with a remedy."""

import pytest
from rig import Monitor

from monitor._common.text_files import printable

ORDINARY = {
    "joined emoji": "Tanke 👨\u200d🔧",
    "flag": "Alba \U0001f3f4\U000e0067\U000e0062\U000e0073\U000e0063\U000e0074\U000e007f",
    "emoji newer than Python": "Tanke \U0001faea",
    "Persian": "پمپ\u200cبنزین",
    "Sinhala": "ශ්\u200dරී",
    "Japanese": "給油所",
}
CONTROLS = ["\x1b", "\x00", "\x9b", "\u202e", "\u2066", "\u200f", "\u061c", "\uffff"]


def configure_texts(monitor, text):
    text = "".join(f"\\U{ord(char):08x}" for char in text)
    monitor.configure(
        f'[[watch]]\nname = "e5"\ntitle = "{text}"',
        f'[[period]]\nlabel = "{text}"\nfrom = 2026-02-02\nto = 2026-02-03',
    )


def log_of(monitor, *names):
    path = monitor.folder / "log.csv"
    rows = [f"2026-02-02 06:{7 * at:02},{name},1.799\n" for at, name in enumerate(names)]
    path.write_text("".join(["time,name,e5\n", *rows]), encoding="utf-8")
    return path


@pytest.mark.parametrize("script", ORDINARY)
def test_ordinary_text_in_any_script_is_a_title_a_label_and_a_station(monitor, script):
    text = ORDINARY[script]
    configure_texts(monitor, text)
    monitor("ingest", log_of(monitor, text, "Aral"))
    assert monitor.json("profile", "2026-02-02")["stations"][12] == 2
    assert printable(text) == text


@pytest.mark.parametrize("control", CONTROLS, ids=ascii)
def test_control_and_direction_changing_characters_are_refused(monitor, control):
    text = f"Tan{control}ke"
    assert control not in monitor("ingest", log_of(monitor, text, "Aral"), code=1).output
    configure_texts(monitor, text)
    assert "must be one line of text" in monitor("status", code=2).stderr
    assert control not in printable(text)


def test_a_soft_hyphen_makes_no_second_station(monitor):
    monitor("ingest", log_of(monitor, "Tank\u00adstelle", "Tankstelle"))
    assert monitor.json("profile", "2026-02-02")["stations"][12] == 1


def test_ingest_and_result_name_the_hours_that_a_log_never_polled(shared, tmp_path):
    for side, is_warned in (("input", True), ("clean", False)):
        monitor = Monitor(tmp_path / side)
        told = monitor("ingest", shared / "doubtful/polls-only-by-day" / side).stderr
        found = monitor.json("result", "--from", "2026-02-03", "--to", "2026-02-05")
        for text in (told, " ".join(found["warnings"])):
            assert ("22:00 to 06:00" in text) == is_warned


def test_the_option_that_a_refusal_names_reads_the_log_of_the_cheapest_station(shared, tmp_path):
    folder = shared / "doubtful/id-of-cheapest-station"
    doubtful, clean = Monitor(tmp_path / "input"), Monitor(tmp_path / "clean")
    assert "--column station=" in doubtful("ingest", folder / "input", code=1).stderr
    doubtful("ingest", folder / "input", "--column", "station=")
    clean("ingest", folder / "clean")
    found, wanted = (each.json("profile", "2026-02-04")["prices"] for each in (doubtful, clean))
    assert found == wanted
