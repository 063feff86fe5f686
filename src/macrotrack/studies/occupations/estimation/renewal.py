"""The estimating equations of finite dependence.

A move resets tenure, so the paths o → d → r and o → o → r end in one state, and continuation
values cancel. For an employed state x, with x_d, x_o and x_0 the states after each choice:

    ln[π_d(x) / π_o(x)] + β ln[π_r(x_d) / π_r(x_o)]
        = θ (y_d - y_o) + η_d - η_o - f(a) C(o, d) - β f(a + 1) [C(d, r) - C(o, r)]
    ln[π_0(x) / π_o(x)] + β ln[p_move(x_0) / p_move(x_o)] = ubar + u1 a + u2 a² - θ y_o - η_o

Both sides are averaged with the same weights over third cells r, years and ages in a band, so
the equations stay exact. A group is a (type, origin, tenure, age band).
"""

from dataclasses import dataclass

import numpy as np

from macrotrack.numerics.arrays import Floats, Integers
from macrotrack.studies.occupations.estimation.counts import BAND_WIDTH, MOVE, REST, STAY, Counts
from macrotrack.studies.occupations.estimation.method import Method
from macrotrack.studies.occupations.estimation.probabilities import Probabilities
from macrotrack.studies.occupations.supply.choices import NON_EMPLOYED
from macrotrack.studies.occupations.supply.parameters import Earnings


@dataclass(frozen=True)
class Equations:
    """One row for each group and destination. Rows of exits have ``NON_EMPLOYED`` for that."""

    kind: Integers
    origin: Integers
    destination: Integers
    #: The row's line in ``age_weights``.
    group: Integers
    log_odds: Floats
    earnings_gap: Floats
    weight: Floats
    #: (group, age): what each age counts for in the group's average.
    age_weights: Floats
    #: (type, origin, destination, third cell): summing to 1 over third cells.
    third_cells: Floats


def usable_years(counts: Counts) -> Integers:
    """The transitions that are followed by another."""
    observed = counts.outcomes.sum(axis=(0, 1, 2, 4, 5, 6)) > 0
    return np.flatnonzero(observed[:-1] & observed[1:])


def over_third_cells(third_cells: Floats, values: Floats) -> Floats:
    """The mean over r of values[d, r] - values[o, r], as (o, d, ...)."""
    flat = values.reshape(*values.shape[:2], -1)
    onward = (third_cells.swapaxes(0, 1) @ flat).swapaxes(0, 1)
    return (onward - third_cells @ flat).reshape(values.shape)


def renewal_equations(
    counts: Counts,
    probabilities: Probabilities,
    earnings: Earnings,
    method: Method,
    years: Integers | None = None,
) -> Equations:
    """``years`` are the transitions to average over; a bootstrap may repeat some."""
    years, copies = np.unique(usable_years(counts) if years is None else years, return_counts=True)
    _, types, cells, _, ages, _, cap = counts.outcomes.shape
    units = earnings.efficiency(ages, cap)
    prices = np.exp(earnings.log_prices[years + 1])
    parts, third_cells = [], []
    for k in range(types):
        employed = counts.outcomes[:, k, ..., 1, :]
        persons = employed[:, :, years, 1:-1].sum(axis=0) * copies[:, None, None]
        average = _Averages(persons * earnings.available[k, :, None, None, None])
        pay = np.einsum("td,ads->dtas", prices, units[1:-1, k])
        of_moving, of_exit = _log_odds(probabilities, k, years, method.beta)
        moves, exits = counts.moves[k].sum(axis=(2, 3)), employed[REST].sum(axis=(1, 2, 3))
        thirds, noise = _precision(moves, exits, method)

        destinations = _log_odds_of_destinations(probabilities, k, years, thirds, method.beta)
        moving = average.of_states(of_moving)[..., None] + average.of_pairs(destinations)
        resting = average.of_states(of_exit)[..., None]
        arrival = average.of_pairs(np.broadcast_to(pay[..., 0], destinations.shape))
        forgone = average.of_states(pay[..., 1:])[..., None]
        weight = average.share[..., None] / noise[:, None]
        o, g, d = rows = np.nonzero(weight)
        parts.append(
            {
                "kind": np.full(len(o), k),
                "origin": o,
                "destination": np.where(d == cells, NON_EMPLOYED, d),
                "group": (k * cells + o) * weight.shape[1] + g,
                "log_odds": np.dstack([moving, resting])[rows],
                "earnings_gap": (np.dstack([arrival, 0 * forgone]) - forgone)[rows],
                "weight": weight[rows],
                "age_weights": np.pad(average.by_age, ((0, 0), (1, 1))),
            }
        )
        third_cells.append(thirds)
    columns = {name: np.concatenate([part[name] for part in parts]) for name in parts[0]}
    return Equations(**columns, third_cells=np.array(third_cells))


class _Averages:
    """Means within (origin, tenure and band), weighted by persons (origin, year, age, tenure)."""

    def __init__(self, persons: Floats) -> None:
        cells, years, ages, _ = persons.shape
        band = np.arange(1, ages + 1) // BAND_WIDTH
        member = np.eye(band[-1] + 1)[band]
        weights = np.einsum("otas,ab->osbta", persons, member, order="C")
        size = weights.sum(axis=(3, 4), keepdims=True)
        self._weights = weights / np.where(size > 0, size, 1)
        self._flat = self._weights.reshape(cells, -1, years * ages)
        size = size.reshape(cells, -1)
        self.share = size / np.maximum(size.sum(axis=1, keepdims=True), np.finfo(float).tiny)
        self.by_age = self._weights.sum(axis=3).reshape(-1, ages)

    def of_states(self, values: Floats) -> Floats:
        """(origin, year, age, tenure) → (origin, group)"""
        return np.einsum("osbta,otas->osb", self._weights, values).reshape(len(values), -1)

    def of_pairs(self, values: Floats) -> Floats:
        """(origin, destination, year, age) → (origin, group, destination)"""
        return self._flat @ values.reshape(*values.shape[:2], -1).swapaxes(1, 2)


def _log_odds(
    probabilities: Probabilities, k: int, years: Integers, beta: float
) -> tuple[Floats, Floats]:
    """The parts of both left-hand sides that do not depend on the destination."""
    log_chance = probabilities.log_outcomes[:, k]
    now = log_chance[..., 1, :][:, :, years, 1:-1]
    moves_next = log_chance[MOVE][:, years + 1, 2:]
    cap = now.shape[-1]
    after_stay = moves_next[..., 1, np.minimum(np.arange(cap) + 1, cap - 1)]
    return (
        now[MOVE] - now[STAY] - beta * after_stay,
        now[REST] - now[STAY] + beta * (moves_next[..., 0, :] - after_stay),
    )


def _log_odds_of_destinations(
    probabilities: Probabilities, k: int, years: Integers, third_cells: Floats, beta: float
) -> Floats:
    """The rest of the left-hand side for moves: (origin, destination, year, age)."""
    where_to, band = probabilities.log_destinations[k], probabilities.band
    now = where_to[..., band[1:-1], years[:, None]]
    onward = over_third_cells(third_cells, where_to)[..., band[2:], years[:, None] + 1]
    moves_again = probabilities.log_outcomes[MOVE, k, ..., 1, 0][:, years + 1, 2:]
    return now + beta * (onward + moves_again)


def _precision(moves: Floats, exits: Floats, method: Method) -> tuple[Floats, Floats]:
    """The weights of third cells, and each equation's sampling variance: (origin, cell or exit).

    The log of a count n has a variance of about 1 / n. It is infinite for too rare a flow.
    """
    with np.errstate(divide="ignore", over="ignore"):
        pair = np.where(moves >= method.min_moves, 1 / moves, np.inf)
        third_cells = 1 / (pair[:, None] + pair[None])
        total = third_cells.sum(axis=-1)
        moving = pair + method.beta**2 / total
        resting = np.where(exits >= method.min_moves, 1 / exits, np.inf)
        resting += 2 * method.beta**2 / moves.sum(axis=1)
    shares = third_cells / np.where(total > 0, total, 1)[..., None]
    return shares, np.column_stack([moving, resting])
