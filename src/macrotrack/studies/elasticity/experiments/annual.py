"""The experiment ``annual``: one scenario's elasticities, year by year."""

from functools import partial

import pandas as pd

from macrotrack import progress
from macrotrack.experiment import Context
from macrotrack.results import Curve, Drawings, Headline, Remarks, Result, finite
from macrotrack.settings import ExperimentSettings
from macrotrack.studies.elasticity import diagnostics
from macrotrack.studies.elasticity.analyses import average_growth, growth_accounting, summarize
from macrotrack.studies.elasticity.economy import united_states
from macrotrack.studies.elasticity.estimate import STANDARD_ASSETS, Estimate, estimate
from macrotrack.studies.elasticity.figures import elasticity_figure
from macrotrack.studies.elasticity.own_tables import read_own_tables
from macrotrack.studies.elasticity.published import published_capital, published_statistic
from macrotrack.studies.elasticity.settings import RULE_NAMES, Scenario

_AVERAGED = (
    "capital_cost_share",
    "capital_value_added_share",
    "value_added_markup",
    "gross_output_markup",
)
_HEADLINES = {
    "mean": "mean",
    "min": "lowest",
    "max": "highest",
    "mean_1948_1995": "mean of 1948-1995",
    "mean_1996_2018": "mean of 1996-2018",
}


def _in_words(scenario: Scenario) -> str:
    parts, left_out = [RULE_NAMES[scenario.capital]], list(scenario.excluded_groups)
    if not scenario.ip:
        left_out.append("intellectual property")
    if left_out:
        parts.append(f"without {', '.join(left_out)}")
    parts += [
        name if value is True else f"{name}={str(value).lower()}"
        for name, value in scenario.changes().items()
        if name not in ("capital", "housing", "gov", "farm", "ip", "tables")
    ]
    return "; ".join(parts)


def _summary(scenario: Scenario, capital: pd.Series, stand_in: bool) -> str:
    data = (
        "your tables" if scenario.tables else "made-up stand-in data" if stand_in else "U.S. data"
    )
    first, last = capital.index[[0, -1]]
    found = (
        f"is {capital[first]:.3f} in {first}"
        if first == last
        else f"averages {capital.mean():.3f} over {first}-{last}, and runs from "
        f"{capital.min():.3f} to {capital.max():.3f}"
    )
    return (
        f"{_in_words(scenario)}. On {data}, the elasticity of aggregate output to capital {found}. "
        "Labor's is one less capital's."
    )


def _metrics(result: Estimate) -> dict[str, float]:
    by_year = result.elasticities.set_index("year")
    metrics = {f"capital.{name}": value for name, value in summarize(by_year["capital"]).items()}
    means = pd.concat(
        [by_year[["labor", *STANDARD_ASSETS]].mean(), result.aggregates[list(_AVERAGED)].mean()]
    )
    return metrics | finite(means.add_suffix(".mean").to_dict())


def _headline(scenario: Scenario, metrics: dict[str, float], compare: bool) -> list[Headline]:
    lines = []
    for statistic, label in _HEADLINES.items():
        if (value := metrics.get(f"capital.{statistic}")) is None:
            continue
        theirs = published_statistic(scenario, statistic) if compare else None
        beside = (theirs.value, theirs.decimals) if theirs else (None, 3)
        lines.append(Headline(f"Capital elasticity, {label}", value, *beside))
    return lines


def _notes(scenario: Scenario, result: Estimate) -> list[str]:
    notes = []
    assets = set(result.assets["asset"])
    if scenario.uses_compustat:
        notes.append(
            "A Compustat rule gives capital as one total, so the columns by type are blank. "
            "Industries with no ratio in a year are left out of it."
        )
    elif not assets:
        notes.append(
            "Capital is reported as one total: splitting it needs investment or a stock for every "
            "industry."
        )
    elif assets - {*STANDARD_ASSETS, "capital"}:
        notes.append("The elasticity to each of your assets is in tables/assets.csv.")
    if scenario.inputs != "all":
        notes.append(f"inputs={scenario.inputs} covers only the years that have those data.")
    return notes


def run(scenario: Scenario, _settings: ExperimentSettings, context: Context) -> Result:
    """The scenario's elasticities in each year, on the U.S. data or on the user's tables.

    Raises ``DataError`` for faulty tables, and ``SolverError`` if they admit no elasticities.
    """
    if scenario.tables:
        with progress.step("Reading your tables"):
            economy, remarks = read_own_tables(scenario.tables, scenario, context)
    else:
        economy, remarks = united_states(scenario, context), Remarks()
    with progress.step("Computing the elasticities"):
        result = estimate(economy, scenario)
    findings = diagnostics.oddities(economy, scenario, result)
    tables, metrics = vars(result) | {"diagnostics": findings}, _metrics(result)
    capital = result.elasticities.set_index("year")["capital"]
    first, last = capital.index[[0, -1]]

    # Fernald's growth rates are those of U.S. business, so only its elasticities fit them.
    if not (scenario.tables or scenario.housing or scenario.gov):
        tfp = growth_accounting(capital, context.table("growth").set_index("year"))
        tables["tfp"] = tfp.reset_index()
        metrics["tfp_growth.mean"] = average_growth(tfp["level"], first, last)

    stand_in = context.standing == "stand-in"
    compare = not (scenario.tables or stand_in)
    theirs = published_capital(scenario) if compare else {}
    title = f"Capital elasticities. {_in_words(scenario)}"
    negative_cost = (findings["finding"] == diagnostics.NEGATIVE_TOTAL_COST).any()
    return Result(
        summary=_summary(scenario, capital, stand_in),
        metrics=metrics,
        tables=tables,
        figures=Drawings({"elasticities": partial(elasticity_figure, result, title, theirs)}),
        headline=(
            _headline(scenario, metrics, compare)
            if first < last
            else [Headline(f"Capital elasticity in {first}", capital[first])]
        ),
        notes=[*remarks.notes, *_notes(scenario, result), *diagnostics.describe(findings)],
        warnings=[
            *remarks.warnings,
            *diagnostics.coverage_warnings(economy, scenario),
            *diagnostics.outside_unit_interval(result),
        ],
        flag="Total cost is negative in some years, which have no meaning"
        if negative_cost
        else None,
        curves=[Curve("elasticities", "year", ("capital",), unit="Elasticity of aggregate output")],
    )
