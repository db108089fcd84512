"""Every kind of table, saved in every usual way, reads as the clean file does."""

import codecs
import csv
import gzip
import io
import random
import re
from contextlib import suppress

import naive
import pytest
from saving import PACKINGS, TYPED, zipped

from monitor import PAPER_PRICES, PAPER_WEIGHTS
from monitor._common.errors import InputError
from monitor._readers.files import streams
from monitor._readers.hourly_tables import read_price_table, read_weights
from monitor._readers.input_files import InputFile
from monitor._readers.prices.price_file import PriceFile
from monitor._readers.stations import is_station_list, read_stations


def read_prices(path):
    file = PriceFile(InputFile.at(path))
    return [
        (str(rows.day), rows.names[station], int(second), price.tolist())
        for rows in map(file.take, file.days)
        for station, second, price in zip(rows.station, rows.second, rows.price.T, strict=True)
    ]


def read_listings(path):
    listings = read_stations(InputFile.at(path))
    return {station: (each.post_code, each.brand) for station, each in listings.items()}


def read_profile(path):
    table = read_price_table(path)
    return table.prices, table.weights


# Each kind's reader, clean table and right result.
KINDS = {
    "prices": (
        read_prices,
        [
            naive.HEADER.split(","),
            ["2026-02-02 06:00:01+01", "a-1", "1.659", "1.799", "1.739", "1", "1", "1"],
            ["2026-02-02 07:00:00+01", "b-2", "1.669", "-0.001", "1.749", "0", "3", "2"],
            ["2026-02-03 00:00:30+01", "a-1", "1.679", "1.819", "1.759", "1", "0", "1"],
        ],
        [
            ("2026-02-02", "a-1", 21601, [1659, 1799, 1739]),
            ("2026-02-02", "b-2", 25200, [1669, 0, 0]),
            ("2026-02-03", "a-1", 30, [1679, 1819, 1759]),
        ],
    ),
    "stations": (
        read_listings,
        [
            ["uuid", "name", "brand", "post_code", "openingtimes_json"],
            ["a-1", "Süd; Ost, 2", "Öl Müller", "01067", '{"a":[1,2]}'],
            ["b-2", "Am Markt", "TOTAL", "50667", "{}"],
            ["c-3", "Freie", "", "80999", "{}"],
        ],
        {"a-1": ("01067", "öl müller"), "b-2": ("50667", "total"), "c-3": ("80999", "")},
    ),
    "weights": (
        read_weights,
        [["hour", "weight"], *([str(hour), str(PAPER_WEIGHTS[hour])] for hour in range(24))],
        PAPER_WEIGHTS,
    ),
    "solve": (
        read_profile,
        [
            ["hour", "price", "weight"],
            *([str(hour), str(PAPER_PRICES[hour]), str(PAPER_WEIGHTS[hour])] for hour in range(24)),
        ],
        (PAPER_PRICES, PAPER_WEIGHTS),
    ),
}


def text(rows, delimiter=",", ending="\n", **options):
    out = io.StringIO()
    csv.writer(out, delimiter=delimiter, lineterminator=ending, **options).writerows(rows)
    return out.getvalue()


def decimal_commas(rows):
    return [[re.sub(r"^(-?\d+)\.(\d+)$", r"\1,\2", cell) for cell in row] for row in rows]


SAVES = {
    "clean": text,
    "byte-order mark": lambda rows: text(rows).encode("utf-8-sig"),
    "UTF-16": lambda rows: text(rows, "\t", "\r\n").encode("utf-16"),
    "UTF-16 big-endian": lambda rows: codecs.BOM_UTF16_BE + text(rows).encode("utf-16-be"),
    "UTF-16 unmarked": lambda rows: text(rows).encode("utf-16-le"),
    "Windows-1252": lambda rows: ("Übersicht in €\n" + text(rows)).encode("cp1252"),
    "semicolons": lambda rows: text(rows, ";"),
    "semicolons and decimal commas": lambda rows: text(decimal_commas(rows), ";"),
    "quoted decimal commas": lambda rows: text(decimal_commas(rows)),
    "separator line": lambda rows: "sep=;\n" + text(rows, ";"),
    "tabs": lambda rows: text(rows, "\t"),
    "CRLF": lambda rows: text(rows, ending="\r\n"),
    "CR": lambda rows: text(rows, ending="\r"),
    "no last line break": lambda rows: text(rows).rstrip(),
    "all quoted": lambda rows: text(rows, quoting=csv.QUOTE_ALL),
    "header case and spaces": lambda rows: text(
        [[f" {cell.upper().replace('_', ' ')} " for cell in rows[0]], *rows[1:]]
    ),
    "padded cells": lambda rows: text([[f" {cell} " for cell in row] for row in rows]),
    "column order": lambda rows: text([row[2:] + row[:2] for row in rows]),
    "reversed columns": lambda rows: text([row[::-1] for row in rows]),
    "extra columns": lambda rows: text(
        [["", *rows[0], "note"], *(["7", *row, "two\nlines"] for row in rows[1:])]
    ),
    "trailing delimiter": lambda rows: text([rows[0], *([*row, ""] for row in rows[1:])]),
    "title rows": lambda rows: text([["Export, February"], [], *rows], ";"),
    "empty rows": lambda rows: text([*rows[:2], [], [""] * len(rows[0]), *rows[2:], []]),
    "comment": lambda rows: text([*rows[:2], ["# checked"], *rows[2:]]),
    "total row": lambda rows: text([*rows, ["Total"] + [""] * (len(rows[0]) - 1)]),
    "joined files": lambda rows: text(rows[:2]) + "\ufeff" + text([rows[0], *rows[2:]]),
    "R's row names": lambda rows: text(
        [rows[0], *([number, *row] for number, row in enumerate(rows[1:], 1))],
        "\t",
        quoting=csv.QUOTE_ALL,
    ),
    "psql's layout": lambda rows: text([rows[0], ["-----+-----"], *rows[1:], ["(3 rows)"]], "|"),
}
PACKED = {
    name: lambda rows, pack=pack: pack(text(rows).encode()) for name, pack in PACKINGS.items()
}
PACKED["zipped Parquet"] = lambda rows: zipped({"t": TYPED["Parquet"](rows)})
ALL_SAVES = SAVES | PACKED | TYPED


def as_bytes(content):
    return content.encode() if isinstance(content, str) else content


@pytest.fixture
def path(tmp_path):
    return tmp_path / "table.csv"


@pytest.mark.parametrize("save", ALL_SAVES)
@pytest.mark.parametrize("kind", KINDS)
def test_a_resaved_table_gives_the_clean_result(path, kind, save):
    read, rows, expected = KINDS[kind]
    path.write_bytes(as_bytes(ALL_SAVES[save](rows)))
    assert read(path) == expected
    assert is_station_list(InputFile.at(path), {}) == (kind == "stations")


FOREIGN = {
    "is empty": b"",
    "HTML": b"<!DOCTYPE html>\n<title>Sign in</title>",
    "JSON": b'{"message": "Not found"}',
    "Git LFS pointer": b"version https://git-lfs.github.com/spec/v1\nsize 1\n",
    "zip file is cut off": b"PK\x03\x04\x14\x00",
    "zip file of several files": zipped({"a.csv": b"", "b.csv": b""}),
    "Parquet file is cut off": b"PAR1\x15\x04",
    "Feather file is cut off": b"ARROW1\x00\x00\xff",
    "SQLite database.*sqlite3 -header -csv": b"SQLite format 3\x00\x10\x00",
    "SQL dump.*export the table": b"--\n-- PostgreSQL database dump\n--\n",
    "R data file.*write.csv": gzip.compress(b"X\n\x00\x00\x00\x03"),
    "without a header. Add a first line": b"2026-02-02 06:00:01+01,a,1.659,1.799,1.739\n",
    "table without a header": b"0;1,804;0,33\n1;1,805;0,19\n",
    "binary data": b"\xd0\xcf\x11\xe0\x00\x00\x00",
    "found no header": b"name,age\nAda,36\n",
    "packed data is cut off": gzip.compress(b"hour,price\n" * 9)[:-12],
    "cut off, or is not UTF-16": "hour,price\n".encode("utf-16")[:-1],
    "line 1: is longer than 65536": b"x" * 70_000,
}


@pytest.mark.parametrize("cause", FOREIGN)
@pytest.mark.parametrize("kind", KINDS)
def test_a_foreign_file_is_refused_by_name_and_cause(path, kind, cause):
    path.write_bytes(FOREIGN[cause])
    with pytest.raises(InputError, match=rf"table\.csv: .*{cause}"):
        KINDS[kind][0](path)


@pytest.mark.parametrize(
    ("damage", "cause"),
    [
        (lambda rows: text(rows[:1]), "no rows"),
        (lambda rows: text(rows[:3]) + rows[3][0], "line 4: .*cut off"),
        (lambda rows: text(rows[:3]) + '"' + rows[3][0], "line 4: .*cut off"),
        (lambda rows: text([*rows[:2], [*rows[2], "5"]]), "line 3: .*decimal commas"),
        (
            lambda rows: text([[*row, row[0]] for row in rows]),
            "line 1: (has two columns named|time could be .* --column)",
        ),
        (lambda rows: text(rows[:2]) + "x" * 70_000 + "\n", "line 3: is longer than 65536"),
    ],
)
@pytest.mark.parametrize("kind", KINDS)
def test_a_damaged_table_is_refused_with_line_and_cause(path, kind, damage, cause):
    read, rows, _ = KINDS[kind]
    path.write_bytes(damage(rows).encode())
    with pytest.raises(InputError, match=rf"table\.csv: .*{cause}"):
        read(path)


@pytest.mark.parametrize("kind", KINDS)
def test_a_missing_or_oversized_file_is_refused(path, kind, monkeypatch):
    read, rows, _ = KINDS[kind]
    with pytest.raises(InputError, match="cannot be read"):
        read(path)
    path.write_bytes(text(rows).encode())
    monkeypatch.setattr(streams, "MAX_FILE_BYTES", 50)
    with pytest.raises(InputError, match="over the limit"):
        read(path)


@pytest.mark.parametrize("packing", sorted(PACKINGS.keys() - {"tar"}))
@pytest.mark.parametrize("kind", KINDS)
def test_a_file_that_unpacks_beyond_all_measure_is_refused(path, kind, packing, monkeypatch):
    read, rows, _ = KINDS[kind]
    path.write_bytes(PACKINGS[packing]((text(rows) + (" " * 999 + "\n") * 1100).encode()))
    monkeypatch.setattr(streams, "ALWAYS_ALLOWED_BYTES", 1 << 20)
    with pytest.raises(InputError, match="unpacks to more than 1 MiB"):
        read(path)


@pytest.mark.parametrize("save", [*PACKED, *TYPED])
def test_a_packed_or_typed_file_that_is_cut_off_is_refused(path, save):
    read, rows, _ = KINDS["prices"]
    whole = ALL_SAVES[save](rows).rstrip(b"\0")
    for kept in (len(whole) // 2, len(whole) - 9):
        path.write_bytes(whole[:kept])
        with pytest.raises(InputError, match="cut off"):
            read(path)


@pytest.mark.parametrize(
    "save", [*PACKED, "Parquet", "Feather", pytest.param("xlsx", marks=pytest.mark.slow)]
)
def test_random_damage_to_a_packed_or_typed_file_ends_in_a_result_or_a_clear_error(path, save):
    """A format with a checksum must give the right result. Tar, zstd and Arrow have none here."""
    rng, refused = random.Random(save), 0
    for read, rows, expected in KINDS.values():
        whole = ALL_SAVES[save](rows)
        for _ in range(25):
            data = bytearray(whole)
            data[rng.randrange(len(whole.rstrip(b"\0")))] ^= 1 << rng.randrange(8)
            path.write_bytes(data)
            try:
                assert read(path) == expected or save in ("tar", "zst", "Parquet", "Feather")
            except InputError:
                refused += 1
    assert refused


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.slow
def test_random_damage_ends_in_a_result_or_a_clear_error(path, kind):
    read, rows, _ = KINDS[kind]
    rng, results = random.Random(kind), 0
    scraps = [
        b"",
        b"1e999",
        b"nan",
        b"9" * 30,
        "٣".encode(),
        *(bytes([b]) for b in b'\0\xff",;\n.-9'),
    ]
    for _ in range(250):
        data = bytearray(as_bytes(rng.choice([text] * 9 + list(SAVES.values()))(rows)))
        for _ in range(rng.randint(1, 3)):
            place = rng.randrange(len(data))
            data[place : place + rng.choice((0, 1, 1, 9))] = rng.choice(scraps)
        path.write_bytes(data)
        is_station_list(InputFile.at(path), {})
        with suppress(InputError):
            results += bool(read(path))
    assert 0 < results < 250
