"""Our counterpart of each figure that the article gives for its model."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial
from typing import Any

from macrotrack.exhibits import Runs, Score
from macrotrack.results import StoredRun
from macrotrack.studies.multiplier.arra.scores import scores as empirical_scores
from macrotrack.studies.multiplier.article import PATHS
from macrotrack.studies.multiplier.published import PUBLISHED
from macrotrack.studies.multiplier.report.selection import ModelRuns

QUESTION = (
    "How much more does a county consume after one more Recovery Act dollar than other counties "
    "do, and what does that imply for the nation?"
)
_HEADLINES = {
    "t13.hank.local.total": "Local multiplier, HANK",
    "t13.hank.aggregate.total": "Aggregate multiplier, HANK",
    "t13.rank.local.total": "Local multiplier, RANK",
    "t13.rank.aggregate.total": "Aggregate multiplier, RANK",
}
_PATHS = (
    "The published paths appear accurate to about 1e-4, a third of the shock: they break the "
    "model's own identities by that much, as a loose solver tolerance would."
)
_OMITTED_FACTOR = (
    "The published results behave as if relative prices were left out of labour demand and "
    "dividends. That reading, model.calvo_aggregation=best_fit, takes HANK's local multiplier "
    "from 0.119 to 0.176; it is inferred from the results, and contradicts the printed equations."
)
_PEG = (
    "The article's permanent peg has no unique equilibrium, so its solver's stopping rule selects "
    "the published number, as the length of the peg selects ours."
)
_GRID = (
    "It depends on the productivity grid, which the article does not state: the mean MPC is 0.57 "
    "with five points, 0.355 with seven and 0.30 with nine."
)
_PEG_CHOSEN = "The peg's length was chosen knowing the published aggregate multipliers."
_POINTS_CHOSEN = "The seven productivity points were chosen knowing the published Table 8."
_RECESSION = "The article does not give the recession's size or shape, or the rule that follows it."
_RULE = "The article's weight on the Taylor rule's responses is unclear, and ours is the usual one."
_SOLVED_FOR = "The printed value misses its own calibration target, so we solve for the target."
_WEDGE = (
    "Not explained. A wedge on borrowing ten times smaller gives an MPC of 0.045, but lowers the "
    "local multiplier to 0.041."
)
_SETTING = "A setting, or a target of the calibration."
#: Both regions pay one tax rate; one household has no inequality; and with a home bias equal to its
#: size, the county buys like the rest.
_ZERO_BY_CONSTRUCTION = (
    "t13.hank.local.taxes", "t13.rank.local.taxes", "t12.rank.gini", "f7.local.alpha_0.031",
)  # fmt: skip
_SETTINGS = {
    "t7.beta_spread": "beta_spread",
    "t7.theta": "labour_curvature",
    "t7.rho_x": "rho_x",
    "t7.var_eta": "var_eta",
    "t7.epsilon": "epsilon",
    "t7.reset_probability": "reset_probability",
    "t7.zeta": "taylor",
    "t7.debt_to_annual_income": "bonds",
    "t7.dividend_tax": "dividend_tax",
    "t7.size_region1": "size_region1",
    "t7.home_bias": "home_bias",
    "benabou.tau1": "progressivity",
}


def scores(runs: Runs) -> Iterator[Score]:
    for part in (_calibration, _statistics, _multipliers, _sweeps, _paths):
        for score in part(runs):
            if score.key in _ZERO_BY_CONSTRUCTION:
                yield replace(score, kind="input", reason="Zero by construction.")
            else:
                headline = _HEADLINES.get(score.key, "")
                yield replace(score, headline=headline, caution=_choices_behind(score))
    yield from empirical_scores(runs)


def _is_hank(run: StoredRun) -> bool:
    return run.config["model"]["definition"].endswith(":HANK")


def _choices_behind(score: Score) -> str:
    """Those of our choices behind a figure that were made knowing the published results."""
    if score.kind == "input" or not score.runs:
        return ""
    choices = []
    follows_peg = "aggregate" in score.key or score.key.startswith(("f5.", "f11.", "t10."))
    if follows_peg and not score.key.startswith("zlb."):
        choices.append(_PEG_CHOSEN)
    if _is_hank(score.runs[0]):
        choices.append(_POINTS_CHOSEN)
    return " | ".join(choices)


def _outcome(key: str, run: StoredRun | None, metric: str) -> Score:
    reason = ""
    if run and "aggregate" in metric:
        reason = _PEG
    elif run and metric == "mpc_mean":
        reason = _GRID
    # The other reading fits RANK, and HANK with local taxes, worse than the printed equations do.
    elif run and _is_hank(run) and run.config["model"]["federal_taxes"]:
        reason = _OMITTED_FACTOR
    return Score.of_metric(key, run, metric, reason=reason)


def _calibration(runs: Runs) -> Iterator[Score]:
    def setting(key: str, name: str, read: Callable[[Any], float]) -> Score:
        ours, used = (read(runs[name].config), [runs[name]]) if name in runs else (None, [])
        return Score(key, ours, used, kind="input", reason=_SETTING)

    for key, field in _SETTINGS.items():
        yield setting(key, "hank", partial(_model_field, field))
    yield setting("t7.omega", "hank", lambda config: 1 - config["model"]["dividends_direct"])
    yield setting("rank.wedge", "rank", partial(_model_field, "borrowing_wedge"))
    yield setting(
        "zlb.bound_below_normal",
        "hank_zlb",
        lambda config: 400 * config["experiment"]["bound_below_normal"],
    )
    hank = runs.get("hank")
    for key, metric in (("t7.G", "spending"), ("t7.transfer", "transfer")):
        yield Score.of_metric(key, hank, metric, kind="input", reason=_SETTING)
    for name in ("beta_mean", "psi"):
        yield Score.of_metric(f"t7.{name}", hank, name, reason=_SOLVED_FOR)
    for prefix in ("t8.data.", "f4."):
        for name in PUBLISHED.under(prefix):
            yield Score(prefix + name, kind="input", reason="Data that the authors calibrate to.")


def _model_field(field: str, config: Any) -> float:
    return config["model"][field]


def _statistics(runs: Runs) -> Iterator[Score]:
    for prefix, model, reason in (("t8.hank.", "hank", _GRID), ("t12.rank.", "rank", _WEDGE)):
        for name in PUBLISHED.under(prefix):
            score = Score.of_metric(prefix + name, runs.get(model), name, reason=reason)
            is_target = name == "assets_to_income"
            yield replace(score, kind="input", reason=_SETTING) if is_target else score


def _multipliers(runs: Runs) -> Iterator[Score]:
    for name in PUBLISHED.under("t9."):
        if not name.startswith("data."):
            yield _outcome(f"t9.{name}", runs.get("hank"), name)
    for name in PUBLISHED.under("t13."):
        model, kind, channel = name.split(".")
        prefix = "" if channel == "total" else f"channel.{channel}."
        yield _outcome(f"t13.{name}", runs.get(model), f"{prefix}{kind}.h16")
    for name in PUBLISHED.under("variant."):
        variant, outcome = name.split(".")
        run = runs.get(variant if variant == "high_wealth" else f"hank_{variant}")
        yield _outcome(f"variant.{name}", run, _metric_name(outcome))
    recession, normal_times = runs.get("hank_zlb"), runs.get("hank_normal_times")
    yield Score.of_metric("zlb.hank.aggregate", recession, "aggregate.h16", reason=_RECESSION)
    for name in PUBLISHED.under("normal_times."):
        yield Score.of_metric(f"normal_times.{name}", normal_times, name, reason=_RULE)


def _metric_name(outcome: str) -> str:
    return outcome if outcome == "mpc_mean" else f"{outcome}.h16"


def _on_chart(score: Score, line: dict[str, float]) -> Score:
    return replace(score, kind="chart", scale=max(map(abs, line.values())))


def _sweeps(runs: Runs) -> Iterator[Score]:
    def hank_at(setting: str, value: float) -> StoredRun | None:
        return ModelRuns(runs).along(f"{setting}_", setting).get(value) if "hank" in runs else None

    for pattern, setting in (("f7.{}.alpha_", "home_bias"), ("f8.{}.zeta_", "taylor")):
        for kind in ("local", "aggregate"):
            line = PUBLISHED.under(pattern.format(kind))
            for value in line:
                key, run = pattern.format(kind) + value, hank_at(setting, float(value))
                yield _on_chart(_outcome(key, run, f"{kind}.h16"), line)
    points = PUBLISHED.under("f9.")
    for name in points:
        case, _, outcome = name.rpartition(".")
        setting, _, value = case.rpartition("_")
        if case == "benchmark":
            run = runs.get("hank")
        elif setting == "omega":
            run = hank_at("dividends_direct", round(1 - float(value), 6))
        else:
            run = hank_at(setting, float(value))
        line = {key: x for key, x in points.items() if key.endswith(outcome)}
        yield _on_chart(_outcome(f"f9.{name}", run, _metric_name(outcome)), line)


def _paths(runs: Runs) -> Iterator[Score]:
    lines = {
        f"{figure}.{symbol}{region}.q": (model, "responses", f"{column}_{region}")
        for figure, model in (("f5", "hank"), ("f11.rank", "rank"))
        for symbol, column in PATHS.items()
        for region in (1, 2)
    } | {f"t10.C1_{name}.q": ("hank", "channels", name) for name in ("wages", "inflation")}
    for prefix, (model, table, column) in lines.items():
        line, run = PUBLISHED.under(prefix), runs.get(model)
        path = run.table(table).set_index("period")[column] if run and line else {}
        for quarter in line:
            score = Score(prefix + quarter, path.get(int(quarter)), [run] if run else [])
            if column.startswith("spending"):
                yield replace(score, kind="input", reason="Our shock is fitted to these points.")
            else:
                reason = _PATHS if model == "hank" else _PEG
                yield _on_chart(replace(score, reason=reason), line)
