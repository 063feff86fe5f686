"""Tables of the taxes, gains, parameters and steady states."""

from collections.abc import Iterator
from typing import get_args

import pandas as pd

from macrotrack.exhibits import (
    Exhibit,
    Runs,
    TableExhibit,
    headed,
)
from macrotrack.results import StoredRun
from macrotrack.studies.robots.experiment_settings import Variant
from macrotrack.studies.robots.published import REDERIVATION, WHY_THE_GAP
from macrotrack.studies.robots.report.selection import named

VARIANTS = get_args(Variant)
DECADES = 5
ORDINALS = [f"Decade {number}" for number in range(1, DECADES + 1)]


def _taxes(run: StoredRun) -> dict[str, float]:
    """Nothing, if the plan is not certified."""
    return dict(zip(ORDINALS, run.table("plan").query("certified")["tau_pct"], strict=False))


def table_exhibits(runs: Runs, published: dict[int, float]) -> Iterator[Exhibit]:
    variants = [runs[name] for name in VARIANTS]
    rows = [
        {"Variant": name, "From": run.table("plan")["year"].iloc[0], **_taxes(run)}
        for name, run in zip(VARIANTS, variants, strict=True)
    ]
    if published:
        theirs = dict(zip(ORDINALS, published.values(), strict=True))
        rows.insert(0, {"Variant": "published baseline", "From": min(published), **theirs})
    yield TableExhibit(
        name="robot_taxes",
        caption="The optimal robot tax by decade, percent",
        table=pd.DataFrame(rows),
        decimals=2,
        runs=variants,
        note=f"{REDERIVATION} {WHY_THE_GAP if published else ''}".strip(),
    )
    gains = {"Over no robot tax": "gain_pct", "Over the baseline": "gain_over_baseline_pct"}
    yield TableExhibit(
        name="welfare_gains",
        caption="Welfare gains, percent of everyone's consumption for ever",
        table=pd.DataFrame(
            {"Variant": name} | _metrics(runs[name], gains) for name in VARIANTS
        ).astype(dict.fromkeys(gains, float)),
        decimals=4,
        runs=variants,
        note="Each plan is compared with one that has the same start and the same skill choice.",
    )
    yield TableExhibit(
        name="parameters",
        caption="Parameters and their standing",
        table=runs["status_quo"].table("parameters").rename(columns=str.capitalize),
        decimals=4,
        runs=[runs["status_quo"]],
        note="Recalled: from memory of the paper, not checked against it.",
    )
    yield _steady_states(runs)
    changed = {"baseline": runs["baseline"]} | named(runs, "with_")
    fitted = {name: name for name in ("phi_0", "g_phi", "sigma")}
    yield TableExhibit(
        name="sensitivity",
        caption="The baseline robot tax and its gain, percent, with one input changed at a time",
        table=pd.DataFrame(
            {"Run": name}
            | _metrics(run, fitted)
            | _taxes(run)
            | _metrics(run, {"Gain": "gain_pct"})
            for name, run in changed.items()
        ),
        decimals=4,
        runs=list(changed.values()),
        note="All but the rounded calibration are fitted anew. None is better than the baseline.",
    )
    policies = {"reform_2017": runs["reform_2017"]} | named(runs, "robot_tax_")
    incidences = {
        "Routine workers": "workers_gain_pct.routine",
        "Non-routine workers": "workers_gain_pct.non_routine",
        "Utilitarian": "gain_pct",
        "Percent who gain": "winners_pct",
    }
    yield TableExhibit(
        name="counterfactuals",
        caption="Gains from the 2017 reform and from robot taxes, percent of consumption",
        table=pd.DataFrame({"Run": n} | _metrics(run, incidences) for n, run in policies.items()),
        runs=list(policies.values()),
        note="The reform is compared with no reform, and each tax with the reformed status quo.",
    )


def _metrics(run: StoredRun, headings: dict[str, str]) -> dict[str, object]:
    return {heading: run.metrics.get(name) for heading, name in headings.items()}


def _steady_states(runs: Runs) -> Exhibit:
    headings = {
        "steady_state": "Steady state",
        "growth": "Yearly growth factor",
        "interest": "Interest factor",
        "hours": "Mean hours",
        "automation": "Automation",
        "non_routine_share": "Non-routine share",
    }
    market = headed(runs["status_quo"].table("steady_states"), headings)
    market["Steady state"] = "status quo, " + market["Steady state"].str.replace("_", ", ")
    planned, rows = ("baseline", "no_skill", "first_best"), []
    for name in planned:
        limit = {headings[key]: f"steady.{key}" for key in ("growth", "hours", "non_routine_share")}
        label = f"planner, {name} ({runs[name].table('steady_state')['regime'].iloc[0]})"
        rows.append({"Steady state": label, "Automation": 1.0} | _metrics(runs[name], limit))
    return TableExhibit(
        name="steady_states",
        caption="Steady states",
        table=pd.concat([market, pd.DataFrame(rows)], ignore_index=True),
        decimals=4,
        runs=[runs[name] for name in ("status_quo", *planned)],
        note="All but the first are limits as robots become free; hours are then non-routine ones.",
    )
