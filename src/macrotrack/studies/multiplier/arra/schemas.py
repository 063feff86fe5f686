"""The tables that a user may bring, and reading a folder of them."""

from collections.abc import Callable
from pathlib import Path

import pandas as pd

from macrotrack.datasets.tables import Column, Schema, find_table, notes_of, read_table
from macrotrack.errors import DataError, listed

CATEGORIES = ("retail", "auto", "labour")
BUNDLES = ("nondurables", "nondurables_services", "with_durables")
DEMOGRAPHICS = ("race", "education", "family_type", "region")

_FIPS = Column("fips", "code", width=5)
_YEAR = Column("year", "integer", minimum=1900, maximum=2100)
_TRAIT_YEARS = (2007, 2008, 2009)

# The counties table has no key, because a file with a row for each zip code repeats its counties.
SCHEMAS = (
    Schema(
        "counties",
        [
            _FIPS,
            Column("state", "code", required=False),
            Column("population", above=0, aliases=["popc"]),
            Column("households", above=0, required=False),
            *(
                Column(f"income_pc_{year}", above=0, required=False, missing=True)
                for year in _TRAIT_YEARS
            ),
            *(
                Column(f"unemployment_{year}", minimum=0, maximum=100, required=False, missing=True)
                for year in _TRAIT_YEARS
            ),
            Column("lon", minimum=-180, maximum=180, required=False, missing=True),
            Column("lat", minimum=-90, maximum=90, required=False, missing=True),
            Column("msa", "code", required=False, missing=True),
            Column("spending", minimum=0, required=False, aliases=["GExp_2013c"]),
            Column("instrument", minimum=0, required=False),
        ],
    ),
    Schema(
        "awards",
        [
            Column("award_id", "code"),
            Column("zip", "code", width=5, required=False),
            _FIPS,
            Column("amount"),
            Column("non_targeted", "boolean"),
        ],
        key=["award_id", "zip"],
    ),
    Schema(
        "store_sales",
        [Column("store_id", "code"), _YEAR, _FIPS, Column("sales", minimum=0)],
        key=["store_id", "year"],
        confidential=True,
    ),
    Schema(
        "auto_balances",
        [
            Column("person_id", "code"),
            _YEAR,
            Column("quarter", "integer", choices=(1, 2, 3, 4)),
            _FIPS,
            Column("balance", minimum=0),
        ],
        key=["person_id", "year", "quarter"],
        confidential=True,
    ),
    Schema(
        "county_spending",
        [
            _FIPS,
            _YEAR,
            Column("category", "text", choices=(*CATEGORIES, "labor")),
            Column("value", minimum=0, missing=True),
        ],
        key=["fips", "year", "category"],
    ),
    Schema("prices", [Column("msa", "code"), _YEAR, Column("index", above=0)], key=["msa", "year"]),
    Schema(
        "cex",
        [
            Column("household_id", "code"),
            Column("wave", "integer"),
            Column("weight", above=0),
            Column("age", minimum=0, maximum=130),
            *(Column(name, "code") for name in DEMOGRAPHICS),
            *(Column(name, missing=True) for name in ("nielsen", *BUNDLES)),
        ],
        key=["household_id", "wave"],
        confidential=True,
    ),
    Schema(
        "trade",
        [Column("origin", "code"), Column("destination", "code"), Column("value", minimum=0)],
        key=["origin", "destination"],
    ),
)


def read_folder(
    folder: str, record: Callable[[Path], Path]
) -> tuple[dict[str, pd.DataFrame], list[str]]:
    """The tables that the folder has, indexed by row number, and the reader's notes on them."""
    tables = {}
    notes: list[str] = []
    for schema in SCHEMAS:
        if path := find_table(folder, schema.name):
            table = read_table(record(path), schema, row_numbers=True)
            notes += notes_of(table)
            table.attrs = {"file": str(path)}
            tables[schema.name] = table
    if "counties" not in tables and set(tables) != {"cex"}:
        raise DataError(
            f"{folder}: there is no counties table (counties.csv, .xlsx, .dta, .parquet or .mat), "
            f"which the regressions need. The tables are {', '.join(s.name for s in SCHEMAS)}."
        )
    read = {Path(table.attrs["file"]).name for table in tables.values()}
    others = sorted(
        file.name
        for file in Path(folder).expanduser().iterdir()
        if file.is_file() and file.name not in read and not file.name.startswith((".", "~$"))
    )
    if others:
        notes.append(f"Files not read, as no table has their name: {listed(others, 10)}.")
    return tables, notes


def refusal(table: pd.DataFrame, cause: str) -> DataError:
    """An error about a table of ``read_folder``, under its file's name."""
    return DataError(f"{table.attrs.get('file', 'A table')}: {cause}")
