"""``stoch_simul``, with its own options."""

import re

import numpy as np
import pandas as pd

from macrotrack.dsge.experiments import irf, plots, tables
from macrotrack.dsge.experiments.opening import listed_variables, solve_at
from macrotrack.dsge.interpreter import options
from macrotrack.dsge.interpreter.options import Command
from macrotrack.dsge.interpreter.session import Session
from macrotrack.dsge.language.source import Fragment, UnsupportedError
from macrotrack.dsge.solution.first_order import Solution
from macrotrack.dsge.solution.moments import Gain, band_pass, hodrick_prescott, moments
from macrotrack.dsge.solution.responses import impulse_responses, simulate
from macrotrack.results import Result

_MOST_PERIODS = 1_000_000


def check_order(session: Session, command: Command) -> None:
    """A linear model is the same at every order."""
    order = command.count("order", 2)
    if order != 1 and not session.system.is_linear:
        default = "" if "order" in command.options else " (the default)"
        remedy = " Write order=1, or use experiment=irf for the first-order responses."
        raise command.unsupported(f"order={order}{default}", remedy)


def simulation_result(session: Session, command: Command, with_figure: bool) -> Result:
    command.refuse(options.CHANGING_MOMENTS)
    solution = solve_at(session, command)
    variables = listed_variables(session, command) or solution.variables
    gain, filtered = _filter(command)
    found = moments(solution, command.count("ar", 5, most=1000), gain)
    horizons = command.counts("conditional_variance_decomposition", most=10_000)
    irf.check_size(solution, max(horizons, default=0))
    made = irf.solution_tables(session, solution, found, variables, horizons)
    done, figure = [f"decision rules and theoretical moments{filtered}"], None
    unit = "to a unit shock" if command.flag("relative_irf") else irf.unit_of(solution)
    if periods := command.count("irf", 40, most=10_000):
        made["irf"] = _responses(session, command, solution, list(variables), periods)
        figure = plots.responses(made["irf"], variables, unit) if with_figure else None
        done.append(f"responses over {periods} periods")
    if periods := command.count("periods", 0, most=_MOST_PERIODS):
        made["simulation"] = _simulated(session, command, solution, list(variables), periods)
        done.append(f"{periods:,} simulated periods (from this run's seed, not Dynare's)")
    return Result(
        summary=f"stoch_simul ({command.statement.where}), to first order: {', '.join(done)}.",
        metrics=irf.solution_metrics(session, solution, found, variables),
        tables=made,
        figures=plots.drawn(irf=figure),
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
    session: Session, command: Command, solution: Solution, variables: list[str], periods: int
) -> pd.DataFrame:
    irf.check_size(solution, periods)
    responses, sizes = impulse_responses(solution, periods), solution.impulses.diagonal()
    if command.flag("relative_irf"):
        responses = 100 * responses / np.where(sizes > 0, sizes, 1)
    table = tables.response_table(solution, variables, value=responses)
    named = Fragment(re.sub(r"[()]", " ", command.text("irf_shocks")), [command.statement.where])
    shocks = session.file.names.listed(named, "varexo") or solution.shocks
    return table[table["shock"].isin(shocks)].reset_index(drop=True)


def _simulated(
    session: Session, command: Command, solution: Solution, variables: list[str], periods: int
) -> pd.DataFrame:
    for statement in session.file.statements("histval"):
        raise UnsupportedError(statement.where, "simulating from histval is not supported.")
    if periods * len(solution.variables) > 50 * _MOST_PERIODS:
        raise command.unsupported(f"periods={periods} for {len(solution.variables)} variables")
    levels = simulate(solution, periods, np.random.default_rng(session.context.seed))
    table = pd.DataFrame(levels[:, tables.rows_of(solution, variables)], columns=variables)
    table.insert(0, "period" if "period" not in variables else "period ", range(1, periods + 1))
    return table
