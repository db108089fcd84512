import random
import re
from contextlib import suppress
from datetime import date

import pytest

from monitor._common.errors import ConfigError
from monitor._config.load import load_config
from monitor._config.secrets import read_password

SAMPLE = """\
# Für Köln
[source]
user = "name"
password_file = "portal.key"
start = 2026-02-01

[analysis]
cost = 1.50

[[watch]]
name = "Köln"
post_codes = ["50", "01"]
weights = 'tables/weights.csv'

[[rule]]
from = 2026-04-01
hour = 11

[mail]
host = "smtp.example.org"
from = "Monitor <monitor@example.org>"
to = ["reader@example.org"]
digest = "mon 07:00"
"""


@pytest.fixture
def load(tmp_path):
    def write_and_load(content):
        data = content.encode() if isinstance(content, str) else content
        (tmp_path / "config.toml").write_bytes(data)
        return load_config(tmp_path / "config.toml")

    return write_and_load


@pytest.mark.parametrize("ending", ["\n", "\r\n", "\r\r\n"])
@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1252"])
def test_a_file_saved_by_a_windows_editor_loads(load, tmp_path, encoding, ending):
    config = load(SAMPLE.replace("\n", ending).encode(encoding))
    assert (config.watch[0].name, config.watch[0].post_codes) == ("Köln", ["50", "01"])
    assert (config.analysis.cost, config.source.start) == (1.5, date(2026, 2, 1))
    assert config.watch[0].weights == tmp_path / "tables/weights.csv"


def test_no_file_and_an_empty_file_give_the_defaults(load):
    assert load("") == load_config(None)
    assert [watch.fuel for watch in load("").watch] == ["e5", "e10", "diesel"]


MISTAKES = [
    ("[analysis]\nwindow_day = 7", "unknown key analysis.window_day. Did you mean window_days?"),
    ("[Analysis]", "Did you mean analysis?"),
    ("[[watch]]\nnmae = 'a'", "unknown key watch[1].nmae. Did you mean name?"),
    ("[[rule]]\nform = 2026-04-01", "Did you mean from?"),
    ("[mail]\nhots = 'a'", "Did you mean host?"),
    ("window_days = 7", "It belongs under [analysis]."),
    ("[analysis]\nrule = []", "It belongs at the top of the file"),
    ("[daemon]\nxyz = 1", "The keys here are interval_minutes"),
    ("[[watch]]\nfuel = 'e5'", "watch[1].name is missing"),
    ("[watch]\nname = 'a'", "[[watch]], in double brackets"),
    ("watch = ['e5']", "must be a section, such as [[watch]]"),
    ("mail = 'a'", "must be a section, such as [mail]"),
    ("[[watch]]\nname = 'a'\nfuel = 'lpg'", "watch[1].fuel: must be 'diesel', 'e5' or 'e10'"),
    ("[[watch]]\nname = 'a'\npost_codes = [50]", "post_codes[1]: must be text in quotes"),
    ("[analysis]\nwindow_days = '7'", "window_days: must be a valid integer, without quotes"),
    ("[analysis]\ncost = 1,50", "The key is cost. Write numbers with a decimal point"),
    ("[source]\nuser = “a”", "Use straight quotes"),
    ("[source]\nuser =\xa0'a'", "no-break spaces"),
    ('[source]\nurl = "C:\\Users"', "forward slashes"),
    ("['line 99']\n['line 99']\n", "not valid TOML"),
    ("a = " + "[" * 5000, "not valid TOML"),
    ("a = " + "9" * 5000, "not valid TOML"),
    (("#" * 999 + "\n") * 1100, "the limit"),
]


@pytest.mark.parametrize(("text", "message"), MISTAKES, ids=[each[1] for each in MISTAKES])
def test_an_error_names_the_key_and_the_remedy(load, text, message):
    with pytest.raises(ConfigError, match=rf"config\.toml: .*{re.escape(message)}"):
        load(text)


def test_a_missing_file_points_to_init(tmp_path):
    with pytest.raises(ConfigError, match=r"cannot be read.*init"):
        load_config(tmp_path / "none.toml")


@pytest.mark.parametrize(
    "line", ["password = 'hunter2'", "password = hunter2", "url = 'https://a:hunter2@example.org'"]
)
def test_an_error_never_repeats_a_secret(load, line):
    with pytest.raises(ConfigError) as caught:
        load(f"[source]\n{line}\n")
    assert "hunter2" not in str(caught.value)


def test_random_damage_ends_in_a_configuration_or_a_clear_error(load):
    rng, results = random.Random(0), 0
    values = ["[]", "{}", "[[1]]", "{a=1}", "nan", "-1", "true", "''", "07:00:00", "'a@b@'", "'~/'"]
    for _ in range(500):
        lines = SAMPLE.split("\n")
        number = rng.randrange(len(lines))
        line, place = lines[number], rng.randint(0, len(lines[number]))
        lines[number] = rng.choice(
            [
                f"{line.split('=')[0].strip('[]')} = {rng.choice(values)}",
                line[:place] + rng.choice("\0\"'[].=@<(,:\\ü\n") + line[place + 1 :],
            ]
        )
        with suppress(ConfigError):
            results += bool(load("\n".join(lines)))
    assert 0 < results < 500


@pytest.fixture
def key(tmp_path, monkeypatch):
    monkeypatch.delenv("CREDENTIALS_DIRECTORY", raising=False)
    return tmp_path / "smtp.key"


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1252"])
def test_a_password_file_is_read_however_it_was_saved(key, encoding):
    key.write_bytes("grün 42\r\n".encode(encoding))
    assert read_password("mail", key, "smtp") == "grün 42"


def test_a_systemd_credential_wins_over_the_file(key, tmp_path, monkeypatch):
    key.write_text("from the file")
    (folder := tmp_path / "handed-over").mkdir()
    monkeypatch.setenv("CREDENTIALS_DIRECTORY", str(folder))
    assert read_password("mail", key, "smtp") == "from the file"
    (folder / "smtp.key").write_text("by file name")
    (folder / "smtp").write_text("by default name")
    assert read_password("mail", key, "smtp") == "by file name"
    assert read_password("mail", None, "smtp") == "by default name"


@pytest.mark.parametrize("content", ["", "user\nhunter2\n"])
def test_a_password_file_must_hold_one_line(key, content):
    key.write_text(content)
    with pytest.raises(ConfigError, match="on one line"):
        read_password("mail", key, "smtp")


def test_a_key_filled_in_after_the_start_needs_a_restart_and_says_so(key, tmp_path, monkeypatch):
    (folder := tmp_path / "handed-over").mkdir()
    monkeypatch.setenv("CREDENTIALS_DIRECTORY", str(folder))
    (folder / "smtp.key").write_text("\n")
    key.write_text("filled in since")
    with pytest.raises(ConfigError, match=r"service's copy of .*systemctl restart reset-monitor"):
        read_password("mail", key, "smtp.key")


def test_a_missing_password_names_the_key_but_not_its_value(key):
    for file in (None, key.with_name("hunter2")):
        with pytest.raises(ConfigError, match=r"mail\.password_file") as caught:
            read_password("mail", file, "smtp")
        assert "hunter2" not in str(caught.value)


@pytest.mark.parametrize("space", ["\N{NO-BREAK SPACE}", "\N{NARROW NO-BREAK SPACE}"])
def test_pasted_text_keeps_its_no_break_space_only_where_readers_see_it(tmp_path, space):
    text = f"Köln{space}Innen\N{SOFT HYPHEN}stadt{space}"
    (tmp_path / "pasted.toml").write_text(
        f'[[watch]]\nname = "{text}"\ntitle = "{text}"\nbrands = "{text}"\n'
        f'[[period]]\nfrom = 2026-02-01\nlabel = "{text}"\n',
        encoding="utf-8",
    )
    config = load_config(tmp_path / "pasted.toml")
    (watch,), (period,) = config.watch, config.period
    assert watch.title == period.label == f"Köln{space}Innenstadt"
    assert watch.name == watch.brands[0] == "Köln Innenstadt"
