"""``experiment=irf``: first-order responses and moments."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from macrotrack import progress
from macrotrack.dsge.experiments import plots, tables
from macrotrack.dsge.experiments.opening import (
    first_simulation,
    listed_variables,
    open_model,
    solve_at,
    with_remarks,
)
from macrotrack.dsge.interpreter.options import Command, parse_options
from macrotrack.dsge.interpreter.session import Session
from macrotrack.dsge.settings import DynareSettings, IrfSettings
from macrotrack.dsge.solution.first_order import Solution
from macrotrack.dsge.solution.moments import Moments, moments
from macrotrack.dsge.solution.responses import conditional_variance_shares, impulse_responses
from macrotrack.dsge.solution.system import System
from macrotrack.errors import ConfigError
from macrotrack.experiment import Context
from macrotrack.numerics.tidy import tidy
from macrotrack.results import Headline, Result, finite

_MOST_METRICS = 100
_MOST_RESPONSES = 20_000_000
_HORIZONS = (1, 4, 8, 20, 40)


def run(model: DynareSettings, experiment: IrfSettings, context: Context) -> Result:
    with progress.step("Solving the model"):
        return irf_result(open_model(model, context), experiment.periods)


def irf_result(session: Session, periods: int) -> Result:
    """Of all declared variables to all shocks, as they stand at the first ``stoch_simul``."""
    command = first_simulation(session)
    session.check_params(with_errors=False)
    solution, statement = solve_at(session, command), command.statement
    check_size(solution, periods)
    variables, found = solution.variables, moments(solution)
    irf = tables.response_table(solution, variables, value=impulse_responses(solution, periods))
    shown = listed_variables(session, command) or variables
    place = statement.keyword
    if statement.keyword in ("stoch_simul", "estimation"):
        place = f"the first {statement.keyword} ({statement.where})"
    return with_remarks(
        Result(
            summary=f"First-order responses of {len(variables)} variables to one standard "
            f"deviation of each of {len(solution.shocks)} shocks, over {periods} periods, in "
            f"{unit_of(solution)}, with the parameters and shocks in force at {place}.",
            metrics=solution_metrics(session, solution, found, [*shown, *variables]),
            tables={"irf": irf, **solution_tables(session, solution, found, variables, _HORIZONS)},
            figures=plots.drawn(irf=plots.responses(irf, shown, unit_of(solution))),
            headline=sd_headlines(solution, found, shown),
            notes=[*_differences(session, command), *solution_notes(solution, found)],
            warnings=[]
            if solution.covariance.any()
            else ["No shock has a variance: nothing moves."],
            curves=[tables.response_curve(unit_of(solution))],
        ),
        session,
    )


def check_size(solution: Solution | System, periods: int) -> None:
    if periods * len(solution.variables) * len(solution.shocks) > _MOST_RESPONSES:
        raise ConfigError(
            f"The responses exceed the limit of {_MOST_RESPONSES:,}: ask for fewer periods."
        )


def _differences(session: Session, command: Command) -> list[str]:
    notes = []
    # Unlike its other options, the order of stoch_simul does not stay in force.
    order = parse_options(command.statement).get("order")
    if command.statement.keyword == "stoch_simul" and order != "1":
        asked = f"order={order}" if order else "no order, which means 2 in Dynare"
        same = "the same, as the model is linear" if session.system.is_linear else "not those"
        notes.append(f"stoch_simul names {asked}. These are the first-order responses: {same}.")
    others = ("relative_irf", "irf_shocks", "hp_filter", "one_sided_hp_filter", "bandpass_filter")
    if unused := [name for name in others if name in command.options]:
        notes.append(f"The file's {', '.join(unused)} is not applied by this experiment.")
    return notes


def unit_of(solution: Solution) -> str:
    return f"{'log ' * solution.loglinear}deviations from the steady state"


def solution_notes(solution: Solution, found: Moments) -> list[str]:
    variances = solution.covariance.diagonal()
    idle = [name for name, variance in zip(solution.shocks, variances, strict=True) if not variance]
    trending = [name for name, sd in zip(solution.variables, found.sd, strict=True) if np.isnan(sd)]
    notes = [f"Shocks without variance move nothing: {', '.join(idle)}."] if idle else []
    if (solution.covariance != np.diag(variances)).any():
        notes.append(
            "Correlated shocks are made orthogonal in the order in which they are declared."
        )
    if trending:
        notes.append(f"Variables with a unit root have no moments: {', '.join(trending)}.")
    return notes


def steady_tables(session: Session) -> dict[str, pd.DataFrame]:
    steady, labels = session.steady, session.file.names.long_names
    levels = {name: steady[name] for name in session.system.variables}
    parameters = {name: steady[name] for name in session.space.parameters}
    return {
        "steady_state": tables.value_table("variable", levels, labels),
        "parameters": tables.value_table("parameter", parameters, labels),
    }


def steady_metrics(session: Session, variables: Sequence[str]) -> dict[str, float]:
    chosen = list(dict.fromkeys(variables))[:_MOST_METRICS]
    return {f"steady_state.{name[:200]}": session.steady[name] for name in chosen}


def solution_tables(
    session: Session,
    solution: Solution,
    found: Moments,
    variables: Sequence[str],
    horizons: Sequence[int],
) -> dict[str, pd.DataFrame]:
    made = steady_tables(session) | {
        "decision_rules": tables.rule_table(solution, variables),
        "roots": pd.DataFrame({"modulus": solution.roots}),
        **tables.moment_tables(solution, found, variables),
    }
    if horizons:
        shares = conditional_variance_shares(solution, horizons)[
            :, tables.rows_of(solution, variables)
        ]
        axes = {"horizon": horizons, "variable": variables, "shock": solution.shocks}
        made["conditional_variance_decomposition"] = tidy(axes, percent=shares)
    return made


def solution_metrics(
    session: Session, solution: Solution, found: Moments, variables: Sequence[str]
) -> dict[str, float]:
    chosen = list(dict.fromkeys(variables))[:_MOST_METRICS]
    sds = zip(chosen, found.sd[tables.rows_of(solution, chosen)], strict=True)
    largest = solution.roots[: len(solution.states)].max(initial=0)
    return finite(
        {f"sd.{name[:200]}": sd for name, sd in sds}
        | {"largest_stable_root": largest, **steady_metrics(session, chosen)}
    )


def sd_headlines(solution: Solution, found: Moments, variables: Sequence[str]) -> list[Headline]:
    sds = zip(variables, found.sd[tables.rows_of(solution, variables)], strict=True)
    return [Headline(f"Standard deviation of {name}", float(sd)) for name, sd in sds if sd >= 0][:6]
