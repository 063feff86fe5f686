"""Fitting a table to a printed page. Widths are upper estimates for Computer Modern, in ems."""

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

#: In points. A4 paper with margins of 2.5 cm leaves 455.
PAGE_WIDTH = 450
#: Type size and the space on each side of a cell, in points, from the most generous.
_STYLES = ((10, 6), (9, 4), (8, 3), (7, 2))
#: An em in points, by type size: small sizes of Computer Modern are drawn wider.
_EM = {10: 10.0, 9: 9.25, 8: 8.5, 7: 8.0}
#: A longer word may be broken. Any two columns then fit side by side.
LONGEST_WORD = 18
_PIECE_OF_LONG_WORD = 4
#: Text is not squeezed below this, which would leave one word a line.
_NARROWEST_TEXT = 8.0
_WIDTHS = {
    char: width
    for chars, width in {
        " .,:;!'`‘’ijlf-[]|": 0.34,
        "()rstI_": 0.40,
        '0123456789acegoz$/*{}\\"“”–?': 0.50,
        "bdhknpquvxyJS": 0.56,
        "wABCDEFGHKLNOPQRTUVXYZ&@": 0.79,
        "m%#+=−<>": 0.84,
    }.items()
    for char in chars
}
_WIDEST = 1.25


def width_of(text: str) -> float:
    """The printed width of the text, in ems."""
    return sum(_WIDTHS.get(char, _WIDEST) for char in text)


def pieces(word: str) -> list[str]:
    """The parts between which a word may be broken: after an underscore, or anywhere if too long."""
    found = []
    for part in re.split("(?<=_)", word):
        step = LONGEST_WORD if len(part) <= LONGEST_WORD else _PIECE_OF_LONG_WORD
        found += [part[start : start + step] for start in range(0, len(part), step)]
    return found


def _unbreakable(text: str) -> float:
    return max((width_of(piece) for word in text.split() for piece in pieces(word)), default=0)


@dataclass(frozen=True)
class Column:
    heading: str
    cells: Sequence[str]
    numeric: bool

    @cached_property
    def natural(self) -> float:
        """The width at which nothing wraps."""
        return max(map(width_of, [self.heading, *self.cells]))

    @cached_property
    def comfortable(self) -> float:
        """The width at which only the heading wraps."""
        heading = max(_unbreakable(self.heading), width_of(self.heading) / 4)
        return max([heading, *map(width_of, self.cells)])

    @cached_property
    def least(self) -> float:
        """The narrowest width, at which cells wrap too."""
        words = max(map(_unbreakable, [self.heading, *self.cells]))
        return min(self.comfortable, max(words, _NARROWEST_TEXT))


@dataclass(frozen=True)
class Part:
    """Columns that stand side by side on one page."""

    columns: Sequence[Column]
    widths: Sequence[float]
    size: int
    padding: int

    @property
    def lines(self) -> int:
        by_column = [
            [math.ceil(width_of(cell) / width) if cell else 1 for cell in column.cells]
            for column, width in zip(self.columns, self.widths, strict=True)
        ]
        return sum(map(max, zip(*by_column, strict=True)))


def fit(columns: Sequence[Column]) -> list[Part]:
    """One part if it can be; otherwise several, each of which repeats the rows' labels."""
    if whole := _on_one_page(columns):
        return [whole]
    labels = [columns[0]]
    if not columns[1].numeric and _on_one_page([*columns[:2], max(columns, key=lambda c: c.least)]):
        labels.append(columns[1])
    groups = [list(labels)]
    for column in columns[len(labels) :]:
        if not _on_one_page([*groups[-1], column]):
            groups.append(list(labels))
        groups[-1].append(column)
    return [part for group in groups if (part := _on_one_page(group))]


def _on_one_page(columns: Sequence[Column]) -> Part | None:
    least = [column.least for column in columns]
    comfortable = [column.comfortable for column in columns]
    natural = [column.natural for column in columns]
    # Wrap headings, then step down one size, before wrapping any cell.
    attempts = [(style, comfortable, natural) for style in _STYLES[:2]]
    attempts += [(style, least, comfortable) for style in _STYLES[1:]]
    for (size, padding), narrow, wide in attempts:
        room = (PAGE_WIDTH - 2 * padding * (len(columns) - 1)) / _EM[size]
        if sum(narrow) <= room:
            spare, wanted = room - sum(narrow), sum(wide) - sum(narrow)
            if spare >= wanted:
                return Part(columns, wide, size, padding)
            widths = [a + (b - a) * spare / wanted for a, b in zip(narrow, wide, strict=True)]
            return Part(columns, widths, size, padding)
    return None
