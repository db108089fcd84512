"""Finding the tables in folders, zip and tar files, workbooks and pipes."""

import gzip
import io
import os
import subprocess
import tarfile
from datetime import date
from pathlib import Path

import market
import numpy as np
import pyarrow as pa
import pytest
from saving import PACKINGS, feather, parquet, tarred, workbook, zipped

from monitor._common.errors import InputError
from monitor._readers.files import bundles, streams
from monitor._readers.input_files import InputFile, find_files
from monitor._readers.prices.price_file import PriceFile

DAY = date(2026, 2, 2)
DAY_FILE = market.day_file(DAY)
SHEET = [["time", "e5"], ["2026-02-02 07:00", 1.8]]


@pytest.fixture
def find(tmp_path, monkeypatch):
    """Writes files below the folder `in`, and searches that."""
    (tmp_path / "scratch").mkdir()
    (tmp_path / "in").mkdir()
    monkeypatch.chdir(tmp_path)

    def write_and_find(files):
        for name, content in files.items():
            Path("in", name).parent.mkdir(parents=True, exist_ok=True)
            Path("in", name).write_bytes(content)
        return find_files([Path("in")], tmp_path / "scratch", lambda: None)

    return write_and_find


def names(found):
    return [str(file.name).removeprefix("in/") for file in found.files]


def test_a_folder_gives_its_tables_by_name_and_names_all_else_but_clutter(find):
    tables = dict.fromkeys(("z/1.csv", "a/2.CSV.xz", "3.parquet", "4.txt", "xaa"), DAY_FILE)
    clutter = dict.fromkeys(
        (".git/3.csv", "a/._4.csv", "README.md", "LICENSE", "~$a.xlsx", "get.py"), b"x"
    )
    others = {"notes.txt": b"Ask Kim", "old.csv.bak": DAY_FILE, "prices.db": b"", "t.json": b"{}"}
    Path("in/link").symlink_to("z")
    found = find(tables | clutter | others)
    assert (names(found), found.problems) == (list(tables), [])
    assert [line.split(":")[0] for line in found.passed_over] == [
        f"in/{name}" for name in ["link", *others]
    ]


def test_a_folder_without_a_table_is_a_problem(find):
    assert find({"README.md": b""}).problems == ["in: holds no price file or station list"]


@pytest.mark.parametrize("packing", PACKINGS)
def test_a_packed_day_file_is_a_whole_day_whether_found_or_named(find, packing):
    name = f"{DAY}-prices.csv.{packing}"
    (found,) = find({name: PACKINGS[packing](DAY_FILE)}).files
    for file in (found, InputFile.at(Path("in", name))):
        prices = PriceFile(file)
        assert (prices.whole_day, prices.assumption, len(prices.take(DAY).second)) == (
            DAY,
            None,
            48,
        )


def test_bundles_are_opened_within_each_other_and_never_write_outside(find, tmp_path):
    inner = zipped({"../../b.csv": DAY_FILE, "/c.csv.gz": gzip.compress(DAY_FILE), "d.pdf": b""})
    found = find({"a.tgz": gzip.compress(tarred({"x/inner.zip": inner, "a.csv": DAY_FILE}))})
    assert names(found) == [
        "a.tgz/a.csv",
        "a.tgz/x/inner.zip/../../b.csv",
        "a.tgz/x/inner.zip/c.csv.gz",
    ]
    assert [PriceFile(file).days for file in found.files] == [[DAY]] * 3
    assert (len(found.passed_over), list(tmp_path.rglob("*.csv"))) == (1, [])


def test_a_damaged_member_of_a_zip_stops_no_other(find):
    data = bytearray(zipped({"a.csv": DAY_FILE, "b.csv": DAY_FILE, "c.csv": DAY_FILE}))
    data[60] ^= 0xFF
    found = find({"x.zip": data})
    assert names(found) == ["x.zip/b.csv", "x.zip/c.csv"]
    assert "x.zip/a.csv: the packed data is cut off or damaged" in found.problems[0]


def test_a_tar_that_is_cut_between_two_members_is_refused(find):
    first = tarred({"a.csv": b"x" * 512})[:1024]
    assert "tar file is cut off" in find({"x.tar": first}).problems[0]


def test_a_link_in_a_tar_is_not_followed(find):
    out, link = io.BytesIO(), tarfile.TarInfo("a.csv")
    link.type, link.linkname = tarfile.SYMTYPE, "../elsewhere.csv"
    with tarfile.open(fileobj=out, mode="w") as archive:
        archive.addfile(link)
    found = find({"x.tar": out.getvalue()})
    assert (found.files, len(found.problems)) == ([], 1)
    assert "is a link" in found.problems[0]


def test_each_sheet_with_a_table_is_read_and_the_others_are_named(find):
    sheets = {"Info": [["By Kim"]], "Aral": SHEET, "Jet": SHEET, "Old": SHEET, "Empty": []}
    found = find({"a.xlsx": workbook(sheets, hidden=["Old"])})
    assert names(found) == ["a.xlsx/Aral", "a.xlsx/Jet"]
    assert [PriceFile(file).take(DAY).names for file in found.files] == [["aral"], ["jet"]]
    assert [line.split(":")[0] for line in found.passed_over] == ["in/a.xlsx/Info", "in/a.xlsx/Old"]
    with pytest.raises(InputError, match="on each of the sheets Aral, Jet"):
        PriceFile(InputFile.at(Path("in/a.xlsx")))


def test_a_pipe_is_read_like_a_file(tmp_path):
    source, sink = os.pipe()
    os.write(sink, gzip.compress(DAY_FILE))
    os.close(sink)
    (file,) = find_files([Path(f"/dev/fd/{source}")], tmp_path, lambda: None).files
    os.close(source)
    assert PriceFile(file).days == PriceFile(file).days == [DAY]


@pytest.mark.slow
def test_commands_read_the_standard_input(monitor):
    subprocess.run(monitor.command("ingest", "-"), input=DAY_FILE, check=True)
    assert monitor.json("profile", DAY)["stations"] == [2] * 24
    table = "hour,e5\n" + "".join(
        f"{hour},{price}\n" for hour, price in enumerate(market.paper(DAY))
    )
    output = subprocess.check_output(monitor.command("solve", "/dev/stdin"), input=table, text=True)
    assert "is 11:00" in output


def test_control_characters_in_a_name_never_reach_the_terminal(monitor, tmp_path):
    name, folder = "a\x1b[2J\n\x9b", tmp_path / "in"
    folder.mkdir()
    (folder / f"{name}.csv").write_text("time,e5,\x1b[2Jx\n2026-02-02 07:00,1.8,\n")
    (folder / f"{name}.db").touch()
    (folder / f"{name}.zip").write_bytes(zipped({f"{name}.csv": b"", f"{name}.242": b""}))
    for arguments in (["ingest", folder], ["weights", folder], ["solve", folder / f"{name}.csv"]):
        output = monitor(*arguments, code=1).output
        assert r"a\x1b[2J\n\x9b" in output
        assert output.replace("\n", "").isprintable()


def many_equal_rows():
    rows = 200_000
    return pa.table({"time": np.full(rows, 1_770_012_000), "e5": np.full(rows, 1.8)})


BOMBS = {
    "a.parquet": lambda: parquet(many_equal_rows()),
    "a.feather": lambda: feather(many_equal_rows(), "zstd"),
    "a.xlsx": lambda: workbook({"a": SHEET + [["x" * 30_000]] * 40}),
    "many.zip": lambda: zipped({f"{n}.csv": b"\n" * 200_000 for n in range(9)}),
    "many.tar.gz": lambda: gzip.compress(tarred({f"{n}.csv": b"\n" * 200_000 for n in range(9)})),
    "nested.zip": lambda: zipped({f"{n}.csv.gz": gzip.compress(b"\n" * 200_000) for n in range(9)}),
}


@pytest.mark.parametrize("name", BOMBS)
def test_a_small_file_cannot_unpack_beyond_the_limit(find, name, monkeypatch):
    monkeypatch.setattr(streams, "ALWAYS_ALLOWED_BYTES", 1 << 20)
    found = find({name: BOMBS[name]()})
    for file in found.files:
        with pytest.raises(InputError) as refusal:
            PriceFile(file)
        found.problems.append(str(refusal.value))
    assert found.problems
    assert all("the limit for a" in problem for problem in found.problems)


def test_a_cell_in_a_sheets_far_corner_cannot_exhaust_the_memory(find):
    found = find({"a.xlsx": workbook({"a": [*SHEET, *[[]] * 30_000, {"XFD": 1}]})})
    assert "over the limit for a workbook" in found.problems[0]


def test_too_many_members_or_levels_are_refused(find, monkeypatch):
    monkeypatch.setattr(bundles, "MAX_MEMBERS", 2)
    deep = DAY_FILE
    for _ in range(4):
        deep = zipped({"a.zip": deep})
    found = find({"deep.zip": deep, "wide.zip": zipped(dict.fromkeys("abc", DAY_FILE))})
    assert "nested more than 3 deep" in found.problems[0]
    assert "more than 2 files" in found.problems[1]
