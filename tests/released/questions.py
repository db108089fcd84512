"""What users of a release can rely on, as questions to whichever `monitor` is importable."""

import csv
import dataclasses
import inspect
import io
import json
import re
import shlex
import shutil
import sqlite3
from contextlib import chdir, closing, contextmanager
from datetime import date, timedelta
from email import message_from_bytes, policy
from pathlib import Path

import click
import pyarrow.parquet as pq
from click.testing import CliRunner
from mail_server import READERS, MailServer
from simulated_inputs import LAST_DAY, free_price, write_archive, write_tables
from webhook_server import Webhook

import monitor
from monitor._cli import cli

PROBE = (Path(__file__).parent / "probe.txt.j2").read_text()
MOST_ROWS = 100
HAS_1_1 = monitor.__version__ != "1.0.0"
HAS_1_3 = hasattr(monitor, "read_result")
# With this key, later releases decide on shifts as the first did.
FIRST_SHIFT_RULE = "accumulated_loss_ct = 0\n" if HAS_1_1 else ""
NOTIFY = '[notify]\nurls_file = "chat.key"\n' if HAS_1_1 else ""

USUAL_CONFIG = f"""
[source]
url = "archive"
start = 2026-01-24

[reports]
site = false
site_url = "https://example.org/reset-hour"
templates = "templates"

[[watch]]
name = "e5"

[[watch]]
name = "Köln Nord"
fuel = "diesel"
post_codes = ["50", "51"]
brands = ["nord"]

[shifts]
{FIRST_SHIFT_RULE}
{NOTIFY}
"""

# Every key of 1.0.0 but analysis.cost, which excludes analysis.margin. Nothing here connects.
EVERY_KEY_CONFIG = f"""
[source]
url = "archive"
user = "name"
password_file = "portal.key"
start = 2026-02-01
keep_raw_days = 10
pause_seconds = 0.1
deadline_seconds = 100
max_megabytes = 10

[analysis]
window_days = 14
margin = 0.2
min_price = 1.7
max_price = 2.19
tolerance_minutes = 10
baseline_from = 2026-03-02
baseline_to = 2026-03-13

[[watch]]
name = "own"
fuel = "e10"
days = "all"
post_codes = "5"
brands = "SÜD"
weights = "weights.csv"

[[watch]]
name = "weekends"
days = "weekends"
weights = "equal"

[[rule]]
from = 2026-04-01
to = 2026-04-20
hour = 11

[mail]
host = "127.0.0.1"
security = "tls"
port = 2465
ca_file = "ca.pem"
user = "name"
password_file = "smtp.key"
from = "Monitor <monitor@example.org>"
to = ["reader@example.org"]
digest = "fri 16:30"

[reports]
site = false
site_url = "https://example.org"
site_folder = "public"
mail_folder = "letters"
templates = "templates"

[daemon]
interval_minutes = 30
heartbeat_url = "http://127.0.0.1/ping"

[shifts]
probability = 0.05
least_loss_ct = 0.001
confirmations = 2
every_change = false
tax_changes = [2026-03-04]
{FIRST_SHIFT_RULE}
"""

FIXED_COST_CONFIG = f"""
rule = []

[analysis]
cost = 1.45
min_price = 1.7
max_price = 2.19

[shifts]
every_change = true
{FIRST_SHIFT_RULE}
"""

# The rule for shifts stays at its default here.
KEYS_OF_1_1_CONFIG = """
[[watch]]
name = "crowded"
title = "Among many rivals"
min_rivals = 10
max_rivals = 20

[[period]]
from = 2026-03-02
to = 2026-03-13
label = "Own period"

[reports]
language = "de"
"""


class Installation:
    """A folder with a configuration and a state, and the answers that were given in it."""

    def __init__(self, folder: Path):
        self.folder = folder
        self.answers = {}
        (folder / "templates").mkdir(parents=True, exist_ok=True)
        write_tables(folder)

    def configure(self, text: str) -> None:
        (self.folder / "reset-monitor.toml").write_text(text, encoding="utf-8")

    @contextmanager
    def chat(self):
        with Webhook().running() as webhook:
            (self.folder / "chat.key").write_text(webhook.address())
            yield webhook

    def use_templates(self, templates: dict[str, str]) -> None:
        for name, text in templates.items():
            (self.folder / "templates" / name).write_text(text, encoding="utf-8")

    def probe_templates(self, templates: dict[str, str]) -> None:
        """Uses the templates, with their variables as the first line of each text."""
        self.use_templates(templates)
        for name, text in templates.items():
            if re.fullmatch(r"(alert|digest|notice|test)\.(txt|chat)\.j2", name):
                self.use_templates({name: PROBE + text})

    def run(self, command: str):
        """Relies on the default places of the configuration and the state."""
        unset = {"RESET_MONITOR_CONFIG": None, "RESET_MONITOR_STATE": None}
        with chdir(self.folder):
            return CliRunner(env=unset).invoke(cli, shlex.split(command), catch_exceptions=False)

    def ask(self, *commands: str) -> None:
        """Notes each command's exit code, and its output if that is for programs."""
        for command in commands:
            done = self.run(command)
            answer = {"exit_code": done.exit_code}
            if "--json" in command and done.stdout:
                answer["json"] = json.loads(done.stdout)
            elif "--csv" in command and done.stdout:
                answer["csv"] = _csv_table(done.stdout)
            self.answers[command] = answer

    def newest_mail(self, kind: str):
        paths = sorted((self.folder / "state/mail").glob("*.eml"), key=lambda p: p.stat().st_mtime)
        mails = [message_from_bytes(path.read_bytes(), policy=policy.default) for path in paths]
        return [mail for mail in mails if mail["X-Reset-Monitor"] == kind][-1]


def _variables(text):
    return json.loads(text.strip().splitlines()[0])


def _mail_variables(mail):
    return _variables(mail.get_body(("plain",)).get_content())


def _table(columns, rows):
    """Keeps a spread of the rows of a long table, so that the recording stays small."""
    step = len(rows) // MOST_ROWS + 1
    sample = [dict(zip(columns, row, strict=True)) for row in rows[::step]]
    return {"row_count": len(rows), "rows": sample}


def _csv_table(text):
    columns, *rows = csv.reader(io.StringIO(text))
    return _table(columns, [[_csv_value(cell) for cell in row] for row in rows])


def _csv_value(cell):
    try:
        return float(cell)
    except ValueError:
        return cell or None


def command_line() -> dict:
    """Every command with its arguments and flags."""
    commands = {name: cli.get_command(None, name) for name in cli.list_commands(None)}
    commands["reset-monitor"] = cli
    return {name: _parameters(command) for name, command in commands.items()}


def _parameters(command):
    found = {"needed": [], "flags": {}}
    for parameter in command.params:
        is_option = isinstance(parameter, click.Option)
        if parameter.required:
            found["needed"].append(parameter.opts[0] if is_option else "ARGUMENT")
        for flag in parameter.opts if is_option else []:
            found["flags"][flag] = {
                "takes_value": not parameter.is_flag,
                "repeats": parameter.multiple,
                "choices": dict.fromkeys(getattr(parameter.type, "choices", []), True),
                "variable": parameter.envvar,
            }
    return found


def python_api() -> dict:
    """The public names, and all that a solution holds."""
    prices = [free_price(hour) for hour in range(24)]
    paper = monitor.solve(monitor.PAPER_PRICES, cost=1.50)
    return {
        "names": {name: type(getattr(monitor, name)).__name__ for name in monitor.__all__},
        "solve": {
            name: [parameter.kind.name, str(parameter.default)]
            for name, parameter in inspect.signature(monitor.solve).parameters.items()
        },
        "model_error_is_value_error": issubclass(monitor.ModelError, ValueError),
        "paper_table": [list(monitor.PAPER_PRICES), list(monitor.PAPER_WEIGHTS)],
        "paper": _attributes(paper),
        "noon": [_attributes(paper.candidate(12)), paper.rank(12)],
        "own_weights": _attributes(monitor.solve(prices, range(24), margin=0.04)),
        "constant": _attributes(monitor.solve([1.8] * 24)),
    }


def _attributes(value):
    if isinstance(value, tuple | list):
        return [_attributes(each) for each in value]
    if not dataclasses.is_dataclass(value):
        return value
    public = {name: getattr(value, name) for name in dir(value) if not name.startswith("_")}
    return {name: _attributes(each) for name, each in public.items() if not callable(each)}


def files_alone(installation: Installation) -> dict:
    """The commands that need no stored prices, and the exit codes of bad usage."""
    installation.ask(
        "solve prices.csv --json",
        "solve prices.csv --cost 1.5 --json",
        "solve prices.csv",
        "solve prices.csv --cost 3",
        "solve missing.csv",
        "weights counts.csv --json",
        "weights counts.csv --month 2025-02 --road A --road B --days weekends --json",
        "weights counts.csv --output counted.csv",
        "status --json --now 2026-02-01T08:00",
        "result",
        "history --json --csv",
        "--config missing.toml status",
        "--version",
        "init",
    )
    if HAS_1_1:
        installation.ask("solve prices.csv --fuel e5 --json", "compare", "forget --from 2026-02-01")
    counted = (installation.folder / "counted.csv").read_text()
    return installation.answers | {"counted.csv": _csv_table(counted)}


def every_key(installation: Installation) -> dict:
    """The results under configurations that leave no key at its default."""
    write_archive(installation.folder / "archive", LAST_DAY, first=date(2026, 2, 9))
    installation.configure(EVERY_KEY_CONFIG)
    installation.ask(
        "ingest archive",
        "result --json",
        "result --to 2026-04-17 --json",
        "history --all --json",
        "history --watch weekends --csv",
        "events --json",
    )
    installation.configure(FIXED_COST_CONFIG)
    installation.ask("result --watch diesel --json", "history --watch e10 --json")
    if HAS_1_1:
        shutil.rmtree(installation.folder / "state")
        installation.configure(KEYS_OF_1_1_CONFIG)
        installation.ask(
            "ingest --replace --timezone UTC archive",
            "result --to 2026-03-13 --json",
            "forget --from 2026-04-10 --to 2026-04-12 --yes",
            "history --watch crowded --json",
        )
    return installation.answers


def notices(installation: Installation, templates: dict[str, str]) -> dict:
    """The test message, and the notice of a refused address."""
    if not HAS_1_1:
        return {}
    installation.probe_templates(templates)
    (installation.folder / "archive").mkdir()
    operator = "admin@example.org"
    with MailServer(installation.folder).running() as server, installation.chat() as chat:
        installation.configure(USUAL_CONFIG + server.section(operators=[operator]))
        installation.ask("check --send-test")
        server.refused = {READERS[0]}
        installation.ask(*(f"digest --send --now 2026-03-0{day}T08:00" for day in (2, 6)))
    test, notice = map(_mail_variables, server.inbox(operator))
    in_chat = [_variables(message["message"]) for message in chat.accepted]
    return installation.answers | {"test": [test, in_chat[0]], "notice": [notice, in_chat[-1]]}


def three_months(installation: Installation, templates: dict[str, str]) -> dict:
    """Cycles across a shift and the start of the rule, and all that can then be read.

    The state before the last cycle stays behind, in the folder `earlier`.
    """
    installation.probe_templates(templates)
    installation.configure(USUAL_CONFIG)
    answers, archive = installation.answers, installation.folder / "archive"

    state = installation.folder / "state"

    with installation.chat() as chat:
        write_archive(archive, date(2026, 2, 22))
        installation.ask(
            "check", "backfill --from 2026-01-24 --to 2026-02-10", "run --now 2026-02-23T08:00"
        )
        for monday in (date(2026, 3, 23), date(2026, 4, 27)):
            shutil.copytree(state, installation.folder / "earlier", dirs_exist_ok=True)
            write_archive(archive, monday - timedelta(days=1))
            installation.ask(f"run --now {monday}T08:00", f"status --json --now {monday}T09:00")
            for kind in ("alert", "digest"):
                answers[f"{kind} on {monday}"] = _mail_variables(installation.newest_mail(kind))
            for kind, message in zip(("alert", "digest"), chat.accepted[-2:], strict=HAS_1_1):
                answers[f"{kind} in chat on {monday}"] = _variables(message["message"])

    installation.ask(
        "backfill --from 2026-02-10 --to 2026-02-11 --again",
        "profile 2026-01-24 --json",
        "profile 2026-03-29 --fuel e10 --json",
        "profile 2026-04-24 --watch 'Köln Nord' --json",
        "profile 2026-04-25 --json",
        "result --json",
        "result --watch 'Köln Nord' --json",
        "result --to 2026-04-10 --json",
        "result --from 2026-02-02 --to 2026-02-20 --cost 1.50 --json",
        "result --watch unknown",
        "history --json",
        "history --watch 'Köln Nord' --all --csv",
        "events --json",
        "--verbose result",
        "history",
        "events",
        "profile 2026-02-20",
        "digest --output digest.eml --now 2026-04-27T09:00",
        "site --now 2026-04-27T09:00",
    )
    if HAS_1_1:
        installation.ask(
            "compare --by rivals --json",
            "compare --by brand --from 2026-02-02 --to 2026-02-20 --json",
            "compare --by region --watch 'Köln Nord' --json",
            "compare --by region --csv",
            "result --tables",
        )
        answers |= _frames(state) | _row_files(state)
    if HAS_1_3:
        installation.ask("result --fuel e10 --days all --weights equal --json")
        answers["read_result"] = _period(state)
    return answers | _views(state) | _site(state)


def _period(state):
    found = monitor.read_result(
        state, "e5", start="2026-02-02", end=date(2026, 2, 20), fuel="e10", weights=range(24)
    )
    names = ("start", "end", "days_used", "mean_stations", "regime", "note", "warnings")
    fields = json.loads(json.dumps({name: getattr(found, name) for name in names}, default=str))
    frame = found.solution.to_frame().reset_index()
    return fields | {"hours": _table(frame.columns, frame.to_numpy().tolist())}


def _frames(state):
    frames = {
        "read_history": monitor.read_history(state),
        "read_history of a watch": monitor.read_history(state=str(state), watch="Köln Nord"),
        "read_hourly_prices": monitor.read_hourly_prices(state),
        "read_events": monitor.read_events(state),
    }
    answers = {}
    for name, frame in frames.items():
        rows = json.loads(frame.to_json(orient="values", date_format="iso", double_precision=15))
        answers[name] = _table(frame.columns, rows) | {"types": dict(frame.dtypes.map(str))}
    return answers


def _row_files(state):
    day = pq.read_table(state / "rows/2026/2026-03-29.parquet")
    rows = [[str(cell) for cell in row.values()] for row in day.to_pylist()]
    return {
        "row files": [str(path.relative_to(state)) for path in sorted(state.glob("rows/*/*"))],
        "row types": {field.name: str(field.type) for field in day.schema},
        "rows": _table(day.column_names, rows),
    }


def _views(state):
    orders = {
        "hourly_prices": "day, scope, fuel, hour",
        "daily_quality": "day, scope",
        "results": "watch, day",
    }
    tables = {}
    with closing(sqlite3.connect(state / "monitor.db")) as db:
        for view, order in orders.items():
            cursor = db.execute(f"SELECT * FROM {view} ORDER BY {order}")
            columns = [column[0] for column in cursor.description]
            tables[f"view {view}"] = _table(columns, cursor.fetchall())
    return tables


def _site(state):
    site = state / "site"
    addresses = [str(path.relative_to(site)) for path in sorted(site.rglob("*")) if path.is_file()]
    # A chart is named after its content, and the manifest is not served.
    addresses = [each for each in addresses if not each.startswith(("charts/", "."))]
    answers = {"page addresses": dict.fromkeys(addresses, True)}
    for address in addresses:
        if address.endswith(".json"):
            answers[address] = json.loads((site / address).read_text(encoding="utf-8"))
        elif address.endswith(".csv"):
            answers[address] = _csv_table((site / address).read_text(encoding="utf-8"))
    return answers
