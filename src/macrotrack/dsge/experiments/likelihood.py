"""``experiment=likelihood``: the prior, likelihood and posterior at one point."""

import logging
from collections.abc import Sequence

import numpy as np
import pandas as pd

from macrotrack.dsge.estimation.checks import scale_warnings
from macrotrack.dsge.estimation.plain_filter import PlainFilter
from macrotrack.dsge.estimation.posterior import Posterior
from macrotrack.dsge.estimation.problem import Problem
from macrotrack.dsge.estimation.smoother import smooth
from macrotrack.dsge.experiments import plots, tables
from macrotrack.dsge.experiments.opening import first_estimation, open_model, with_remarks
from macrotrack.dsge.interpreter.session import Session
from macrotrack.dsge.settings import DynareSettings, FilterStart
from macrotrack.experiment import Context
from macrotrack.numerics.arrays import Floats
from macrotrack.numerics.tidy import tidy
from macrotrack.results import Headline, Result
from macrotrack.settings import ExperimentSettings

log = logging.getLogger(__name__)

_STARTS = {
    "stationary": "from the stationary distribution",
    "wide": "with a variance of 10 for each state, a period before the sample",
    "lik_init_2": "with a variance of 10 in the first period (lik_init=2)",
}


def run(model: DynareSettings, _experiment: ExperimentSettings, context: Context) -> Result:
    return likelihood_result(open_posterior(model, context))


def open_posterior(model: DynareSettings, context: Context) -> Posterior:
    return posterior_of(open_model(model, context), model.data, model.filter_start)


def posterior_of(
    session: Session, data: pd.DataFrame | str | None = None, filter_start: FilterStart = "file"
) -> Posterior:
    """That of the file's first ``estimation``. A table's index labels the periods."""
    return Posterior(Problem(session, first_estimation(session), data, filter_start))


def likelihood_result(posterior: Posterior) -> Result:
    problem = posterior.problem
    posterior.require_finite(problem.start)
    metrics = fit_metrics(posterior, problem.start)
    notes = [] if problem.is_bayesian else ["The file gives no priors, so the log prior is zero."]
    return with_remarks(
        Result(
            summary=f"The log likelihood is {metrics['log_likelihood']:.4f} at {problem.origin}. "
            f"{describe_sample(problem)}",
            metrics=metrics,
            tables={"point": point_table(problem, problem.start), "sample": sample_table(problem)},
            headline=[
                Headline(name.replace("_", " ").capitalize(), v)
                for name, v in metrics.items()
                if "." not in name
            ],
            notes=notes,
            warnings=scale_warnings(posterior, problem.start),
        ),
        problem.session,
    )


def fit_metrics(posterior: Posterior, point: Floats) -> dict[str, float]:
    """Searches and samplers use the exact likelihood, which is smooth. The one reported follows the
    file's filter, whose frozen gain can change it by about 0.001."""
    problem, found = posterior.problem, posterior.evaluate(point)
    prior, exact = float(found.log_prior[0]), float(found.log_likelihood[0])
    reported = exact
    if problem.gain_tolerance:
        reported = float(
            PlainFilter(problem, problem.solve(point)).log_likelihood(problem.gain_tolerance)
        )
    return {
        "log_prior": prior,
        "log_likelihood": reported,
        "log_posterior": prior + reported,
        "log_likelihood.exact": exact,
    }


def early_warnings(posterior: Posterior) -> list[str]:
    """Logged at once, so that a user can stop before the slow part."""
    warnings = scale_warnings(posterior, posterior.problem.start)
    for warning in warnings:
        log.warning("%s", warning)
    return warnings


def describe_sample(problem: Problem) -> str:
    data = problem.observations
    training = (
        f", of which the first {data.presample} only train the filter" if data.presample else ""
    )
    return (
        f"Observed: {', '.join(data.names)}; {len(data.periods)} periods, {data.periods[0]} to "
        f"{data.periods[-1]}{training}. The filter starts {_STARTS[problem.filter_start]}."
    )


def sample_table(problem: Problem) -> pd.DataFrame:
    """One row. Likelihoods compare only where ``fingerprint`` and ``filter_start`` are equal."""
    data = problem.observations
    row = {
        "observables": " ".join(sorted(data.names)),
        "first": data.periods[0],
        "last": data.periods[-1],
        "periods": len(data.periods),
        "presample": data.presample,
        "missing": int(np.isnan(data.values).sum()),
        "filter_start": problem.filter_start,
        "fingerprint": data.fingerprint,
    }
    return pd.DataFrame([row])


def point_table(problem: Problem, point: Floats) -> pd.DataFrame:
    rows = [
        (p.name, value, p.family, p.mean, p.sd, p.lower, p.upper)
        for p, value in zip(problem.priors, point, strict=True)
    ]
    columns = [
        "parameter",
        "value",
        "prior",
        "prior_mean",
        "prior_sd",
        "lower_bound",
        "upper_bound",
    ]
    return pd.DataFrame(rows, columns=columns)


def history_result(
    problem: Problem, point: Floats, variables: Sequence[str], origin: str
) -> Result:
    """Smoothed shocks and variables, and the decomposition of these and the observed variables."""
    solved = problem.solve(point)
    solution, smoothed, periods = (
        solved.solution,
        smooth(problem, solved),
        problem.observations.periods,
    )
    variables = list(dict.fromkeys([*variables, *problem.observations.names]))
    parts = smoothed.contributions.transpose(1, 2, 0)
    levels = solution.steady_state[: len(parts), None] + parts.sum(axis=1)
    shocks = tidy({"shock": solution.shocks, "period": periods}, value=smoothed.shocks.T)
    axes = {"variable": variables, "source": [*solution.shocks, "initial state"], "period": periods}
    decomposition = tidy(axes, value=parts[tables.rows_of(solution, variables)])
    return Result(
        summary=f"Smoothed shocks and the historical decomposition are at {origin}.",
        metrics={},
        tables={
            "smoothed_shocks": shocks,
            "smoothed_variables": tidy(
                {"variable": solution.variables, "period": periods}, value=levels
            ),
            "historical_decomposition": decomposition,
        },
        figures=plots.drawn(
            smoothed_shocks=plots.smoothed_shocks(shocks),
            historical_decomposition=plots.decomposition(decomposition, variables),
        ),
    )
