import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy.optimize import minimize

from macrotrack.studies.robots.settings import StaticSettings
from macrotrack.studies.robots.static import (
    StaticPlanner,
    cost_grid,
    regimes,
    status_quo,
    status_quo_threshold,
)

MODEL = StaticSettings()
models = st.builds(
    StaticSettings,
    a=st.floats(0.8, 1.5),
    alpha=st.floats(0.3, 0.75),
    pi_r=st.floats(0.25, 0.8),
    nu=st.floats(0.6, 4),
    zeta=st.floats(3, 30),
    gamma=st.floats(0, 0.4),
    chi=st.floats(0, 0.5),
)


@pytest.fixture(scope="module")
def grid():
    return regimes(MODEL, cost_grid(MODEL)).set_index(["regime", "phi"]).sort_index()


def mean(model, table, name):
    return model.pi_r * table[f"{name}_routine"] + (1 - model.pi_r) * table[f"{name}_non_routine"]


@given(models)
def test_status_quo_hours_are_constant_and_all_budgets_balance(model):
    table = status_quo(model, np.linspace(0.9, 0.05, 8))
    hours = table["hours_routine"]
    assert_allclose(model.zeta * table.filter(like="hours") ** (1 + model.nu), 1 - model.gamma)
    assert_allclose(
        table["consumption_routine"] / table["consumption_non_routine"],
        (table["wage_routine"] / table["wage_non_routine"]) ** (1 - model.gamma),
    )
    consumption, public = mean(model, table, "consumption"), table["public_consumption"]
    assert_allclose(mean(model, table, "wage") * hours - consumption, public, atol=1e-12)
    tasks, non_routine = table["robots"] + model.pi_r * hours, (1 - model.pi_r) * hours
    output = model.a * tasks ** (1 - model.alpha) * non_routine**model.alpha
    assert_allclose(consumption + public, output - table["phi"] * table["robots"])


def test_first_best_equalises_consumption_without_a_robot_tax(grid):
    best = grid.loc["first_best"]
    assert_allclose(best["tau"], 0, atol=1e-9)
    assert_allclose(best["consumption_routine"], best["consumption_non_routine"])
    assert (best["welfare"] > grid.loc["mirrlees", "welfare"]).all()
    assert (grid.loc["mirrlees", "welfare"] > grid.loc["status_quo", "welfare"]).all()


@given(models)
def test_welfare_falls_with_each_constraint_at_any_parameters(model):
    welfare = regimes(model, [0.6, 0.3, 0.1]).pivot(index="phi", columns="regime", values="welfare")
    assert (welfare["first_best"] >= welfare["mirrlees"] - 1e-9).all()
    assert (welfare["mirrlees"] >= welfare["status_quo"] - 1e-9).all()


def test_mirrlees_taxes_robots_by_the_formula_and_subsidises_non_routine_hours(grid):
    plan = grid.loc["mirrlees"].query("automation > 0")
    taxed = plan.loc[0.06:]
    assert (taxed["tau"] > 0).all()
    assert (taxed["wedge_non_routine"] < 0).all()
    assert taxed["tau"].is_monotonic_increasing
    assert abs(plan.loc[0.02, "tau"]) < 1e-9
    total = mean(MODEL, plan, "consumption")
    h = (1 - MODEL.pi_r) * (plan["consumption_non_routine"] - plan["consumption_routine"]) / total
    mimicked = plan["hours_routine"] * plan["wage_routine"] / plan["wage_non_routine"]
    earnings = plan["wage_routine"] * plan["hours_routine"]
    o = h * MODEL.zeta * mimicked ** (1 + MODEL.nu) * total / earnings
    assert_allclose(plan["tau"] / (1 + plan["tau"]), o * (1 - plan["automation"]), atol=1e-9)


@pytest.mark.parametrize(
    ("model", "phi", "sign"),
    [(MODEL, 0.4, 1), (MODEL, 0.3, 1), (StaticSettings(pi_r=0.3), 0.7, -1)],
    ids=["early", "late", "routine_better_paid"],
)
def test_a_general_optimiser_finds_the_same_tax(model, phi, sign):
    shares, alpha = np.array([model.pi_r, 1 - model.pi_r]), model.alpha

    def unpack(x):
        c, hours, robots = np.exp(x[:2]), np.exp(x[2:4]), np.exp(x[4])
        inputs = shares * hours + [robots, 0]
        output = model.a * inputs[0] ** (1 - alpha) * inputs[1] ** alpha
        return c, hours, output - phi * robots, output * np.array([1 - alpha, alpha]) / inputs

    def utility(c, hours):
        return np.log(c) - model.zeta * hours ** (1 + model.nu) / (1 + model.nu)

    def constraints(x):
        c, hours, net_output, wages = unpack(x)
        mimicking = utility(c[::-1], (wages * hours)[::-1] / wages)
        return [1 - (shares @ c + np.exp(x[5])) / net_output, *(utility(c, hours) - mimicking)]

    found = minimize(
        lambda x: -shares @ utility(*unpack(x)[:2]) - model.chi * x[5],
        np.log([0.13, 0.13, 0.3, 0.3, 0.05, 0.03]),
        method="SLSQP",
        jac="3-point",
        constraints={"type": "ineq", "fun": constraints},
        options={"ftol": 1e-14, "maxiter": 500},
    )
    ours = StaticPlanner(model, sees_skills=False).allocations([phi]).iloc[0]
    assert found.success
    assert np.sign(ours["tau"]) == sign
    assert ours["tau"] == pytest.approx(unpack(found.x)[3][0] / phi - 1, abs=1e-6)
    assert ours["welfare"] == pytest.approx(-found.fun, abs=1e-9)


@pytest.mark.parametrize(
    ("regime", "phi", "expected"),
    [
        ("status_quo", 0.45, [0, 0.117766, 0.153155, 0, -3.180078]),
        ("status_quo", 0.30, [0.476074, 0.091094, 0.201150, 0, -3.186880]),
        ("status_quo", 0.10, [0.934076, 0.045045, 0.543207, 0, -2.975831]),
        ("mirrlees", 0.30, [0.666724, 0.115990, 0.221615, 0.010992, -3.049160]),
        ("mirrlees", 0.20, [0.913116, 0.136425, 0.293981, 0.000526, -2.736556]),
        ("first_best", 0.30, [0.746355, 0.180902, 0.180902, 0, -2.976028]),
    ],
)
def test_cross_check_allocations(grid, regime, phi, expected):
    columns = ["automation", "consumption_routine", "consumption_non_routine", "tau", "welfare"]
    assert_allclose(grid.loc[(regime, phi), columns], expected, rtol=0, atol=1e-6)


def test_cross_check_thresholds(grid):
    mirrlees = StaticPlanner(MODEL, sees_skills=False)
    assert grid.loc[("status_quo", 0.3), "hours_routine"] == pytest.approx(0.333344, abs=1e-6)
    assert status_quo_threshold(MODEL) == pytest.approx(0.422579, abs=1e-6)
    assert StaticPlanner(MODEL, sees_skills=True).threshold() == pytest.approx(0.454523, abs=1e-6)
    assert mirrlees.threshold() == pytest.approx(0.409379, abs=1e-6)
    assert mirrlees.allocations([mirrlees.threshold()]).at[0, "tau"] == pytest.approx(
        0.0892, abs=5e-5
    )
    assert grid.loc[("mirrlees", 0.4), "tau"] == pytest.approx(0.08409, abs=5e-6)
    assert len(cost_grid(MODEL)) == 87
