"""``experiment=regressions``: every estimate that the data at hand allow."""

from collections.abc import Iterator, Mapping
from functools import partial

import numpy as np
import pandas as pd

from macrotrack import progress
from macrotrack.errors import ConfigError, DataError
from macrotrack.experiment import Context
from macrotrack.results import Curve, Drawings, Headline, Remarks, Result, finite
from macrotrack.studies.multiplier.arra import cumulative, figures, levels, spending, survey, trade
from macrotrack.studies.multiplier.arra.cumulative import Design
from macrotrack.studies.multiplier.arra.labels import OUTCOMES, SPECIFICATIONS
from macrotrack.studies.multiplier.arra.microdata import TRUE_BUNDLES
from macrotrack.studies.multiplier.arra.public import estimator_checks
from macrotrack.studies.multiplier.arra.settings import ArraSettings, RegressionSettings
from macrotrack.studies.multiplier.arra.sources import Evidence, gather
from macrotrack.studies.multiplier.published import PUBLISHED

Tables = dict[str, pd.DataFrame]

_FEW_CLUSTERS = 15
_ESTIMATE = {"coefficient": "", "standard_error": ".se"}
#: For each table: the pattern of its metrics' names, and the ending for each column.
_METRICS = {
    "multipliers": (
        "{outcome}.{specification}",
        _ESTIMATE
        | {"observations": ".n", "first_stage": ".first_stage", "partial_f": ".partial_f"},
    ),
    "pre_trends": ("pre_trend.{outcome}.{specification}", _ESTIMATE),
    "validity": ("validity.{trait}.{spending}", _ESTIMATE),
    "percentiles": ("dollars_per_head.p{percentile}", {"dollars_per_head": ""}),
    "bundles": ("{bundle}", {name: f".{name}" for name in ("size", "elasticity_iv", "multiplier")}),
    "trade_groups": ("trade.{trade}.{estimator}", {"coefficient": ""}),
    "levels": ("level.{outcome}.{level}.{estimator}", {"coefficient": ""}),
}
_DOLLARS = Curve("percentiles", "percentile", ["dollars_per_head"], unit="dollars per head")
_CHECKS = {
    "state.totalemp.iv3.coef": "Check: jobs per $100,000 of Medicaid relief, IV",
    "county.first_stage.coef": "Check: first stage of county education awards",
}


def regressions(model: ArraSettings, experiment: RegressionSettings, context: Context) -> Result:
    """Every table that the data allow. Raises ``DataError`` if nothing can be estimated."""
    remarks = Remarks()
    data_stream, group_stream = np.random.default_rng(context.seed).spawn(2)
    with progress.step("Building the county data"):
        evidence = gather(model, context, data_stream, remarks)
    with progress.step("Running the regressions"):
        tables = _estimates(evidence, experiment, group_stream, remarks)
        if model.source == "public":
            tables["checks"] = estimator_checks(context.table("states"), context.table("counties"))
    if not tables:
        raise DataError(" ".join(["Nothing could be estimated.", *remarks.warnings]))
    if evidence.truth:
        _add_truth(tables, evidence.truth)
    metrics = dict(_metrics(tables)) | _totals(evidence, tables)
    drawers = {name: partial(draw, tables[table]) for name, table, draw in figures.drawable(tables)}
    return Result(
        summary=_summary(evidence, tables),
        metrics=finite(metrics),
        tables=tables,
        figures=Drawings(drawers),
        headline=list(_headline(tables, evidence, is_real=context.standing == "real")),
        notes=remarks.notes,
        warnings=remarks.warnings,
        curves=[_DOLLARS] if _DOLLARS.table in tables else [],
    )


def _estimates(
    evidence: Evidence, settings: RegressionSettings, random: np.random.Generator, remarks: Remarks
) -> Tables:
    tables: Tables = {}
    if settings.trade_category and evidence.shipments is None:
        raise ConfigError("experiment.trade_category needs a trade table, which these data lack.")
    if data := evidence.data:
        design = Design(data, settings.winsorise)
        samples = cumulative.samples(data, remarks)
        _remark_on(design, samples, remarks)
        tables = {
            "coverage": spending.coverage(data),
            "percentiles": spending.percentiles(data.counties),
            "locations": spending.locations(data.counties),
            "validity": spending.validity(data.counties, remarks),
            "multipliers": cumulative.multipliers(design, samples, remarks),
            "pre_trends": cumulative.pre_trends(design, samples, remarks),
            "scatter": cumulative.scatter(design, samples, settings.bins),
        }
        growth = {name: samples[name].dropna(subset=design.controls) for name in data.outcomes}
        summed = [levels.by_state(design, name, sample, remarks) for name, sample in growth.items()]
        if evidence.shipments is not None and growth:
            tables["trade_groups"], grouped = _trade_groups(
                design, growth, evidence.shipments, settings, random, remarks
            )
            summed.append(grouped)
        tables["levels"] = pd.concat([pd.DataFrame(), *summed], ignore_index=True)
    if evidence.survey is not None:
        retail = _preferred(tables).get("retail")
        tables["bundles"] = survey.bundles(evidence.survey, retail, remarks)
    return {name: table for name, table in tables.items() if not table.empty}


def _remark_on(design: Design, samples: Tables, remarks: Remarks) -> None:
    if not samples:
        remarks.notes.append("There is no outcome table, so no multiplier is estimated.")
        return
    if absent := [name for name in cumulative.CONTROLS if name not in design.controls]:
        remarks.notes.append(f"The controls lack {', '.join(absent)}, which the data do not have.")
    if "iv" not in design.data.estimators:
        remarks.warnings.append("There is no instrument, so all estimates are by OLS.")
    for name, sample in samples.items():
        if 1 < (states := sample["state"].nunique()) < _FEW_CLUSTERS:
            remarks.warnings.append(
                f"The {name} sample has {states} states, too few for reliable clustered errors."
            )


def _trade_groups(
    design: Design,
    growth: Tables,
    shipments: pd.DataFrame,
    settings: RegressionSettings,
    random: np.random.Generator,
    remarks: Remarks,
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Estimates within groups, and on the sums of high-trade groups."""
    first, *_ = growth
    outcome = settings.trade_category or first
    if outcome not in growth:
        raise ConfigError(
            f"experiment.trade_category={outcome}, but the data have only {', '.join(growth)}."
        )
    exposure = trade.exposures(shipments, growth[outcome], remarks)
    sample = growth[outcome].loc[exposure.index]
    groups = {
        name: trade.draw_groups(
            exposure.to_numpy(), intensity, settings.group_size, settings.groupings, random
        )
        for name, intensity in trade.INTENSITIES.items()
    }
    return (
        levels.within_groups(design, sample, groups, remarks).assign(outcome=outcome),
        levels.by_group(design, outcome, sample, groups["high"], remarks),
    )


def _preferred(tables: Tables) -> dict[str, float]:
    """The IV estimates with controls and state effects, by outcome."""
    rows = tables.get("multipliers", pd.DataFrame()).to_dict("records")
    return {row["outcome"]: row["coefficient"] for row in rows if row["specification"] == "iv_fe"}


def _add_truth(tables: Tables, truth: Mapping[str, float]) -> None:
    for name in ("multipliers", "trade_groups", "levels"):
        if name in tables:
            tables[name]["truth"] = tables[name]["outcome"].map(truth)
    bundles = tables["bundles"]
    bundles[["true_size", "true_elasticity"]] = [TRUE_BUNDLES[name] for name in bundles["bundle"]]
    bundles["truth"] = truth["retail"] * bundles["true_size"] * bundles["true_elasticity"]


def _metrics(tables: Tables) -> Iterator[tuple[str, float]]:
    for name, (pattern, endings) in _METRICS.items():
        for row in tables.get(name, pd.DataFrame()).to_dict("records"):
            for column in endings.keys() & row.keys():
                yield pattern.format(**row) + endings[column], row[column]


def _totals(evidence: Evidence, tables: Tables) -> dict[str, float]:
    totals = {}
    if evidence.data:
        dollars = evidence.data.counties.filter(["spending", "instrument"]).sum()
        totals["spending_billions"] = dollars["spending"] / 1e9
        if "instrument" in dollars and dollars["spending"]:
            totals["instrument_share"] = dollars["instrument"] / dollars["spending"]
    broad = dict(_metrics(tables)).get("with_durables.multiplier")
    if broad is not None and "auto" in (preferred := _preferred(tables)):
        totals["with_autos.multiplier"] = broad + preferred["auto"]
    return totals


def _headline(tables: Tables, evidence: Evidence, *, is_real: bool) -> Iterator[Headline]:
    for row in tables.get("multipliers", pd.DataFrame()).to_dict("records"):
        if row["specification"].endswith("_fe"):
            label = f"{OUTCOMES[row['outcome']]}, {SPECIFICATIONS[row['specification']]}"
            truth = f" (truth {row['truth']:g})" if evidence.truth else ""
            yield Headline(label + truth, row["coefficient"])
    for row in tables.get("bundles", pd.DataFrame()).to_dict("records"):
        if row["bundle"] == "nondurables_services" and "multiplier" in row:
            truth = f" (truth {row['truth']:.3f})" if evidence.truth else ""
            yield Headline(f"Non-durables and services per dollar{truth}", row["multiplier"])
    if "checks" in tables and is_real:
        ours = tables["checks"].set_index("key")["value"]
        yield from (Headline(label, ours[key], PUBLISHED[key]) for key, label in _CHECKS.items())


def _summary(evidence: Evidence, tables: Tables) -> str:
    if not evidence.data:
        return f"Consumption bundles related to retail spending, on {evidence.description}."
    counties = evidence.data.counties
    text = (
        f"County regressions on {evidence.description}: {counties['spending'].sum() / 1e9:,.1f} "
        f"billion dollars in {len(counties):,} counties."
    )
    found = [f"{OUTCOMES[name].lower()} {value:.3f}" for name, value in _preferred(tables).items()]
    return f"{text} By IV with controls and state effects: {'; '.join(found)}." if found else text
