"""The log posterior of a model with heterogeneous households, and its smoothed history."""

from __future__ import annotations

import math
from collections.abc import Sequence
from functools import cached_property

import numpy as np
import pandas as pd

from macrotrack.datasets.observables import data_warnings
from macrotrack.dsge.estimation.posterior import Posterior
from macrotrack.dsge.heterogeneous.equilibrium import convolved, horizon_warnings
from macrotrack.dsge.heterogeneous.likelihood import data_covariances, log_density, shock_scores
from macrotrack.dsge.heterogeneous.problem import AtPoint, HeterogeneousProblem
from macrotrack.dsge.heterogeneous.reuse import key_of, spelled_out
from macrotrack.dsge.heterogeneous.steady import task_key
from macrotrack.dsge.solution.steady import SteadyStateError
from macrotrack.errors import SolverError
from macrotrack.inference.densities import LIKELIHOOD, POINT, evaluate_prior
from macrotrack.inference.priors import prior_table, to_real_line
from macrotrack.inference.target import Evaluations, Target
from macrotrack.numerics.arrays import Floats
from macrotrack.numerics.tidy import tidy

#: Data that move this many times more or less than the model's series are likely in other units.
_FAR = 10


class HeterogeneousPosterior(Posterior):
    """It keeps no state between points, so any number of threads may evaluate it."""

    problem: HeterogeneousProblem

    def __init__(self, problem: HeterogeneousProblem) -> None:
        self.problem, self.priors, self.names = problem, problem.priors, problem.names
        self._table = prior_table(self.priors)

    @cached_property
    def key(self) -> str:
        problem, reference = self.problem, self.problem.reference
        files = problem.heterogeneous.source.context.inputs.values()
        return key_of(
            [task_key(reference.task), dict(reference.steady.values), reference.horizon],
            [spelled_out(problem.structure.residuals), sorted(item.sha256 for item in files)],
            [dict(problem.heterogeneous.source.settings.params), self._table, self.start],
            [problem.observations.fingerprint, self.evaluate(self.start).table],
        )

    def evaluate(self, points: Floats) -> Evaluations:
        return self._with_likelihood(self._prior(points, is_mapped=False))

    def evaluate_mapped(self, mapped: Floats) -> Evaluations:
        return self._with_likelihood(self._prior(mapped, is_mapped=True))

    def from_real_line(self, mapped: Floats) -> tuple[Floats, Floats]:
        found = self._prior(mapped.reshape(-1, len(self.names)), is_mapped=True)
        return found.points.reshape(mapped.shape), found.log_jacobian.reshape(mapped.shape[:-1])

    walk = Target.walk
    fit = Target.fit

    def _prior(self, given: Floats, is_mapped: bool) -> Evaluations:
        found = Evaluations(
            np.full((len(rows := self._rows(given)), POINT + rows.shape[1]), -math.inf)
        )
        evaluate_prior(self._table, rows, is_mapped, found.table)
        return found

    def _with_likelihood(self, found: Evaluations) -> Evaluations:
        data = self.problem.observations
        for row in np.flatnonzero(np.isfinite(found.log_prior)):
            try:
                at = self.problem.at(found.points[row])
            except SolverError:
                continue
            density = log_density(self._covariances(at), data.values - at.means, data.presample)
            found.table[row, LIKELIHOOD] = -math.inf if math.isnan(density) else density
        return found

    def _covariances(self, at: AtPoint) -> Floats:
        return data_covariances(at.responses @ at.impulses, at.errors @ at.errors.T, len(at.means))

    def require_finite(self, point: Floats) -> Evaluations:
        self.check_point(point)
        self.problem.at(point)
        return Target.require_finite(self, point)

    def horizon_warnings(self, point: Floats) -> list[str]:
        at = self.problem.at(point, every_variable=True)
        moves = (at.responses @ at.impulses).transpose(1, 0, 2)
        return horizon_warnings(self.problem.equations, moves)

    def early_warnings(self) -> list[str]:
        data, at = self.problem.observations, self.problem.at(self.start)
        table = pd.DataFrame(data.values + data.removed_means, data.dates, list(data.names))
        sds = dict(
            zip(data.names, np.sqrt(self._covariances(at)[0].diagonal()).tolist(), strict=True)
        )
        means = {name: round(at.values[name], 9) for name in data.names}
        trending = [name for j, name in enumerate(data.names) if np.ptp(at.means[:, j])]
        warnings = []
        for name, gaps in zip(data.names, (data.values - at.means).T, strict=True):
            slips = data_warnings(table[[name]], means, sds, trending)
            ratio = math.sqrt(np.nanmean(gaps**2)) / (sds[name] or math.inf)
            if not slips and len(gaps) >= 8 and not 1 / _FAR < ratio < _FAR:
                slips = [
                    f"The scale or level of {name} is far from the model's: it strays {ratio:.3g} "
                    f"times as far from the steady state in the data as at {self.origin}. Check "
                    "percent against fractions, logs against levels, and annual against quarterly rates."
                ]
            warnings += slips
        return [*warnings, *self.horizon_warnings(self.start), *self._pinned_by_the_steady_state()]

    def _pinned_by_the_steady_state(self) -> list[str]:
        """Warnings for parameters that cannot move, since nothing restores the steady state."""
        warnings = []
        for j, (name, prior) in enumerate(zip(self.names, self.priors, strict=True)):
            if name not in self.problem.structure.parameters:
                continue
            point, step = self.start.copy(), 0.02 * max(abs(self.start[j]), 0.05)
            point[j] += step if point[j] + step < prior.upper else -step
            try:
                self.problem.at(point)
            except SteadyStateError as error:
                warnings.append(
                    f"{name} can hardly move, since the posterior is zero without a steady state. "
                    f"At {name} = {point[j]:g}: {' '.join(str(error).split())}"
                )
            except SolverError:
                continue
        return warnings

    def unidentified(self, point: Floats) -> list[str]:
        """Parameters that can move without changing the data's means or autocovariances."""
        centre, slopes = to_real_line(self.priors, point, margin=1e-2), []
        try:
            sd = np.sqrt(self._covariances(self.problem.at(point))[0].diagonal())
            for step in 1e-3 * np.eye(len(centre)):
                above, below = map(
                    self.problem.at, self.from_real_line(centre + np.array([step, -step]))[0]
                )
                change = (self._covariances(above) - self._covariances(below)) / np.outer(sd, sd)
                slopes.append(
                    np.concatenate([change, (above.means - below.means) / sd], None) / 2e-3
                )
        except SolverError:
            return []
        lengths = np.linalg.norm(slopes, axis=1, keepdims=True)
        scaled = np.where(lengths > 1e-6, slopes / np.maximum(lengths, 1e-6), 0)
        sizes, directions = np.linalg.eigh(scaled @ scaled.T)
        weights = np.linalg.norm(directions[:, sizes < 1e-11], axis=1)
        return [name for name, weight in zip(self.names, weights, strict=True) if weight > 1e-2]

    def history_tables(self, point: Floats, variables: Sequence[str]) -> dict[str, pd.DataFrame]:
        """The smoothed shocks and variables, and the decomposition of ``variables``. The shocks
        before the sample make up its ``initial state``."""
        problem, data = self.problem, self.problem.observations
        every = problem.at(point, every_variable=True)
        at = AtPoint(
            every.values,
            every.responses[:, problem.observed],
            every.impulses,
            every.errors,
            every.means,
        )
        scores = shock_scores(self._covariances(at), data.values - at.means, at.responses)
        shocks, before = scores @ at.impulses @ at.impulses.T, len(at.responses) - 1
        earlier = np.where(np.arange(len(shocks))[:, None] < before, shocks, 0)
        parts = np.array(
            [
                [*convolved(own, shocks[before:]).T, convolved(own, earlier)[before:].sum(axis=1)]
                for own in every.responses.transpose(1, 0, 2)
            ]
        )
        names, sources = problem.structure.variables, [*problem.structure.shocks, "initial state"]
        levels = np.array([at.values[name] for name in names])[:, None] + parts.sum(axis=1)
        periods = {"period": data.periods}
        return {
            "smoothed_shocks": tidy({"shock": sources[:-1]} | periods, value=shocks[before:].T),
            "smoothed_variables": tidy({"variable": names} | periods, value=levels),
            "historical_decomposition": tidy(
                {"variable": variables, "source": sources} | periods,
                value=parts[[names.index(name) for name in variables]],
            ),
        }
