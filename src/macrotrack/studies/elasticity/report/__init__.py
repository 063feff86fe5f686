"""The paper's tables and figures, from whichever of its scenarios have been run."""

from collections.abc import Callable, Iterator
from functools import partial

import pandas as pd

from macrotrack import progress
from macrotrack.errors import DataError
from macrotrack.exhibits import Exhibit, Report, Runs
from macrotrack.studies.elasticity.published import MAIN_RULES, paper_scenario
from macrotrack.studies.elasticity.report import (
    annual_tables,
    appendix_figures,
    main_figures,
    map_tables,
    summary_tables,
)
from macrotrack.studies.elasticity.report.selection import NotRunError, RunsByScenario

_INTRODUCTION = (
    "If each industry minimizes cost under constant returns, the elasticity of output to capital "
    "is capital's cost-based Domar weight. The accounts do not separate the cost of capital from "
    "profit, so it is bounded: above by assuming no profit, below by counting only depreciation. "
    "The bounds are plausible extremes, not a confidence interval. Tables and figures are numbered "
    "as in Vollrath's replication package."
)


def _makers(by_scenario: RunsByScenario) -> Iterator[tuple[str, Callable[[], Exhibit]]]:
    for module in (summary_tables, annual_tables, map_tables, main_figures, appendix_figures):
        for name, make in module.EXHIBITS.items():
            yield name, partial(make, by_scenario.for_exhibit(name))


def build(runs: Runs) -> Report:
    """An exhibit whose scenarios are not all among the runs is left out, and named."""
    by_scenario = RunsByScenario.of(runs)
    makers, exhibits, left_out = dict(_makers(by_scenario)), [], []
    with progress.step("Assembling the elasticity exhibits", len(makers)) as advance:
        for name in sorted(makers, key=lambda name: ("_a" in name, name.startswith("f"), name)):
            try:
                exhibits.append(makers[name]())
            except NotRunError:
                left_out.append(name)
            advance(1)
    if not exhibits:
        raise DataError("These runs hold none of the scenarios that the paper's exhibits need.")

    baseline = {
        rule: by_scenario.run(scenario)
        for rule in MAIN_RULES
        if (scenario := paper_scenario(rule)) in by_scenario.by_scenario
    }
    curves = {rule: by_scenario.capital(paper_scenario(rule)) for rule in baseline}
    return Report(
        title="The elasticity of aggregate output with respect to capital and labor",
        introduction=_INTRODUCTION
        + (f" Left out, for lack of their runs: {', '.join(left_out)}." if left_out else ""),
        exhibits=exhibits,
        headline={
            f"{rule}.{name}": run.metrics[f"capital.{name}"]
            for rule, run in baseline.items()
            for name in ("mean", "mean_1948_1995", "mean_1996_2018")
            if name == "mean" or rule in ("noprofit", "deprcost")
        },
        curves={"capital_elasticity": pd.DataFrame(curves).reset_index()} if curves else {},
    )
