from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose

from macrotrack.errors import ConfigError
from macrotrack.studies.robots.status_quo.economy import Policy, Schedule
from macrotrack.studies.robots.status_quo.history import RobotTax, history
from macrotrack.studies.robots.status_quo.households import EFFICIENCY, INHERITED
from macrotrack.studies.robots.status_quo.transition import first_transition
from tests.studies.robots.economies import calibration_of

TAX = RobotTax(2018, (*[0.1] * 20, 0.03))


def test_the_governments_budget_balances_without_being_imposed(calibration):
    year = history(calibration.transition, -0.01).by_year
    owed = year["interest"].shift() * year["debt"].shift()
    deficit = year["public_consumption"] - year["income_tax"]
    assert_allclose(year["debt"].loc[1988:], (owed + deficit).loc[1988:], rtol=0, atol=1e-9)


def test_the_walras_residual_notices_a_path_that_is_not_an_equilibrium(calibration):
    solved = calibration.transition
    wrong = replace(solved, root=replace(solved.root, x=solved.root.x + 1e-4))
    assert (
        history(solved, None).walras_residual < 1e-9 < 1e-7 < history(wrong, None).walras_residual
    )


def test_every_household_optimises_and_dies_with_nothing(calibration):
    transition = history(calibration.transition, -0.01, TAX).transitions[-1]
    equilibrium, markets, economy = transition.equilibrium, transition.markets, calibration.economy
    homes = markets.households
    for cohort in range(equilibrium.horizon):
        birth = cohort - INHERITED
        cash = equilibrium.inheritance.wealth[:, cohort] if birth < 0 else np.zeros(2)
        for age in range(max(-birth, 0), 60):
            date = birth + age
            gamma = markets.prices.progressivity[date]
            c, hours = homes.consumption[:, cohort, age], homes.hours[:, cohort, age]
            earnings = markets.wages[:, date] * EFFICIENCY[age] * hours
            kept = markets.tax_level[date] * earnings ** (1 - gamma)
            assert (
                abs(economy.zeta * hours ** (1 + economy.nu) * c - (1 - gamma) * kept).max() < 1e-12
            )
            cash = markets.interest[date] * (cash + kept - c)
        assert_allclose(cash, 0, atol=1e-11)
    growth = homes.consumption[:, INHERITED, 1:] / homes.consumption[:, INHERITED, :-1]
    assert_allclose(growth, np.tile(economy.beta * markets.interest[:59], (2, 1)))


def test_net_output_is_the_production_function_less_the_cost_of_robots(calibration):
    path = history(calibration.transition, -0.01, TAX)
    markets, technology = path.transitions[-1].markets, calibration.economy.technology
    (routine, non_routine), rho = markets.labour, technology.rho
    robots = routine * np.exp(markets.z / rho)
    output = (robots**rho + routine**rho) ** ((1 - technology.alpha) / rho)
    output *= non_routine**technology.alpha
    year = path.by_year.loc[2018:]
    assert_allclose(year["consumption"] + year["public_consumption"], output - year["phi"] * robots)
    assert_allclose(year["robot_revenue"], year["robot_tax_pct"] / 100 * year["phi"] * robots)


def test_the_jacobian_agrees_with_central_differences(calibration):
    transition = history(calibration.transition, -0.01, TAX).transitions[-1]
    equilibrium, random = transition.equilibrium, np.random.default_rng(0)
    x = transition.root.x + 1e-3 * random.normal(size=len(transition.root.x))
    jacobian = equilibrium.jacobian(x)
    for step in 1e-6 * random.normal(size=(3, len(x))):
        change = (equilibrium.residual(x + step) - equilibrium.residual(x - step)) / 2
        assert_allclose(jacobian @ step, change, rtol=0, atol=1e-12)


def test_without_robots_or_policy_changes_1987_goes_on(calibration):
    old = calibration.transition.equilibrium
    policy = Policy(**{name: Schedule(path.values[:1]) for name, path in vars(old.policy).items()})
    economy = replace(old.economy, phi_0=2.0, g_phi=0.0, eps=50.0)
    year = history(first_transition(economy, policy, 110), None).by_year.drop(columns="phi")
    assert_allclose(year.loc[1988:2030], np.tile(year.loc[1987], (43, 1)), atol=1e-7)


def test_a_reform_of_size_zero_changes_nothing(calibration):
    first, again = (history(calibration.transition, size).by_year for size in (None, 0.0))
    assert_allclose(again.loc[2018:2050, :"gamma"], first.loc[2018:2050, :"gamma"], 0, 1e-8)


def test_doubling_the_horizon_changes_nothing_and_reaches_the_final_rate(calibration):
    old = calibration.transition.equilibrium
    longer = first_transition(old.economy, old.policy, 2 * old.horizon)
    short, long = (history(path, None).by_year for path in (calibration.transition, longer))
    columns = ["premium", "interest"]
    assert_allclose(long.loc[:2088, columns], short.loc[:2088, columns], rtol=0, atol=1e-7)
    distance = (long["interest"] - old.final.interest).abs()
    assert distance[2250] < distance[2088] / 10
    assert distance[2250] < 5e-5


def test_progressivity_too_negative_for_hours_to_be_finite_is_refused(stand_in):
    first = calibration_of(stand_in, calibrate=False).transition
    policy = replace(first.equilibrium.policy, progressivity=Schedule((-0.2,)))
    with pytest.raises(ConfigError, match="nu plus progressivity"):
        replace(first.equilibrium.economy, nu=0.1).final_life_cycle(policy)


@pytest.mark.real_data
def test_cross_check_steady_states(real):
    first, reformed = history(calibration_of(real, calibrate=False).transition, -0.01).transitions
    economy = first.equilibrium.economy
    base, final, later = economy.base, first.equilibrium.final, reformed.equilibrium.final
    assert_allclose([economy.zeta, *base.wages], [14.88818, 0.43871, 0.56593], rtol=0, atol=1e-5)
    pairs = [
        (base.alpha, 0.515423),
        (base.household.interest, 1.029822),
        (base.tax_level, 0.640751),
        (base.output, 0.115699),
        (base.values[1] - base.values[0], 5.127589),
        (economy.mu, 6.169809),
        (final.growth, 1.004548),
        (final.interest, 1.038022),
        (final.hours.mean(), 0.332105),
        (later.interest, 1.038225),
        (later.hours.mean(), 0.333671),
    ]
    assert_allclose(*np.transpose(pairs), rtol=0, atol=1e-6)


@pytest.mark.real_data
def test_cross_check_transition(real):
    first = calibration_of(real, calibrate=False).transition
    plain, reformed = (history(first, size).by_year for size in (None, -0.01))
    columns = ["premium", "worker_share", "entrant_share", "automation"]
    columns += ["interest", "lambda", "consumption"]
    for path, year, expected in [
        (reformed, 1988, [1.32470, 0.45429, 0.54692, 0.01563, 1.02357, 0.67800, 0.09428]),
        (reformed, 2007, [1.41303, 0.52460, 0.65261, 0.23975, 1.03468, 0.68619, 0.09775]),
        (reformed, 2017, [1.50358, 0.58337, 0.71477, 0.45005, 1.01913, 0.67673, 0.10116]),
        (plain, 2018, [1.51391, 0.59009, 0.72079, 0.47038, 1.03541, 0.65160, 0.10001]),
        (reformed, 2018, [1.51405, 0.59021, 0.72549, 0.46962, 1.02712, 0.67548, 0.10113]),
        (reformed, 2050, [1.94699, 0.78838, 0.87703, 0.84400, 1.03832, 0.67502, 0.12019]),
        (reformed, 2088, [2.68045, 0.92405, 0.96014, 0.96559, 1.03855, 0.69082, 0.15178]),
    ]:
        assert_allclose(path.loc[year, columns], expected, rtol=0, atol=1e-5)
    gains = reformed.loc[[2018, 2088]].filter(like="entrant_gain")
    assert_allclose(gains, [[-10.27, 18.18], [-27.20, 61.72]], rtol=0, atol=0.01)
