"""Compensation, proprietors' income and production taxes of the input-output industries."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from macrotrack.datasets.recipe import RawFiles
from macrotrack.numerics.arrays import Floats
from macrotrack.studies.elasticity.data.eras import Era
from macrotrack.studies.elasticity.data.maps import BEA_MAP, IndustryMap, sic_map_sheet
from macrotrack.studies.elasticity.data.sheets import Sheet, Workbook

_SIC_ACCOUNTS = "GDPbyInd_VA_SIC.xls"
_INCOME_ACCOUNTS = "Section6All_xls.xlsx"
_SIC_SERIES = {"compensation": "COMP", "proprietors_income": "PROINC", "production_taxes": "TXPI"}
_FIRST_INCOME_YEAR = 1998
_NO_LINE = "0"


def _rows_by_title(sheet: Sheet, series: str) -> dict[str, int]:
    """The rows of one SIC series. Government's titles repeat, so they take their parent's name."""
    rows = [row for row, code in enumerate(sheet.column(0)) if code == series]
    if not rows:
        raise sheet.error(f"column A has no series {series!r}")
    titles = [str(sheet.cells[row][1]).rstrip() for row in rows]
    for position, title in enumerate(titles[:-2]):
        if (level := title.strip()) in ("Federal", "State and local"):
            titles[position + 1] = f"{level} general government"
            titles[position + 2] = f"{level} government enterprises"
    return dict(zip(titles, rows, strict=True))


def _sic_ratios(raw: RawFiles, era: Era, codes: Sequence[str]) -> dict[str, Floats]:
    """Each component over value added, years by industries. A title counts in full in each."""
    links = IndustryMap.read(sic_map_sheet(raw, era), f"sic{era.sic}text", era)
    incidence, book = links.incidence(codes), Workbook(raw, _SIC_ACCOUNTS)

    def mapped(sheet: Sheet, series: str) -> Floats:
        rows = _rows_by_title(sheet, series)
        links.require_sources_in(rows, f"series {series} of {sheet.place}")
        values = sheet.numbers(
            [rows[title] for title in links.sources], sheet.columns_labelled(era.years, 0)
        )
        return (incidence @ np.nan_to_num(values)).T

    value_added = mapped(book.sheet(f"{era.sic}SIC_VA, GO, II"), "VA")
    for year, industry in np.argwhere(value_added == 0):
        raise links.sheet.error(
            f"the titles mapped to industry {codes[industry]} have no value added in "
            f"{era.years[year]} in {_SIC_ACCOUNTS}"
        )
    components = book.sheet(f"{era.sic}SIC_Components of VA")
    return {name: mapped(components, series) / value_added for name, series in _SIC_SERIES.items()}


def _proprietors_per_compensation(raw: RawFiles, era: Era, codes: Sequence[str]) -> Floats:
    """Nonfarm proprietors' income over compensation in each industry's sector, by year."""
    sheet = Workbook(raw, BEA_MAP).sheet("bea_labor_map")
    links = IndustryMap.read(sheet, "proline", era)
    sectors = links.incidence(codes)
    labor_links = IndustryMap.read(sheet, "laborline", era)
    for mapping in (links, labor_links):
        repeated = mapping.links[mapping.links["industry"].duplicated()]
        for row, industry in repeated["industry"].items():
            raise sheet.error(f"row {row} gives industry {industry} a second line of the accounts")

    book = Workbook(raw, _INCOME_ACCOUNTS)
    years = [max(year, _FIRST_INCOME_YEAR) for year in era.years]

    def lines(name: str, mapping: IndustryMap) -> Floats:
        table = book.sheet(name)
        mapping.require_sources_in(
            {_NO_LINE, *table.column(0)} - {""}, f"the lines of {table.place}"
        )
        listed = np.array(mapping.sources) != _NO_LINE
        rows = table.rows_labelled([line for line in mapping.sources if line != _NO_LINE], 0)
        values = np.zeros((len(listed), len(years)))
        values[listed] = table.complete(rows, table.columns_labelled(years, 7))
        return values

    income = lines("T61200D-A", links)
    compensation = sectors.T @ labor_links.incidence(codes) @ lines("T60200D-A", labor_links)
    for sector, _ in np.argwhere((compensation == 0) & (income != 0)):
        raise sheet.error(f"the industries of proline {links.sources[sector]} pay no compensation")
    return (sectors @ (income / np.where(income == 0, 1, compensation))).T


def with_labor_income(raw: RawFiles, era: Era, industries: pd.DataFrame) -> pd.DataFrame:
    """Complete one era's industries. Only ratios carry over: levels are the use table's."""
    codes = list(industries["industry"].unique())
    if era.sic:
        ratios = _sic_ratios(raw, era, codes)
        return industries.assign(
            **{name: ratio.ravel() * industries["value_added"] for name, ratio in ratios.items()}
        )
    fraction = _proprietors_per_compensation(raw, era, codes).ravel()
    return industries.assign(proprietors_income=fraction * industries["compensation"])
