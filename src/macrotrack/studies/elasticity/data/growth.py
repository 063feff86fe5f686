"""Fernald's growth rates of business output and inputs, in percent a year."""

from macrotrack.datasets.recipe import RawFiles, Tables
from macrotrack.numerics.tidy import tidy
from macrotrack.studies.elasticity.data.eras import YEARS
from macrotrack.studies.elasticity.data.sheets import Workbook

GROWTH_RATES = {
    "output": "dY",
    "capital": "dk",
    "hours": "dhours",
    "labor_quality": "dLQ",
    "utilization": "dutil",
}


def read_growth(raw: RawFiles) -> Tables:
    sheet = Workbook(raw, "quarterly_tfp.xlsx").sheet("annual")
    (date_column,) = sheet.columns_labelled(["date"], 0)
    values = sheet.complete(
        sheet.rows_labelled(map(str, YEARS), date_column),
        sheet.columns_labelled(GROWTH_RATES.values(), 0),
    )
    return {"growth": tidy({"year": YEARS}, **dict(zip(GROWTH_RATES, values.T, strict=True)))}
