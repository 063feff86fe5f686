"""Duplicate keys, and gaps in a time index."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from macrotrack.datasets.tables.source import Source
from macrotrack.errors import listed


def refuse_duplicates(source: Source, table: pd.DataFrame, key: Sequence[str]) -> None:
    """The table's index is the file's row numbers, here and below."""
    identity = np.zeros(len(table), dtype=np.int64)
    for name in key:
        codes, distinct = pd.factorize(table[name], use_na_sentinel=False)
        if int(identity.max()) * len(distinct) > 2**62:
            identity = pd.factorize(identity)[0]
        identity = identity * len(distinct) + codes
    # Sorting takes a fraction of the time and memory of a hash table with a row in each slot.
    ordered = np.sort(identity)
    repeats = ordered[1:][ordered[1:] == ordered[:-1]]
    if not len(repeats):
        return
    first = int(np.isin(identity, repeats).argmax())
    rows = table.index[identity == identity[first]]
    shared = [name if source.confidential else f"{name} {table[name].iloc[first]}" for name in key]
    others = len(np.unique(repeats)) - 1
    raise source.error(
        f"rows {listed(rows)} are duplicates: they have the same {', '.join(shared)}."
        + (f" ({others:,} more keys repeat.)" if others else "")
    )


def refuse_gaps(source: Source, table: pd.DataFrame, time: str) -> None:
    periods = table[time].dropna().drop_duplicates().sort_values()
    steps = np.diff(periods.astype("int64").to_numpy())
    gaps = np.flatnonzero(steps > 1)
    if not len(gaps):
        return
    spans = []
    for gap in gaps[:9]:
        first, last = periods.iloc[gap] + 1, periods.iloc[gap + 1] - 1
        span = f"{first}" if first == last else f"{first} to {last}"
        spans.append(
            f"{'a period' if source.confidential else span} (after row {periods.index[gap]})"
        )
    more = f" ({len(gaps):,} gaps in all.)" if len(gaps) > len(spans) else ""
    raise source.error(
        f"the dates have a gap: there is no row for {', '.join(spans)}.{more}", column=time
    )


def in_time_order(source: Source, table: pd.DataFrame, time: str) -> pd.DataFrame:
    if table[time].is_monotonic_increasing:
        return table
    source.note(f"the rows were not in order of {time}, and were sorted.")
    return table.sort_values(time)
