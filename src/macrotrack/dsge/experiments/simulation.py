"""``stoch_simul``, with its own options."""

import re

import numpy as np
import pandas as pd

from macrotrack.dsge import figures, tables
from macrotrack.dsge.experiments import irf
from macrotrack.dsge.interpreter import options
from macrotrack.dsge.interpreter.loading import listed_variables
from macrotrack.dsge.interpreter.options import Command
from macrotrack.dsge.interpreter.session import Session
from macrotrack.dsge.language.source import Fragment, UnsupportedError
from macrotrack.dsge.solution.first_order import LinearSolution
from macrotrack.dsge.solution.moments import Gain, band_pass, hodrick_prescott, moments
from macrotrack.dsge.solution.responses import impulse_responses
from macrotrack.dsge.solution.solution import (
    MOST_SIMULATED_PERIODS,
    MOST_SIMULATED_VALUES,
    Solution,
)
from macrotrack.results import Result


def check_order(session: Session, command: Command) -> None:
    """A linear model is the same at every order."""
    order = command.count("order", 2)
    if order != 1 and not session.system.is_linear:
        default = "" if "order" in command.options else " (the default)"
        remedy = " Write order=1, or use experiment=irf for the first-order responses."
        raise command.unsupported(f"order={order}{default}", remedy)


def simulation_result(session: Session, command: Command, with_figure: bool) -> Result:
    command.refuse(options.CHANGING_MOMENTS)
    solved = session.solve(command)
    solution = solved.linear
    variables = listed_variables(session.structure, command) or solution.variables
    gain, filtered = _filter(command)
    found = moments(solution, command.count("ar", 5, most=1000), gain)
    horizons = command.counts("conditional_variance_decomposition", most=10_000)
    tables.check_size(solution, max(horizons, default=0))
    made = tables.solution_tables(solved, solution, found, variables, horizons)
    done, figure = [f"decision rules and theoretical moments{filtered}"], None
    unit = "to a unit shock" if command.flag("relative_irf") else tables.unit_of(solution)
    if periods := command.count("irf", 40, most=10_000):
        made["irf"] = _responses(session, command, solution, list(variables), periods)
        figure = figures.responses(made["irf"], variables, unit) if with_figure else None
        done.append(f"responses over {periods} periods")
    if periods := command.count("periods", 0, most=MOST_SIMULATED_PERIODS):
        made["simulation"] = _simulated(session, command, solved, list(variables), periods)
        done.append(f"{periods:,} simulated periods (from this run's seed, not Dynare's)")
    return Result(
        summary=f"stoch_simul ({command.statement.where}), to first order: {', '.join(done)}.",
        metrics=irf.solution_metrics(solved, solution, found, variables),
        tables=made,
        figures=figures.drawn(irf=figure),
        headline=irf.sd_headlines(solution, found, variables),
        notes=irf.solution_notes(solution, found),
        curves=[tables.response_curve(unit)] if "irf" in made else [],
    )


def _filter(command: Command) -> tuple[Gain | None, str]:
    smoothing, band = command.real("hp_filter", 0), command.text("bandpass_filter")
    if not band:
        gain = hodrick_prescott(smoothing) if smoothing else None
        return gain, f" (Hodrick-Prescott filtered, smoothing {smoothing:g})" if gain else ""
    ends = [6, 32] if band == "1" else command.counts("bandpass_filter", most=10_000)
    if smoothing or len(ends) != 2:
        raise command.unsupported("this bandpass_filter", " Give two periods, and no hp_filter.")
    return band_pass(*sorted(ends)), f" (band-pass filtered, {min(ends)} to {max(ends)} periods)"


def _responses(
    session: Session, command: Command, solution: LinearSolution, variables: list[str], periods: int
) -> pd.DataFrame:
    tables.check_size(solution, periods)
    responses, sizes = impulse_responses(solution, periods), solution.impulses.diagonal()
    if command.flag("relative_irf"):
        responses = 100 * responses / np.where(sizes > 0, sizes, 1)
    table = tables.response_table(solution, variables, value=responses)
    named = Fragment(re.sub(r"[()]", " ", command.text("irf_shocks")), [command.statement.where])
    shocks = session.file.names.listed(named, "varexo") or solution.shocks
    return tables.for_shocks(table, shocks)


def _simulated(
    session: Session, command: Command, solution: Solution, variables: list[str], periods: int
) -> pd.DataFrame:
    for statement in session.file.statements("histval"):
        raise UnsupportedError(statement.where, "simulating from histval is not supported.")
    if periods * (count := len(solution.model.variables)) > MOST_SIMULATED_VALUES:
        raise command.unsupported(f"periods={periods} for {count} variables")
    return solution.simulate(periods, session.context.seed, variables)
