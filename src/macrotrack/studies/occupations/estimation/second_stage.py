"""Preferences and moving costs, by Gauss-Newton on the renewal equations."""

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from macrotrack.errors import ConvergenceError
from macrotrack.numerics.arrays import Booleans, Floats
from macrotrack.studies.occupations.estimation.identification import Layout, free_parameters
from macrotrack.studies.occupations.estimation.method import Method
from macrotrack.studies.occupations.estimation.renewal import Equations, over_third_cells
from macrotrack.studies.occupations.estimation.wages import least_squares
from macrotrack.studies.occupations.supply.cells import Cells
from macrotrack.studies.occupations.supply.parameters import Preferences

_TOLERANCE = 1e-8
#: A gain below this share of the sum of squares cannot be told from rounding.
_ROUNDING = 1e-14
_GAUSS_NEWTON_ITERATIONS = 30
_MAX_ITERATIONS = 200
_DIFFERENCE = 1e-6
_MAX_HALVINGS = 40
#: Rows at a time, so that their Jacobian stays in the processor's cache.
_CHUNK = 4096


@dataclass(frozen=True)
class SecondStage:
    preferences: Preferences
    parameters: int
    #: The names of parameters that are zero because the data say nothing of them.
    unidentified: tuple[str, ...]
    rows: int
    iterations: int
    #: The weighted root mean square of the residuals, in log odds.
    rmse: float


def second_stage(equations: Equations, cells: Cells, method: Method) -> SecondStage:
    layout = Layout(cells, types=len(equations.third_cells))
    problem = _Problem(equations, layout, method.beta)
    free, unidentified = free_parameters(layout, equations, problem.linear_gram, method)
    vector = np.zeros(len(free))
    blocks = layout.split(vector)
    blocks["cost"][0] = method.cost_constant
    iterations = _minimise(problem, vector, free)

    residuals = problem.residuals(vector)
    has_exits = (equations.destination < 0).any()
    preferences = Preferences(
        theta=float(vector[0]),
        eta=blocks["eta"],
        cost=blocks["cost"],
        f1=float(blocks["f"][0]),
        f2=float(blocks["f"][1]),
        phi=blocks["phi"],
        ubar=blocks["ubar"] if has_exits else None,
        u1=float(blocks["u"][0]),
        u2=float(blocks["u"][1]),
    )
    return SecondStage(
        preferences,
        parameters=int(free.sum()),
        unidentified=tuple(np.array(layout.names)[unidentified].tolist()),
        rows=len(residuals),
        iterations=iterations,
        rmse=float(np.sqrt(residuals @ residuals / equations.weight.sum())),
    )


class _Problem:
    """Residuals are log odds - (terms linear in theta, eta and u_0) + the cost of the move.

    Rows are scaled by the square root of their weight.
    """

    def __init__(self, equations: Equations, layout: Layout, beta: float) -> None:
        self.equations, self.layout = equations, layout
        scale, cells = np.sqrt(equations.weight), len(layout.cells)
        self.target = scale * equations.log_odds
        self.design = _linear_design(equations, layout, scale)
        self.linear_gram = (self.design.T @ self.design).toarray()
        self.beta = beta
        #: Exits have no moving cost.
        self.scale = scale * (equations.destination >= 0)
        self.pair = (equations.kind * cells + equations.origin) * cells
        self.pair += np.maximum(equations.destination, 0)
        self.chunks = [
            (rows := slice(start, start + _CHUNK), self.design[rows].T.tocsr())
            for start in range(0, len(scale), _CHUNK)
        ]

    def residuals(self, vector: Floats) -> Floats:
        (now,), (later,) = self._reluctance(vector, False)
        (direct,), (onward,) = self._costs(vector, False)
        cost = now * direct.take(self.pair) + later * onward.take(self.pair)
        return self.target - self.design @ vector[: self.layout.linear] + cost

    def normal_equations(self, vector: Floats, residuals: Floats) -> tuple[Floats, Floats]:
        """J'J and J'r, where J is the derivative of the fitted log odds."""
        (now, later), (direct, onward) = self._reluctance(vector, True), self._costs(vector, True)
        linear, types = self.layout.linear, np.arange(self.layout.types)[:, None]
        gram, moment = np.zeros((len(vector), len(vector))), np.zeros(len(vector))
        gram[:linear, :linear] = self.linear_gram
        for rows, design in self.chunks:
            first, second = (costs.take(self.pair[rows], axis=1) for costs in (direct, onward))
            by_cost = now[0, rows] * first + later[0, rows] * second
            by_age = now[1:, rows] * first[0] + later[1:, rows] * second[0]
            by_type = by_cost[0] * (self.equations.kind[rows] == types)
            slopes = np.vstack([by_cost, by_age, by_type])
            gram[linear:, linear:] += slopes @ slopes.T
            gram[:linear, linear:] -= design @ slopes.T
            moment[:linear] += design @ residuals[rows]
            moment[linear:] -= slopes @ residuals[rows]
        gram[linear:, :linear] = gram[:linear, linear:].T
        return gram, moment

    def _reluctance(self, vector: Floats, with_slopes: bool) -> tuple[Floats, Floats]:
        """By equation, the means of f(a) and of β f(a + 1). Derivatives in f1 and f2 are rows 1, 2."""
        blocks, equations = self.layout.split(vector), self.equations
        a, powers = (
            np.arange(equations.age_weights.shape[1] + 1),
            np.arange(3 if with_slopes else 1),
        )
        profile = np.exp(blocks["f"][0] * a + blocks["f"][1] * a**2) * a ** powers[:, None]
        level = self.scale * np.exp(blocks["phi"]).take(equations.kind)
        now, later = (
            (ages @ equations.age_weights.T).take(equations.group, axis=1)
            for ages in (profile[:, :-1], self.beta * profile[:, 1:])
        )
        return level * now, level * later

    def _costs(self, vector: Floats, with_slopes: bool) -> tuple[Floats, Floats]:
        """By (type, origin, destination): C(o, d), and the mean of C(d, r) - C(o, r).

        Derivatives follow in further rows. That in g0 is the cost itself, and comes first.
        """
        cells, thirds = self.layout.cells, self.equations.third_cells
        direct = cells.moving_costs(self.layout.split(vector)["cost"])[..., None]
        if with_slopes:
            direct = direct * cells.cost_regressors
        onward = np.array([over_third_cells(weights, direct) for weights in thirds])
        direct, onward = (
            np.ascontiguousarray(costs.reshape(-1, costs.shape[-1]).T)
            for costs in (np.broadcast_to(direct, onward.shape), onward)
        )
        return direct, onward


def _linear_design(equations: Equations, layout: Layout, scale: Floats) -> sparse.csr_array:
    column = layout.split(np.arange(len(layout.names)))
    exits = equations.destination < 0
    age = np.arange(equations.age_weights.shape[1])
    entries: list[tuple[np.ndarray, np.ndarray | float]] = [
        (column["theta"][0], equations.earnings_gap),
        (column["eta"][equations.origin], -1.0),
        (column["eta"][equations.destination], ~exits),
        (column["ubar"][equations.kind], exits),
        (column["u"][0], exits * (equations.age_weights @ age)[equations.group]),
        (column["u"][1], exits * (equations.age_weights @ age**2)[equations.group]),
    ]
    columns = np.column_stack([np.broadcast_to(place, scale.shape) for place, _ in entries])
    values = np.column_stack([scale * value for _, value in entries])
    starts = np.arange(len(scale) + 1) * len(entries)
    design = sparse.csr_array(
        (values.ravel(), columns.ravel(), starts), shape=(len(scale), layout.linear)
    )
    design.eliminate_zeros()
    return design


def _curvature(
    problem: _Problem, vector: Floats, free: Booleans, gram: Floats, moment: Floats
) -> Floats:
    """Newton's matrix, made positive, in place of J'J.

    Where a parameter barely moves the fit, J'J misses nearly all the curvature, and Gauss-Newton
    crawls.
    """
    scale = np.sqrt(np.where(np.diag(gram) > 0, np.diag(gram), 1))
    hessian = gram.copy()
    for j in np.flatnonzero(free & (np.arange(len(free)) >= problem.layout.linear)):
        nudged = vector.copy()
        nudged[j] += (nudge := _DIFFERENCE / max(scale[j], 1))
        shifted = problem.normal_equations(nudged, problem.residuals(nudged))[1]
        hessian[j] = hessian[:, j] = (moment - shifted) / nudge
    values, axes = np.linalg.eigh(hessian * np.outer(free / scale, free / scale))
    return (axes * np.abs(values)) @ axes.T * np.outer(scale, scale)


def _minimise(problem: _Problem, vector: Floats, free: Booleans) -> int:
    """Improve ``vector`` in place, and give the number of iterations."""
    residuals = problem.residuals(vector)
    for iteration in range(1, _MAX_ITERATIONS + 1):
        gram, moment = problem.normal_equations(vector, residuals)
        if iteration > _GAUSS_NEWTON_ITERATIONS:
            gram = _curvature(problem, vector, free, gram, moment)
        step = np.zeros(len(vector))
        step[free] = least_squares(gram[np.ix_(free, free)], moment[free])
        promised = step @ moment
        if np.abs(step).max() < _TOLERANCE or promised < _ROUNDING * (residuals @ residuals):
            vector += step
            return iteration
        # Asking for half the promised gain stops the zigzag that a poorly fitting model causes.
        for _ in range(_MAX_HALVINGS):
            with np.errstate(over="ignore", invalid="ignore"):
                trial = problem.residuals(vector + step)
                if (residuals - trial) @ (residuals + trial) >= step @ moment / 2:
                    break
            step /= 2
        else:
            break
        vector += step
        residuals = trial
    raise ConvergenceError(
        f"The second stage had not settled after {iteration} steps: the panel says "
        "too little about some moving cost. Lower model.task_dimensions, or pool cells."
    )
