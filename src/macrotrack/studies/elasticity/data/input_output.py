"""The BEA's use, make, import and total-requirements tables: one sheet a year."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from macrotrack.datasets.recipe import RawFiles, Tables
from macrotrack.numerics.arrays import Floats
from macrotrack.numerics.tidy import tidy
from macrotrack.studies.elasticity.data.eras import ERAS, Era
from macrotrack.studies.elasticity.data.layout import without_zeros
from macrotrack.studies.elasticity.data.sheets import Sheet, Workbook

_IMPORTS = "ImportMatrices_Before_Redefinitions_SUM_1997-2020.xlsx"
_TOTAL_REQUIREMENTS = "IxI_TR_1997-2020_PRO_SUM.xlsx"
_FIRST_ROW = 7
#: Scrap, and noncomparable imports: commodities that are no industry's main product.
OTHER_COMMODITIES = ("Used", "Other")


def _industry_codes(sheet: Sheet, end: str) -> list[str]:
    """The codes in column A, down to the one that ends the list."""
    codes = sheet.column(0)[_FIRST_ROW:]
    codes = codes[: codes.index(end)] if end in codes else []
    if not codes or "" in codes or len(set(codes)) < len(codes):
        raise sheet.error(f"column A should list each industry once, from row 8 down to {end!r}")
    return codes


def _matrix(sheet: Sheet, rows: Sequence[str], columns: Sequence[str], era: Era) -> Floats:
    cells = sheet.numbers(
        sheet.rows_labelled(rows, 0), sheet.columns_labelled(columns, era.code_row)
    )
    return np.nan_to_num(cells)


def _industry_totals(sheet: Sheet, industries: Sequence[str], era: Era) -> Floats:
    """Gross output, value added, compensation and production taxes; the last two from 1997."""
    columns = sheet.columns_labelled(industries, era.code_row)
    rows = sheet.rows_labelled(["Total Industry Output", "Total Value Added"], 1)
    components = (
        np.full((2, len(industries)), np.nan)
        if era.sic
        else _matrix(sheet, ["V001", "V002"], industries, era)
    )
    return np.vstack([sheet.complete(rows, columns), components])


def _commodity_output(sheet: Sheet, commodities: Sequence[str], era: Era) -> Floats:
    column = sheet.columns_labelled(["Total Commodity Output"], 5 if era.sic else 6)
    return np.nan_to_num(sheet.numbers(sheet.rows_labelled(commodities, 0), column))


def read_input_output(raw: RawFiles, era: Era) -> dict[str, pd.DataFrame]:
    """One era's ``use``, ``make`` and ``commodities``, and ``industries`` as far as they go.

    Every total comes from the use table: the last make table is of another vintage.
    """
    use_book, make_book = Workbook(raw, era.use_file), Workbook(raw, era.make_file)
    sheets = [use_book.sheet(year) for year in era.years]
    industries = _industry_codes(sheets[0], end=OTHER_COMMODITIES[0])
    for sheet in sheets:
        if changed := set(_industry_codes(sheet, OTHER_COMMODITIES[0])) ^ set(industries):
            raise sheet.error(f"industry {min(changed)} is in only one of this year and the first")
    commodities = [*industries, *OTHER_COMMODITIES]

    use = np.array([_matrix(sheet, commodities, industries, era) for sheet in sheets])
    make = [_matrix(make_book.sheet(year), industries, commodities, era) for year in era.years]
    imported = np.full_like(use, np.nan)
    if not era.sic:
        book = Workbook(raw, _IMPORTS)
        imported[:] = [_matrix(book.sheet(t), commodities, industries, era) for t in era.years]
    totals = np.array([_industry_totals(sheet, industries, era) for sheet in sheets])
    output = np.array([_commodity_output(sheet, commodities, era) for sheet in sheets])

    by_industry = {"year": era.years, "industry": industries}
    by_commodity = {"year": era.years, "commodity": commodities}
    return {
        "use": without_zeros(tidy(by_commodity | by_industry, value=use, imported=imported)),
        "make": without_zeros(tidy(by_industry | by_commodity, value=np.array(make))),
        "commodities": tidy(by_commodity, output=output),
        "industries": tidy(
            by_industry,
            gross_output=totals[:, 0],
            value_added=totals[:, 1],
            compensation=totals[:, 2],
            production_taxes=totals[:, 3],
        ),
    }


def read_total_requirements(raw: RawFiles) -> Tables:
    """The supplier's output per dollar of the industry's final use, after redefinitions."""
    era, book = ERAS[-1], Workbook(raw, _TOTAL_REQUIREMENTS)
    codes = _industry_codes(book.sheet(era.years[0]), end="")
    values = np.array([_matrix(book.sheet(year), codes, codes, era) for year in era.years])
    axes = {"year": era.years, "supplier": codes, "industry": codes}
    return {"total_requirements": tidy(axes, value=values)}
