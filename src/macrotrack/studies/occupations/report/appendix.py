"""Appendix A: every estimated parameter, with its standard errors."""

from collections.abc import Iterator
from itertools import count

import pandas as pd

from macrotrack.exhibits import Exhibit, headed, table_of
from macrotrack.results import StoredRun
from macrotrack.studies.occupations.figures.sectors import sector_name
from macrotrack.studies.occupations.report.wording import CELL_HEADINGS, ERRORS

_WAGES = {"b_age": "Age", "b_age2": "Age²", "b_ten": "Tenure", "sigma": "σ", "psi": "ψ"}
_WORDS = _WAGES | {
    "g0": "Constant",
    "gs": "Sector differs",
    "go": "Occupation differs",
    "gup": "Up in task",
    "gdn": "Down in task",
    "f1": "Age",
    "f2": "Age²",
    "phi": "Type",
    "u1_in_income": "Age",
    "u2_in_income": "Age²",
    "ubar_in_income": "Type",
}
_ESTIMATE = {"estimate": "Estimate", "se_workers": "S.e., workers", "se_years": "S.e., years"}
_TERMS = {
    "Moving costs: the coefficients of ln C": ("g0", "gs", "go", "gup", "gdn"),
    "Moving costs by age and type: the coefficients of ln f": ("f1", "f2", "phi"),
    "The payoff of non-employment, in years of mean income": (
        "u1_in_income",
        "u2_in_income",
        "ubar_in_income",
    ),
}
_WALD = {
    "term": "Coefficient",
    "statistic": "χ²",
    "degrees_of_freedom": "Degrees of freedom",
    "p_value": "p-value",
}
_AGE = "Age counts years since the youngest age."


def exhibits(run: StoredRun) -> Iterator[Exhibit]:
    names = (f"table_a{number:02}" for number in count(1))
    parameters = _with_terms(run.table("parameters"))
    by_cell = run.table("cells")[list(CELL_HEADINGS)].merge(parameters, on="cell")
    estimate = _ESTIMATE | ({"truth": "Truth"} if "truth" in parameters else {})

    for sector, rows in by_cell[by_cell["stem"].isin(_WAGES)].groupby("sector", sort=False):
        caption = f"Earnings equations: {sector_name(sector)}"
        note = f"Standard errors come from resampling workers. {_AGE} ψ is 0 for the last type."
        yield table_of(run, next(names), caption, _wage_equations(rows), note, decimals=5)
    for stem, caption in (
        ("mean_log_price", "Mean log skill prices"),
        ("eta_in_income", "Amenities (η / θ), in years of mean income"),
    ):
        table = headed(by_cell[by_cell["stem"] == stem], CELL_HEADINGS | estimate)
        yield table_of(run, next(names), caption, table.dropna(axis="columns", how="all"))
    for caption, stems in _TERMS.items():
        table = headed(parameters[parameters["stem"].isin(stems)], {"term": "Term"} | estimate)
        yield table_of(run, next(names), caption, table, f"{ERRORS} {_AGE}", decimals=5)
    table = headed(_with_terms(run.table("wald_tests")), _WALD)
    note = "From the bootstrap over workers, taking different cells' estimates as independent."
    yield table_of(run, next(names), "Wald tests of equal coefficients in all cells", table, note)


def _with_terms(table: pd.DataFrame) -> pd.DataFrame:
    """Adds each parameter's name without its number, and its name in words."""
    stems, terms = [], []
    for name, kind in zip(table["parameter"], table["type"], strict=True):
        stem, _, number = name.partition(".")
        stems.append(stem)
        terms.append(f"{_WORDS.get(stem, stem)} {number if pd.isna(kind) else int(kind)}".strip())
    return table.assign(stem=stems, term=terms)


def _wage_equations(rows: pd.DataFrame) -> pd.DataFrame:
    rows = rows[rows["type"] != rows["type"].max()]
    kinds = {"estimate": "Estimate", "se_workers": "S.e."}
    wide = rows.pivot(index=["cell", "label"], columns="term", values=list(kinds))
    table = wide.stack(level=0)[list(rows["term"].unique())].rename(index=kinds)
    return table.rename_axis(index=["Cell", "Occupation", "Row"], columns=None).reset_index()
