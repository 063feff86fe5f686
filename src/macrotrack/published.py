"""The figures that a paper prints, as each study keeps them in its ``published.csv``."""

import csv
import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from decimal import Decimal
from functools import cached_property
from importlib import resources
from importlib.resources.abc import Traversable

from macrotrack.errors import DataError


@dataclass(frozen=True)
class Published:
    """One published number, and where in the paper it stands."""

    #: As printed. Trailing zeros count, since they set the tolerance.
    text: str
    source: str

    @property
    def value(self) -> float:
        return float(self.text)

    @property
    def decimals(self) -> int:
        return -int(Decimal(self.text).as_tuple().exponent)


def read_published(file: Traversable) -> dict[str, Published]:
    """The rows of a ``published.csv`` by key.

    Raises ``DataError`` if a key repeats or a value is not a number.
    """
    figures: dict[str, Published] = {}
    with file.open("r", encoding="utf-8-sig") as stream:
        for line, row in enumerate(csv.DictReader(stream), 2):
            key, text = row["key"], row["value"]
            if key in figures:
                raise DataError(f"{file}, line {line}: the key {key} is there twice.")
            if not _is_number(text):
                raise DataError(f"{file}, line {line}: the value {text!r} is not a number.")
            figures[key] = Published(text, row["source"])
    return figures


def _is_number(text: str | None) -> bool:
    try:
        return math.isfinite(float(text or ""))
    except ValueError:
        return False


class Paper(Mapping[str, float]):
    """The values in a study's ``published.csv`` by key, read when first needed."""

    def __init__(self, package: str) -> None:
        self._package = package

    @cached_property
    def printed(self) -> Mapping[str, Published]:
        return read_published(resources.files(self._package) / "published.csv")

    def __getitem__(self, key: str) -> float:
        return self.printed[key].value

    def __iter__(self) -> Iterator[str]:
        return iter(self.printed)

    def __len__(self) -> int:
        return len(self.printed)

    def under(self, prefix: str, suffix: str = "") -> dict[str, float]:
        """The values whose keys have this prefix and suffix, by the rest of the key."""
        return {
            key.removeprefix(prefix).removesuffix(suffix): self[key]
            for key in self
            if key.startswith(prefix) and key.endswith(suffix)
        }
