"""The same hourly means by other tools: python peers.py duckdb|polars|parse FILE...

Both queries read each file once, cover the three fuels, and carry prices over midnight. They do
less than `ingest`: no rises, no seven-day limit, no clock changes, no analysis, nothing stored.
"""

import json
import sys

FUELS = ("diesel", "e5", "e10")
SUMMER_OFFSET = 7200


def with_duckdb(paths: list[str]) -> list[tuple[float, ...]]:
    import duckdb

    prices = ", ".join(
        f"CASE WHEN {f}change <> 2 AND {f} >= 0.5 AND {f} < 4 THEN {f} END AS {f}" for f in FUELS
    )
    means = ", ".join(f"sum({f} * seconds) / sum(seconds) FILTER ({f} IS NOT NULL)" for f in FUELS)
    query = f"""
        WITH changes AS (
            SELECT station_uuid, epoch(date)::BIGINT + {SUMMER_OFFSET} AS since, {prices}
            FROM read_csv($paths, header = true, auto_detect = false, columns = {{
                date: 'TIMESTAMPTZ', station_uuid: 'UUID',
                diesel: 'DOUBLE', e5: 'DOUBLE', e10: 'DOUBLE',
                dieselchange: 'TINYINT', e5change: 'TINYINT', e10change: 'TINYINT'}})
        ), spells AS (
            SELECT *, lead(since, 1, $end) OVER (PARTITION BY station_uuid ORDER BY since) AS until
            FROM changes
        ), pieces AS (
            SELECT *, unnest(range(since // 3600, (until - 1) // 3600 + 1)) AS hour FROM spells
        )
        SELECT hour, {means}
        FROM (SELECT *, least(until, hour * 3600 + 3600) - greatest(since, hour * 3600) AS seconds
              FROM pieces)
        GROUP BY hour ORDER BY hour"""
    duckdb.execute("SET enable_progress_bar = false")
    return duckdb.execute(query, {"paths": paths, "end": _end_of(paths)}).fetchall()


def with_polars(paths: list[str]) -> list[tuple[float, ...]]:
    import polars as pl

    schema = {"date": pl.String, "station_uuid": pl.Categorical}
    schema |= dict.fromkeys(FUELS, pl.Float64) | {f"{f}change": pl.Int8 for f in FUELS}
    since, until, hour, seconds = (pl.col(name) for name in ("since", "until", "hour", "seconds"))
    prices = [
        pl.when((pl.col(f"{f}change") != 2) & pl.col(f).is_between(0.5, 4, closed="left")).then(f)
        for f in FUELS
    ]
    means = [(pl.col(f) * seconds).sum() / (seconds * pl.col(f).is_not_null()).sum() for f in FUELS]
    stamp = pl.col("date").str.to_datetime("%Y-%m-%d %H:%M:%S%#z").dt.epoch("s")
    return (
        pl.scan_csv(paths, schema=schema)
        .select("station_uuid", *prices, since=stamp + SUMMER_OFFSET)
        # The files are in time order, so no sort is needed.
        .with_columns(until=since.shift(-1).over("station_uuid").fill_null(_end_of(paths)))
        .select(*FUELS, since, until, hour=pl.int_ranges(since // 3600, (until - 1) // 3600 + 1))
        .explode("hour")
        .with_columns(
            seconds=pl.min_horizontal(until, hour * 3600 + 3600)
            - pl.max_horizontal(since, hour * 3600)
        )
        .group_by("hour")
        .agg(means)
        .sort("hour")
        .collect(engine="streaming")
        .rows()
    )


def parse_only(paths: list[str]) -> list[tuple[float, ...]]:
    import pyarrow.csv

    for path in paths:
        pyarrow.csv.read_csv(path)
    return []


def _end_of(paths: list[str]) -> int:
    from datetime import UTC, datetime

    last_day = max(paths).rpartition("/")[2][:10]
    return int(datetime.fromisoformat(last_day).replace(tzinfo=UTC).timestamp()) + 86400


if __name__ == "__main__":
    tool = {"duckdb": with_duckdb, "polars": with_polars, "parse": parse_only}[sys.argv[1]]
    json.dump(tool(sys.argv[2:]), sys.stdout)
