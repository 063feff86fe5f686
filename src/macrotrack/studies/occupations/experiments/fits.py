"""An estimate with its standard errors, and whether theta is identified."""

from dataclasses import dataclass, fields
from functools import cached_property

import numpy as np
from scipy.special import stdtrit

from macrotrack import progress
from macrotrack.errors import ConfigError, SolverError
from macrotrack.experiment import Context
from macrotrack.numerics.cores import available_cores
from macrotrack.studies.occupations.estimation.bootstrap import (
    Bootstrap,
    resample_workers,
    resample_years,
)
from macrotrack.studies.occupations.estimation.estimator import Estimate, Statistics, estimate
from macrotrack.studies.occupations.estimation.method import Method
from macrotrack.studies.occupations.experiments.samples import Sample, sample_of
from macrotrack.studies.occupations.panel.rules import (
    NO_CELL,
    SMALL_CELL,
    UNKNOWN_PAY,
    UNLISTED_INDUSTRY,
)
from macrotrack.studies.occupations.settings import SIMULATED, OccupationsSettings

_REPLICATIONS = {"quick": 20, "full": 100}
_FEW_REPLICATIONS = 10
_NOTABLE_SHARE = 0.01
#: Log pay has a mean below the first in any currency. Levels have logs more dispersed than the second.
_HIGHEST_LOG, _LEAST_LOG_SPREAD = 20, 0.25


@dataclass(frozen=True, repr=False)
class Fit:
    sample: Sample
    method: Method
    point: Estimate
    #: By what is resampled: workers or years.
    bootstraps: dict[str, Bootstrap]

    @property
    def theta(self) -> float:
        return self.point.parameters.preferences.theta

    @property
    def theta_interval(self) -> tuple[float, float]:
        """95%, from the larger of the two standard errors; NaN without that from workers."""
        workers, years = (self.bootstraps[unit].error("theta") for unit in ("workers", "years"))
        # Student's quantile, since the error itself is estimated from the replications.
        quantile = stdtrit(self.bootstraps["workers"].succeeded - 1, 0.975)
        margin = float(quantile * np.maximum(workers, np.nan_to_num(years)))
        return self.theta - margin, self.theta + margin

    @property
    def doubt(self) -> str | None:
        """Why theta is not identified, if it is not."""
        low, high = self.theta_interval
        opening = f"theta is not identified on this panel: the estimate is {self.theta:.3f}"
        if low <= 0 <= high:
            few = self.bootstraps["workers"].succeeded < _FEW_REPLICATIONS
            advice = " More model.replications would narrow it." if few else ""
            return f"{opening}, and its 95% interval, {low:.3f} to {high:.3f}, covers 0.{advice}"
        if self.theta <= 0:
            return f"{opening}, as if workers did not prefer higher earnings."
        if np.isnan(low) and self.bootstraps["workers"].replications:
            return f"{opening}, but most bootstrap replications failed, so it has no interval."
        return None

    @cached_property
    def statistics(self) -> Statistics:
        """Nothing is stated in income unless theta is identified."""
        return {
            name: value * np.nan if self.doubt and name.endswith("_in_income") else value
            for name, value in self.point.statistics.items()
        }

    @property
    def warnings(self) -> list[str]:
        warnings = [self.doubt] if self.doubt else []
        if not self.bootstraps["workers"].replications:
            warnings.append("No bootstrap was run, so whether theta is identified is unchecked.")
        panel, log = self.sample.panel, self.sample.panel.log
        spread = panel.rows.log_earnings[panel.at_work].std() if panel.unit < _HIGHEST_LOG else 1
        if spread < _LEAST_LOG_SPREAD:
            warnings.append(
                f"Earnings average {panel.unit:.3g} and differ by only {spread:.0%}, as logarithms "
                "would. If they are, name their column with model.columns.log_earnings=HEADING."
            )
        faults = (NO_CELL, SMALL_CELL, UNKNOWN_PAY, UNLISTED_INDUSTRY)
        for case in log[log["case"].isin(faults)].itertuples():
            if (share := case.rows / log["rows"].iloc[0]) > _NOTABLE_SHARE:
                warnings.append(f"{case.case}: {share:.1%} of person-years ({case.action}).")
        return warnings + [
            f"{draws.failed} of the {draws.replications} replications that resample {unit} failed, "
            "and are left out of the standard errors."
            for unit, draws in self.bootstraps.items()
            if draws.failed
        ]

    @property
    def notes(self) -> list[str]:
        notes, second = list(self.sample.notes), self.point.second
        read, kept = self.sample.panel.log["rows"].iloc[0], len(self.sample.panel.rows.person)
        if kept < read:
            notes.append(f"Cleaning kept {kept:,} of {read:,} person-years.")
        left_out = list(second.unidentified)
        if second.preferences.ubar is None:
            notes.append(
                "The panel shows too little non-employment to value it, so it is no option in the "
                "model, and amenities are relative to that of cell 1."
            )
            left_out = [name for name in left_out if not name.startswith("u")]
        if left_out:
            notes.append(f"Not identified by this panel, and so left out: {', '.join(left_out)}.")
        if not self.sample.panel.cells.tasks.size:
            notes.append("Moving costs have no task dimensions (model.task_dimensions).")
        return notes

    @property
    def metrics(self) -> dict[str, float]:
        """NaN where undefined."""
        metrics = {}
        for name in ("theta", "mean_cost", "cost_in_income"):
            metrics[name] = float(self.statistics[name])
            for unit, draws in self.bootstraps.items():
                if np.isfinite(metrics[name]):
                    metrics[f"{name}_se_{unit}"] = float(draws.error(name))
        if self.doubt or self.bootstraps["workers"].replications:
            metrics["theta_identified"] = float(not self.doubt)
        first, second = self.point.first, self.point.second
        return metrics | {
            **{f"type_share.{k}": share for k, share in enumerate(first.type_shares, 1)},
            **{f"failed_replications.{unit}": b.failed for unit, b in self.bootstraps.items()},
            "log_likelihood": first.trace[-1][0],
            "em_iterations": len(first.trace),
            "second_stage_iterations": second.iterations,
            "second_stage_rows": second.rows,
            "second_stage_parameters": second.parameters,
            "second_stage_rmse": second.rmse,
            "rows": len(self.sample.panel.rows.person),
            "persons": len(self.sample.panel.group),
        }


def point_estimate(sample: Sample, method: Method) -> Estimate:
    with progress.step("Estimating labour supply"):
        key = (method, sample.panel.cells.tasks.tobytes())
        return sample.memory.recall(key, lambda: estimate(sample.panel, method))


def fit_of(model: OccupationsSettings, context: Context) -> Fit:
    sample = sample_of(model, context)
    method = Method(**{item.name: getattr(model, item.name) for item in fields(Method)})
    try:
        point = point_estimate(sample, method)
    except (ConfigError, SolverError) as error:
        if model.panel != SIMULATED:
            raise
        raise type(error)(f"{error} Or simulate more model.workers.") from None
    count = _REPLICATIONS[context.effort] if model.replications is None else model.replications
    plan = (method, count, context.seed, model.threads or available_cores())
    bootstraps = sample.memory.recall(
        (method, sample.panel.cells.tasks.tobytes(), count, context.seed),
        lambda: {
            "workers": resample_workers(sample.panel, *plan),
            "years": resample_years(sample.panel, point, *plan),
        },
    )
    return Fit(sample, method, point, bootstraps)
