from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose

from macrotrack.studies.robots.settings import RobotSettings
from macrotrack.studies.robots.status_quo import calibration as module
from macrotrack.studies.robots.status_quo.history import history
from tests.studies.robots.economies import calibration_of


def parameters(calibration):
    return [getattr(calibration.economy, name) for name in module.PARAMETERS]


@pytest.mark.parametrize(
    ("shared", "truth"),
    [
        ({}, {"phi_0": 0.45, "g_phi": 0.007, "sigma": 3.0}),
        ({"eps": 8.0, "beta": 0.97}, {"phi_0": 0.75, "g_phi": 0.015, "sigma": 9.0}),
    ],
)
def test_known_parameters_are_recovered_from_the_models_own_series(stand_in, shared, truth):
    known = calibration_of(stand_in, calibrate=False, **shared, **truth)
    made = history(known.transition, None).by_year.loc[:2017]
    targets = replace(
        known.targets,
        premium=tuple(made["premium"]),
        non_routine_share=tuple(made["worker_share"]),
    )
    found = module.calibrated(RobotSettings(**shared), targets)
    assert_allclose(parameters(found), list(truth.values()), rtol=1e-6)


def test_a_calibration_is_reused_across_settings_that_cannot_change_it(stand_in):
    first = calibration_of(stand_in)
    assert calibration_of(stand_in, period_years=5, planner_horizon=300) is first
    assert calibration_of(stand_in, reform_gamma_change=0.02) is first


@pytest.mark.parametrize(
    "change",
    [
        {"beta": 0.97},
        {"nu": 2.0},
        {"eps": 20.0},
        {"horizon": 120},
        {"hp_smoothing": 6.25},
        {"premium_1987": 1.3},
        {"premium_2017": 1.5},
        {"phi_0": 0.48},
        {"g_phi": 0.005},
        {"sigma": 5.0},
    ],
    ids=str,
)
def test_every_other_setting_reaches_the_result(stand_in, change):
    before = calibration_of(stand_in, calibrate=False)
    assert not np.array_equal(calibration_of(stand_in, calibrate=False, **change).gaps, before.gaps)


def test_revised_data_are_not_served_from_the_cache(stand_in):
    revised = stand_in | {"fiscal": stand_in["fiscal"].eval("debt_ratio = debt_ratio + 0.1")}
    before, after = (calibration_of(data, calibrate=False) for data in (stand_in, revised))
    assert after.economy.base.household.interest > before.economy.base.household.interest


def test_a_calibration_does_not_depend_on_what_ran_before(stand_in):
    calibration_of(stand_in, calibrate=False, eps=20.0)
    in_a_sweep = calibration_of(stand_in)
    module._calibrated.cache_clear()
    alone = calibration_of(stand_in)
    assert alone is not in_a_sweep
    assert np.array_equal(alone.transition.root.x, in_a_sweep.transition.root.x)


@pytest.mark.real_data
def test_cross_check_calibration(real):
    found = calibration_of(real)
    assert_allclose(parameters(found), [0.471043, 0.0048270, 5.40202], rtol=1e-5)
    assert_allclose(np.sqrt(np.mean(found.gaps**2, axis=1)), [0.0078, 0.0060], rtol=0, atol=5e-5)
    assert not found.at_bounds
