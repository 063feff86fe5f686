"""A run's warnings, repeated on every table that is made from it."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING

from macrotrack.results import StoredRun

if TYPE_CHECKING:
    import pandas as pd


def banners_of(runs: Iterable[StoredRun]) -> list[str]:
    """Each distinct warning on these runs' figures."""
    return list(
        dict.fromkeys(part for run in runs if run.banner for part in run.banner.split(" | "))
    )


def note_with(banners: Sequence[str], note: str) -> str:
    """An exhibit's note, after the warnings as sentences."""
    return " ".join([*(f"{banner.rstrip('.')}." for banner in banners), note]).strip()


def marked(table: pd.DataFrame, banners: Sequence[str], column: str) -> pd.DataFrame:
    """The table with any warnings in ``column``, since a CSV file is read without its caption."""
    return table.assign(**{column: " | ".join(banners)}) if banners else table
