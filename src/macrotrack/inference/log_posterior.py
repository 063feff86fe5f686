"""The posterior of any model whose log likelihood is a Python function."""

import math
import numbers
import threading
from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from functools import cached_property
from typing import Any, Unpack

import numpy as np

from macrotrack.errors import ConfigError, SolverError
from macrotrack.files import fingerprint
from macrotrack.inference.densities import LIKELIHOOD, POINT, evaluate_prior
from macrotrack.inference.display import log_warnings
from macrotrack.inference.estimate import Estimate
from macrotrack.inference.mode_estimate import ModeEstimate
from macrotrack.inference.priors import Prior, prior_table, to_real_line
from macrotrack.inference.samples import fingerprint_of
from macrotrack.inference.settings import (
    ModeOptions,
    ModeSettings,
    SamplerOptions,
    SamplerSettings,
    from_keywords,
)
from macrotrack.inference.target import Evaluations, Target
from macrotrack.numerics.arrays import Floats


class LogPosterior(Target):
    """Priors and a log likelihood, ready to be maximised or sampled.

    ``log_likelihood`` takes the parameters as a dict by name, and is called by one thread at a time
    and only within the priors' bounds. Where the model has no solution, it returns minus infinity
    or NaN, or raises ``SolverError``. ``start`` holds values to begin at in place of the priors'
    means. ``data`` are the observations, as an array, a DataFrame or a dict of arrays: they serve only
    to tell which runs have Bayes factors. Raises ``ConfigError`` if these do not fit together.
    """

    def __init__(
        self,
        priors: Sequence[Prior],
        log_likelihood: Callable[[dict[str, float]], float],
        start: Mapping[str, float] | None = None,
        data: Any = None,
    ) -> None:
        self.priors = tuple(priors)
        if not self.priors or not all(isinstance(prior, Prior) for prior in self.priors):
            raise ConfigError("priors must be a list of one or more Prior.of(name, family, ...).")
        self.names = tuple(prior.name for prior in self.priors)
        if repeated := [name for name, count in Counter(self.names).items() if count > 1]:
            raise ConfigError(f"{repeated[0]} has two priors.")
        if len({prior.family == "flat" for prior in self.priors}) > 1:
            raise ConfigError("Either all priors are flat, for maximum likelihood, or none is.")
        self._start = _starting_point(self.priors, {} if start is None else dict(start))
        self._log_likelihood, self._table = log_likelihood, prior_table(self.priors)
        self._lock = threading.Lock()
        self.data_fingerprint = None if data is None else fingerprint_of(data)

    def find_mode(self, **options: Unpack[ModeOptions]) -> ModeEstimate:
        """Searches for modes. Raises ``ConvergenceError`` if no search converges."""
        found = ModeEstimate.of(self, *from_keywords(ModeSettings, options))
        log_warnings(found.warnings)
        return found

    def estimate(self, **options: Unpack[SamplerOptions]) -> Estimate:
        """Draws from the posterior. Draws that have not converged are flagged, and log a warning."""
        found = Estimate.of(self, *from_keywords(SamplerSettings, options))
        log_warnings(found.warnings)
        return found

    @property
    def start(self) -> Floats:
        return self._start.copy()

    @cached_property
    def key(self) -> str:
        # A function and the data that it holds cannot be hashed, but its values can.
        offsets = np.random.default_rng(0).normal(0, 0.1, (8, len(self.names)))
        probes = self.evaluate_mapped(to_real_line(self.priors, self._start, 1e-2) + offsets)
        return fingerprint([self._table.tobytes().hex(), probes.table.tobytes().hex()])

    def evaluate(self, points: Floats) -> Evaluations:
        return self._with_likelihood(self._prior_only(points, is_mapped=False))

    def evaluate_mapped(self, mapped: Floats) -> Evaluations:
        return self._with_likelihood(self._prior_only(mapped, is_mapped=True))

    def from_real_line(self, mapped: Floats) -> tuple[Floats, Floats]:
        found = self._prior_only(mapped.reshape(-1, len(self.names)), is_mapped=True)
        return found.points.reshape(mapped.shape), found.log_jacobian.reshape(mapped.shape[:-1])

    def _prior_only(self, given: Floats, is_mapped: bool) -> Evaluations:
        rows = self._rows(given)
        table = np.full((len(rows), POINT + len(self.names)), -math.inf)
        evaluate_prior(self._table, rows, is_mapped, table)
        return Evaluations(table)

    def _with_likelihood(self, found: Evaluations) -> Evaluations:
        with self._lock:
            for row in np.flatnonzero(np.isfinite(found.log_prior)):
                found.table[row, LIKELIHOOD] = self._likelihood_at(found.points[row])
        return found

    def _likelihood_at(self, point: Floats) -> float:
        parameters = dict(zip(self.names, point.tolist(), strict=True))
        try:
            value = self._log_likelihood(parameters)
        except SolverError:
            return -math.inf
        if value is None or isinstance(value, str | complex) or np.ndim(value):
            raise ConfigError("log_likelihood must return one number: the sum over observations.")
        if value == math.inf:
            raise ConfigError(f"log_likelihood is infinite at {parameters}, so it has no maximum.")
        return -math.inf if math.isnan(value) else float(value)

    def __getstate__(self) -> dict[str, Any]:
        return {name: value for name, value in vars(self).items() if name != "_lock"}

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state, _lock=threading.Lock())

    def __repr__(self) -> str:
        return f"LogPosterior of {', '.join(self.names)}"


def _starting_point(priors: Sequence[Prior], given: Mapping[str, float]) -> Floats:
    point = {prior.name: prior.mean for prior in priors}
    if unknown := [name for name in given if name not in point]:
        raise ConfigError(f"start names {unknown[0]}, which has no prior.")
    point |= given
    for name, value in point.items():
        if not isinstance(value, numbers.Real) or not math.isfinite(value):
            raise ConfigError(f"start needs a finite number for {name}.")
    return np.array(list(point.values()), dtype=float)
