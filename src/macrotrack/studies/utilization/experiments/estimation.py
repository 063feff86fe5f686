"""``mode`` and ``estimate``, with their start on record and the known higher modes named."""

from dataclasses import replace
from functools import partial

import numpy as np
import pandas as pd

from macrotrack.dsge.estimation.posterior import Posterior
from macrotrack.dsge.experiments.estimate import estimate_result
from macrotrack.dsge.experiments.mode import mode_result
from macrotrack.experiment import Context
from macrotrack.inference.mode_estimate import AT_BOUND, identification_warning
from macrotrack.inference.report import DENSITIES
from macrotrack.inference.unvisited import LEFT_OUT
from macrotrack.numerics.arrays import Floats
from macrotrack.results import Drawings, Headline, Result, finite
from macrotrack.studies.utilization.experiment_settings import EstimateSettings, ModeSettings
from macrotrack.studies.utilization.experiments.implications import with_implications
from macrotrack.studies.utilization.experiments.sample import (
    is_published_setting,
    open_posterior,
    sample_id,
    without_file_remarks,
)
from macrotrack.studies.utilization.points import point_names
from macrotrack.studies.utilization.published import (
    NOT_REPRODUCED,
    published_evidence,
    published_mean,
)
from macrotrack.studies.utilization.settings import SectoralSettings, UtilizationSettings

# Twelve estimations share one pipeline, so metropolis and smc get less than for a single file.
_SIZES = {
    "quick": {"draws": 3_000, "particles": 60, "moves": 2},
    "full": {"draws": 250_000, "particles": 500, "moves": 10},
}
# Chains mix more slowly on the simulated sample.
_FULL_ARTIFICIAL_DRAWS = 500_000
# A short chain that has not converged is worth drawing only to show how far it got.
_QUICK_FIGURES = ("prior_posterior", "traces")


def mode(model: UtilizationSettings, experiment: ModeSettings, context: Context) -> Result:
    """The mode reached from ``model.start``. Raises ``SolverError`` if the start has no solution."""
    posterior = open_posterior(model, model.start, context)
    result = mode_result(posterior, experiment, context)
    return _with_start_and_named_points(result, model, posterior, has_start=True)


def estimate(model: UtilizationSettings, experiment: EstimateSettings, context: Context) -> Result:
    """Posterior draws, the marginal likelihood, and what the model implies at the posterior mean."""
    posterior = open_posterior(model, model.start, context)
    posterior.known_points = _named_points(model, posterior)
    usual = dict(_SIZES[context.effort])
    if experiment.sampler == "adaptive":
        del usual["draws"]
    elif model.is_artificial and context.effort == "full":
        usual["draws"] = _FULL_ARTIFICIAL_DRAWS
    sizes = {key: getattr(experiment, key) or size for key, size in usual.items()}
    result = estimate_result(posterior, experiment.model_copy(update=sizes), context)
    solved = posterior.problem.solve(result.tables["point"]["value"].to_numpy())
    result = with_implications(result, solved.values, list(solved.solution.shocks))
    has_start = experiment.sampler != "smc"
    result = _with_start_and_named_points(result, model, posterior, has_start)

    theirs = model.variant if is_published_setting(model, context) else None
    headline = [
        replace(line, published=published_evidence(theirs), decimals=1)
        if line.label.startswith("Log marginal likelihood")
        else line
        for line in result.headline
    ]
    for name in ("phi", "eta"):
        mean = result.metrics[f"posterior.{name}.mean"]
        headline.append(Headline(f"Posterior mean of {name}", mean, published_mean(theirs, name)))
    # The user's own data are worth a look however short the chain.
    always = (*_QUICK_FIGURES, "observables") if model.data else _QUICK_FIGURES
    draws_all = result.metrics["converged"] or context.effort == "full"
    drawn = [name for name in result.figures if draws_all or name in always]
    not_reproduced = [NOT_REPRODUCED[theirs]] if theirs in NOT_REPRODUCED else []
    # A mode on a bound is no reason to distrust the draws around it.
    result = _as_notes(result, AT_BOUND)
    return replace(
        result,
        figures=Drawings({name: partial(result.figures.__getitem__, name) for name in drawn}),
        headline=headline,
        notes=[*result.notes, *not_reproduced],
        curves=[DENSITIES, *result.curves],
    )


def _as_notes(result: Result, *openings: str) -> Result:
    """Turns the warnings that begin with any of these words into notes."""
    moved = [warning for warning in result.warnings if warning.startswith(openings)]
    warnings = [warning for warning in result.warnings if warning not in moved]
    return replace(result, notes=[*result.notes, *moved], warnings=warnings)


def _named_points(model: UtilizationSettings, posterior: Posterior) -> dict[str, Floats]:
    return {
        name: np.array([model.vector(name)[0][key] for key in posterior.names])
        for name in point_names(model.variant, model.base_variant)
    }


def _with_start_and_named_points(
    result: Result, model: UtilizationSettings, posterior: Posterior, has_start: bool
) -> Result:
    """Adds where the search began, and the log posterior at each named vector."""
    problem, reached = posterior.problem, result.metrics["log_posterior"]
    # A chain may find a higher mode. Draws lie below a mode by about half their dimension.
    best_draw = result.metrics.get("log_posterior.best_draw", -np.inf)
    explored = max(reached + 1, best_draw + len(problem.names) / 2)
    vectors = _named_points(model, posterior)
    names = list(vectors)
    log_posteriors = posterior.evaluate(np.array(list(vectors.values()))).log_posterior
    metrics = {"sample_id": sample_id(posterior)}
    tables = {"named_points": pd.DataFrame({"point": names, "log_posterior": log_posteriors})}
    # To first order the two consumption goods never differ in price, so this holds on any data.
    result = _as_notes(result, *identification_warning(["xi"]))
    if log_posteriors.max() > explored:
        best = names[log_posteriors.argmax()]
        local = (
            f"This result is local: the log posterior is {log_posteriors.max():.1f} at {best}, "
            f"against {max(reached, best_draw):.1f} here. For that region, begin at "
            f"model.start={best}."
        )
        result = _as_notes(result, f"{LEFT_OUT}{best} ")
        result = replace(result, warnings=[*result.warnings, local])
    if isinstance(model, SectoralSettings) and model.artificial:
        truth = SectoralSettings().vector("published_mean")[0] | model.true_params
        tables["truth"] = pd.DataFrame({"parameter": list(truth), "value": list(truth.values())})
    if has_start:
        metrics["log_posterior.start"] = posterior.evaluate(problem.start).log_posterior[0]
        start = {"parameter": problem.names, "value": problem.start, "origin": problem.origin}
        tables["start"] = pd.DataFrame(start)
    return replace(
        without_file_remarks(replace(result, tables={**result.tables, **tables})),
        metrics={**result.metrics, **finite(metrics)},
    )
