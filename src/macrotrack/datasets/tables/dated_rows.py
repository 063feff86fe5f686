"""From the cells of some series to one row of numbers for each period."""

import re
from collections import Counter
from dataclasses import replace

import numpy as np
import pandas as pd

from macrotrack.datasets.tables import limits
from macrotrack.datasets.tables.cells import Cells
from macrotrack.datasets.tables.dates import (
    ADJECTIVES,
    could_be_date,
    frequency_of,
    periods_of,
    plainly_written,
)
from macrotrack.datasets.tables.header import is_number
from macrotrack.datasets.tables.periods import MONTHS_IN, parse_periods, read_date
from macrotrack.datasets.tables.schema import Frequency
from macrotrack.datasets.tables.selection import Block, differences
from macrotrack.errors import DataError, listed
from macrotrack.numerics.arrays import Integers

#: The rows of codes that FRED-MD and FRED-QD put above their data.
_CODE_ROWS = re.compile(r"(?i)(factors|transform(ation)?|tcodes?)\W*")


def dated_rows(
    block: Block, dates: Cells, declared: Frequency | None, preferred: Frequency | None
) -> tuple[Block, pd.PeriodIndex]:
    """The block's observations and their periods, in the file's order.

    The dates must be of any ``declared`` frequency. Of a table that lists several frequencies, the
    ``preferred`` one is taken, or else the next higher.
    """
    kept = _observations(block, dates)
    block, dates = _take(block, kept), plainly_written(dates.take(kept))
    try:
        periods = periods_of(dates)
    except DataError:
        kept = _of_one_frequency(dates, preferred)
        block, dates = _take(block, kept), dates.take(kept)
        periods = periods_of(dates)
    if declared and frequency_of(periods) in MONTHS_IN:
        periods = pd.PeriodIndex(parse_periods(dates, declared))
    _refuse_repeats(block, dates, periods)
    return replace(block, dates=dates), periods


def _take(block: Block, places: Integers) -> Block:
    values = {name: cells.take(places) for name, cells in block.values.items()}
    return Block(None, values, [cells.take(places) for cells in block.labels])


def _observations(block: Block, dates: Cells) -> Integers:
    """Leaves out rows of units, codes and remarks. Any doubt leaves a row in, to be refused."""
    labels = dates.texts()
    is_date = {text: could_be_date(text) for text in set(labels)}
    dated = np.flatnonzero([is_date[text] for text in labels])
    kept = np.ones(len(labels), dtype=bool)
    if not len(dated):
        return np.flatnonzero(kept)
    set_apart = (
        dated[-1] + 1 < len(labels) and dates.rows[dated[-1] + 1] > dates.rows[dated[-1]] + 1
    )
    remarks, numbers = [], []
    for place in np.setdiff1d(np.arange(len(labels)), dated)[: 2 * limits.MARGIN_ROWS]:
        label, outside = labels[place], not dated[0] < place < dated[-1]
        values = [cells.take(np.array([place])).texts()[0] for cells in block.values.values()]
        in_words = bool(re.search(r"[^\W\d]{3}", label)) and not re.search(r"\d", label)
        has_numbers = any(map(is_number, values))
        described = f"{dates.rows[place]} ({(label or next(filter(None, values), 'blank'))[:30]})"
        if _CODE_ROWS.fullmatch(label) or not any(values) or (outside and not has_numbers):
            remarks.append(described)
        elif outside and (in_words or (set_apart and place > dated[-1] and label)):
            numbers.append(described)
        else:
            continue
        kept[place] = False
    if remarks:
        dates.source.note(f"rows that are no observations were skipped: {listed(remarks)}.")
    if numbers:
        dates.source.warn(f"rows with numbers but no date were skipped: {listed(numbers)}.")
    return np.flatnonzero(kept)


def _of_one_frequency(dates: Cells, preferred: Frequency | None) -> Integers:
    """The ONS and the OECD list years, then quarters, then months in one column."""
    texts = dates.texts()
    readings = {text: read_date(text) for text in set(texts)}
    written = [reading[0] if (reading := readings[text]) else None for text in texts]
    present = [name for name in MONTHS_IN if name in written]
    if None in written or len(present) < 2 or min(Counter(written).values()) < 2:
        return np.arange(len(texts))
    usable = [name for name in present if preferred and MONTHS_IN[name] <= MONTHS_IN[preferred]]
    if not usable:
        examples = [
            f"{ADJECTIVES[name]} from row {dates.rows[first]} ({texts[first]})"
            for name in present
            for first in [written.index(name)]
        ]
        raise dates.source.error(
            f"the dates repeat at several frequencies: {', '.join(examples)}. Keep one of them, or "
            "read the file with a recipe, whose `frequency` chooses.",
            column=dates.heading,
        )
    dates.source.note(f"of its {len(present)} frequencies, the {ADJECTIVES[usable[0]]} was read.")
    return np.flatnonzero([name == usable[0] for name in written])


def _refuse_repeats(block: Block, dates: Cells, periods: pd.PeriodIndex) -> None:
    repeated = periods[periods.duplicated(keep=False)].unique()
    if not len(repeated):
        return
    places = np.flatnonzero(periods == repeated[0])
    message = f"rows {listed(dates.rows[places])} are duplicates: they have the same date "
    message += f"{repeated[0]}."
    if len(repeated) > 1:
        message += f" The dates {listed(repeated[1:], 3)} repeat too."
    if differing := differences([cells.take(places) for cells in block.labels]):
        message += f" {differing} Keep one series, or choose it with `where` in a recipe."
    raise dates.source.error(message)
