"""The manual names all that users can rely on, and its links and examples work."""

import re
from datetime import date
from pathlib import Path

import pytest
from click import Option
from released.simulated_inputs import write_archive, write_tables
from rig import ONE_WATCH, Monitor

from monitor._cli import cli
from monitor._config.load import load_config

ROOT = Path(__file__).parents[2]
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]
COMMANDS = (ROOT / "docs/commands.md").read_text(encoding="utf-8")
ARGUMENTS = {
    "compare": ["--by", "brand"],
    "profile": ["2026-04-24"],
    "solve": ["prices.csv"],
    "weights": ["counts.csv"],
}
# These commands' sections refer to that of another.
BUILDS_ON = {"result": "solve", "compare": "solve"}


def options_of(name):
    parameters = cli.commands[name].params
    return {each.opts[0] for each in parameters if isinstance(each, Option) and not each.hidden}


def anchor_of(heading):
    """As GitHub makes it."""
    return re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-")


def keys_in(value):
    if isinstance(value, list):
        return {key for each in value for key in keys_in(each)}
    if not isinstance(value, dict):
        return set()
    return {*value, *keys_in([each for key, each in value.items() if key != "settings"])}


@pytest.mark.parametrize("name", cli.list_commands(None))
def test_every_command_is_listed_with_its_options(name):
    (row,) = re.findall(rf"^\| `{name}[` ].*\|.*\|.*\|$", COMMANDS, re.MULTILINE)
    assert set(re.findall(r"--[\w-]+", row.split("|")[-2])) == options_of(name)


@pytest.fixture(scope="module")
def stocked(tmp_path_factory):
    monitor = Monitor(tmp_path_factory.mktemp("fields"))
    monitor.configure(ONE_WATCH)
    write_tables(monitor.folder)
    write_archive(monitor.archive, date(2026, 4, 24), first=date(2026, 3, 8))
    monitor("ingest", monitor.archive)
    return monitor


def section_on(name):
    (section,) = re.findall(rf"^### `{name}`\n(.*?)(?=^#|\Z)", COMMANDS, re.MULTILINE | re.DOTALL)
    return section


@pytest.mark.parametrize("name", [name for name in cli.commands if "--json" in options_of(name)])
def test_every_json_field_is_explained_in_the_section_on_its_command(stocked, name, monkeypatch):
    monkeypatch.chdir(stocked.folder)
    fields = keys_in(stocked.json(name, *ARGUMENTS.get(name, []), code=None))
    explained = section_on(name) + section_on(BUILDS_ON.get(name, name))
    assert fields
    # `simulated` is explained once, for all commands.
    lacking = {key for key in fields if f"`{key}`" not in explained and not key.isdigit()}
    assert lacking - {"simulated"} == set()


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere_and_configuration_examples_load(page, tmp_path):
    text = page.read_text(encoding="utf-8")
    for name, anchor in re.findall(r"\]\((?!https:)([^)#]*)#?([^)]*)\)", text):
        target = page.parent / name if name else page
        assert target.exists()
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text(encoding="utf-8"), re.MULTILINE)
            assert anchor in map(anchor_of, headings)
    for example in re.findall(r"```toml\n(.*?)```", text, re.DOTALL):
        (tmp_path / "example.toml").write_text(example, encoding="utf-8")
        load_config(tmp_path / "example.toml")
