"""The manual names all that users can rely on, and its links and examples work."""

import re
from pathlib import Path

import pytest
from click import Option
from market import noon_rule, write_days

from monitor._cli import cli
from monitor._config.load import load_config

ROOT = Path(__file__).parents[2]
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]
COMMANDS = (ROOT / "docs/commands.md").read_text(encoding="utf-8")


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
    parameters = cli.commands[name].params
    options = {each.opts[0] for each in parameters if isinstance(each, Option) and not each.hidden}
    assert set(re.findall(r"--[\w-]+", row.split("|")[-2])) == options


def test_every_json_field_is_explained(monitor):
    monitor("ingest", write_days(monitor.archive, "2026-04-05", "2026-04-24", noon_rule))
    for command in (["result"], ["history"], ["status"], ["profile", "2026-04-24"]):
        fields = keys_in(monitor.json(*command, code=None))
        assert {key for key in fields if f"`{key}`" not in COMMANDS and not key.isdigit()} == set()


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere_and_configuration_examples_load(page, tmp_path):
    text = page.read_text(encoding="utf-8")
    for name, anchor in re.findall(r"\]\(([^)#]*)#?([^)]*)\)", text):
        target = page.parent / name if name else page
        assert target.exists()
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text(encoding="utf-8"), re.MULTILINE)
            assert anchor in map(anchor_of, headings)
    for example in re.findall(r"```toml\n(.*?)```", text, re.DOTALL):
        (tmp_path / "example.toml").write_text(example, encoding="utf-8")
        load_config(tmp_path / "example.toml")
