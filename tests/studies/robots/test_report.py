from dataclasses import dataclass
from typing import get_args

import pytest

from macrotrack.results import Result
from macrotrack.studies.robots import ROBOTS_STATIC, report
from macrotrack.studies.robots.experiment_settings import Variant
from macrotrack.studies.robots.report.tables import _sensitivity
from tests.studies.robots.economies import context_of, run

FIXED = {"calibrate": False}


@dataclass
class KeptRun:
    """What the report reads of a stored run."""

    result: Result
    standing: str
    config: dict

    @property
    def metrics(self):
        return self.result.metrics

    def table(self, name):
        return self.result.tables[name].reset_index(drop=True)


def kept(tables, name, model=FIXED, **settings):
    result = run(name, context_of(tables), model, **settings)
    return KeptRun(result, "stand-in", {"experiment": settings})


@pytest.fixture(scope="module")
def runs(stand_in):
    runs = {name: kept(stand_in, "optimal_tax", variant=name) for name in get_args(Variant)}
    runs |= {name: kept(stand_in, name) for name in ("status_quo", "reform_2017")}
    for name in ("status_quo", "optimal_tax"):
        runs[f"static_{name}"] = kept(stand_in, name, {}, definition=ROBOTS_STATIC)
    runs["robot_tax_5"] = kept(stand_in, "robot_tax", rate=0.05, years=30, start_year=2018)
    return runs | {report.ROUNDED: runs["baseline"]}


def build(runs):
    built = report.build(runs)
    return built, {exhibit.name: exhibit for exhibit in built.exhibits}


def test_stand_in_results_are_not_set_beside_the_paper(runs):
    built, exhibits = build(runs)
    assert {name[7] for name in exhibits if name.startswith("figure_")} == set("123456789")
    assert "re-derivation" in built.introduction
    assert "5.1" not in built.introduction
    taxes = exhibits["robot_taxes"].table.set_index("Variant")
    assert list(taxes.index) == list(get_args(Variant))
    assert taxes.at["baseline", "Decade 2"] == runs["baseline"].metrics["tau_pct.2028"]


def test_results_on_real_data_are(runs):
    built, exhibits = build(runs | {"baseline": KeptRun(runs["baseline"].result, "real", {})})
    assert "against the published 5.1, 2.2 and 0.6" in built.introduction
    assert list(exhibits["robot_taxes"].table.iloc[0, 2:]) == [5.1, 2.2, 0.6, 0, 0]


def test_an_uncertified_baseline_gives_no_optimal_tax(runs, stand_in):
    built, exhibits = build(runs | {"baseline": kept(stand_in, "optimal_tax", sigma_scale=4.0)})
    assert "failed its certificate" in built.introduction
    assert not built.headline
    assert exhibits["robot_taxes"].table.set_index("Variant").loc["baseline"].iloc[1:].isna().all()
    assert exhibits["figure_5"].caption.startswith("Uncertified")


def test_sensitivities_compare_decades_whatever_the_period(runs, stand_in):
    periods = {
        years: kept(stand_in, "optimal_tax", FIXED | {"period_years": years}) for years in (5, 20)
    }
    exhibit = _sensitivity(runs | {f"with_{years}": run for years, run in periods.items()})
    rows, short, long = exhibit.table.set_index("Run"), periods[5].metrics, periods[20].metrics
    assert list(rows.loc[["baseline", "with_5", "with_20"], "Period, years"]) == [10, 5, 20]
    second_decade = (short["tau_pct.2028"] + short["tau_pct.2033"]) / 2
    assert rows.at["with_5", "Decade 2"] == pytest.approx(second_decade)
    assert rows.at["with_20", "Decade 2"] == pytest.approx(long["tau_pct.2018"])
    assert f"from {long['tau_pct.2018']:.2f} to {short['tau_pct.2018']:.2f}" in exhibit.note
