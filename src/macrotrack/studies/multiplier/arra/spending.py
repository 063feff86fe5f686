"""Where the dollars went, and whether they followed local conditions."""

import pandas as pd

from macrotrack.results import Remarks
from macrotrack.studies.multiplier.arra.counties import BASE_YEAR, LAST_YEAR, CountyData
from macrotrack.studies.multiplier.arra.estimator import Regression, attempt, summary

PERCENTILES = (10, 25, 50, 75, 90)


def coverage(data: CountyData) -> pd.DataFrame:
    return pd.DataFrame(
        {
            "outcome": name,
            "unit": outcome.unit,
            "given": outcome.given,
            "kept": outcome.kept,
            "counties": len(outcome.totals),
            "first_year": BASE_YEAR,
            "last_year": LAST_YEAR,
        }
        for name, outcome in data.outcomes.items()
    )


def percentiles(counties: pd.DataFrame) -> pd.DataFrame:
    """Of dollars per head, each county counting once."""
    per_head = counties["spending"] / counties["population"]
    values = per_head.quantile([percentile / 100 for percentile in PERCENTILES])
    return pd.DataFrame({"percentile": PERCENTILES, "dollars_per_head": values.to_numpy()})


def locations(counties: pd.DataFrame) -> pd.DataFrame:
    placed = counties.reindex(columns=["lon", "lat"]).assign(millions=counties["spending"] / 1e6)
    return placed.dropna().reset_index()


def validity(counties: pd.DataFrame, remarks: Remarks) -> pd.DataFrame:
    """Dollars per head on one trait at a time; incomes are in $10,000, unemployment in points."""
    needed = ["income_pc_2007", "income_pc_2009", "unemployment_2007", "unemployment_2009"]
    known = counties.reindex(columns=needed)
    traits = {
        "income_2007": known["income_pc_2007"] / 1e4,
        "income_change": (known["income_pc_2009"] - known["income_pc_2007"]) / 1e4,
        "unemployment_2007": known["unemployment_2007"],
        "unemployment_change": known["unemployment_2009"] - known["unemployment_2007"],
    }
    regression = Regression("y", "x", weight="population", effects="state", cluster="state")
    rows = []
    for trait, values in traits.items():
        for label, dollars in (("total", "spending"), ("instrument", "instrument")):
            if dollars in counties and values.notna().any():
                sample = counties.assign(y=counties[dollars] / counties["population"], x=values)
                with attempt(f"{label} spending on {trait}", remarks):
                    row = summary(sample.dropna(subset="x"), regression)
                    rows.append({"trait": trait, "spending": label, **row})
    return pd.DataFrame(rows)
