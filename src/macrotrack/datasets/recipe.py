"""How a study turns its raw files into tidy tables."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING

from macrotrack.errors import DataError, MacrotrackError

if TYPE_CHECKING:
    import pandas as pd

Tables = Mapping[str, "pd.DataFrame"]


@dataclass
class RawFiles:
    """A study's raw folder, which notes the files that a reader asks for."""

    folder: Path
    used: set[str] = field(default_factory=set)

    def path(self, name: str) -> Path:
        """The file listed under ``name`` in ``data/sources.yaml``."""
        self.used.add(name)
        return self.folder / name


@contextmanager
def expecting(path: Path, contents: str) -> Iterator[Path]:
    """Around the reading of a publisher's file, which a user may have swapped for anything."""
    try:
        yield path
    except MacrotrackError:
        raise
    except Exception as error:  # Each format's library has errors of its own.
        raise DataError(f"{path.name} is not {contents}: {error}") from error


@dataclass(frozen=True)
class OptionalTable:
    """A table that exists only where an optional source is present. It has no stand-in."""

    #: As ``data/sources.yaml`` lists it.
    file: str
    read: Callable[[Path], pd.DataFrame]


@dataclass(frozen=True)
class Recipe:
    """The ``RECIPE`` of ``macrotrack.studies.<study>.data``."""

    #: Each makes some of the tables. A table's provenance is the files that its reader asked for.
    readers: Sequence[Callable[[RawFiles], Tables]]
    #: Makes up all the same tables, with the same columns and types, the same on every call.
    stand_in: Callable[[], Tables]
    #: By the table's name.
    optional: Mapping[str, OptionalTable] = field(default_factory=dict)
