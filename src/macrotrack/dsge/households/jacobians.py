"""Jacobians of households' means by fake news, from the step back's exact derivatives."""

import math
from collections.abc import Sequence

import numpy as np

from macrotrack.dsge.households.distribution import DistributionGrid, is_beyond
from macrotrack.dsge.households.linear import LinearStep
from macrotrack.dsge.households.steps import Step
from macrotrack.errors import SolverError
from macrotrack.numerics.arrays import Booleans, Floats, Integers
from macrotrack.sequence_space import fake_news

_BASIS_TOLERANCE = 1e-7


def jacobians(
    step: Step,
    steady: Floats,
    grid: DistributionGrid,
    mass: Floats,
    outputs: Sequence[str],
    inputs: Sequence[str],
    horizon: int,
) -> Floats:
    """J[output, input, t, s]. ``step``, its inputs ``steady`` and ``mass`` are the steady state's."""
    equations, slots = step.solver.system.equations, step.slots
    result = np.zeros((len(outputs), len(inputs), horizon, horizon))
    dated = [(name, lead) for name, lead in equations.inputs if name in inputs and lead is not None]
    if not (dated and result.size):
        return result
    output_slots = [slots.of[equations.variable(name)] for name in outputs]
    everything = range(slots.count)
    quantities = [*everything[slots.terms], *everything[slots.states], *output_slots]
    step.back(steady, 1e-9)
    linear = step.linearised(steady, quantities, [equations.inputs[key] for key in dated])
    _require_derivatives(step, linear)
    of_states = slice(linear.terms, linear.terms + len(step.states))
    longest_lag = -min(0, *(lead for _, lead in dated))
    points, width = (
        np.flatnonzero(mass > fake_news.NEGLIGIBLE_MASS),
        linear.terms * step.points.size,
    )
    # One array serves both passes.
    buffer = np.empty((horizon + longest_lag) * max(width, len(step.states) * len(points)))

    means = grid.sums(np.tile(mass[points], (len(outputs), 1)), points, len(points))
    means_by_expectation, means_by_input = linear.of_sums(slice(of_states.stop, None), means)
    means_by_expectation = means_by_expectation.toarray()
    bases, worth = _worth_of_choices(step, grid, mass, points, output_slots, horizon, buffer)
    choices = grid.sums(_is_inside(step, grid)[:, points].astype(float), points, 1)
    choices_by_expectation, choices_by_input = linear.of_sums(of_states, choices)
    importance = np.sqrt(np.einsum("ij,ij->j", worth, worth)) @ abs(choices_by_expectation)
    worth_by_expectation = choices_by_expectation.T @ worth.T
    ends = np.cumsum([basis.shape[1] for basis in bases])[:-1]

    for column, name in enumerate(inputs):
        own = {lead: k for k, (other, lead) in enumerate(dated) if other == name and lead < horizon}
        if not own:
            continue
        # With a lag, households still respond after the date, so news is counted from then.
        lag = -min(0, *own)
        own = {lead + lag: k for lead, k in own.items()}
        history = buffer[: (horizon + lag) * width].reshape(horizon + lag, width)
        linear.news(own, history)
        weights, dates = fake_news.spanning_dates(history, _BASIS_TOLERANCE, importance)
        impacts = history @ means_by_expectation.T
        effects = weights @ (history[dates] @ worth_by_expectation)
        impacts[list(own)] += means_by_input.T[list(own.values())]
        effects[list(own)] += choices_by_input.T[list(own.values())] @ worth.T
        for row, (basis, part) in enumerate(
            zip(bases, np.split(effects, ends, axis=1), strict=True)
        ):
            news = np.empty((horizon, horizon + lag)) if lag else result[row, column]
            news[0] = impacts[:, row]
            np.matmul(basis, part.T, out=news[1:])
            fake_news.accumulate(news)
            if lag:
                result[row, column] = news[:, lag:]
    return result


def _require_derivatives(step: Step, linear: LinearStep) -> None:
    total = linear.by_expectation.sum(axis=(0, 1, 2)) + linear.by_input.sum(axis=(0, 1))
    if not np.isfinite(total).all():
        raise SolverError(
            "The households' choices have no derivative at "
            f"{step.points.in_words(int(np.isfinite(total).argmin()))}: an equation is infinitely "
            "steep there, or the equations do not pin the choice down."
        )


def _choices(step: Step, grid: DistributionGrid) -> Floats:
    return grid.interpolated(step.states.reshape(len(step.states), -1))


def _is_inside(step: Step, grid: DistributionGrid) -> Booleans:
    """[state, point]. A choice beyond the grid moves no mass."""
    ends = map(is_beyond, grid.nodes, _choices(step, grid))
    return np.array([~(below | above) for below, above in ends])


def _worth_of_choices(
    step: Step,
    grid: DistributionGrid,
    mass: Floats,
    points: Integers,
    outputs: Sequence[int],
    horizon: int,
    buffer: Floats,
) -> tuple[list[Floats], Floats]:
    """For each output, a basis [date, k]; and rows [k, (state, point)], one output after another.

    Their product is the rise in the output's mean at dates from 1, per unit of a choice at date 0.
    """
    flat, shape = step.table.reshape(len(step.table), -1), (len(step.states), len(points))
    lottery, transitions = grid.lottery(_choices(step, grid)), step.points.transitions
    paths = buffer[: (horizon - 1) * math.prod(shape)].reshape(-1, math.prod(shape))
    worth = paths.reshape(-1, *shape)
    bases, rows = [], []
    for outcome in grid.interpolated(flat[list(outputs)]):
        # Less its mean, which has no worth, and in units in which all outputs count alike.
        centred = outcome - outcome @ mass
        unit = max(np.abs(centred) @ mass, 1e-100)
        fake_news.worth_of_choices(
            lottery, transitions, grid.nodes, mass, centred / unit, points, worth
        )
        weights, dates = fake_news.spanning_dates(paths, _BASIS_TOLERANCE)
        bases.append(unit * weights)
        rows.append(paths[dates])
    return bases, np.concatenate(rows)
