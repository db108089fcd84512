"""Pictures made of boxes, dots and words, which templates/site/shapes.svg.j2 writes as SVG.

The page on local markets has eight such pictures, and most change every day. They need no axes
to be worked out, so they do without matplotlib and the time that it takes.
"""

import textwrap
from dataclasses import dataclass, field
from typing import Literal

# In points, and as wide as the site's other charts.
WIDTH = 324
_NOTE_SIZE = 8
# A generous mean, as the reader's font is unknown.
LETTER_WIDTH = 0.58


@dataclass(frozen=True)
class Box:
    """A rectangle. Here and below, `paint` is a class in the template's style sheet."""

    left: float
    top: float
    width: float
    height: float
    paint: str


@dataclass(frozen=True)
class Dot:
    """A circle around its centre."""

    x: float
    y: float
    radius: float
    paint: str


@dataclass(frozen=True)
class Words:
    """One line of text. `y` is the middle of its height."""

    x: float
    y: float
    text: str
    paint: str = "ink"
    size: float = 9
    anchor: Literal["start", "middle", "end"] = "start"


@dataclass
class Picture:
    """Shapes in the order of painting, filled from the top. `height` is how far that has come."""

    boxes: list[Box] = field(default_factory=list)
    dots: list[Dot] = field(default_factory=list)
    words: list[Words] = field(default_factory=list)
    height: float = 0

    def add_text(self, text: str, size: float = _NOTE_SIZE) -> None:
        """Add a paragraph in the muted colour, below all else."""
        for line in textwrap.wrap(text, int(WIDTH / (LETTER_WIDTH * size))):
            self.words.append(Words(1, self.height + 0.7 * size, line, "muted", size))
            self.height += 1.35 * size

    def add_key(self, paint: str, label: str) -> None:
        """Add a line of the legend, below all else."""
        self.boxes.append(Box(1, self.height + 3, 10, 7, paint))
        self.words.append(Words(15, self.height + 6.5, label))
        self.height += 12


@dataclass(frozen=True)
class ShapeChart:
    """A picture with its finding as the title, and `alt` for readers who cannot see it."""

    title: str
    alt: str
    picture: Picture
