"""The paper's figures and our tables, from the runs of ``experiments/robots.yaml``."""

from collections.abc import Iterator
from typing import get_args

import pandas as pd
from matplotlib.figure import Figure

from macrotrack.exhibits import (
    Exhibit,
    Report,
    Runs,
    TableExhibit,
    figure_of,
    headed,
)
from macrotrack.results import StoredRun
from macrotrack.studies.robots.drawing import incidence, planner, static, status_quo
from macrotrack.studies.robots.published import REDERIVATION, WHY_THE_GAP, published_taxes
from macrotrack.studies.robots.settings import Variant

VARIANTS = get_args(Variant)
ROUNDED = "with_rounded_calibration"
DECADES = 5
ORDINALS = [f"Decade {number}" for number in range(1, DECADES + 1)]


def build(runs: Runs) -> Report:
    baseline = runs["baseline"]
    scored = baseline.standing == "real" and bool(baseline.metrics["certified"])
    published = published_taxes() if scored else {}
    names = ("tau_pct.2018", "tau_pct.2028", "tau_pct.2038", "gain_pct")
    return Report(
        title="Should robots be taxed?",
        introduction=f"{REDERIVATION} {_finding(runs, published)}",
        exhibits=[*_tables(runs, published), *_figures(runs, published)],
        headline={name: baseline.metrics[name] for name in names if name in baseline.metrics},
        cover="figure_5",
        curves={"robot_tax": baseline.table("plan").query("certified")[["year", "tau_pct"]]},
    )


def _finding(runs: Runs, published: dict[int, float]) -> str:
    baseline, rounded, years = runs["baseline"], runs[ROUNDED], (2018, 2028, 2038)
    if not baseline.metrics["certified"]:
        return "The planner's solution failed its certificate, so no tax is reported as optimal."

    def taxes(run: StoredRun) -> str:
        return "{:.2f}, {:.2f} and {:.2f}".format(*(run.metrics[f"tau_pct.{y}"] for y in years))

    ours = f"Our optimal robot tax in the decades from 2018, 2028 and 2038 is {taxes(baseline)}"
    if not published:
        return f"{ours} percent, on {baseline.standing} data: not to be compared with the paper."
    also = f" ({taxes(rounded)} at the rounded calibration)" if rounded.metrics["certified"] else ""
    theirs = "{:g}, {:g} and {:g}".format(*(published[year] for year in years))
    return f"{ours} percent{also}, against the published {theirs}. {WHY_THE_GAP}"


def _named(runs: Runs, prefix: str) -> dict[str, StoredRun]:
    return {name: run for name, run in runs.items() if name.startswith(prefix)}


def _figures(runs: Runs, published: dict[int, float]) -> Iterator[Exhibit]:
    def exhibit(name: str, caption: str, figure: Figure, *used: str, note: str = "") -> Exhibit:
        return figure_of([runs[run] for run in used], name, caption, figure, note)

    def plan_figures(run: str, title: str, names: tuple[str, str]) -> Iterator[Exhibit]:
        plan, cohorts = runs[run].table("plan"), runs[run].table("cohorts")
        marks = published if run == "baseline" else None
        caption = f"{_heading(runs[run])}{title}: production"
        yield exhibit(
            names[0], caption, planner.tax_and(planner.PRODUCTION, caption, plan, marks), run
        )
        caption = f"{_heading(runs[run])}{title}: households"
        yield exhibit(names[1], caption, planner.households(caption, plan, cohorts), run)

    yield exhibit(
        "figure_1",
        "The static economy under the status quo, as robots get cheaper",
        static.status_quo(runs["static_status_quo"].table("grid")),
        "static_status_quo",
    )
    yield exhibit(
        "figure_1_regimes",
        "The static economy under the status quo, the Mirrleesian optimum and the first best",
        static.regimes(runs["static_optimal_tax"].table("grid")),
        "static_optimal_tax",
        note="Where no robots are used, the tax shown is the least that keeps them out.",
    )
    paths, targets = runs["status_quo"].table("paths"), runs["status_quo"].table("targets")
    yield exhibit(
        "figure_2", "Fit of the calibration", status_quo.fit(paths, targets), "status_quo"
    )
    yield exhibit("figure_3", "Status quo: production", status_quo.production(paths), "status_quo")
    yield exhibit(
        "figure_4",
        "Status quo: households",
        status_quo.households(paths),
        "status_quo",
        note="Entrants' welfare leaves out public consumption and the cost of training.",
    )
    yield from plan_figures("baseline", "", ("figure_5", "figure_6"))
    caption = f"{_heading(runs['no_skill'])} without skill acquisition"
    plans = [runs[name].table("plan") for name in ("no_skill", "baseline")]
    figure = planner.tax_and(planner.PRODUCTION, caption, plans[0], baseline=plans[1])
    yield exhibit("figure_7", caption, figure, "no_skill", "baseline")
    yield from plan_figures("from_1988", " from 1988", ("figure_8a", "figure_8b"))
    figure = status_quo.data(targets, runs["status_quo"].table("efficiency"))
    yield exhibit("figure_9", "Data and targets", figure, "status_quo")

    taxes = _named(runs, "robot_tax_")
    generations = {100 * _rate(run): run.table("generations") for run in taxes.values()}
    sweep = pd.concat(generations, names=["rate_pct"]).reset_index("rate_pct")
    tax = next(iter(taxes.values())).config["experiment"]
    yield exhibit(
        "robot_tax_incidence",
        "Beyond the paper: who gains from a robot tax added to the status quo",
        incidence.by_rate(sweep, tax["start_year"]),
        *taxes,
        note=f"The tax lasts {tax['years']} years, and its revenue lowers the income tax.",
    )


def _heading(run: StoredRun) -> str:
    return "Optimal policy" if run.metrics["certified"] else "Uncertified candidate plan"


def _rate(run: StoredRun) -> float:
    return run.config["experiment"]["rate"]


def _taxes(run: StoredRun) -> dict[str, float]:
    """Nothing, if the plan is not certified."""
    return dict(zip(ORDINALS, run.table("plan").query("certified")["tau_pct"], strict=False))


def _tables(runs: Runs, published: dict[int, float]) -> Iterator[Exhibit]:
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
    changed = {"baseline": runs["baseline"]} | _named(runs, "with_")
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
    policies = {"reform_2017": runs["reform_2017"]} | _named(runs, "robot_tax_")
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
