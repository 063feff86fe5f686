"""Our counterpart of each figure in the authors' slides and estimation logs."""

import math
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import cache

import pandas as pd

from macrotrack.errors import DataError
from macrotrack.exhibits import Runs, Score
from macrotrack.results import StoredRun
from macrotrack.studies.utilization.experiments.implications import GROUPS
from macrotrack.studies.utilization.published import NOT_REPRODUCED, PUBLISHED
from macrotrack.studies.utilization.report.selection import evidence_against, moment

QUESTION = (
    "If output is sold only when shoppers find it, how much of the business cycle, and of measured "
    "productivity, comes from demand?"
)
_HEADLINES = {
    "table4.Y.shopping": "Shopping shocks' share of the variance of output growth, %",
    "table4.SR.shopping": "Their share of that of the Solow residual, %",
    "table5.phi.baseline": "Elasticity of matching, posterior mean",
    "table5.lml.baseline": "Log marginal likelihood",
}
_IDENTITIES = (
    "table1.Y.rel_sd", "table1.I.corr_I", "table1.NI.corr_NI", "table5.delta_lml.baseline",
)  # fmt: skip
_DEFLATOR = "Our price index of investment is a substitute for the authors', which we lack."
_FITTED = "Not an independent check: we chose our price index of investment for its fit to these."
_CHAINS = "The authors' chains mixed slowly, and our price index of investment is a substitute for theirs."
_NO_ERROR = "We have no Monte Carlo error for this figure, so only rounding is allowed for."
_BEST_DRAW = "Theirs is a chain's best draw, and ours the maximum that a search from it reaches."
_ROUNDED = "The authors' parameters are known to us only as rounded in print."
_AT_THEIRS = "At the authors' own parameters: a test of the solution, not of the estimation."
_OTHER_RUN = "The published split comes from another of the authors' runs than their Table 4."
#: Our column for each statistic, and its standard error over that of the mean, for a normal posterior.
_SUMMARIES = {
    "mean": ("mean", 1.0),
    "sd": ("sd", math.sqrt(0.5)),
    "median": ("median", math.sqrt(math.pi / 2)),
    "hpd90_low": ("lower", 2.11),
    "hpd90_high": ("upper", 2.11),
    "q05": ("q05", 2.11),
    "q95": ("q95", 2.11),
}

Read = Callable[[StoredRun], float | None]


def scores(runs: Runs) -> Iterator[Score]:
    reader = _Reader(runs)
    for key in PUBLISHED:
        if key in _IDENTITIES:
            yield Score(key, kind="input", reason="True by construction.")
        else:
            yield replace(reader.score(key), key=key, headline=_HEADLINES.get(key, ""))


class _Reader:
    """The slides' figures are set against our estimations. What a log computes from a vector that it
    also prints is set against our solution at that vector."""

    def __init__(self, runs: Runs) -> None:
        self.runs = runs
        self._cached = cache(lambda name, table: runs[name].table(table))
        self._names = {run.folder: name for name, run in runs.items()}

    def score(self, key: str) -> Score:
        match key.split("."):
            case ["table1", series, "rel_sd"]:
                return self.of_data(
                    [series], lambda r: moment(r, f"sd_{series}") / moment(r, "sd_Y")
                )
            case ["table1", series, statistic]:
                return self.data_moment(f"{statistic}_{series}")
            case ["table5", statistic, "data"]:
                return self.data_moment(statistic)
            case ["table2", name] if f"appendix3.{name}.true" not in PUBLISHED:
                return self.at_vector(
                    ("baseline", "irf", "published_calibration"),
                    lambda run: self.table(run, "calibration", "name")["value"][name],
                )
            case ["table2", _] | ["appendix3", _, "true"]:
                return Score(
                    "", kind="input", reason="An estimate that the authors then take as given."
                )
            case ["draws_per_chain", _]:
                return Score("", kind="input", reason="The length of the authors' chains.")
            case ["fevd", variant, series, shock]:
                return self.at_vector(
                    (variant, "irf", "published_mean"), lambda run: self.shares(run, series)[shock]
                )
            case ["model_moments", variant, series, statistic]:
                return self.at_vector(
                    (variant, "irf", "published_mean"),
                    lambda run: moment(run, f"{statistic}_{series}"),
                )
            case ["log_posterior_at_mode", variant]:
                score = self.at_vector(
                    (variant, "likelihood", "published_mode"), _metric("log_posterior")
                )
                return replace(score, reason=_DEFLATOR) if score.runs else score
            case ["posterior", variant, name, statistic]:
                return self.summary(variant, name, statistic)
            case ["appendix3", name, statistic]:
                return self.summary("artificial", name, statistic)
            case ["table5", "phi", variant]:
                return self.summary(variant, "phi", "mean")
            case ["mode", variant, name]:
                return replace(self.estimated(variant, _metric(f"mode.{name}")), reason=_BEST_DRAW)
            case ["lml_mhm", variant] | ["table5", "lml", variant]:
                return self.estimated(variant, _metric("log_marginal_likelihood"))
            case ["lml_laplace", variant]:
                return self.estimated(variant, _metric("log_marginal_likelihood.laplace"))
            case ["table5", "delta_lml", variant] if "baseline" in self.runs:
                baseline = self.runs["baseline"]
                score = self.estimated(variant, lambda run: evidence_against(run, baseline))
                return replace(score, runs=[*score.runs, baseline])
            case ["table5" | "tableC9", statistic, variant]:
                return self.estimated(variant, lambda run: self.statistic(run, statistic))
            case ["table4", series, group]:
                return self.estimated("baseline", lambda run: self.share(run, series, group))
            case ["appendix4" | "appendix5", series, shock]:
                score = self.estimated(
                    "baseline", lambda run: self.within_group(run, series, shock)
                )
                return replace(score, reason=_OTHER_RUN)
        raise DataError(f"published.csv: no score is defined for keys like {key}.")

    def table(self, run: StoredRun, name: str, *index: str) -> pd.DataFrame:
        return self._cached(self._names[run.folder], name).set_index(list(index))

    def shares(self, run: StoredRun, series: str) -> pd.Series:
        return self.table(run, "variance_decomposition", "variable", "shock")["percent"][series]

    def share(self, run: StoredRun, series: str, group_or_shock: str) -> float:
        shocks = GROUPS.get(group_or_shock, [group_or_shock])
        return self.shares(run, series).filter(items=shocks).sum(skipna=False)

    def within_group(self, run: StoredRun, series: str, shock: str) -> float:
        group = next(name for name, shocks in GROUPS.items() if shock in shocks)
        return 100 * self.share(run, series, shock) / self.share(run, series, group)

    def statistic(self, run: StoredRun, name: str) -> float | None:
        match name.split("_"):
            case ["fevd", series, group_or_shock]:
                return self.share(run, series, group_or_shock)
            case ["var", above, "over", "var", below]:
                return (moment(run, f"sd_{above}") / moment(run, f"sd_{below}")) ** 2
            case ["sd" | "ac1" | "corr", *_]:
                return moment(run, name)
        return None

    def data_moment(self, name: str) -> Score:
        return self.of_data(name.split("_"), lambda run: moment(run, name))

    def of_data(self, series: list[str], read: Read) -> Score:
        score = _read(self.runs.get("data"), read)
        deflated = {"I", "pI"}.intersection(series)
        return replace(score, reason=_DEFLATOR, caution=_FITTED) if deflated else score

    def at_vector(self, wanted: tuple[str, str, str], read: Read) -> Score:
        run = next((run for run in self.runs.values() if _evaluates(run) == wanted), None)
        if run is None:
            return Score("", reason="No run evaluates this model at the authors' parameters.")
        return replace(_read(run, read), reason=_ROUNDED, caution=_AT_THEIRS)

    def estimated(self, variant: str, read: Read) -> Score:
        reason = f"{NOT_REPRODUCED.get(variant, _CHAINS)} {_NO_ERROR}"
        return replace(_read(self.runs.get(variant), read), kind="monte carlo", reason=reason)

    def summary(self, variant: str, parameter: str, statistic: str) -> Score:
        if variant not in self.runs:
            return Score("", kind="monte carlo")
        run, (column, factor) = self.runs[variant], _SUMMARIES[statistic]
        row = self.table(run, "posterior", "parameter").loc[parameter]
        error = factor * row["sd"] / math.sqrt(row["ess"])
        reason = NOT_REPRODUCED.get(variant, _CHAINS)
        return Score("", row[column], [run], kind="monte carlo", scale=error, reason=reason)


def _read(run: StoredRun | None, read: Read) -> Score:
    return Score("", read(run), [run]) if run else Score("")


def _metric(name: str) -> Read:
    return lambda run: run.metrics.get(name)


def _evaluates(run: StoredRun) -> tuple[str, str, str] | None:
    """The variant, the experiment and the named vector, unless a parameter was changed."""
    model = run.config["model"]
    variant = "baseline" if model["name"] == "sectoral" else model["name"].removeprefix("sectoral_")
    return None if model["params"] else (variant, run.config["experiment"]["name"], model["point"])
