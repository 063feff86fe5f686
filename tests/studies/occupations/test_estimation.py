from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from linearmodels.iv import IV2SLS
from scipy.optimize import least_squares, minimize
from scipy.special import log_softmax

from macrotrack.errors import ConvergenceError, SolverError
from macrotrack.studies.occupations.estimation import acm, bootstrap, second_stage
from macrotrack.studies.occupations.estimation import first_stage as em
from macrotrack.studies.occupations.estimation.base_year import estimated_market
from macrotrack.studies.occupations.estimation.counts import Slots
from macrotrack.studies.occupations.estimation.estimator import completed, estimate
from macrotrack.studies.occupations.estimation.identification import Layout, free_parameters
from macrotrack.studies.occupations.estimation.linear_probabilities import linear_log_likelihood
from macrotrack.studies.occupations.estimation.method import Method
from macrotrack.studies.occupations.estimation.probabilities import Smoother
from macrotrack.studies.occupations.estimation.renewal import renewal_equations
from macrotrack.studies.occupations.estimation.wages import fit_wages
from macrotrack.studies.occupations.experiments.samples import sample_of, truth_behind
from macrotrack.studies.occupations.panel.cleaning import clean
from macrotrack.studies.occupations.panel.raw import RawPanel
from macrotrack.studies.occupations.panel.rules import Rules
from macrotrack.studies.occupations.settings import OccupationsSettings
from tests.studies.occupations.economies import context, fitted, market, panel, rows_of, simulated

SMALL = 2_000


def truth(workers=20_000, seed=0):
    return truth_behind(panel(workers, seed), simulated(workers=workers, seed=seed)[0])


def typed_correctly(result, known):
    return np.mean(result.first.posterior.argmax(axis=1) == known.types % 2)


@pytest.mark.parametrize("seed", [0, 1, 2])
def test_recovery_from_a_simulated_panel(seed):
    result, known = fitted(seed=seed), truth(seed=seed)
    found, true = result.parameters, known.parameters
    moves = true.moving_costs > 0
    assert found.preferences.theta == pytest.approx(true.preferences.theta, abs=0.25)
    assert found.mean_cost == pytest.approx(true.mean_cost, abs=0.13)
    assert np.corrcoef(found.moving_costs[moves], true.moving_costs[moves])[0, 1] > 0.8
    assert typed_correctly(result, known) >= 0.96
    assert result.first.type_shares == pytest.approx([0.4, 0.6], abs=0.012)
    assert found.earnings.b_ten == pytest.approx(true.earnings.b_ten, abs=0.008)
    assert np.diff([likelihood for likelihood, _ in result.first.trace]).min() > -0.05


def test_the_articles_transition_model_and_prior_find_the_types_too():
    result = fitted(5_000, transition_model="lpm", type_prior="education")
    assert typed_correctly(result, truth(5_000)) > 0.95
    assert result.first.trace != fitted(5_000).first.trace


def test_three_education_groups_and_a_closed_cell():
    careers, raw = simulated("full", workers=10_000)
    cleaned = clean(raw, Rules(last_year=2002))
    first, known = em.first_stage(cleaned, Method()), truth_behind(cleaned, careers)
    assert np.mean(first.posterior.argmax(axis=1) == known.types % 2) > 0.95
    assert not first.earnings.available[:4, 32].any()
    assert np.nanmedian(np.abs(first.earnings.psi - known.parameters.earnings.psi)) < 0.02


def test_ignoring_human_capital_overstates_the_cost_of_moving():
    costs = [
        fitted(human_capital=kind).statistics["cost_in_income"]
        for kind in (True, "no_tenure", False)
    ]
    assert costs == sorted(costs)
    assert 2 < costs[2] / costs[0] < 4


def test_types_are_relabelled_so_that_high_earns_more(monkeypatch):
    expected, start = fitted(SMALL), em._Sample.starting_posterior
    monkeypatch.setattr(em._Sample, "starting_posterior", lambda self: start(self)[:, ::-1])
    mirrored = estimate(panel(SMALL), Method())
    for name, value in expected.statistics.items():
        np.testing.assert_allclose(mirrored.statistics[name], value, atol=1e-5, err_msg=name)


def test_em_that_does_not_settle_is_an_error():
    with pytest.raises(ConvergenceError, match="After 5 EM iterations"):
        em.first_stage(panel(SMALL), Method(em_iterations=5))


def random_weights():
    return np.random.default_rng(0).dirichlet((1, 1), len(panel(SMALL).group))


def test_wages_from_counts_equal_weighted_least_squares_on_rows():
    weights, rows = random_weights(), panel(SMALL).rows
    found = fit_wages(Slots(panel(SMALL), 6).tally(weights), np.ones((2, 12), bool), True)
    at = rows.choice == 3
    age, tenure = rows.age[at], panel(SMALL).tenure_in_earnings[at]
    x = np.column_stack([np.eye(12)[rows.period[at]], age, age**2, tenure])
    x = np.column_stack([np.vstack([x, x]), np.repeat([1, 0], at.sum())])
    y, root = np.tile(rows.log_earnings[at], 2), np.sqrt(weights[rows.person[at]].T.ravel())
    expected, squares = np.linalg.lstsq(x * root[:, None], y * root)[:2]
    slopes = [found.b_age[3], found.b_age2[3], found.b_ten[3], found.psi[0, 3]]
    assert [*found.log_prices[:, 3], *slopes] == pytest.approx(expected, abs=1e-9)
    assert found.sigma[3] ** 2 == pytest.approx(squares[0] / at.sum())


def test_the_logit_maximises_its_penalised_likelihood():
    weights, rows = random_weights(), rows_of(panel(SMALL))
    counts = Slots(panel(SMALL), 6).tally(weights)
    found = Smoother(counts, np.ones((2, 12), bool)).update(counts, 12).log_outcomes
    rows = rows.query("not first and origin == 5")
    a, tau, idle = rows["age"], rows["tenure"], 1 - rows["employed"]
    s, z, g = (a - 17) / 17, (tau - 3.5) / 2.5, np.exp(-(34 - a) / 4)
    dummies = [*(tau == j for j in range(2, 7)), *(rows["period"] == t for t in range(2, 12))]
    x = np.column_stack([s**0, s, s**2, s**3, g, z * s, z * g, idle, idle * z, *dummies])
    chosen = np.eye(3)[np.select([rows["choice"] == 5, rows["choice"] >= 0], [0, 1], 2)]
    weight = weights[panel(SMALL).rows.person[rows.index], 1:]
    penalty = np.append(0.01, np.ones(x.shape[1] - 1))[:, None]

    def log_chances(b):
        return log_softmax(np.column_stack([0 * a, x @ b.reshape(-1, 2)]), axis=1)

    def loss(b):
        logs, b = log_chances(b), b.reshape(-1, 2)
        slope = penalty * b - x.T @ (weight * (chosen - np.exp(logs)))[:, 1:]
        return (penalty * b**2).sum() / 2 - (weight * chosen * logs).sum(), slope.ravel()

    best = minimize(loss, np.zeros(2 * x.shape[1]), jac=True, options={"gtol": 1e-7}).x
    ours = found[:, 1, 5, rows["period"] - 1, a, rows["employed"], tau - 1]
    np.testing.assert_allclose(ours.T, log_chances(best), atol=1e-5)


def test_linear_probabilities_equal_one_regression_for_each_origin_year_and_choice():
    weights, cleaned = random_weights(), panel(SMALL)
    rows = pd.DataFrame(cleaned.rows._asdict()).query("not first")
    expected = np.zeros(len(weights))
    for _, part in rows.groupby(["origin", "period"]):
        a, root = part["age"].to_numpy(float), np.sqrt(weights[part["person"], :1])
        x = np.column_stack([a**0, a, a**2, part["tenure"], part["employed"]])
        chosen = np.eye(13)[part["choice"] + 1]
        chances = (x @ np.linalg.lstsq(x * root, chosen * root)[0] * chosen).sum(axis=1)
        expected[part["person"]] += np.log(np.clip(chances, 1e-5, 1))
    np.testing.assert_allclose(
        linear_log_likelihood(cleaned, weights, 6)[:, 0], expected, atol=1e-6
    )


def test_counting_a_person_twice_equals_a_copy_with_a_new_id():
    raw = simulated(workers=SMALL, seed=0)[1]
    copies = np.random.default_rng(0).poisson(1, len(panel(SMALL).ids))
    drawn = pd.DataFrame({"person_id": np.repeat(panel(SMALL).ids, copies)}).reset_index()
    resampled = {
        name: raw.tables[name]
        .merge(drawn)
        .drop(columns="person_id")
        .rename(columns={"index": "person_id"})
        for name in ("persons", "jobs", "initial_state")
    }
    copied = clean(RawPanel({**raw.tables, **resampled}), Rules())
    expected = estimate(copied, Method()).parameters
    found = completed(panel(SMALL), em.first_stage(panel(SMALL), Method(), copies * 1.0), Method())
    found = found.parameters.restated(copied.unit / panel(SMALL).unit, slice(None))
    assert found.preferences.theta == pytest.approx(expected.preferences.theta, rel=1e-6)
    assert found.mean_cost == pytest.approx(expected.mean_cost, rel=1e-6)


def test_bootstraps_do_not_depend_on_the_number_of_threads():
    def draws(threads, seed=0):
        plan = (Method(), 3, seed, threads)
        both = (
            bootstrap.resample_workers(panel(SMALL), *plan),
            bootstrap.resample_years(panel(SMALL), fitted(SMALL), *plan),
        )
        return np.array([each.draws["theta"] for each in both])

    alone = draws(1)
    np.testing.assert_array_equal(draws(3), alone)
    assert len({*alone.ravel(), *draws(1, seed=1).ravel()}) == 12


def test_failed_replications_are_counted_and_too_many_leave_no_error(monkeypatch):
    def failing(panel, first, method, years):
        if years[0] > limit:
            raise SolverError("no")
        return fitted(SMALL)

    monkeypatch.setattr(bootstrap, "completed", failing)
    for limit, has_error in ((7, True), (1, False)):  # noqa: B007
        result = bootstrap.resample_years(panel(SMALL), fitted(SMALL), Method(), 30, 0, 1)
        assert 0 < result.failed == 30 - len(result.draws["theta"])
        assert np.isfinite(result.error("theta")) == has_error


def test_a_barely_identified_second_stage_reaches_the_least_squares_minimum():
    """Workers who move at random leave the direction of task costs almost open."""
    cleaned = sample_of(OccupationsSettings(panel="males"), context()).panel
    first, layout = em.first_stage(cleaned, Method()), Layout(cleaned.cells, types=2)
    equations = renewal_equations(first.counts, first.probabilities, first.earnings, Method())
    stage = second_stage.second_stage(equations, cleaned.cells, Method())
    problem = second_stage._Problem(equations, layout, 0.96)
    free = np.eye(len(layout.names))[
        free_parameters(layout, equations, problem.linear_gram, Method())[0]
    ]
    peer = least_squares(
        lambda x: problem.residuals(x @ free), np.zeros(len(free)), x_scale="jac", ftol=1e-13
    )
    assert stage.iterations > 30
    assert stage.rmse**2 * equations.weight.sum() == pytest.approx(2 * peer.cost, rel=1e-7)


def test_acm_is_exact_in_its_own_model():
    rng, theta, cost, beta = np.random.default_rng(0), 1.7, 3.0, 0.9
    wages, value, shares = rng.uniform(0.8, 1.2, (9, 12)), np.zeros(12), []
    for wage in wages[::-1]:
        odds = np.exp(theta * wage + beta * value - cost * (1 - np.eye(12)))
        shares.insert(0, odds / odds.sum(axis=1, keepdims=True))
        value = np.log(odds.sum(axis=1))
    flows = acm.Flows(np.array(shares), np.ones_like(wages), wages)
    found = acm.acm_estimates(panel(SMALL), flows, beta)
    assert found["acm_theta"][2:] == pytest.approx(theta)
    assert found["acm_cost"][2:] == pytest.approx(cost)


def test_acm_agrees_with_linearmodels_and_is_far_from_the_truth():
    flows = acm.flows_of(panel())
    sample, found = (
        acm.regression_sample(flows, np.arange(12), 0.96),
        acm.acm_estimates(panel(), flows, 0.96),
    )
    columns = (sample.log_odds, np.ones(len(sample.year)), sample.wage_gap, sample.lagged_gap)
    constant, slope = IV2SLS(*columns).fit().params
    assert (found["acm_theta"][3], found["acm_cost"][3]) == pytest.approx((slope, -constant / 0.04))
    assert 0.05 < found["acm_theta"][2] < 0.25
    assert found["acm_theta"][0] < 0
    assert np.isnan(found["acm_cost_in_income"][0])


def test_the_base_year_distribution_is_the_stationary_one():
    mass = estimated_market(panel(), fitted(), smooth_ages=False).mass
    assert mass.sum(axis=(0, 3)) == pytest.approx(market().mass.sum(axis=(0, 3)), abs=0.01)
    smooth = estimated_market(panel(), fitted(), smooth_ages=True).mass
    np.testing.assert_allclose(smooth[1], mass[:3].mean(axis=0))
    np.testing.assert_allclose(smooth[34], mass[33:].mean(axis=0))


def test_unknown_first_states_give_way_to_the_next_years():
    rows = panel().rows
    unknown = replace(panel(), rows=rows._replace(tenure=rows.tenure * (rows.period > 0)))
    by_age = estimated_market(unknown, fitted(), False).mass.sum(axis=(1, 2, 3, 4))
    assert by_age * 20_000 == pytest.approx(np.bincount(rows.age[rows.period == 1]))
