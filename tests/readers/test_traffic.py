import gzip
import json
import random
import zipfile
from contextlib import suppress
from datetime import date

import pytest
from saving import PACKINGS, TYPED, zipped

from monitor._common.errors import InputError, MonitorError
from monitor._readers.hourly_tables import read_weights
from monitor._readers.traffic import Selection, count_traffic

WEEKDAYS = Selection(None, ("B",), "weekdays")
# Three lanes each way: first two groups for each lane, then nine classes for each lane.
LANES = """
    222 124  104 12  17 0  39 0  186 6  246 135
    1 62 31 4 1 8 25 90 0    1 80 11 0 0 1 3 8 0    0 16 1 0 0 0 0 0 0
    0 38 1 0 0 0 0 0 0       0 143 33 2 0 0 0 6 2   0 63 43 5 2 9 36 88 0
"""
CELLS = "".join(f"{count:>5}-" for count in LANES.split())
CLASSES = "Mot Pkw Lfw PmA Bus LoA LmA Sat Son"


def raw(*hours, road="B", classes=CLASSES, station=9140):
    lines = [
        f"H7834{station} 09 {road} 8     Mühlenstraße             V2.0;",
        "R03 03 Köln                O Düren               W;",
        f"S02 09 KFZ SV  {classes};",
        *(hour + CELLS for hour in hours or ["240201 01:00"]),
    ]
    return "\r\n".join([*lines, ""]).encode("latin-1")


def yearly(*rows):
    header = "ZST;STRKLAS;DATUM;STUNDE;PKW_R1;K_PKW_R1;PKW_R2;K_PKW_R2"
    return "\n".join([header, *rows, ""]).encode()


@pytest.fixture
def count(tmp_path):
    def write_and_count(data, selection=WEEKDAYS):
        (tmp_path / "counts").write_bytes(data)
        return count_traffic([tmp_path / "counts"], selection)

    return write_and_count


def test_real_counts_give_the_expected_weights(shared):
    expected = json.loads((shared / "expected/bast-b317-2023-02-weekdays.json").read_text())
    traffic = count_traffic([shared / "bast"], Selection(date(2023, 2, 1), ("B",), "weekdays"))
    assert traffic.weights == pytest.approx(expected["weights"], abs=1e-9)
    assert (len(traffic.stations), len(traffic.days), traffic.skipped) == (1, 20, [])


def test_a_raw_line_lists_all_lanes_groups_before_their_classes(count):
    traffic = count(raw())
    assert (traffic.cars.tolist(), traffic.stations) == ([402] + [0] * 23, {"9140"})


@pytest.mark.parametrize(
    "pack",
    [
        lambda data: data,
        gzip.compress,
        *(PACKINGS[name] for name in ("xz", "bz2", "zst", "tar.gz")),
        lambda data: zipped({"DZ/BY9140.24B": data, "DZ/Metadaten.csv": b"x", "a.pdf": b"x"}),
        lambda data: zipped({"a.csv.gz": gzip.compress(data), "__MACOSX/._a.csv": b"x"}),
        lambda data: zipped({"DZ_2024_02_Rohdaten.zip": zipped({"BY9140.242": data})}),
    ],
)
@pytest.mark.parametrize("data", [raw(), yearly("1;B;240201;01; 400;-;   2;-")], ids=["raw", "csv"])
def test_both_formats_are_read_however_they_are_packed(count, pack, data):
    traffic = count(pack(data))
    assert (traffic.cars[0], traffic.skipped) == (402, [])


def whole_day(day, without=()):
    return [f"{day} {hour:02}:00" for hour in range(1, 25) if hour not in without]


@pytest.mark.parametrize("stand_in", [[], ["240202i08:00"]], ids=["absent", "inserted"])
def test_an_outage_in_a_raw_file_counts_as_not_regular(count, stand_in):
    traffic = count(raw(*whole_day("240201"), *whole_day("240202", without=[8]), *stand_in))
    assert traffic.regular_share == [1] * 7 + [0.5] + [1] * 16
    assert "50.0% at 07:00" in traffic.warning


def test_counts_given_twice_count_once_and_the_regular_ones_win(tmp_path):
    (tmp_path / "a.242").write_bytes(raw("240201 01:00", "240201 01:00"))
    (tmp_path / "b.zip").write_bytes(zipped({"a.242": raw()}))
    rows = ["9140;B;240201;01;400;-;2;-", "9140;B;240201;02;5;-;2;-", "1;B;240201;01;8;-;0;-"]
    (tmp_path / "c.csv").write_bytes(yearly(*rows, *rows))
    traffic = count_traffic([tmp_path, tmp_path / "c.csv"], WEEKDAYS)
    assert (traffic.cars[:3].tolist(), traffic.regular_share[:3]) == ([410, 7, 0], [1, 1, 0])


def test_without_station_numbers_only_a_whole_copy_counts_once(tmp_path):
    for name, cars in (("a.csv", 1), ("copy.csv", 1), ("b.csv", 4)):
        rows = [f"1;B;240201;01;{cars};-;0;-"] * 2
        (tmp_path / name).write_bytes(yearly(*rows).replace(b"ZST", b"NOTE"))
    assert count_traffic([tmp_path], WEEKDAYS).cars[0] == 10


def test_hour_24_is_the_last_hour_of_the_same_day_and_inserted_lines_are_dropped(count):
    traffic = count(raw("240202 24:00", "240202i03:00"))
    assert (traffic.cars.tolist(), traffic.days) == ([0] * 23 + [402], {date(2024, 2, 2)})


@pytest.mark.parametrize(
    ("selection", "cars"),
    [
        (WEEKDAYS, 1 + 8),
        (Selection(date(2024, 2, 1), ("B",), "weekdays"), 1),
        (Selection(None, ("A", "B"), "weekdays"), 1 + 2 + 8),
        (Selection(None, ("B",), "weekends"), 4),
        (Selection(None, ("B",), "all"), 1 + 4 + 8 + 16),
    ],
)
def test_month_road_and_kind_of_day_select_the_counts(count, selection, cars):
    places = ("B;240201", "A;240201", "B;240203", "B;240301", "B;240101")
    rows = [f"1;{place};01;{2**n};-;0;-" for n, place in enumerate(places)]
    assert count(yearly(*rows), selection).cars[0] == cars


def test_only_regular_counts_are_used_and_an_uneven_share_is_pointed_out(count):
    rows = [f"1;B;240201;{hour:02};10;-;10;-" for hour in range(1, 25)]
    assert count(yearly(*rows, "2;B;240201;08;-1;x;-1;x")).warning is None
    traffic = count(yearly(*rows, "2;B;240201;08;0;a;99;s"))
    assert (traffic.cars[7], traffic.regular_share[7], traffic.stations) == (20, 0.5, {"1"})
    assert "50.0% at 07:00" in traffic.warning


@pytest.mark.parametrize("save", TYPED)
def test_a_yearly_table_may_be_typed(count, save):
    rows = [line.split(";") for line in yearly("1;B;240201;1;400;-;2;-").decode().splitlines()]
    assert count(TYPED[save](rows)).cars[0] == 402


def test_a_bad_member_is_skipped_whole_and_named(count):
    members = {
        "a.242": raw("240201 01:00", "240201 02:00")[:-40],
        "b.242": b"",
        "c.zip": zipped({"d.242": raw()})[:-30],
        "good.242": raw(),
        "no-cars.242": raw(classes=CLASSES.replace("Pkw", "PLZ")),
        "no-hours.242": raw().split(b"240201")[0],
    }
    traffic = count(zipped(members))
    assert traffic.cars.sum() == 402
    names = [message.split(": ")[0].rpartition("/")[2] for message in traffic.skipped]
    assert names == ["a.242", "b.242", "c.zip"]


@pytest.mark.parametrize("method", [0, zipfile.ZIP_DEFLATED, zipfile.ZIP_BZIP2, zipfile.ZIP_LZMA])
def test_a_member_with_damaged_packing_is_skipped(count, method):
    data = bytearray(zipped({"a.242": raw(), "b.242": raw()}, method))
    data[50:70] = b"\xff" * 20
    traffic = count(data)
    assert (traffic.cars.sum(), len(traffic.skipped)) == (402, 1)


def test_a_bad_file_is_skipped_in_a_folder_but_refused_when_named(tmp_path):
    (tmp_path / "good.242").write_bytes(raw())
    (tmp_path / "bad.csv").write_bytes(yearly("1;B;240201;00;1;-;1;-"))
    assert len(count_traffic([tmp_path], WEEKDAYS).skipped) == 1
    with pytest.raises(InputError, match=r"bad\.csv: line 2: STUNDE: hours run from 01 to 24"):
        count_traffic([tmp_path / "bad.csv"], WEEKDAYS)


def test_counts_that_miss_the_selection_name_the_options(count):
    with pytest.raises(MonitorError, match=r"no regular car counts.*--road"):
        count(raw(road="A"))


def test_output_overwrites_only_an_empty_file_or_the_commands_own_table(monitor, tmp_path):
    counts, output = tmp_path / "a.242", tmp_path / "weights.csv"
    output.touch()
    for hour in (1, 2):
        counts.write_bytes(raw(f"240201 0{hour}:00"))
        monitor("weights", counts, "--output", output)
        assert read_weights(output)[hour - 1] == 1
    typed_in = "hour,weight\n" + "".join(f"{hour},{hour + 5}\n" for hour in range(24))
    for foreign in (raw(), typed_in.encode(), output.read_bytes() + b"# checked\n"):
        output.write_bytes(foreign)
        refusal = monitor("weights", counts, "--output", output, code=1).stderr
        assert "not a table that this command wrote" in refusal
        assert output.read_bytes() == foreign


def test_zips_nested_too_deep_are_refused(count):
    data = zipped({"a.242": raw()})
    for _ in range(3):
        data = zipped({"a.zip": data})
    with pytest.raises(MonitorError, match="nested more than 3 deep"):
        count(data)


@pytest.mark.slow
def test_random_damage_ends_in_counts_or_a_clear_error(count):
    rng, results = random.Random(0), 0
    samples = [raw(), yearly("1;B;240201;01;4;-;2;-"), zipped({"a.zip": zipped({"a.242": raw()})})]
    for _ in range(300):
        data = bytearray(rng.choice([*samples, zipped({"a.242": raw()})]))
        for _ in range(rng.randint(1, 3)):
            place = rng.randrange(len(data))
            data[place : place + rng.choice((0, 1, 1, 1))] = [rng.choice(b"\0\xff\n;-. 09e")]
        with suppress(MonitorError):
            results += sum(count(data).weights) == pytest.approx(1)
    assert 0 < results < 300
