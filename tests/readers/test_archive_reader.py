"""Cutting lines at fixed columns changes the speed, and never the result."""

import random
import uuid

import numpy as np
import pytest

from monitor._readers.prices import archive
from monitor._readers.prices.archive import parse_lines

STATIONS = [str(uuid.UUID(int=random.Random(seed).getrandbits(128))) for seed in range(9)]
ODD_PRICES = ("-0.001", "0.000", "9.999", "1.7", "10.000")
TELLING_BYTES = b',\n\r "-+.:/049afgAF\x00\xff'


def usual_lines(chance):
    lines = []
    for minute in range(6):
        for _ in range(12):
            prices = [f"{chance.uniform(0.4, 4.1):.3f}" for _ in range(3)]
            if chance.random() < 0.1:
                prices[chance.randrange(3)] = chance.choice(ODD_PRICES)
            flags = chance.choices("0123", k=3)
            stamp = f"2025-10-26 02:0{minute}:07+0{1 + minute % 2}"
            lines.append(",".join([stamp, chance.choice(STATIONS), *prices, *flags]) + "\n")
    return bytearray("".join(lines).encode())


def outcome(read, content):
    try:
        block = read(memoryview(content))
    except ValueError:
        return "left to the general reader"
    return (
        np.array(block.moments)[block.moment].tolist(),
        [block.names[each] for each in block.station],
        block.price.tolist(),
        block.is_unchanged.tolist(),
    )


@pytest.fixture(autouse=True)
def _small_pieces(monkeypatch):
    monkeypatch.setattr(archive, "_PIECE", 1000)


def test_usual_lines_do_not_reach_the_csv_parser(monkeypatch):
    content, parsed = usual_lines(random.Random(0)), []
    monkeypatch.setattr(
        archive, "parse_lines", lambda lines: parsed.append(lines) or parse_lines(lines)
    )
    archive.cut_lines(memoryview(content))
    assert 0 < sum(map(len, parsed)) < len(content) / 5


def test_every_price_is_the_parsers_to_the_last_bit():
    start = f"2026-02-02 06:54:26+01,{STATIONS[0]},"
    content = "".join(f"{start}{each / 1000:.3f},1.799,1.739,1,1,1\n" for each in range(10_000))
    assert outcome(archive.cut_lines, content.encode()) == outcome(parse_lines, content.encode())


@pytest.mark.parametrize("trials", [200, pytest.param(3000, marks=pytest.mark.slow)])
def test_damaged_lines_give_what_the_parser_gives(trials):
    chance, refused = random.Random(1), 0
    for _ in range(trials):
        content = usual_lines(chance)
        for _ in range(chance.randrange(3)):
            at = chance.randrange(len(content))
            put = bytes(chance.choices(TELLING_BYTES, k=chance.choice([0, 1, 1, 1])))
            content[at : at + chance.choice([0, 1, 1, 1])] = put
        expected = outcome(parse_lines, content)
        assert outcome(archive.cut_lines, content) == expected, bytes(content)
        refused += isinstance(expected, str)
    assert trials / 6 < refused < trials * 5 / 6


def test_a_carriage_return_cannot_hide_a_second_row_in_a_line():
    content = usual_lines(random.Random(2)).replace(b"\n", b"\r", 1)
    assert outcome(archive.cut_lines, content) == outcome(parse_lines, content)
