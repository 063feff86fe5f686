"""The raw text files: interest rates, the dividend yield and the Compustat ratios."""

import csv
from collections.abc import Callable, Iterable, Sequence
from datetime import date, datetime
from itertools import islice
from typing import TypeVar

import pandas as pd

from macrotrack.datasets.recipe import RawFiles, Tables
from macrotrack.errors import DataError
from macrotrack.studies.elasticity.data.sheets import as_number

_DIVIDENDS = "MULTPL-SP500_DIV_YIELD_MONTH.csv"
#: Its years have two digits, and it goes back so far that later rows would be ambiguous.
_DIVIDEND_ROWS = 999
_COMPUSTAT = "USA_DLEU_theta.csv"
COMPUSTAT_RATIOS = {
    "dleu_pf1": "ratio_DLEU_PF1_cap_noncap",
    "dleu_pf2": "ratio_DLEU_PF2_cap_noncap",
    "dleu_cs": "ratio_DLEU_CS_cap_noncap",
    "dleu_ps": "ratio_DLEU_PS_profits_go",
}

T = TypeVar("T")
Row = tuple[int, list[str]]


def _rows(raw: RawFiles, name: str) -> list[Row]:
    """The fields of each line that is not empty, with its number."""
    try:
        lines = raw.path(name).read_text(encoding="utf-8-sig").splitlines()
        fields = list(csv.reader(lines) if name.endswith(".csv") else map(str.split, lines))
    except (OSError, UnicodeError, csv.Error) as error:
        raise DataError(f"{name}: cannot be read as UTF-8 text ({error}).") from None
    return [(number, row) for number, row in enumerate(fields, start=1) if any(row)]


def _parsed(name: str, rows: Iterable[Row], parse: Callable[..., T], expected: str) -> list[T]:
    values = []
    for number, row in rows:
        try:
            values.append(parse(*row))
        except (ValueError, TypeError, IndexError):
            raise DataError(f"{name}, line {number}: expected {expected}, found {row}.") from None
    return values


def _by_year(name: str, percent: Iterable[tuple[int, float]], years: Sequence[int]) -> pd.Series:
    """The first observation listed for each of these years, as a fraction."""
    first = pd.DataFrame(list(percent), columns=["year", "value"]).groupby("year")["value"].first()
    values = first.reindex(years).astype(float)
    for year in values.index[values.isna()]:
        raise DataError(f"{name}: the observation for {year} is missing.")
    return values / 100


def first_of_year(raw: RawFiles, series: str, years: Sequence[int]) -> pd.Series:
    """A FRED series at its first observation of each year."""
    name = f"fred/{series}.csv"
    dated = _parsed(
        name,
        _rows(raw, name)[1:],
        lambda day, value: (date.fromisoformat(day), as_number(value)),
        "a date as yyyy-mm-dd and a percentage",
    )
    return _by_year(name, ((day.year, value) for day, value in sorted(dated)), years)


def macrohistory(raw: RawFiles, name: str, month: int, years: Sequence[int]) -> pd.Series:
    """One month of each year from a file of the NBER Macrohistory Database."""
    monthly = _parsed(
        name,
        _rows(raw, name),
        lambda year, when, value: (int(year), int(when), as_number(value)),
        "a year, a month and a percentage",
    )
    return _by_year(name, ((year, value) for year, when, value in monthly if when == month), years)


def dividend_yield(raw: RawFiles, years: Sequence[int]) -> pd.Series:
    """The S&P 500's yield at each year's last observation."""

    def parse(day: str, value: str) -> tuple[date, float]:
        when = datetime.strptime(day, "%m/%d/%y").date()
        year = when.year % 100
        return when.replace(year=year + (2000 if year < 30 else 1900)), as_number(value)

    rows = islice(_rows(raw, _DIVIDENDS), 1, _DIVIDEND_ROWS + 1)
    dated = _parsed(_DIVIDENDS, rows, parse, "a date as m/d/yy and a percentage")
    newest_first = sorted(dated, key=lambda observation: observation[0], reverse=True)
    return _by_year(_DIVIDENDS, ((day.year, value) for day, value in newest_first), years)


def read_compustat(raw: RawFiles) -> Tables:
    """De Loecker, Eeckhout and Unger's ratios, by year and two-digit sector."""
    (_, header), *rows = _rows(raw, _COMPUSTAT) or [(1, [])]
    headings = ["year", "ind2d", *COMPUSTAT_RATIOS.values()]
    if absent := [heading for heading in headings if heading not in header]:
        raise DataError(f"{_COMPUSTAT}: there is no column {absent[0]!r}.")
    positions = [header.index(heading) for heading in headings]

    def parse(*fields: str) -> list[object]:
        year, sector, *ratios = (fields[position] for position in positions)
        return [int(year), str(int(sector)), *map(as_number, ratios)]

    records = _parsed(_COMPUSTAT, rows, parse, "a year, a sector and numbers")
    table = pd.DataFrame(records, columns=["year", "sector", *COMPUSTAT_RATIOS])
    for year, sector in table.loc[table.duplicated(["year", "sector"]), ["year", "sector"]].values:
        raise DataError(f"{_COMPUSTAT}: sector {sector} has two rows in {year}.")
    return {"compustat": table}
