"""Reading the configuration file, with errors that name the key and the remedy."""

import difflib
import re
import tomllib
from pathlib import Path
from typing import TYPE_CHECKING, TypeVar, get_args

from pydantic import ValidationError

from monitor._common.errors import ConfigError, InputError
from monitor._common.text_files import read_text
from monitor._config.fields import Section
from monitor._config.schema import Config

if TYPE_CHECKING:
    from pydantic_core import ErrorDetails

_SECRET_KEYS = ("password", "key", "api_key", "apikey", "token", "secret")
_S = TypeVar("_S", bound=Section)


def load_config(path: Path | None) -> Config:
    """Read a configuration file, or give the defaults without one. Raises ConfigError."""
    if path is None:
        return Config()
    try:
        text = _read(path)
        settings = tomllib.loads(text)
    except InputError as error:
        raise ConfigError(f"{error}. `reset-monitor init` writes a configuration file.") from None
    except tomllib.TOMLDecodeError as error:
        raise ConfigError(f"{path}: is not valid TOML: {error}.{_toml_hint(text, error)}") from None
    except (RecursionError, ValueError):
        raise ConfigError(f"{path}: is not valid TOML: a value is too long or too deep.") from None
    try:
        return Config.model_validate(settings, context={"folder": path.absolute().parent})
    except ValidationError as error:
        # An unknown key first: it is often why a required one is missing.
        faults = sorted(error.errors(), key=lambda fault: fault["type"] != "extra_forbidden")
        raise ConfigError(f"{path}: {_explain(faults[0])}") from None


def load_section(path: Path, name: str, kind: type[_S]) -> _S | None:
    """Read one section of a file that may be broken elsewhere. None if it is missing or broken."""
    heading = rf"^[ \t]*\[[ \t]*{name}[ \t]*\]"
    # Any line that starts with a bracket ends the section, even a heading with a mistake in it.
    up_to_next_heading = rf"{heading}.*?(?=^[ \t]*\[|\Z)"
    try:
        text = _read(path)
        section = re.search(up_to_next_heading, text, re.MULTILINE | re.DOTALL)
        settings = tomllib.loads(section[0] if section else text)[name]
        return kind.model_validate(settings, context={"folder": path.absolute().parent})
    except (InputError, KeyError, RecursionError, ValueError):
        return None


def _read(path: Path) -> str:
    """The file's text, without the line endings and the end mark that Windows tools leave."""
    return re.sub(r"\r+\n?", "\n", read_text(path)).rstrip("\x1a")


def _toml_hint(text: str, error: tomllib.TOMLDecodeError) -> str:
    """Guess the mistake in a line, without quoting the line, which might hold a secret."""
    number = re.search(r"at line (\d+), column \d+\)$", str(error))
    line = text.split("\n")[int(number[1]) - 1] if number else ""
    key = re.match(r"\s*([a-z_]+)\s*=", line)
    hint = f" The key is {key[1]}." if key else ""
    if "\xa0" in line:
        return f"{hint} Replace the line's no-break spaces with plain ones."
    if re.search("[“”„’]", line):
        return f'{hint} Use straight quotes (").'
    if "\\" in line:
        return f"{hint} Write paths with forward slashes, or in 'single quotes'."
    if re.search(r"=\s*\d+,\d", line):
        return f"{hint} Write numbers with a decimal point."
    return hint


def _explain(fault: "ErrorDetails") -> str:
    location = fault["loc"]
    key = "".join(f"[{part + 1}]" if isinstance(part, int) else f".{part}" for part in location)[1:]
    if fault["type"] == "extra_forbidden":
        names = [part for part in location if isinstance(part, str)]
        return f"unknown key {key}. {_suggestion(names[:-1], names[-1])}"
    if fault["type"] == "missing":
        return f"{key} is missing."
    if fault["type"] == "list_type" and len(location) == 1:
        return f"{key}: write each as [[{key}]], in double brackets."
    if fault["type"] == "model_type":
        heading = f"[{location[0]}]" if len(location) == 1 else f"[[{location[0]}]]"
        return f"{key}: must be a section, such as {heading}."
    cause = fault["msg"].removeprefix("Value error, ").replace("Input should", "must")
    if fault["type"] in ("int_type", "float_type", "bool_type") and isinstance(fault["input"], str):
        cause += ", without quotes"
    return f"{key}: {cause.replace('a valid string', 'text in quotes')}."


def _suggestion(section: list[str], unknown: str) -> str:
    keys = _keys_by_section()
    siblings = keys[section[0] if section else ""]
    if unknown.lower() in _SECRET_KEYS and "password_file" in siblings:
        return "Put the secret in a file, and name that file in password_file."
    if unknown.lower() in ("url", "urls") and "urls_file" in siblings:
        return "Put the addresses in a file, and name that file in urls_file."
    homes = [name for name, names in keys.items() if unknown in names]
    if homes == [""]:
        return "It belongs at the top of the file, before the first section."
    close = difflib.get_close_matches(unknown.lower(), siblings, n=1, cutoff=0.8 if homes else 0.6)
    if close:
        return f"Did you mean {close[0]}?"
    if homes:
        return f"It belongs under {' or '.join(f'[{home}]' for home in homes)}."
    return f"The keys here are {', '.join(siblings)}."


def _keys_by_section() -> dict[str, list[str]]:
    keys = {"": list(Config.model_fields)}
    for name, field in Config.model_fields.items():
        for section in (field.annotation, *get_args(field.annotation)):
            if isinstance(section, type) and issubclass(section, Section):
                keys[name] = [each.alias or key for key, each in section.model_fields.items()]
    return keys
