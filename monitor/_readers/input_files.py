"""From the paths that a user names to the tables in them."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from pathlib import Path

from monitor._readers.streams import files_below

_SUFFIXES = (".csv", ".tsv", ".csv.gz", ".tsv.gz")


@dataclass(frozen=True)
class InputFile:
    """One table. `path` can be opened again and again, and `name` is what its user calls it."""

    path: Path
    name: Path

    @classmethod
    def at(cls, path: Path) -> "InputFile":
        """A file that lies on disk under its own name."""
        return cls(path, path)


@dataclass
class Found:
    """The tables below some paths. `passed_over` and `problems` hold one sentence for each file."""

    files: list[InputFile] = field(default_factory=list)
    passed_over: list[str] = field(default_factory=list)
    problems: list[str] = field(default_factory=list)


def find_files(paths: Sequence[Path], scratch: Path, on_progress: Callable[[], None]) -> Found:
    """List the tables in files and folders, in the order given and by name within a folder."""
    found = Found()
    for path in paths:
        on_progress()
        below = files_below(path, _SUFFIXES)
        if not below:
            found.problems.append(f"{path}: holds no .csv or .csv.gz file")
        found.files += map(InputFile.at, below)
    return found
