"""The passes over a panel's rows. Every estimator after them works on small grids of counts.

Kind j (low or high) of education group g is type g * kinds + j. Transitions are indexed by the
year in which they end, less one.
"""

from math import log, prod
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from macrotrack.numerics.arrays import Floats, Integers
from macrotrack.numerics.compiled import kernel
from macrotrack.studies.occupations.panel.cleaned import Panel
from macrotrack.studies.occupations.supply.parameters import Earnings

STAY, MOVE, REST = 0, 1, 2
BAND_WIDTH = 5
PROBABILITY_FLOOR = 1e-5
_LOG_FLOOR = log(PROBABILITY_FLOOR)

#: Told that there are no more kinds than this, the compiler unrolls the loops over them.
_MOST_KINDS = 2

#: Unsigned, so that the kernels need not test for indices that count from the end.
Places = NDArray[np.uint32]


class Counts(NamedTuple):
    """Persons weighted by the chance that they are of each type."""

    #: (stay / move / rest, type, origin, transition, age, employed, tenure from 1)
    outcomes: Floats
    #: (type, origin, destination, age band, transition)
    moves: Floats
    #: (type, cell, year, age, tenure from 0), and their sum of log earnings.
    workers: Floats
    log_earnings: Floats
    #: The sum of squared log earnings, by cell.
    squares: Floats


class Slots:
    """Each row's place in the grids, found once for all iterations and replications.

    The passes are bound by memory, so they go year by year, which keeps a small part of each grid
    in use, and their grids hold a slot's kinds side by side.
    """

    def __init__(self, panel: Panel, tenure_cap: int) -> None:
        self.tenure_cap = tenure_cap
        rows, group = panel.rows, panel.group.astype(np.int8)[panel.rows.person]
        groups, cells = len(panel.education), len(panel.cells)
        years, ages = len(panel.years), len(panel.ages)
        by_year = np.argsort(rows.period, kind="stable")
        working, choosing = by_year[panel.at_work[by_year]], by_year[~rows.first[by_year]]

        self._job_grid = (groups, cells, years, ages, tenure_cap + 1)
        tenure = np.minimum(panel.tenure_in_earnings, tenure_cap)
        job = (group, rows.choice, rows.period, rows.age, tenure)
        self._jobs = _places(job, self._job_grid, working)
        self._worker = rows.person[working].astype(np.uint32)
        self._cell = rows.choice[working].astype(np.uint16)
        self._log_earnings = rows.log_earnings[working]

        self._outcome_grid = (groups, 3, cells, years - 1, ages, 2, tenure_cap)
        outcome = np.select([rows.choice == rows.origin, panel.at_work], [STAY, MOVE], REST)
        state = (rows.age, rows.employed, np.minimum(rows.tenure, tenure_cap) - 1)
        step = (group, outcome, rows.origin, rows.period - 1, *state)
        self._outcomes = _places(step, self._outcome_grid, choosing)
        self._chooser = rows.person[choosing].astype(np.uint32)

        self._move_grid = (groups, cells, cells, (ages - 1) // BAND_WIDTH + 1, years - 1)
        move = (group, rows.origin, rows.choice, rows.age // BAND_WIDTH, rows.period - 1)
        # Those who do not move share slot 0, which is on the diagonal and so holds no move.
        moved = outcome[choosing] == MOVE
        self._moves = np.zeros_like(self._outcomes)
        self._moves[moved] = _places(move, self._move_grid, choosing[moved])
        self._mover, self._made_moves = self._chooser[moved], self._moves[moved]

    def tally(self, weights: Floats) -> Counts:
        """``weights`` is (person, kind)."""
        weights, kinds = np.ascontiguousarray(weights), weights.shape[1]
        outcomes, moves = (
            np.zeros((prod(g), kinds)) for g in (self._outcome_grid, self._move_grid)
        )
        _count(self._chooser, self._outcomes, weights, outcomes)
        _count(self._mover, self._made_moves, weights, moves)
        _, cells, *_ = self._job_grid
        jobs, squares = np.zeros((prod(self._job_grid), 2, kinds)), np.zeros(cells)
        _sum_earnings(
            self._worker, self._jobs, self._cell, self._log_earnings, weights, jobs, squares
        )
        by_outcome = np.moveaxis(outcomes.reshape(*self._outcome_grid, kinds), (1, -1), (0, 2))
        return Counts(
            outcomes=np.ascontiguousarray(by_outcome).reshape(3, -1, *self._outcome_grid[2:]),
            moves=_by_type(moves, self._move_grid),
            workers=_by_type(jobs[:, 0], self._job_grid),
            log_earnings=_by_type(jobs[:, 1], self._job_grid),
            squares=squares,
        )

    def add_wage_likelihood(self, earnings: Earnings, out: Floats) -> None:
        """Add each person's log density of earnings to ``out`` (person, kind)."""
        *_, ages, _ = self._job_grid
        skill = earnings.log_skill(ages, self.tenure_cap).transpose(1, 2, 0, 3)
        means = _by_slot(skill[:, :, None] + earnings.log_prices.T[:, :, None, None], out.shape[1])
        jobs = (self._worker, self._jobs, self._cell, self._log_earnings)
        constant, curvature = -np.log(earnings.sigma * np.sqrt(2 * np.pi)), 0.5 / earnings.sigma**2
        _add_log_densities(*jobs, means, constant, curvature, out)

    def add_transition_likelihood(
        self, log_outcomes: Floats, log_destinations: Floats, out: Floats
    ) -> None:
        """The same for transitions. Impossible moves must hold 0 in ``log_destinations``."""
        outcomes = _by_slot(log_outcomes.swapaxes(0, 1), out.shape[1])
        destinations = _by_slot(log_destinations, out.shape[1])
        _add_log_chances(self._chooser, self._outcomes, self._moves, outcomes, destinations, out)


def _places(indices: tuple[np.ndarray, ...], grid: tuple[int, ...], rows: Integers) -> Places:
    return np.ravel_multi_index([index[rows] for index in indices], grid).astype(np.uint32)


def _by_type(by_slot: Floats, grid: tuple[int, ...]) -> Floats:
    """(slot, kind) → (type, ...)"""
    kinds_second = by_slot.reshape(grid[0], -1, by_slot.shape[1]).swapaxes(1, 2)
    return np.ascontiguousarray(kinds_second).reshape(-1, *grid[1:])


def _by_slot(by_type: Floats, kinds: int) -> Floats:
    """(type, ...) → (slot, kind)"""
    return np.stack([by_type[kind::kinds] for kind in range(kinds)], axis=-1).reshape(-1, kinds)


@kernel()
def _count(person: Places, slot: Places, weights: Floats, out: Floats) -> None:
    for row in range(len(slot)):
        for kind in range(min(weights.shape[1], _MOST_KINDS)):
            out[slot[row], kind] += weights[person[row], kind]


@kernel()
def _sum_earnings(
    person: Places,
    slot: Places,
    cell: NDArray[np.uint16],
    y: Floats,
    weights: Floats,
    sums: Floats,
    squares: Floats,
) -> None:
    for row in range(len(slot)):
        for kind in range(min(weights.shape[1], _MOST_KINDS)):
            weight = weights[person[row], kind]
            sums[slot[row], 0, kind] += weight
            sums[slot[row], 1, kind] += weight * y[row]
            squares[cell[row]] += weight * (y[row] * y[row])


@kernel()
def _add_log_densities(
    person: Places,
    slot: Places,
    cell: NDArray[np.uint16],
    y: Floats,
    means: Floats,
    constant: Floats,
    curvature: Floats,
    out: Floats,
) -> None:
    for row in range(len(slot)):
        for kind in range(min(out.shape[1], _MOST_KINDS)):
            residual = y[row] - means[slot[row], kind]
            out[person[row], kind] += constant[cell[row]] - curvature[cell[row]] * (
                residual * residual
            )


@kernel()
def _add_log_chances(
    person: Places,
    outcome: Places,
    move: Places,
    log_outcomes: Floats,
    log_destinations: Floats,
    out: Floats,
) -> None:
    for row in range(len(outcome)):
        for kind in range(min(out.shape[1], _MOST_KINDS)):
            log_chance = log_outcomes[outcome[row], kind] + log_destinations[move[row], kind]
            out[person[row], kind] += max(log_chance, _LOG_FLOOR)
