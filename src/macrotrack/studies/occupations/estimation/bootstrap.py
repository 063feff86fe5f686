"""Standard errors from resampling workers, and from resampling years.

Replications run in threads: they share the panel in memory, where processes would copy it or
spill it to disk.
"""

from collections.abc import Callable
from dataclasses import dataclass

import joblib
import numpy as np

from macrotrack import progress
from macrotrack.errors import MacrotrackError
from macrotrack.numerics.arrays import Floats
from macrotrack.studies.occupations.estimation.acm import acm_estimates, flows_of
from macrotrack.studies.occupations.estimation.estimator import Estimate, Statistics, completed
from macrotrack.studies.occupations.estimation.first_stage import first_stage, slots_of
from macrotrack.studies.occupations.estimation.method import Method
from macrotrack.studies.occupations.estimation.renewal import usable_years
from macrotrack.studies.occupations.panel.cleaned import Panel
from macrotrack.studies.occupations.streams import stream

#: A statistic that is undefined more often than this has no standard error.
_MOST_UNDEFINED = 0.1
_FIRST_STAGE = ("b_age", "b_age2", "b_ten", "sigma", "psi", "mean_log_price", "type_share")


@dataclass(frozen=True)
class Bootstrap:
    #: Each statistic, with a first axis over the replications that succeeded.
    draws: Statistics
    replications: int
    failed: int

    @property
    def succeeded(self) -> int:
        return self.replications - self.failed

    def error(self, name: str) -> Floats:
        """The standard deviation over replications; NaN if more than half of them failed."""
        if name not in self.draws or self.succeeded < max(2, self.failed):
            return np.array(np.nan)
        draws = np.ma.masked_invalid(self.draws[name])
        deviation = np.ma.filled(draws.std(axis=0, ddof=1), np.nan)
        undefined = np.ma.getmaskarray(draws).mean(axis=0)
        return np.where(undefined > _MOST_UNDEFINED, np.nan, deviation)


def resample_workers(
    panel: Panel, method: Method, replications: int, seed: int, threads: int
) -> Bootstrap:
    """Both stages again. A person who is drawn twice counts twice, as two new ids would."""
    persons, slots = len(panel.group), slots_of(panel, method)

    def replicate(rng: np.random.Generator) -> Statistics:
        copies = np.bincount(rng.integers(persons, size=persons), minlength=persons).astype(float)
        reduced_form = acm_estimates(panel, flows_of(panel, copies), method.beta)
        first = first_stage(panel, method, copies, slots)
        return completed(panel, first, method).statistics | reduced_form

    return _replicated(replicate, "workers", replications, seed, threads)


def resample_years(
    panel: Panel, point: Estimate, method: Method, replications: int, seed: int, threads: int
) -> Bootstrap:
    """The second stage again, which captures the forecast errors common to all workers."""
    years, flows = usable_years(point.first.counts), flows_of(panel)

    def replicate(rng: np.random.Generator) -> Statistics:
        values = completed(panel, point.first, method, rng.choice(years, len(years))).statistics
        varying = {name: value for name, value in values.items() if name not in _FIRST_STAGE}
        return varying | acm_estimates(panel, flows, method.beta, rng)

    return _replicated(replicate, "years", replications if len(years) > 1 else 0, seed, threads)


def _replicated(
    replicate: Callable[[np.random.Generator], Statistics],
    unit: str,
    replications: int,
    seed: int,
    threads: int,
) -> Bootstrap:
    def attempt(index: int) -> Statistics | None:
        try:
            return replicate(stream(seed, f"bootstrap {unit}", index))
        except (MacrotrackError, np.linalg.LinAlgError):
            return None

    pool = joblib.Parallel(threads, backend="threading", return_as="generator", batch_size=1)
    done = []
    with progress.step(f"Resampling {unit}", replications) as advance:
        for values in pool(joblib.delayed(attempt)(index) for index in range(replications)):
            if values is not None:
                done.append(values)
            advance(1)
    draws = {name: np.array([each[name] for each in done]) for name in (done[0] if done else ())}
    return Bootstrap(draws, replications, failed=replications - len(done))
