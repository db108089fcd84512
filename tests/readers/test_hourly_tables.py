import pytest

from monitor._common.errors import InputError
from monitor._readers.hourly_tables import read_price_table, read_weights

COUNTS = tuple(150 * (hour + 1) + 1 for hour in range(24))


@pytest.fixture
def table(tmp_path):
    def write(cells=COUNTS, hours=range(24), header="hour;weight"):
        delimiter = next(mark for mark in ";\t," if mark in header)
        rows = (f'"{hour}"{delimiter}"{cell}"' for hour, cell in zip(hours, cells, strict=False))
        (tmp_path / "t.csv").write_text("\n".join((header, *rows, "")), encoding="utf-8")
        return tmp_path / "t.csv"

    return write


@pytest.mark.parametrize(
    "label",
    [
        lambda hour: f"{hour:02}:00",
        lambda hour: f"{hour}:00:00",
        lambda hour: f"{hour},0",
        lambda hour: f"{hour:.1E}",
        lambda hour: f"{hour}\xa0Uhr",
        lambda hour: f"{hour % 12 or 12}:00 {'AM' if hour < 12 else 'PM'}",
        lambda hour: hour + 1,
        lambda hour: f"{hour + 1:02}:00",
        lambda hour: f"{hour}-{hour + 1}",
        lambda hour: f"{hour:02}:00 – {hour:02}:59",
        lambda hour: f"{hour or 24}:00-{hour + 1}:00",
    ],
)
def test_hours_are_read_as_people_write_them(table, label):
    assert read_weights(table(hours=map(label, range(24)))) == COUNTS


def test_hours_may_keep_the_heading_of_the_column_that_was_grouped(table):
    assert read_weights(table(header="date,vehicles")) == COUNTS


def test_rows_may_come_in_any_order(table):
    assert read_weights(table(COUNTS[::-1], range(23, -1, -1))) == COUNTS


@pytest.mark.parametrize(
    ("header", "write"),
    [
        ("hour,share", lambda count: count / sum(COUNTS)),
        ("Stunde;Anteil in %", lambda count: f"{100 * count / sum(COUNTS)} %".replace(".", ",")),
        ("Uhrzeit;Absatz (l)", lambda count: f"{count:,}".replace(",", ".")),
        ("Stunde;Menge", lambda count: f"{count:,}".replace(",", ".") + ",00"),
        ("Hour,Sales", lambda count: f"{count:,}"),
        ("hour\tcars", lambda count: f"{count:,}".replace(",", "\u202f")),
        ("hour;count", lambda count: f"{count:,}".replace(",", "'")),
    ],
)
def test_counts_shares_and_percent_give_the_same_weights(table, header, write):
    weights = read_weights(table(map(write, COUNTS), header=header))
    assert [each / sum(weights) for each in weights] == pytest.approx(
        [count / sum(COUNTS) for count in COUNTS]
    )


def test_percentages_with_three_decimals_are_not_thousands(table):
    assert read_weights(table(["4.125"] * 16 + ["4"] * 7 + ["6"]))[::23] == (4.125, 6)


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ({"cells": ["1.234"] + [500] * 23, "header": "hour\tweight"}, "line 2: .*or thousands"),
        ({"cells": [0, "5%", 0.05] + ["5%"] * 21}, "line 4: .*percent sign"),
        ({"cells": [1, -1] * 12}, "line 3: weight: '-1' is negative"),
        ({"cells": [1, "5 6"] * 12}, "line 3: weight: '5 6' is not a number"),
        ({"cells": [1, "5%6"] * 12}, "line 3: weight: '5%6' is not a number"),
        ({"cells": ["1.234", "٣"] * 12}, "line 3: weight: .* is not a number"),
        ({"cells": [1, ""] * 12}, "line 3: weight: '' is not a number"),
        ({"cells": [0] * 24}, "all weights are zero"),
        ({"hours": range(23)}, "none for hour 23"),
        ({"hours": [0, 0]}, "line 3: hour: 0 already stands in line 2"),
        ({"hours": [0, 24]}, "line 3: has hour 0 and hour 24"),
        ({"hours": ["7:30"]}, "line 2: .*not a full hour"),
        ({"hours": ["7" + " " * 60_000 + "x"]}, "line 2: .*not a full hour"),
        ({"hours": ["7-9"]}, "line 2: .*does not span one hour"),
        ({"header": "hour;sales;traffic"}, "line 1: weight could be the column sales or traffic"),
    ],
)
def test_an_unclear_table_is_refused_with_line_and_cause(table, arguments, cause):
    with pytest.raises(InputError, match=cause):
        read_weights(table(**arguments))


def test_a_column_named_weight_settles_the_choice(table):
    assert read_weights(table(header="hour;weight;sales;traffic")) == COUNTS


@pytest.mark.parametrize("price", ["1,799 €", "€1.799", "1.799 EUR/l", "'1.799"])
def test_a_price_table_needs_no_weights_and_may_have_units(table, price):
    read = read_price_table(table([price] * 24, header="Stunde;Preis in €/l"))
    assert (read.prices, read.weights) == ((1.799,) * 24, None)


@pytest.mark.parametrize(("price", "unit"), [(179.9, "cents"), (1799, "tenths of a cent")])
def test_the_size_of_the_prices_tells_their_unit(table, price, unit):
    read = read_price_table(table([price] * 24, header="hour;price"))
    assert (read.prices, read.unit) == (pytest.approx((1.799,) * 24), unit)


@pytest.mark.parametrize(
    ("prices", "cause"),
    [
        ([17990] * 24, "line 2: .*not a price per litre"),
        ([1.8, 179] * 12, "line 3: .*not in euros"),
    ],
)
def test_prices_in_an_unknown_unit_or_in_two_are_refused(table, prices, cause):
    with pytest.raises(InputError, match=cause):
        read_price_table(table(prices, header="hour;price"))


@pytest.mark.parametrize("heading", ["e5", "Diesel", "Super E10 (€/l)", "mean_price", "e5_mean"])
def test_the_price_column_may_be_named_after_a_fuel(table, heading):
    read = read_price_table(table([1.799] * 24, header=f"hour;{heading}"))
    assert (read.prices[0], read.price_column) == (1.799, heading)


def test_solve_asks_which_fuel_and_names_the_columns_that_it_took(monitor, tmp_path):
    path = tmp_path / "t.csv"
    rows = (f"{hour},{1.6 + hour / 100},{1.8 + hour / 100},{COUNTS[hour]}\n" for hour in range(24))
    path.write_text("hour,diesel,e5,count\n" + "".join(rows))
    assert "diesel and e5. Choose one with --fuel" in monitor("solve", path, code=1).stderr
    assert "no column for e10" in monitor("solve", path, "--fuel", "e10", code=1).stderr
    found = monitor.json("solve", path, "--fuel", "e5")
    assert (found["prices"][0], found["price_column"], found["weight_column"]) == (
        1.8,
        "e5",
        "count",
    )
    assert "from the column count" in monitor("solve", path, "--fuel", "e5").stdout
