"""The log posterior of a problem, quick to evaluate from any number of threads."""

import hashlib
import threading
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from macrotrack import progress
from macrotrack.dsge.estimation.compilation import lay_out
from macrotrack.dsge.estimation.kernels import posterior as kernels
from macrotrack.dsge.estimation.kernels.layout import Room, StateSpace, make_room
from macrotrack.dsge.estimation.problem import Problem, Solved
from macrotrack.errors import SolverError
from macrotrack.numerics.arrays import Floats

_NO_CHAIN, _NO_THRESHOLDS = np.zeros((0, 0)), np.zeros(0)


@dataclass(frozen=True)
class Evaluations:
    """One row for each point. Where the model has no solution, the likelihood is minus infinity."""

    table: Floats

    @property
    def log_prior(self) -> Floats:
        return self.table[:, kernels.PRIOR]

    @property
    def log_likelihood(self) -> Floats:
        return self.table[:, kernels.LIKELIHOOD]

    @property
    def log_jacobian(self) -> Floats:
        return self.table[:, kernels.JACOBIAN]

    @property
    def log_posterior(self) -> Floats:
        return self.log_prior + self.log_likelihood

    @property
    def log_density(self) -> Floats:
        """The log posterior of the parameters as they are mapped to the real line."""
        return self.log_posterior + self.log_jacobian

    @property
    def points(self) -> Floats:
        return self.table[:, kernels.POINT :]


class Posterior:
    def __init__(self, problem: Problem) -> None:
        self.problem, self.priors, self.names = problem, problem.priors, problem.names
        try:
            reference: Solved | None = problem.solve(problem.start)
        except SolverError:
            reference = None
        if reference:
            problem.check_means(reference)
        self._layout = lay_out(problem, reference)
        self._rooms = threading.local()
        if not kernels.evaluate.signatures:  # type: ignore[attr-defined]
            with progress.step("Loading the likelihood kernels (compiled on first use)"):
                self.evaluate(problem.start)
        self._keep_short_filter_if_accurate()

    def _keep_short_filter_if_accurate(self) -> None:
        """It can carry rounding error forward, as after a wide start in very unequal units."""
        layout, quick = self._layout, self.evaluate(self.problem.start).log_likelihood[0]
        never = layout.model.sample._replace(regular=len(layout.model.sample.values))
        self._layout = replace(layout, model=layout.model._replace(sample=never))
        sure = self.evaluate(self.problem.start).log_likelihood[0]
        if np.isclose(quick, sure, rtol=1e-7, atol=1e-5):
            self._layout = layout

    @property
    def key(self) -> str:
        """Equal for two posteriors that give the same numbers."""
        digest, pending = hashlib.sha256(), [self._layout.model, self._layout.slots]
        while pending:
            part: Any = pending.pop()
            if isinstance(part, tuple):
                pending.extend(part)
            else:
                digest.update(repr(np.shape(part)).encode() + np.asarray(part).tobytes())
        return digest.hexdigest()

    def evaluate(self, points: Floats) -> Evaluations:
        """At a vector of parameters in the order of ``names``, or at each row of a matrix."""
        return self._run(points, kernels.PARAMETERS, _NO_CHAIN, _NO_THRESHOLDS)

    def evaluate_mapped(self, mapped: Floats) -> Evaluations:
        return self._run(mapped, kernels.MAPPED, _NO_CHAIN, _NO_THRESHOLDS)

    def from_real_line(self, mapped: Floats) -> tuple[Floats, Floats]:
        """The parameters for each vector along the last axis, and the log Jacobians of the map."""
        rows = mapped.reshape(-1, len(self.names))
        found = self._run(rows, kernels.MAP_ONLY, _NO_CHAIN, _NO_THRESHOLDS)
        return found.points.reshape(mapped.shape), found.log_jacobian.reshape(mapped.shape[:-1])

    def walk(self, state: Floats, steps: Floats, thresholds: Floats) -> Floats:
        """The Metropolis chain after each step. A state is a mapped point, then its log density."""
        chain = np.empty((len(steps) + 1, len(state)))
        chain[0] = state
        self._run(steps, kernels.STEPS, chain, thresholds)
        return chain[1:]

    def state_space(self, point: Floats) -> tuple[Floats, Floats, Floats] | None:
        """The filter's loadings, impacts and constants; columns are series, then states."""
        if not np.isfinite(self.evaluate(point).log_posterior[0]):
            return None
        space, count, series = (
            self._room.space,
            len(self._layout.states),
            len(self.problem.observed),
        )
        first = space.constants.shape[1]
        columns = [*range(series), *range(first, first + count)]
        return (
            space.loadings[:count, columns],
            space.impacts[:, columns],
            space.constants[:, :series].copy(),
        )

    def require_finite(self, point: Floats) -> Evaluations:
        """The evaluation at a point, or an error that says why the posterior is zero there."""
        self.problem.check_point(point)
        self.problem.solve(point)
        found = self.evaluate(point)
        if not np.isfinite(found.log_prior[0]):
            densities = [p.density.log_density(x) for p, x in zip(self.priors, point, strict=True)]
            name = self.names[int(np.argmin(np.isfinite(densities)))]
            raise SolverError(
                f"The prior density of {name} is zero or infinite at {self.problem.origin}."
            )
        if not np.isfinite(found.log_likelihood[0]):
            raise SolverError(
                f"The model is stochastically singular at {self.problem.origin}: some combination "
                "of the observed series is forecast without error. Observe fewer series, or add "
                "shocks or measurement errors."
            )
        return found

    @property
    def _room(self) -> Room:
        if not hasattr(self._rooms, "room"):
            model = self._layout.model
            self._rooms.room = make_room(model.program, model.shape, self._layout.slots)
        return self._rooms.room

    def _run(self, given: Floats, kind: int, chain: Floats, thresholds: Floats) -> Evaluations:
        given = np.array(given, dtype=float, order="C", ndmin=2)
        if given.shape[1] != len(self.names):
            raise ValueError(f"A point has {len(self.names)} parameters, not {given.shape[1]}.")
        model, room = self._layout.model, self._room
        out = np.empty((len(given), kernels.POINT + given.shape[1]))
        done = kernels.evaluate(model, room, given, kind, out, chain, thresholds, 0, False)
        while done < len(given):
            self._solve_surely(out[done, kernels.POINT :], room.space)
            done = kernels.evaluate(model, room, given, kind, out, chain, thresholds, done, True)
        return Evaluations(out)

    def _solve_surely(self, point: Floats, space: StateSpace) -> None:
        try:
            solved = self.problem.solve(point, restarts=0)
        except SolverError:
            # The kernel takes this for a point without a solution.
            space.constants[0, 0] = np.nan
            return
        solution, states, observed = solved.solution, self._layout.states, self.problem.observed
        first, rows = space.constants.shape[1], [*observed, *states]
        columns = [*range(len(observed)), *range(first, first + len(states))]
        lagged = [solution.states.index(state) for state in states]
        space.loadings[: len(states), columns] = solution.on_states[np.ix_(rows, lagged)].T
        space.impacts[: len(solution.shocks), columns] = (
            solution.on_shocks[rows] @ solution.impulses
        ).T
        space.impacts[-first:][: len(observed), : len(observed)] = solved.errors.T
        space.constants[:, : len(observed)] = solved.means, solved.slopes
