"""A user's own indices of import prices."""

from pathlib import Path

import numpy as np
import pandas as pd

from macrotrack.datasets.tables import Column, Schema, notes_of, read_table
from macrotrack.errors import DataError, listed
from macrotrack.numerics.arrays import Floats
from macrotrack.results import Remarks
from macrotrack.studies.occupations.industries import Industries

_DEFLATORS = ("cpi", "hicp", "deflator", "consumer_price", "consumer_price_index")
_YEARS = range(1800, 2201)
_LOGS_OF_AN_INDEX = (3.5, 5.7)
_SCHEMA = Schema(
    "import_prices",
    [
        Column("year", "period", frequency="year", aliases=("date", "time_period")),
        Column("industry", "code", aliases=("product", "commodity")),
        Column("price", above=0, missing=True, aliases=("index", "import_price")),
        Column("consumer_prices", required=False, above=0, missing=True, aliases=_DEFLATORS),
    ],
    key=("year", "industry"),
)


def read_import_prices(file: Path, industries: Industries, remarks: Remarks) -> Floats:
    """Yearly log changes in real import prices: (year, industry). Raises ``DataError``."""
    table = read_table(file, _SCHEMA, row_numbers=True)
    remarks.notes += notes_of(table)
    table["year"] = table["year"].dt.year
    table = table.dropna(subset="price")
    if table.empty:
        raise DataError(f"{file}: there is no price in any row.")
    if table["price"].between(*_LOGS_OF_AN_INDEX).all():
        remarks.warnings.append(
            f"{file.name}: every price is near 4.6, the logarithm of 100. Give the index's levels."
        )
    if "consumer_prices" in table:
        # A year's index is often written once, on that year's first row.
        by_year = table.groupby("year")["consumer_prices"].transform("first")
        table["consumer_prices"] = table["consumer_prices"].fillna(by_year)
    table["number"] = industries.numbers_of(table["industry"])
    for faulty, cause in (
        (table["number"] == 0, f"is not among those of {industries.file or 'the WIOD, 1 to 35'}"),
        (table.duplicated(["year", "number"]), "has a price for this year already"),
        (~table["year"].isin(_YEARS), f"has a year outside {_YEARS[0]}-{_YEARS[-1]}"),
        (table.filter(["consumer_prices"]).isna().any(axis=1), "has no consumer_prices this year"),
    ):
        for row, code in table["industry"][faulty].items():
            raise DataError(f"{file}, row {row}: industry {code} {cause}.")

    real = np.log(table["price"] / table.get("consumer_prices", 1.0))
    levels = table.assign(real=real).pivot(index="year", columns="number")["real"]
    first, last = levels.index[[0, -1]]
    if first == last:
        raise DataError(f"{file}: there is only {first}. A change in prices needs two years.")
    codes = pd.Series(industries.codes, range(1, len(industries.codes) + 1))
    if lacking := list(codes[levels.columns[levels.loc[[first, last]].isna().any()]]):
        raise DataError(f"{file}: industry {listed(lacking)} needs a price in {first} and {last}.")
    levels = levels.reindex(range(first, last + 1))
    tradable, given = np.array(industries.tradable), codes.index.isin(levels.columns)
    if not (tradable & given).any():
        raise DataError(f"{file}: none of its industries is tradable.")

    taken = "deflated by consumer prices" if "consumer_prices" in table else "taken as real prices"
    remarks.notes.append(f"The shock is the change in {file.name} from {first} to {last}, {taken}.")
    if levels.isna().any(axis=None):
        remarks.notes.append(f"Between the years that {file.name} gives, prices grow evenly.")
    for concerned, text in (
        (tradable & ~given, "With no import price given, it does not change for"),
        (~tradable & given, "Import prices have no effect on what is not tradable:"),
    ):
        if concerned.any():
            remarks.notes.append(f"{text} industry {listed(codes[concerned], 30)}.")
    changes = levels.interpolate().diff().iloc[1:].reindex(columns=codes.index, fill_value=0.0)
    return np.where(tradable, changes, 0.0)
