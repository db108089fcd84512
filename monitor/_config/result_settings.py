"""The part of the configuration that results depend on, as JSON for the database.

Notebooks get only a state folder, and learn the watches from this. The JSON uses the keys of the
configuration file, which every later release keeps.
"""

import json
from collections.abc import Sequence
from pathlib import Path

from monitor._config.schema import Config
from monitor._config.watches import Watch, resolve_watches

# No other section may be added lightly: some hold secrets.
_SECTIONS = {"analysis", "shifts", "watch", "rule"}


def settings_as_json(config: Config, watches: Sequence[Watch]) -> str:
    """The sections that shape results, with the weights that `watches` got from files."""
    sections = config.model_dump(mode="json", by_alias=True, include=_SECTIONS, exclude_unset=True)
    weights_by_file = {
        str(entry.weights): watch.settings.weights
        for entry, watch in zip(config.watch, watches, strict=True)
        if isinstance(entry.weights, Path)
    }
    return json.dumps({"sections": sections, "weights_by_file": weights_by_file}, sort_keys=True)


def watches_from_json(text: str) -> list[Watch]:
    """The watches that `settings_as_json` was given. It reads no file."""
    stored = json.loads(text)
    config = Config.model_validate(stored["sections"])
    return resolve_watches(config, lambda path: tuple(stored["weights_by_file"][str(path)]))
