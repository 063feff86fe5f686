from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.optimize import approx_fprime

from macrotrack.studies.robots.planner import outcomes
from macrotrack.studies.robots.planner.certificate import certify, lagrangian_excess
from macrotrack.studies.robots.planner.environment import environment
from macrotrack.studies.robots.planner.long_run import long_run
from macrotrack.studies.robots.planner.plans import RULES, Planner
from tests.studies.robots.economies import calibration_of

BASELINE, ZERO_TAX = RULES["baseline"], RULES["zero_robot_tax"]


def planner_of(calibration, start=2018, period=10, sigma_scale=1.0, horizon=200):
    return Planner(environment(calibration, start, period, sigma_scale), horizon)


@pytest.fixture(scope="module")
def planner(calibration):
    return planner_of(calibration)


@pytest.fixture(scope="module")
def rounded(real):
    return calibration_of(real, calibrate=False)


def test_without_the_intensive_constraint_robots_are_not_taxed(planner):
    for variant in ("first_best", "extensive_only"):
        assert_allclose(planner.plan(RULES[variant]).allocation.tau, 0, atol=1e-10)
    best = planner.plan(RULES["first_best"])
    assert_allclose(best.allocation.kappa, 0, atol=1e-10)
    assert_allclose(outcomes.by_worker(best).filter(like="marginal_tax"), 0, atol=1e-8)


@pytest.mark.parametrize("period", [20, 10, 5, 2])
def test_robots_are_taxed_until_the_inherited_cohorts_retire(calibration, period):
    plan = planner_of(calibration, period=period, horizon=120).plan(BASELINE)
    at, last = plan.allocation, 40 // period - 1
    assert np.array_equal(at.multiplier > 0, plan.problem.births < 0)
    assert (np.diff(at.tau[: last + 1]) < 0).all()
    assert_allclose(at.tau[last:], 0, atol=1e-9)
    assert (at.slack > -1e-10).all()


def test_with_dispersed_costs_the_constraint_binds_for_entrants_too(calibration):
    dispersed = planner_of(calibration, sigma_scale=6)
    at = dispersed.plan(BASELINE).allocation
    assert at.multiplier[3] > 0
    assert at.tau[3] > 0.005


def test_without_skill_choice_the_tax_is_higher_and_fades(planner, calibration):
    rules = RULES["no_skill"]
    tau = planner.plan(rules).allocation.tau[:15]
    assert (tau > planner.plan(BASELINE).allocation.tau[:15] + 1e-5).all()
    longer = planner_of(calibration, horizon=500).plan(rules).allocation
    assert 0 < longer.tau[40] < 1e-6
    assert longer.kappa[43] == pytest.approx(long_run(planner.environment, rules).kappa, abs=1e-3)


def test_each_constraint_costs_welfare(planner):
    order = ["first_best", "extensive_only", "baseline", "zero_robot_tax"]
    gains = [planner.plan(RULES[name]).gain_over(planner.plan(ZERO_TAX)) for name in order]
    assert (np.diff(gains) < -1e-4).all()
    dates = outcomes.by_date(planner.plan(BASELINE))
    assert np.array_equal(dates["marginal_tax_pct_non_routine"] < -1e-6, dates["tau_pct"] > 0)


def test_saving_is_untaxed_and_resources_are_used_up(planner):
    plan, env = planner.plan(BASELINE), planner.environment
    dates, workers = outcomes.by_date(plan).set_index("year"), outcomes.by_worker(plan)
    cohorts = workers.assign(born=workers["year"] - workers["age"]).groupby("born")
    growth = cohorts[["consumption_routine", "consumption_non_routine"]].pct_change().dropna()
    aggregate = dates["consumption"].pct_change()[workers.loc[growth.index, "year"]]
    assert_allclose(growth, np.column_stack([aggregate, aggregate]))
    assert_allclose(dates["net_output"] - dates["consumption"], env.chi * dates["consumption"])


def test_the_horizon_does_not_matter(calibration):
    short, usual, long = (planner_of(calibration, horizon=years) for years in (120, 200, 400))
    for other in (short, long):
        taxes = [each.plan(BASELINE).allocation.tau[:5] for each in (other, usual)]
        assert_allclose(*taxes, rtol=0, atol=1e-9)
        gains = [each.plan(BASELINE).gain_over(each.plan(ZERO_TAX)) for each in (other, usual)]
        assert gains[0] == pytest.approx(gains[1], rel=1e-5)


@pytest.mark.parametrize("variant", RULES)
def test_grouped_differences_give_the_whole_jacobian(stand_in, variant):
    plan = planner_of(calibration_of(stand_in, calibrate=False), horizon=120).plan(RULES[variant])
    system = plan.problem.system
    assert_allclose(
        system.jacobian(plan.x), approx_fprime(plan.x, system.residual, 1e-7), atol=1e-5
    )


@pytest.mark.parametrize("variant", ["first_best", "no_skill", "baseline"])
def test_late_cohorts_approach_the_steady_state(calibration, variant):
    late = planner_of(calibration, horizon=600)
    at, limit = late.plan(RULES[variant]).allocation, long_run(late.environment, RULES[variant])
    assert at.shares[1, 50] == pytest.approx(limit.non_routine_share, abs=1e-3)
    assert_allclose(at.hours[1, 50], limit.hours, atol=1e-3)


@pytest.mark.parametrize("variant", RULES)
def test_every_variant_is_certified(planner, variant):
    assert not certify(planner, RULES[variant]).objections


def test_the_certificate_rejects_a_share_that_is_not_the_best(planner):
    plan = planner.plan(RULES["extensive_only"])
    env = planner.environment
    # The same plan, judged by a planner for whom training is cheaper.
    cheaper = replace(plan.problem, environment=replace(env, mu=env.mu - 0.3))
    assert lagrangian_excess(plan).max() < 1e-8
    assert lagrangian_excess(replace(plan, problem=cheaper)).max() > 1e-2


def test_the_certificate_rejects_a_plan_that_tempts_routine_workers(stand_in):
    dear_robots = planner_of(calibration_of(stand_in, calibrate=False, phi_0=1.0))
    assert "rather earn the non-routine income" in certify(dear_robots, BASELINE).objections[0]


@pytest.mark.parametrize(
    "settings",
    [{"premium_2017": 1.6}, {"nu": 0.7}, {"beta": 0.9}, {"calibrate": False, "g_phi": 0.02}],
    ids=str,
)
def test_a_certified_plan_is_found_far_from_the_defaults(stand_in, settings):
    planner = planner_of(calibration_of(stand_in, **settings))
    assert not certify(planner, BASELINE).objections
    assert planner.plan(BASELINE).gain_over(planner.plan(ZERO_TAX)) > 0


@pytest.mark.real_data
@pytest.mark.parametrize(("scale", "holds"), [(1.5, 1), (2, 0), (3, 0), (4, 0), (6, 1)])
def test_cross_check_certificate(rounded, scale, holds):
    certificate = certify(planner_of(rounded, sigma_scale=scale), BASELINE)
    assert (certificate.excess <= 1e-8) == holds == (not certificate.objections)


@pytest.mark.real_data
@pytest.mark.parametrize(
    ("variant", "taxes", "first_date", "gain"),
    [
        ("baseline", [3.9831, 1.6618, 0.4094, 0, 0], [0.65179, 1.43273, 0.86243, 0.12248], None),
        ("zero_robot_tax", 0, [0.67859, 1.54054, 0.86378, 0.12224], -0.03924),
        ("extensive_only", 0, [0.71928, 1.53275, 0.83565, 0.12614], 1.2841),
        ("first_best", 0, [0.72105, 1.53241, 0.78353, 0.12597], 3.1677),
        (
            "no_skill",
            [5.4888, 3.7659, 2.5440, 1.8476, 1.3238],
            [0.59286, 1.40303, 0.58337, 0.12041],
            None,
        ),
        ("from_1988", [8.1017, 4.6498, 1.1202, 0, 0], [0.02691, 1.16235, 0.63819, 0.11267], None),
    ],
)
def test_cross_check_variants(rounded, variant, taxes, first_date, gain):
    planner = planner_of(rounded, 1988 if variant == "from_1988" else 2018)
    plan = planner.plan(RULES[variant])
    dates = outcomes.by_date(plan)
    assert_allclose(dates["tau_pct"][:5], taxes, rtol=0, atol=1e-4)
    columns = ["automation", "premium", "entrant_share", "consumption"]
    assert_allclose(dates.loc[0, columns].astype(float), first_date, rtol=0, atol=1e-5)
    if gain:
        assert 100 * plan.gain_over(planner.plan(BASELINE)) == pytest.approx(gain, rel=1e-4)


@pytest.mark.real_data
def test_cross_check_baseline(rounded):
    planner, early = planner_of(rounded), planner_of(rounded, 1988)
    env, plan = planner.environment, planner.plan(BASELINE)
    cohorts, workers = outcomes.by_cohort(plan), outcomes.by_worker(plan).query("year == 2018")
    gains = [100 * each.plan(BASELINE).gain_over(each.plan(ZERO_TAX)) for each in (planner, early)]
    for ours, expected in [
        ([env.beta, env.mu, env.sigma], [0.664833, 0.736326, 0.644693]),
        (env.efficiency, [0.63865, 1.04742, 1.24398, 1.06994]),
        (np.exp(env.log_first_cost), 0.39875),
        (cohorts["non_routine_share"][:3], [0.56932, 0.62526, 0.68698]),
        (gains, [0.03926, 0.09594]),
        (cohorts["multiplier"][:4], [0.07233, 0.10443, 0.10344, 0]),
        (cohorts["kappa"][:4], [0.30345, 0.48109, 0.54142, 0.61093]),
        (cohorts["slack"][3], 0.56928),
        (workers["marginal_tax_pct_routine"] / 100, [0.04055, 0.25059, 0.21316, 0.13921]),
        (workers["marginal_tax_pct_non_routine"] / 100, -0.03675),
    ]:
        assert_allclose(ours, expected, rtol=0, atol=1e-5)


@pytest.mark.real_data
def test_cross_check_long_run(rounded):
    env, dispersed = (
        planner_of(rounded).environment,
        planner_of(rounded, sigma_scale=6, horizon=500),
    )
    corner, interior = long_run(env, BASELINE), long_run(dispersed.environment, BASELINE)
    assert (corner.regime, interior.regime) == ("corner", "interior")
    assert_allclose(corner.hours, [0.28599, 0.41447, 0.47153, 0.42113], rtol=0, atol=1e-5)
    assert corner.training_index == pytest.approx(1.124540, abs=1e-6)
    assert long_run(env, RULES["no_skill"]).kappa == pytest.approx(0.789232, abs=1e-6)
    ours = [interior.training_index, interior.non_routine_share, interior.kappa]
    assert_allclose(ours, [0.574819, 0.542307, 1.250745], rtol=0, atol=1e-6)
    at = dispersed.plan(BASELINE).allocation
    assert_allclose([at.shares[1, 43], at.kappa[43]], [0.54221, 1.24554], rtol=0, atol=1e-5)
    assert 100 * at.tau[3] == pytest.approx(0.66, abs=0.005)


@pytest.mark.real_data
@pytest.mark.parametrize(
    ("change", "fitted", "taxes", "gain"),
    [
        (
            {"premium_1987": 1.2, "premium_2017": 1.36},
            [0.49079, 0.004400, 4.778],
            [4.753, 1.998, 0.504, 0],
            0.0594,
        ),
        ({"eps": 500.0}, [0.44102, 0.002733, 4.896], [4.199, 1.969, 0.540, 0], 0.0449),
        ({"eps": 10.0}, [0.64203, 0.014142, 6.631], [3.602, 1.065, 0.180, 0], 0.0293),
        ({"eps": 5.0}, [1.03217, 0.028112, 7.547], [3.283, 0.720, 0.081, 0], 0.0224),
        ({"beta": 0.98}, [0.47202, 0.004873, 9.435], [3.545, 1.568, 0.401, 0], 0.0181),
        ({"nu": 2.0}, [0.46958, 0.004722, 5.337], [2.326, 1.007, 0.259, 0], 0.0145),
    ],
)
def test_cross_check_sensitivity(real, change, fitted, taxes, gain):
    calibration = calibration_of(real, **change)
    economy, planner = calibration.economy, planner_of(calibration)
    plan = planner.plan(BASELINE)
    assert_allclose([economy.phi_0, economy.g_phi, economy.sigma], fitted, rtol=2e-4)
    assert_allclose(100 * plan.allocation.tau[:4], taxes, rtol=0, atol=1e-3)
    assert 100 * plan.gain_over(planner.plan(ZERO_TAX)) == pytest.approx(gain, abs=1e-4)
    assert not certify(planner, BASELINE).objections
