"""One installation in a temporary folder, used through its command line."""

import json
import shutil
import sqlite3
import sys
from contextlib import closing
from email import message_from_bytes, policy
from pathlib import Path

from click.testing import CliRunner

from monitor._cli import cli

ONE_WATCH = '[[watch]]\nname = "e5"\n'
# Drawing the site takes seconds, so tests that do not look at it leave it out.
NO_SITE = "[reports]\nsite = false\n"
FROM_FOLDER = '[source]\nurl = "archive"\nstart = {start}\n'


class Monitor:
    def __init__(self, folder: Path):
        folder.mkdir(parents=True, exist_ok=True)
        self.folder = folder
        self.state, self.config = folder / "state", folder / "config.toml"
        self.archive, self.site = folder / "archive", folder / "state" / "site"
        self.configure()

    def configure(self, *sections: str) -> None:
        self.config.write_text("\n".join(sections), encoding="utf-8")

    def copy_of(self, other: "Monitor") -> "Monitor":
        shutil.copytree(other.folder, self.folder, dirs_exist_ok=True)
        return self

    def __call__(self, *arguments, code: int | None = 0):
        """Runs in this process. The result has `stdout`, `stderr` and `exit_code`."""
        result = CliRunner().invoke(cli, self._arguments(arguments), catch_exceptions=False)
        assert "Traceback" not in result.output, result.output
        assert code in (None, result.exit_code), result.output
        return result

    def json(self, *arguments, code: int | None = 0):
        return json.loads(self(*arguments, "--json", code=code).stdout)

    def command(self, *arguments) -> list[str]:
        """For a process of its own."""
        return [sys.executable, "-m", "monitor", *self._arguments(arguments)]

    def query(self, sql: str, *values) -> list[tuple]:
        with closing(sqlite3.connect(self.state / "monitor.db")) as db, db:
            return db.execute(sql, values).fetchall()

    def results(self) -> dict:
        """All that must depend on the set of files alone."""
        queries = {
            "prices": "SELECT * FROM hourly_prices ORDER BY 1, 2, 3, 4",
            "quality": "SELECT * FROM daily_quality ORDER BY 1, 2",
            "rises": "SELECT day, stations, fuel, total, by_minute FROM rises "
            "JOIN scopes ON id = scope ORDER BY 1, 2, 3",
            "windows": "SELECT * FROM windows ORDER BY 1, 2",
            "announcements": "SELECT day, watch, kind, from_hour, to_hour, facts FROM events "
            "WHERE kind IN ('shift', 'rule') AND validity = 'current' ORDER BY 1, 2",
        }
        return {name: self.query(sql) for name, sql in queries.items()}

    def mails(self, kind: str = "*") -> list:
        """The .eml files, oldest first."""
        paths = (self.state / "mail").glob(f"*-{kind}-*.eml")
        paths = sorted(paths, key=lambda path: int(path.stem.rpartition("-")[2]))
        return [message_from_bytes(path.read_bytes(), policy=policy.default) for path in paths]

    def _arguments(self, arguments) -> list[str]:
        return ["--config", str(self.config), "--state", str(self.state), *map(str, arguments)]


def text_of(mail, part: str = "plain") -> str:
    """Without the line breaks that wrapping adds."""
    return " ".join(mail.get_body((part,)).get_content().split())


def site_files(site: Path) -> dict[str, bytes]:
    paths = (path for path in site.rglob("*") if path.is_file() and path.name != ".manifest.json")
    return {str(path.relative_to(site)): path.read_bytes() for path in paths}
