"""The shapes and colours that a chart is made of. Measures are points from the top left corner."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np
from numpy.typing import NDArray

# For light and for dark pages. Blue and orange are Okabe and Ito's, safe for colour blindness.
COLOURS = {
    "main": ("#0072b2", "#56b4e9"),
    "accent": ("#d55e00", "#e69f00"),
    "muted": ("#66727e", "#a3aeb9"),
    "pale": ("#aab4be", "#59646f"),
    "ink": ("#1d262f", "#e7ecf1"),
    "grid": ("#dde2e7", "#333d47"),
    "shade": ("#f7ecd4", "#352e1d"),
    "paper": ("#fefefe", "#14191f"),
}
LIGHT = {role: light for role, (light, _) in COLOURS.items()}
LINE_HEIGHT = 13.5
# As a share of the font's size. It is a generous mean, as the reader's font is unknown.
LETTER_WIDTH = 0.57

Point = tuple[float, float]


@dataclass(frozen=True)
class Lines:
    """Lines of one style, each through its points. `dashes` is the length of a dash and a gap."""

    lines: Sequence[Sequence[Point]]
    colour: str
    width: float
    dashes: tuple[float, float] | None = None


@dataclass(frozen=True)
class Areas:
    """Filled polygons of one colour."""

    outlines: Sequence[Sequence[Point]]
    colour: str
    opacity: float = 1


@dataclass(frozen=True)
class Discs:
    """Filled circles of one size and colour."""

    centres: Sequence[Point]
    colour: str
    radius: float


@dataclass(frozen=True)
class Text:
    """One line of text, whose baseline is at `y`."""

    x: float
    y: float
    text: str
    size: float = 9
    anchor: Literal["start", "middle", "end"] = "start"
    colour: str = LIGHT["muted"]


@dataclass(frozen=True)
class Bitmap:
    """Rows of RGBA pixels, stretched over a box: left, top, right and bottom."""

    pixels: NDArray[np.uint8]
    box: tuple[float, float, float, float]


Shape = Lines | Areas | Discs | Text | Bitmap


@dataclass(frozen=True)
class Picture:
    """Shapes in the order in which they are painted."""

    width: float
    height: float
    shapes: Sequence[Shape]


def rectangle(left: float, top: float, right: float, bottom: float) -> list[Point]:
    """The corners of a rectangle."""
    return [(left, top), (right, top), (right, bottom), (left, bottom)]


def text_width(text: str, size: float = 9) -> float:
    """The room to keep for a text."""
    return len(text) * LETTER_WIDTH * size
