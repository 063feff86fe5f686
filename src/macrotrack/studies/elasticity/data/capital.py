"""The BEA's fixed-asset accounts, carried over to the input-output industries."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from macrotrack.datasets.recipe import RawFiles
from macrotrack.numerics.arrays import Floats
from macrotrack.numerics.tidy import tidy
from macrotrack.studies.elasticity.data.eras import ASSETS, RATE_CLASSES, YEARS, Era
from macrotrack.studies.elasticity.data.maps import BEA_MAP, IndustryMap
from macrotrack.studies.elasticity.data.sheets import Sheet, Workbook

_PRIVATE, _GOVERNMENT = "Section3All_xls.xlsx", "Section7All_xls.xlsx"
#: The private and the government table of each amount.
_TABLES = {"stock": (301, 701), "depreciation": (304, 703), "investment": (307, 705)}
_QUANTITY_TABLE = 302
_SHEET_LETTERS, _SERIES_ENDINGS = "SEI", ("st00", "eq00", "ip00")
_GOVERNMENT_OWNERS = {"GFEDR1": ("gdefn1", "gndef1"), "GSTLC1": ("gstlc1",)}
_MILLIONS_PER_BILLION = 1000
_YEARS_READ = range(YEARS[0] - 1, YEARS[-1] + 1)

#: One measure of the accounts: for each asset, the accounts' industry codes by years.
Measure = list[pd.DataFrame]


def _private(book: Workbook, table: int) -> Measure:
    measure = []
    for letter in _SHEET_LETTERS:
        sheet = book.sheet(f"FAAt{table}{letter}-A")
        ids = enumerate(sheet.column(2))
        rows = {series[3:7].upper(): row for row, series in ids if series and row > 7}
        values = sheet.numbers(list(rows.values()), sheet.columns_labelled(_YEARS_READ, 7))
        measure.append(pd.DataFrame(values, index=list(rows), columns=_YEARS_READ))
    return measure


def _government(sheet: Sheet, ending: str) -> pd.DataFrame:
    # The first two characters of a series' id say only which table it is in.
    ids = {series[2:]: series for series in sheet.column(2)}
    totals = {
        code: sheet.series(
            [ids.get(owner + ending, owner + ending) for owner in owners], _YEARS_READ
        ).sum(axis=0)
        for code, owners in _GOVERNMENT_OWNERS.items()
    }
    return pd.DataFrame(totals, index=_YEARS_READ).T


def read_fixed_assets(raw: RawFiles) -> dict[str, Measure]:
    """Stock, depreciation and investment in millions, and private assets' price inflation."""
    private, government = Workbook(raw, _PRIVATE), Workbook(raw, _GOVERNMENT)
    measures = {}
    for name, (private_table, government_table) in _TABLES.items():
        sheet = government.sheet(f"FAAt{government_table}-A")
        measures[name] = [
            pd.concat([table, _government(sheet, ending)]) * _MILLIONS_PER_BILLION
            for table, ending in zip(_private(private, private_table), _SERIES_ENDINGS, strict=True)
        ]
    quantities = _private(private, _QUANTITY_TABLE)
    measures["inflation"] = [
        np.log(stock.where(stock > 0) / quantity.where(quantity > 0)).diff(axis=1)
        for stock, quantity in zip(measures["stock"], quantities, strict=True)
    ]
    return measures


def _rate_classes(sheet: Sheet, links: IndustryMap, codes: Sequence[str]) -> list[str]:
    records = sheet.records("beacode", "bearate")
    records = records[records["beacode"] != ""]
    records = records.assign(bearate=records["bearate"].str.strip().str.lower())
    for row, name in records["bearate"].items():
        if name not in RATE_CLASSES:
            raise sheet.error(f"row {row} has {name!r}, not one of {', '.join(RATE_CLASSES)}")
    links.require_sources_in(set(records["beacode"]), sheet.place)
    linked = links.links.merge(records, left_on="source", right_on="beacode")
    classes = linked.groupby("industry")["bearate"].unique()
    for industry, names in classes.items():
        if len(names) > 1:
            raise sheet.error(f"industry {industry} would be financed as {' and '.join(names)}")
    return [classes[code][0] for code in codes]


def capital_of(
    raw: RawFiles, era: Era, industries: pd.DataFrame, measures: dict[str, Measure]
) -> tuple[pd.DataFrame, list[str]]:
    """One era's ``capital`` table, and the financing class of each row of ``industries``.

    A code that covers several industries is split by value added. Codes that share an industry
    are added up, and their inflation is the unweighted mean of those that have one.
    """
    codes = list(industries["industry"].unique())
    book = Workbook(raw, BEA_MAP)
    links = IndustryMap.read(book.sheet("bea_naics_map"), "beacode", era)
    incidence = links.incidence(codes)
    for name in _TABLES:
        for asset, table in zip(ASSETS, measures[name], strict=True):
            links.require_sources_in(list(table.index), f"{_PRIVATE} ({name} of {asset})")

    def by_source(name: str) -> Floats:
        """Years by sources by assets."""
        return np.array([t.reindex(links.sources)[list(era.years)] for t in measures[name]]).T

    value_added = industries["value_added"].to_numpy().reshape(len(era.years), len(codes))
    shares = value_added[:, :, None] * incidence
    shares /= shares.sum(axis=1, keepdims=True)
    columns = {name: shares @ np.nan_to_num(by_source(name)) for name in _TABLES}
    inflation = by_source("inflation")
    known = incidence @ np.isfinite(inflation)
    columns["inflation"] = incidence @ np.nan_to_num(inflation) / np.where(known, known, np.nan)
    table = tidy({"year": era.years, "industry": codes, "asset": ASSETS}, **columns)
    return table, _rate_classes(book.sheet("bea_return_map"), links, codes) * len(era.years)
