"""``experiment=estimate``: draws from the posterior, and all that is computed from them."""

import math
from dataclasses import replace

import numpy as np
import pandas as pd
from scipy import special

from macrotrack import progress
from macrotrack.dsge.estimation.checks import unidentified
from macrotrack.dsge.estimation.draws import (
    MAX_R_HAT,
    MIN_EFFECTIVE_DRAWS,
    Draws,
    as_netcdf,
    harmonic_mean,
    summarise,
    unconverged,
)
from macrotrack.dsge.estimation.metropolis import metropolis
from macrotrack.dsge.estimation.posterior import Posterior
from macrotrack.dsge.estimation.smc import sequential_monte_carlo
from macrotrack.dsge.experiments import likelihood, plots, tables
from macrotrack.dsge.experiments.irf import check_size, unit_of
from macrotrack.dsge.experiments.mode import find_summit, identification_warning
from macrotrack.dsge.experiments.opening import listed_variables, with_remarks
from macrotrack.dsge.language.source import ModelFileError
from macrotrack.dsge.settings import DynareSettings, EstimateSettings
from macrotrack.dsge.solution.moments import moments
from macrotrack.dsge.solution.responses import impulse_responses, responses_by_period
from macrotrack.errors import SolverError
from macrotrack.experiment import Context
from macrotrack.numerics.arrays import Floats
from macrotrack.numerics.tidy import tidy
from macrotrack.results import Curve, Headline, Result, finite

FLAG = "Chains not converged"

_DRAWS = {"quick": 10_000, "full": 250_000}
_PARTICLES = {"quick": 300, "full": 1_000}
_MOVES = {"quick": 5, "full": 20}
_DRAWS_FOR_BANDS = {"quick": 100, "full": 500}
_BINS = 40
_DENSITIES = Curve("densities", "value", ("density",), ("parameter",), "posterior density")


def run(model: DynareSettings, experiment: EstimateSettings, context: Context) -> Result:
    return estimate_result(likelihood.open_posterior(model, context), experiment, context)


def estimate_result(posterior: Posterior, experiment: EstimateSettings, context: Context) -> Result:
    """``tables["point"]`` is where the responses, moments and smoothed series are computed."""
    problem = posterior.problem
    if not problem.is_bayesian:
        cause = "estimated_params gives no priors. For maximum likelihood, use experiment=mode."
        raise ModelFileError(problem.command.statement.where, cause)
    shown = listed_variables(problem.session, problem.command) or problem.observations.names
    check_size(problem.system, experiment.periods)
    draws, opening = _sample(posterior, experiment, context)
    with progress.step("Summarising the draws"):
        summary = summarise(draws, posterior.priors)
        point, origin = draws.pooled.mean(axis=0), "the posterior mean"
        if not np.isfinite(posterior.evaluate(point).log_posterior[0]):
            point, origin = draws.best, "the best draw, as the model has no solution at the mean"
        solution = problem.solve(point).solution
        bands = _bands(posterior, draws, experiment.periods, _DRAWS_FOR_BANDS[context.effort])
        at_point = impulse_responses(solution, experiment.periods)
        irf = tables.response_table(solution, solution.variables, value=at_point, **bands)
        history = likelihood.history_result(problem, point, shown, origin)

    evidence, method = _evidence(draws)
    doubts = _doubts(draws, summary)
    metrics = likelihood.fit_metrics(posterior, draws.best) | dict(opening.metrics)
    metrics = finite(metrics | evidence | _metrics(draws, summary))
    labels = {
        "log_marginal_likelihood": f"Log marginal likelihood ({method})",
        "r_hat.max": "Largest R-hat",
        "ess.min": "Smallest effective sample size",
        "acceptance": "Acceptance rate",
    }
    attributes = {
        "sampler": experiment.sampler,
        "converged": "no" if doubts else "yes",
        "data_fingerprint": problem.observations.fingerprint,
    }
    verdict = "FAIL" if doubts else "pass"
    resumed = ["Sampling resumed from a checkpoint; the draws are the same."] * draws.resumed
    result = Result(
        summary=f"{opening.summary} The draws {verdict} the convergence checks. "
        f"{likelihood.describe_sample(problem)}",
        metrics=metrics,
        tables={
            **opening.tables,
            "posterior": summary.assign(converged=not doubts),
            "point": likelihood.point_table(problem, point),
            "chains": _chain_table(draws),
            "densities": _density_table(draws),
            "irf": irf,
            **tables.moment_tables(solution, moments(solution), solution.variables),
            **history.tables,
        },
        figures=plots.drawn(
            prior_posterior=plots.priors_and_posteriors(posterior.priors, draws),
            traces=plots.traces(draws, summary),
            irf=plots.responses_with_bands(irf, shown),
            **history.figures,
        ),
        headline=[
            Headline(label, metrics[name]) for name, label in labels.items() if name in metrics
        ],
        notes=[f"Moments, smoothed series and the column value of irf are at {origin}.", *resumed],
        warnings=[*doubts, *opening.warnings, *_drift(draws, opening)],
        flag=FLAG if doubts else None,
        files={"draws.nc": as_netcdf(draws, attributes)},
        curves=[_DENSITIES, tables.response_curve(unit_of(solution))],
    )
    return with_remarks(result, problem.session)


def _sample(
    posterior: Posterior, experiment: EstimateSettings, context: Context
) -> tuple[Draws, Result]:
    """The draws, and a result with what came before them."""
    count, effort = len(posterior.names), context.effort
    if experiment.sampler == "smc":
        warnings = likelihood.early_warnings(posterior)
        particles = experiment.particles or _PARTICLES[effort]
        draws = sequential_monte_carlo(
            posterior,
            populations=experiment.chains,
            particles=particles,
            moves=experiment.moves or _MOVES[effort],
            seed=context.seed,
            cache=context.cache,
        )
        return draws, Result(
            f"{experiment.chains} population(s) of {particles:,} particles, tempered from the "
            f"prior to the posterior of {count} parameters.",
            metrics={},
            tables={"sample": likelihood.sample_table(posterior.problem)},
            warnings=warnings + identification_warning(unidentified(posterior, draws.best)),
        )
    summit, steps = find_summit(posterior, experiment, context), experiment.draws or _DRAWS[effort]
    draws = metropolis(
        posterior,
        summit.mode.centre,
        summit.approximation.covariance,
        chains=experiment.chains,
        steps=steps,
        burn_in=experiment.burn_in,
        seed=context.seed,
        cache=context.cache,
    )
    summary = (
        f"{experiment.chains} Metropolis chain(s) of {steps:,} steps on {count} parameters, the "
        f"first {experiment.burn_in:.0%} dropped, from the highest mode found (log posterior "
        f"{summit.mode.log_posterior:.2f}); the search began at {posterior.problem.origin}."
    )
    return draws, replace(summit.result, summary=summary)


def _bands(posterior: Posterior, draws: Draws, periods: int, count: int) -> dict[str, Floats]:
    """Period by period, so that memory does not grow with the draws times the periods."""
    paths = []
    for point in draws.pooled[np.linspace(0, len(draws.pooled) - 1, count).astype(int)]:
        try:
            paths.append(responses_by_period(posterior.problem.solve(point).solution))
        except SolverError:
            continue  # On the very edge of determinacy the two solvers may differ.
    if len(paths) < 0.9 * count:
        raise SolverError(
            "The model is too ill-conditioned at the posterior draws to give responses."
        )
    # Sorting first is several times quicker than leaving the selection to ``quantile``.
    ordered = (np.sort(np.stack([*map(next, paths)], axis=-1)) for _ in range(periods))
    quantiles = [np.quantile(period, [0.05, 0.5, 0.95], axis=-1) for period in ordered]
    return dict(zip(("lower", "median", "upper"), np.swapaxes(quantiles, 0, 1), strict=True))


def _evidence(draws: Draws) -> tuple[dict[str, float], str]:
    name, harmonic = "log_marginal_likelihood", harmonic_mean(draws)
    metrics = {name: harmonic, f"{name}.harmonic_mean": harmonic}
    if not draws.log_evidence:
        return metrics, "modified harmonic mean"
    tempered = special.logsumexp(draws.log_evidence) - math.log(len(draws.log_evidence))
    return metrics | {name: tempered, f"{name}.smc": tempered}, "sequential Monte Carlo"


def _metrics(draws: Draws, summary: pd.DataFrame) -> dict[str, float]:
    metrics = {
        "acceptance": draws.acceptance,
        "r_hat.max": summary["r_hat"].max(skipna=False),
        "ess.min": summary["ess"].min(skipna=False),
        "converged": float(not _doubts(draws, summary)),
        "log_posterior.best_draw": draws.log_posterior.max(),
    }
    for row in summary.to_dict("records"):
        for column in ("mean", "sd", "lower", "upper", "r_hat", "ess"):
            metrics[f"posterior.{row['parameter']}.{column}"] = row[column]
    return metrics


def _doubts(draws: Draws, summary: pd.DataFrame) -> list[str]:
    doubts = []
    if names := unconverged(summary):
        more = "particles or experiment.moves" if draws.log_evidence else "draws"
        doubts.append(
            f"{FLAG}: R-hat is {MAX_R_HAT} or more, or the effective sample size is below "
            f"{MIN_EFFECTIVE_DRAWS}, for {', '.join(names)}. Use effort=full or more "
            f"experiment.{more}."
        )
    if draws.log_evidence and (spread := np.ptp(draws.log_evidence)) > 3:
        doubts.append(f"{FLAG}: the populations' log marginal likelihoods differ by {spread:.1f}.")
    return doubts


def _drift(draws: Draws, opening: Result) -> list[str]:
    excess = draws.log_posterior.max() - opening.metrics.get("log_posterior", math.inf)
    text = (
        f"A chain rose {excess:.1f} above the mode that it began at: see the table chains for "
        "where it ended."
    )
    return [text] if excess > 1 else []


def _density_table(draws: Draws) -> pd.DataFrame:
    """A histogram of each parameter's draws, by the middles of its bins."""
    parts = []
    for name, values in zip(draws.names, draws.pooled.T, strict=True):
        heights, edges = np.histogram(values, _BINS, density=True)
        middles = (edges[1:] + edges[:-1]) / 2
        parts.append(pd.DataFrame({"parameter": name, "value": middles, "density": heights}))
    return pd.concat(parts, ignore_index=True)


def _chain_table(draws: Draws) -> pd.DataFrame:
    """Each chain's mean, its best draw and its last."""
    values = np.concatenate([draws.log_posterior[:, :, None], draws.points], axis=2)
    best = values[np.arange(len(values)), draws.log_posterior.argmax(axis=1)]
    axes = {"chain": range(1, len(values) + 1), "quantity": ["log posterior", *draws.names]}
    return tidy(axes, mean=values.mean(axis=1), best=best, last=values[:, -1])
