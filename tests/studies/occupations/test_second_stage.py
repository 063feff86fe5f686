"""The second stage on a model's exact probabilities, where it must return the truth."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from macrotrack.errors import ConfigError, SolverError
from macrotrack.studies.occupations.estimation.counts import Counts
from macrotrack.studies.occupations.estimation.estimator import statistics_of
from macrotrack.studies.occupations.estimation.method import Method
from macrotrack.studies.occupations.estimation.probabilities import Probabilities, Smoother
from macrotrack.studies.occupations.estimation.renewal import renewal_equations
from macrotrack.studies.occupations.estimation.second_stage import second_stage
from macrotrack.studies.occupations.panel.generator import with_moving_prices
from macrotrack.studies.occupations.supply import population
from macrotrack.studies.occupations.supply.cells import Cells
from macrotrack.studies.occupations.supply.choices import foresee, supply_of
from tests.studies.occupations.economies import market


def exact(economy, workers=1e6):
    """The true parameters, and the counts and probabilities of an endless panel."""
    truth = with_moving_prices(economy)
    supply, mass = supply_of(truth), economy.mass
    chances, destinations, persons = [], [], []
    for choices in foresee(supply, np.exp(truth.earnings.log_prices)):
        outlets = supply.friction * choices.pull[:, :, None]
        move = choices.reach * outlets.sum(axis=-1)[:, :, None, :, None]
        chances.append([choices.stay, move, choices.rest])
        destinations.append(outlets / outlets.sum(axis=-1, keepdims=True))
        persons.append(workers * mass)
        mass = population.advance(supply, choices, mass, economy.entrants)
    chances = np.einsum("tcakeos->ckotaes", chances[1:])
    destinations = np.einsum("takod->kodat", destinations[1:])
    outcomes = chances * np.einsum("takeos->kotaes", persons[1:])
    outcomes[:, :, :, :, 0] = 0
    moves = np.einsum("kotaes,kodat->kodat", outcomes[1], destinations)
    moves = np.add.reduceat(moves, np.arange(0, truth.ages, 5), axis=3)
    logs = [np.log(np.where(x > 0, x, 1)) for x in (chances, destinations)]
    return (
        truth,
        Counts(outcomes, moves, None, None, None),
        Probabilities(*logs, np.arange(truth.ages)),
    )


def solved(truth, counts, probabilities, years=None, **options):
    method = Method(beta=truth.beta, **options)
    equations = renewal_equations(counts, probabilities, truth.earnings, method, years)
    stage = second_stage(equations, truth.cells, method)
    return stage, replace(truth, preferences=stage.preferences)


def assert_same(found, truth):
    for name, value in statistics_of(truth).items():
        np.testing.assert_allclose(
            statistics_of(found)[name], value, rtol=0, atol=1e-8, err_msg=name
        )


def with_changes(economy, cells=None, **tastes):
    parameters = replace(
        economy.parameters,
        cells=Cells(economy.parameters.cells.table.assign(**cells or {})),
        preferences=replace(economy.parameters.preferences, **tastes),
    )
    return replace(economy, parameters=parameters)


@pytest.mark.parametrize(
    ("preset", "parameters", "smoothed"),
    [("small", 26, (1.398, 3.139)), ("full", 76, (1.393, 4.249))],
)
def test_identity_and_the_error_that_smoothing_adds(preset, parameters, smoothed):
    truth, counts, probabilities = exact(market(preset), workers=1e7)
    stage, found = solved(truth, counts, probabilities)
    assert_same(found, truth)
    assert (stage.parameters, stage.unidentified) == (parameters, ())

    smooth = Smoother(counts, truth.earnings.available).update(counts, 20)
    found = solved(truth, counts, smooth)[1]
    assert (found.preferences.theta, found.mean_cost) == pytest.approx(smoothed, abs=2e-3)


@settings(max_examples=8)
@given(
    theta=st.floats(0.5, 2.5),
    beta=st.floats(0.5, 0.99),
    g0=st.floats(0.3, 1),
    f1=st.floats(-0.02, 0.02),
    age_max=st.integers(42, 50),
    tenure_cap=st.integers(2, 7),
    years=st.lists(st.integers(0, 9), min_size=1, max_size=10),
)
def test_identity_in_other_economies_and_on_any_years(years, **changes):
    truth, counts, probabilities = exact(market(**changes))
    assert_same(solved(truth, counts, probabilities, np.array(years))[1], truth)


def test_identity_without_the_constant():
    truth, *evidence = exact(market(g0=0.0))
    stage, found = solved(truth, *evidence, cost_constant=False)
    assert_same(found, truth)
    assert stage.parameters == 25


def test_without_non_employment_amenities_are_relative_to_the_first_cell():
    eta = market().parameters.preferences.eta
    truth, *evidence = exact(with_changes(market(), ubar=None, u1=0.0, u2=0.0, eta=eta - eta[0]))
    stage, found = solved(truth, *evidence)
    assert_same(found, truth)
    assert stage.unidentified == ("ubar.1", "u1", "u2")


def test_with_one_sector_both_dummies_go():
    cost = market().parameters.preferences.cost * [1, 0, 0, 1, 1, 1, 1]
    truth, *evidence = exact(with_changes(market(), {"sector": "M"}, cost=cost))
    stage, found = solved(truth, *evidence)
    assert_same(found, truth)
    assert stage.unidentified == ("gs", "go")


def test_task_dimensions_that_cannot_be_told_apart_are_refused():
    truth, *evidence = exact(market())
    cells = Cells(truth.cells.table.assign(task3=2 * truth.cells.table["task1"]))
    with pytest.raises(ConfigError, match=r"3 task dimensions apart. Set model.task_dimensions=2"):
        solved(replace(truth, cells=cells), *evidence)


def test_too_few_moves_are_refused():
    with pytest.raises(SolverError, match="min_moves"):
        solved(*exact(market(), workers=20))
