"""``experiment=estimate``: draws from the posterior, and all that is computed from them."""

from macrotrack import progress
from macrotrack.dsge import figures, tables
from macrotrack.dsge.estimation.estimates import ModelEstimate
from macrotrack.dsge.estimation.posterior import Posterior
from macrotrack.dsge.experiments import likelihood
from macrotrack.dsge.interpreter.loading import listed_variables
from macrotrack.dsge.settings import DynareSettings, EstimateSettings
from macrotrack.dsge.solution.moments import moments
from macrotrack.experiment import Context
from macrotrack.inference.draws import as_netcdf
from macrotrack.inference.estimate import FLAG
from macrotrack.inference.figures import priors_and_posteriors, traces
from macrotrack.results import Curve, Headline, Result

_DRAWS_FOR_BANDS = {"quick": 100, "full": 500}
_DENSITIES = Curve("densities", "value", ("density",), ("parameter",), "posterior density")


def run(model: DynareSettings, experiment: EstimateSettings, context: Context) -> Result:
    return estimate_result(likelihood.open_posterior(model, context), experiment, context)


def estimate_result(posterior: Posterior, experiment: EstimateSettings, context: Context) -> Result:
    """``tables["point"]`` is where the rules, responses, moments and smoothed series are computed."""
    problem = posterior.problem
    shown = listed_variables(problem.structure, problem.command) or problem.observations.names
    tables.check_size(problem.system, experiment.periods)
    found = ModelEstimate.of(posterior, experiment, context)
    with progress.step("Summarising the draws"):
        summary, point, solution = found.summary(), found.point.to_numpy(), found.solution
        irf = found.irf(experiment.periods, draws=_DRAWS_FOR_BANDS[context.effort])
        history = likelihood.history_result(problem, point, shown, found.origin)

    draws, linear = found.draws, solution.linear
    modes = {"mode": found.mode.summary(), "modes": found.mode.modes()} if found.mode else {}
    notes = [f"Moments, smoothed series and the column value of irf are at {found.origin}."]
    if draws.resumed:
        notes.append("Sampling resumed from a checkpoint; the draws are the same.")
    result = Result(
        summary=f"{found.account} The draws {'pass' if found.converged else 'FAIL'} the "
        f"convergence checks. {likelihood.describe_sample(problem)}",
        metrics=found.metrics,
        tables={
            **modes,
            "sample": likelihood.sample_table(problem),
            "posterior": summary,
            "point": likelihood.point_table(problem, point),
            "chains": found.chains(),
            "densities": found.densities(),
            "irf": irf,
            **tables.moment_tables(linear, moments(linear), linear.variables),
            **history.tables,
            "decision_rules": solution.decision_rules(),
            "parameters": tables.steady_tables(solution)["parameters"],
        },
        figures=figures.drawn(
            prior_posterior=priors_and_posteriors(posterior.priors, draws),
            traces=traces(draws, summary),
            irf=figures.responses_with_bands(irf, shown),
            **history.figures,
        ),
        headline=_headline(found),
        notes=notes,
        warnings=found.warnings,
        flag=None if found.converged else FLAG,
        files={"draws.nc": as_netcdf(draws, found.attributes)},
        curves=[_DENSITIES, tables.response_curve(tables.unit_of(linear))],
    )
    return likelihood.with_data_and_remarks(result, problem)


def _headline(found: ModelEstimate) -> list[Headline]:
    method = "sequential Monte Carlo" if found.draws.log_evidence else "modified harmonic mean"
    labels = {
        "log_marginal_likelihood": f"Log marginal likelihood ({method})",
        "r_hat.max": "Largest R-hat",
        "ess.min": "Smallest effective sample size",
        "acceptance": "Acceptance rate",
    }
    metrics = found.metrics
    return [Headline(label, metrics[name]) for name, label in labels.items() if name in metrics]
