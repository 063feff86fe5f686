"""Ranking estimations of the same observations by their marginal likelihoods."""

from collections.abc import Mapping

import pandas as pd

from macrotrack.inference.flags import ONE_REGION
from macrotrack.results import StoredRun

#: The metric that holds a run's log marginal likelihood.
EVIDENCE = "log_marginal_likelihood"


def bayes_factors(runs: Mapping[str, StoredRun]) -> tuple[pd.DataFrame, str]:
    """Each run's log Bayes factor against the best, and a note on how far to trust them."""
    evidence = pd.Series([run.metrics[EVIDENCE] for run in runs.values()])
    errors = pd.Series([run.metrics.get(f"{EVIDENCE}.se") for run in runs.values()], dtype=float)
    flags = [run.summary["flag"] or "" for run in runs.values()]
    best = int(evidence.argmax())
    table = pd.DataFrame(
        {
            "run": list(runs),
            "log marginal likelihood": evidence,
            "log Bayes factor against the best": evidence - evidence[best],
            "caution": flags,
        }
    )
    note = "These runs share their observations and the start of any filter."
    factor_errors = (errors**2 + errors[best] ** 2) ** 0.5
    if factor_errors.drop(best).notna().any():
        factor_errors[best] = 0
        table.insert(3, "standard error", factor_errors)
        note += " The standard error is the Monte Carlo error of the log Bayes factor."
    if any(ONE_REGION in flag for flag in flags):
        note += " The marginal likelihood of a run that keeps to one region is too low."
    if flags[best]:
        note += f" Every factor rests on run {list(runs)[best]}, so its caution holds for all."
    return table, note
