"""One station's prices over nine years: `ingest`, the first site, and a cycle with a new day.

There are few rows and many days, so this measures the work done for each day and each window.
"""

import argparse
import gzip
import hashlib
import json
import shutil
from collections import defaultdict
from dataclasses import dataclass
from datetime import date, datetime, time, timedelta
from pathlib import Path
from zoneinfo import ZoneInfo

import numpy as np
from measuring import CHECKOUT, Installation, checked_out, measure, parse_options, report_versions

from monitor import PAPER_PRICES

FIRST_SIMULATED_DAY, SIMULATED_DAYS = date(2017, 6, 9), 3199
NEW_DAYS = 3
WATCH_COUNTS = (3, 30)
PARTS = ("ingest", "site", "3-watches", "30-watches")
FUELS = ("e5", "e10", "diesel")


@dataclass(frozen=True)
class Prices:
    """The `exports` to ingest, and the day files that the source publishes after them."""

    exports: list[Path]
    new_days: dict[date, bytes]

    @property
    def last_exported_day(self) -> date:
        return min(self.new_days) - timedelta(days=1)


def simulated_export() -> bytes:
    """A price every hour: the paper's day, which slowly moves back and forth, with noise."""
    random, lines = np.random.default_rng(0), ["date,station_uuid,diesel,e5,e10\n"]
    for offset in range(SIMULATED_DAYS):
        day = FIRST_SIMULATED_DAY + timedelta(days=offset)
        prices = np.roll(PAPER_PRICES, round(2 * np.sin(offset / 300))) + random.normal(0, 0.01, 24)
        for hour, e5 in enumerate(prices):
            if hour != 2:  # The clock skips or repeats this hour twice a year.
                stamp = datetime.combine(day, time(hour), ZoneInfo("Europe/Berlin")).isoformat(" ")
                lines.append(f"{stamp[:22]},simulated,{e5 - 0.11:.3f},{e5:.3f},{e5 - 0.06:.3f}\n")
    return "".join(lines).encode()


def read_export(path: Path) -> bytes:
    return gzip.decompress(path.read_bytes()) if path.suffix == ".gz" else path.read_bytes()


def split_off_new_days(contents: list[bytes], folder: Path) -> Prices:
    """Write the exports into `folder`, without the last days of the last one."""
    header, *lines = contents[-1].splitlines(keepends=True)
    by_day = defaultdict(list)
    for line in lines:
        by_day[date.fromisoformat(line[:10].decode())].append(line)
    new_days = {day: header + b"".join(by_day.pop(day)) for day in sorted(by_day)[-NEW_DAYS:]}
    shortened = header + b"".join(line for of_day in by_day.values() for line in of_day)
    exports = [folder / f"export-{number}.csv" for number in range(len(contents))]
    for path, content in zip(exports, [*contents[:-1], shortened], strict=True):
        path.write_bytes(content)
    return Prices(exports, new_days)


def configure(monitor: Installation, prices: Prices, watch_count: int) -> None:
    """The three fuels, again and again. Each later watch has weights of its own."""
    monitor.home.mkdir(exist_ok=True)
    sections = "[shifts]\nleast_loss_ct = 0.01\n"
    for number in range(watch_count):
        sections += f'[[watch]]\nname = "watch-{number}"\nfuel = "{FUELS[number % len(FUELS)]}"\n'
        if number >= len(FUELS):
            weights = np.random.default_rng(number).uniform(1, 2, 24)
            rows = "".join(f"{hour},{weight}\n" for hour, weight in enumerate(weights))
            (monitor.home / f"weights-{number}.csv").write_text(f"hour,weight\n{rows}")
            sections += f'weights = "weights-{number}.csv"\n'
    monitor.configure(min(prices.new_days), sections)


def measure_first_use(
    versions: list[Installation], prices: Prices, options: argparse.Namespace
) -> None:
    ingests, sites, last = [], [], prices.last_exported_day
    for _ in range(options.rounds):
        for each in versions:
            shutil.rmtree(each.home, ignore_errors=True)
            configure(each, prices, len(FUELS))
        ingests.append([measure(*each.command, "ingest", *prices.exports) for each in versions])
        if "site" in options.only:
            sites.append([each.on_morning_after(last, "site") for each in versions])
    stored = json.loads(measure(*versions[0].command, "history", "--all", "--json").stdout)
    report_versions(f"ingest, for {len(stored)} windows a watch", ingests, options.against)
    if sites:
        report_versions("The site's first build", sites, options.against)
    if options.against:
        compare_histories(*versions)


def compare_histories(ours: Installation, theirs: Installation) -> None:
    """Say whether the first watch's history has kept every value, resampled ones included."""
    new, old = (
        {row["day"]: row for row in json.loads(measure(*each.command, "history", "--json").stdout)}
        for each in (ours, theirs)
    )
    changed = {
        field
        for day, row in old.items()
        for field, value in row.items()
        if not is_same(new.get(day, {}).get(field), value)
    }
    print(f"Fields of `history` that differ: {', '.join(sorted(changed)) or 'none'}.")
    if added := new.keys() - old.keys():
        print(f"Only this checkout has a result for {len(added)} windows.")


def is_same(one: object, other: object) -> bool:
    """Sums in another order may differ in their last bits."""
    if isinstance(one, float) and isinstance(other, float):
        return abs(one - other) <= 1e-9
    return one == other


def up_to_date(version: Installation, prices: Prices, watch_count: int) -> Installation:
    """A copy of an installation with its results and site. The original is kept for later runs."""
    kept = Installation(version.code, version.home.with_name(f"{version.home.name}-{watch_count}"))
    configure(kept, prices, watch_count)
    measure(*kept.command, "ingest", *prices.exports)
    kept.on_morning_after(prices.last_exported_day)
    return kept.working_copy()


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "exports",
        nargs="*",
        type=Path,
        help="CSV files in the archive's columns, oldest first. By default, simulated prices.",
    )
    parser.add_argument("--against", metavar="COMMIT", help="Take turns with that commit.")
    parser.add_argument("--only", nargs="+", choices=PARTS, default=PARTS, help="Default: all.")
    parser.add_argument("--rounds", type=int, default=3, help="Of ingest and site. Default: 3.")
    options = parse_options(parser)

    contents = [read_export(path) for path in options.exports] or [simulated_export()]
    name = f"long-history-{hashlib.sha256(b''.join(contents)).hexdigest()[:8]}"
    folder, commit = options.folder.resolve() / name, options.against
    folder.mkdir(exist_ok=True)
    prices = split_off_new_days(contents, folder)
    versions = [Installation(CHECKOUT, folder / "checkout")]
    if commit:
        code = checked_out(commit, folder.parent / f"code-{commit}")
        versions.append(Installation(code, folder / commit))

    if {"ingest", "site"} & set(options.only):
        measure_first_use(versions, prices, options)
    for count in WATCH_COUNTS:
        if f"{count}-watches" in options.only:
            ready = [up_to_date(each, prices, count) for each in versions]
            cycles = [
                [each.with_new_day(*new) for each in ready] for new in prices.new_days.items()
            ]
            report_versions(f"A cycle with a new day and {count} watches", cycles, commit)


if __name__ == "__main__":
    main()
