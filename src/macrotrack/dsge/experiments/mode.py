"""``experiment=mode``: the modes of the posterior, or of the likelihood where there is no prior."""

from dataclasses import dataclass

import pandas as pd

from macrotrack.dsge.estimation.checks import unidentified
from macrotrack.dsge.estimation.modes import Approximation, Mode, approximate, find_modes
from macrotrack.dsge.estimation.posterior import Posterior
from macrotrack.dsge.experiments import likelihood
from macrotrack.dsge.experiments.opening import with_remarks
from macrotrack.dsge.language.source import ModelFileError
from macrotrack.dsge.settings import DynareSettings, ModeSettings
from macrotrack.experiment import Context
from macrotrack.results import Headline, Result, finite

_EFFORT = {"quick": 1, "full": 4}


@dataclass(frozen=True)
class Summit:
    """The highest mode, with the account of the search that found it."""

    mode: Mode
    approximation: Approximation
    result: Result


def run(model: DynareSettings, experiment: ModeSettings, context: Context) -> Result:
    return mode_result(likelihood.open_posterior(model, context), experiment, context)


def mode_result(posterior: Posterior, experiment: ModeSettings, context: Context) -> Result:
    return with_remarks(
        find_summit(posterior, experiment, context).result, posterior.problem.session
    )


def find_summit(posterior: Posterior, experiment: ModeSettings, context: Context) -> Summit:
    problem = posterior.problem
    if not problem.names:
        raise ModelFileError(
            problem.command.statement.where, "estimated_params lists nothing to estimate."
        )
    # A search of few parameters costs next to nothing.
    starts = experiment.starts or _EFFORT[context.effort] * min(
        max(64 // len(problem.names), 4), 16
    )
    warnings = likelihood.early_warnings(posterior)
    search = find_modes(posterior, starts, context.seed)
    best = search.modes[0]
    normal = approximate(posterior, best)
    what = "posterior" if problem.is_bayesian else "likelihood"
    if len(search.modes) > 1:
        heights = ", ".join(f"{mode.log_posterior:.2f}" for mode in search.modes)
        warnings.append(
            f"The {what} has at least {len(search.modes)} modes, at {heights}: see the table modes."
        )
    if search.unfinished:
        reached = ", ".join(
            f"{number} (at {value:.2f})" for number, value in search.unfinished.items()
        )
        higher = max(search.unfinished.values()) > best.log_posterior + 0.1
        beyond = f" The {what} is higher there than at any mode found." if higher else ""
        warnings.append(f"These searches did not converge and are left out: {reached}.{beyond}")
    if all(1 not in mode.starts for mode in search.modes) and 1 not in search.unfinished:
        warnings.append(
            f"The model has no solution at {problem.origin}; only other starts were used."
        )
    free = unidentified(posterior, best.point)
    warnings += [*_local_warnings(normal), *identification_warning(free)]

    metrics = likelihood.fit_metrics(posterior, best.point) | {"modes": float(len(search.modes))}
    metrics |= {
        f"mode.{name}": value for name, value in zip(problem.names, best.point, strict=True)
    }
    headline = [Headline(f"Log {what} at the mode", metrics["log_posterior"])]
    if problem.is_bayesian:
        metrics["log_marginal_likelihood.laplace"] = normal.laplace
        headline.append(Headline("Log marginal likelihood (Laplace)", normal.laplace))
    mode_table = likelihood.point_table(problem, best.point).assign(
        standard_error=normal.standard_errors,
        start=problem.start,
        at_bound=[name in normal.at_bound for name in problem.names],
        identified=[name not in free for name in problem.names],
    )
    rows = [
        (number, mode.log_posterior, " ".join(map(str, mode.starts)), name, value)
        for number, mode in enumerate(search.modes, 1)
        for name, value in zip(problem.names, mode.point, strict=True)
    ]
    modes = pd.DataFrame(rows, columns=["mode", "log_posterior", "starts", "parameter", "value"])
    result = Result(
        summary=f"{starts} search(es), the first from {problem.origin}, found {len(search.modes)} "
        f"mode(s) of the {what} of {len(problem.names)} parameters; the highest is at "
        f"{best.log_posterior:.2f}. {likelihood.describe_sample(problem)}",
        metrics=finite(metrics),
        tables={"mode": mode_table, "modes": modes, "sample": likelihood.sample_table(problem)},
        headline=headline,
        warnings=warnings,
    )
    return Summit(best, normal, result)


def identification_warning(names: list[str]) -> list[str]:
    text = (
        f"Not identified: {', '.join(names)}. Alone or together, they can move without changing "
        "the likelihood."
    )
    return [text] if names else []


def _local_warnings(normal: Approximation) -> list[str]:
    warnings = [f"At a bound: {', '.join(normal.at_bound)}."] if normal.at_bound else []
    if normal.at_edge:
        warnings.append(
            "The mode lies at the edge of the region in which the model has a solution."
        )
    if not normal.definite:
        warnings.append(
            "Minus the Hessian at the mode is not positive definite, so there are no standard "
            "errors and the Laplace value is rough. Sampling starts from a repaired Hessian."
        )
    return warnings
