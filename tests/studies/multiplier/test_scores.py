from pathlib import Path

import pytest
from pytest import approx

from macrotrack.experiment import Context
from macrotrack.reporting.spreadsheets import write_csv
from macrotrack.results import StoredRun
from macrotrack.settings import ExperimentSettings
from macrotrack.studies.multiplier.experiments import benchmark
from macrotrack.studies.multiplier.scores import scores
from macrotrack.studies.multiplier.settings import Hank, Rank


def solved(folder, model):
    result = benchmark(model, ExperimentSettings(), Context())
    for name, table in result.tables.items():
        write_csv(table, folder / "tables" / f"{name}.csv")
    fields = {"definition": f"multiplier:{type(model).__name__.upper()}", **model.model_dump()}
    return StoredRun(folder, {"model": fields}, result.metrics, {"data": "none"})


@pytest.fixture(scope="module")
def scored(tmp_path_factory):
    models = {"hank": Hank(horizon=100), "rank": Rank(horizon=100)}
    runs = {name: solved(tmp_path_factory.mktemp(name), model) for name, model in models.items()}
    return {score.key: score for score in scores(runs)}


@pytest.mark.parametrize(
    ("key", "independent"),
    [
        ("t9.local.h8", 0.0811),
        ("t13.hank.local.wages", 0.175),
        ("t13.rank.aggregate.total", 0.0834),
        ("t8.hank.gini", 0.751),
        ("f7.local.alpha_0.58", 0.1189),
        ("f5.D2.q1", -0.0638),
        ("f5.G1.q2", 0.9525),
        ("f11.rank.C2.q1", 0.0344),
    ],
)
def test_a_key_gets_the_quantity_that_a_separate_program_gives(scored, key, independent):
    assert scored[key].ours == approx(independent, abs=1e-3)


def test_what_is_set_or_fitted_is_an_input(scored):
    inputs = ("t7.home_bias", "t8.hank.assets_to_income", "f5.G2.q3", "t13.rank.local.taxes")
    assert {scored[key].kind for key in inputs} == {"input"}
    assert scored["t7.psi"].kind == "printed"


def test_a_point_whose_run_is_missing_does_not_borrow_another(scored):
    assert scored["f7.local.alpha_0.8"].ours is None


def test_only_a_users_own_files_answer_the_confidential_estimates():
    def estimate(source):
        model = {"definition": "multiplier:ARRA", "source": source}
        run = StoredRun(Path(source), {"model": model}, {"retail.iv_fe.se": 0.07}, {})
        return next(score for score in scores({"arra": run}) if score.key == "t4.iv_fe.se")

    assert estimate("files").ours == 0.07
    assert (estimate("generated").ours, estimate("generated").confidential) == (None, True)
