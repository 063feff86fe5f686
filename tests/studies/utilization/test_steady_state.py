import re

import pytest

from macrotrack.errors import SolverError
from macrotrack.studies.utilization.steady_state import FIXED_VALUES, net_consumption
from tests.studies.utilization.support import job, run

NOT_POSITIVE = "consumption net of habit, shopping and work is not positive"


def calibration(model, params=None):
    return run(model, params=params).tables["calibration"].set_index("name")["value"]


@pytest.mark.parametrize("model", ["sectoral", "brs"])
def test_the_formula_and_the_fixed_values_are_those_of_the_file(model):
    settings, solved = job(model).model, calibration(model)
    fixed = FIXED_VALUES[settings.file]
    assert solved[list(fixed)].to_dict() == fixed
    values = fixed | settings.vector(settings.point)[0]
    assert net_consumption(values) == pytest.approx(solved["Gamma"], rel=1e-12)


@pytest.mark.parametrize("experiment", ["irf", "likelihood", "mode", "estimate"])
@pytest.mark.parametrize("params", [{"phi": 0.32}, {"eta": 1.0}, {"habit": 0.9}])
def test_every_experiment_names_net_consumption_and_what_decides_it(experiment, params):
    with pytest.raises(SolverError, match=f"{NOT_POSITIVE}.*habit = .*phi = .*eta = .*zeta = "):
        run("sectoral", f"experiment={experiment}", params=params)


def test_the_two_sector_model_has_no_habit_to_blame():
    with pytest.raises(SolverError, match="net of shopping and work is not positive") as refusal:
        run("brs", params={"phi": 0.95, "eta": 9.0})
    assert "habit" not in str(refusal.value)


def test_a_simulation_names_its_own_setting():
    with pytest.raises(SolverError, match=rf"{NOT_POSITIVE}.*model\.true_params"):
        run("sectoral_artificial", "experiment=likelihood", "model.true_params.habit=0.9")


def test_the_advised_value_is_where_the_files_steady_state_begins():
    with pytest.raises(SolverError) as refusal:
        run("sectoral", params={"phi": 0.32})
    limit = float(re.search(r"habit below ([0-9.]+)", str(refusal.value))[1])
    assert 0 < calibration("sectoral", {"phi": 0.32, "habit": limit - 1e-4})["Gamma"] < 2e-4


def test_negative_depreciation_is_warned_of():
    result = run("brs", params={"gbar": 0.02})
    assert result.tables["calibration"].set_index("name")["value"]["delta"] < 0
    assert any("depreciation rate is not positive" in warning for warning in result.warnings)
