"""Draws from any model's posterior as the result of a run, with the names that all of them share."""

from collections.abc import Mapping
from functools import partial

from macrotrack.inference.draws import as_netcdf
from macrotrack.inference.estimate import Estimate
from macrotrack.inference.extension import STATE_FILE, state_as_bytes
from macrotrack.inference.figures import priors_and_posteriors, traces
from macrotrack.inference.samples import sample_table
from macrotrack.results import Curve, Drawings, Headline, Result

DENSITIES = Curve("densities", "value", ("density",), ("parameter",), "posterior density")
_METHODS = {
    "adaptive": "bridge sampling",
    "metropolis": "modified harmonic mean",
    "smc": "sequential Monte Carlo",
}


def estimate_report(found: Estimate) -> Result:
    """The metrics, tables, figures and files that need no more of the model than its posterior."""
    draws, summary, metrics = found.draws, found.summary(), found.metrics
    tables = {"mode": found.mode.summary(), "modes": found.mode.modes()} if found.mode else {}
    tables |= {"posterior": summary, "chains": found.chains(), "densities": found.densities()}
    if found.posterior.data_fingerprint:
        tables["sample"] = sample_table(found.posterior.data_fingerprint)
    files = {"draws.nc": as_netcdf(draws, found.attributes)}
    if draws.state:
        tables["regions"], files[STATE_FILE] = found.regions(), state_as_bytes(draws.state)
    resumed = ["Sampling resumed from a checkpoint; the draws are the same."]
    return Result(
        summary=f"{found.account} {verdict(found.converged)}",
        metrics=metrics,
        tables=tables,
        figures=Drawings(
            {
                "prior_posterior": partial(priors_and_posteriors, found.posterior.priors, draws),
                "traces": partial(traces, draws, summary),
            }
        ),
        headline=headline(metrics, _METHODS[found.sampler]),
        notes=resumed if draws.resumed else [],
        warnings=found.warnings,
        flag=found.flag,
        files=files,
        curves=[DENSITIES],
    )


def verdict(converged: bool) -> str:
    return f"The draws {'pass' if converged else 'FAIL'} the convergence checks."


def headline(metrics: Mapping[str, float], method: str) -> list[Headline]:
    """``method`` is that of the marginal likelihood."""
    labels = {
        "log_marginal_likelihood": f"Log marginal likelihood ({method})",
        "log_marginal_likelihood.se": "Its standard error",
        "r_hat.max": "Largest R-hat",
        "ess.min": "Smallest effective sample size",
        "acceptance": "Acceptance rate",
    }
    return [
        Headline(label, metrics[name], decimals=0 if name == "ess.min" else 4)
        for name, label in labels.items()
        if name in metrics
    ]
