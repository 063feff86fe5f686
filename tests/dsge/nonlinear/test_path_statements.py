"""Files, edits of oo_, the extended path, and the syntax of Dynare 6 and 7. That syntax is checked by
identities, since Dynare 5.3 lacks it."""

from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose

import macrotrack as mt
from macrotrack.dsge.foresight.transition import Transition
from macrotrack.experiment import Context
from tests.dsge.helpers import run
from tests.dsge.nonlinear import oracle
from tests.dsge.nonlinear.test_transitions import LINEAR, SOLVE, WITH_ERRORS, wide

CURVED = """var k c; varexo a b;
model; k = 0.5*k(-1)^0.8 + 0.2*exp(a(-1)) - 0.05*c; c = 0.6*c(+1) + sqrt(k)*exp(a + b); end;
initval; k = 0.3; c = 1; end; steady;
"""
HOLD = "perfect_foresight_controlled_paths"


@pytest.fixture
def solve(mod):
    def paths(text):
        tables = run("path", mod(text)).tables
        shocks = tables["exogenous_path"].rename(columns={"shock": "variable"})
        return wide(tables["path"]).join(wide(shocks))

    return paths


def test_a_second_solve_of_the_remaining_periods_agrees_with_dynare():
    tables = run("file", oracle.MODELS / "replanned.mod").tables
    assert_allclose(wide(tables["path_2"]), oracle.stored_answers("replanned")["path"], 0, 1e-7)


def test_longer_paths_may_replace_those_of_the_setup(mod):
    edits = """oo_.endo_simul = [oo_.endo_simul, [4 4; 8 8]]; oo_.exo_simul = [2; 3; 2*ones(6, 1)];
    periods 6;\nperfect_foresight_solver;"""
    ours = run("file", mod(f"{LINEAR}perfect_foresight_setup(periods=4);\n{edits}")).tables["path"]
    plain = "endval; k = 4; c = 8; end; shocks; var x; periods 1; values 3; end; simul(periods=6);"
    assert_allclose(wide(ours), wide(mt.load_model(mod(LINEAR + plain)).path()))


def test_a_dated_table_gives_the_ends_and_the_shocks(mod, solve):
    rows = [f"{2020 + n // 4}Q{n % 4 + 1},{n},{10 + n},{n / 10}" for n in range(9)]
    mod("\n".join(["date,k,c,x", *rows]), "start.csv")
    path = solve(
        f"{LINEAR}initval_file(datafile='start.csv', first_simulation_period=2020Q4);{SOLVE}"
    )
    assert_allclose(path["x"], [0.3, 0.4, 0.5, 0.6])
    assert (path["k"][1], path["c"][4] - path["k"][4]) == pytest.approx((0.5 * 2 + 0.3, 0.5 * 17))
    assert solve(f"{LINEAR}simul(periods=4, datafile=start);")["k"][1] == pytest.approx(0.1)
    with pytest.raises(mt.DataError, match="9 rows, but with leads and lags 10 are needed"):
        solve(f"{LINEAR}initval_file(datafile=start); simul(periods=8);")


def test_the_extended_path_agrees_with_dynare_on_its_shocks():
    model, theirs = mt.load_model(oracle.MODELS / "extended.mod"), oracle.stored_answers("extended")
    calibration = model.source.for_path(model.structure, None)
    exogenous = calibration.scenario.exogenous.copy()
    exogenous[calibration.scenario.unknown] = theirs["shocks"]
    given = replace(calibration, scenario=replace(calibration.scenario, exogenous=exogenous))
    assert_allclose(wide(Transition.of(model.structure, given).table()), theirs["path"], 0, 1e-7)


def test_the_extended_path_draws_from_the_seed_and_the_covariance():
    def draws(seed):
        model = mt.load_model(oracle.MODELS / "extended.mod", context=Context(seed=seed))
        scenario = model.with_params(stderr_b=0.3).source.for_path(model.structure, 20_000).scenario
        return scenario.exogenous[scenario.unknown]

    assert_allclose(np.cov(draws(1).T), [[0.04, 0.03], [0.03, 0.09]], 0.05)
    assert np.array_equal(draws(1), draws(1))
    assert not np.array_equal(draws(1), draws(2))


def test_the_shocks_behind_a_controlled_path_bring_it_about(solve):
    held = f"""shocks; var b; periods 1:2; values 0.1; end; {HOLD};
    exogenize c; periods 2 4:5; values 1.2 (1 + 0.1); endogenize b;
    exogenize k; periods 3; values 0.35; endogenize a; end; simul(periods=12);"""
    path = solve(CURVED + held)
    assert_allclose([*path["c"][[2, 4, 5]], path["k"][3], path["b"][1]], [1.2, 1.1, 1.1, 0.35, 0.1])
    assert list(path.index[path["a"] != 0]) == [3]
    vectors = "".join(f"{name}s = {path[name].tolist()};\n" for name in "ab")
    given = "shocks; var a; periods 1:12; values (as); var b; periods 1:12; values (bs); end;"
    assert_allclose(solve(f"{CURVED}\n{vectors}{given} simul(periods=12);"), path, 0, 1e-12)


def test_later_news_replaces_a_controlled_value(solve):
    first = f"{HOLD}; exogenize k; periods 2:3; values 5; endogenize x; end;"
    later = f"{HOLD}(learnt_in=3); exogenize k; periods 3; values 6; endogenize x; end;"
    before, after = solve(LINEAR + first + WITH_ERRORS), solve(LINEAR + first + later + WITH_ERRORS)
    assert_allclose(after[:2], before[:2])
    assert_allclose(after[["k", "x"]], [[2.5, 2], [5, 3.75], [6, 3.5], [5, 2]])


def test_a_shock_that_cannot_move_its_variable_is_an_error(solve):
    text = "var y z; varexo e u; model; y = 0.5*y(-1) + e; z = 0.5*z(+1) + u; end;"
    with pytest.raises(mt.ConvergenceError, match="u can move"):
        solve(f"{text} {HOLD}; exogenize y; periods 2; values 1; endogenize u; end; {SOLVE}")


@pytest.mark.parametrize(
    "dates",
    [
        "periods=4, first_simulation_period=2023Q3",
        "periods=4, last_simulation_period=2024Q2",
        "first_simulation_period=2023Q3, last_simulation_period=2024Q2",
    ],
)
def test_dates_count_from_the_first_simulation_period(solve, dates):
    news = """shocks; var x; periods {0}:{1} 4; values 3 1; end;
    shocks(learnt_in={1}); var x; periods {1}; add 2; end; endval(learnt_in={2}); x += 1; end;"""
    dated = news.format("2023Q4", "2024Q1", "2024Q2") + WITH_ERRORS.replace("periods=4", dates)
    path = solve(LINEAR + dated)
    assert list(path["x"]) == [2, 3, 5, 3]
    assert path.equals(solve(LINEAR + news.format(2, 3, 4) + WITH_ERRORS))


def test_later_news_of_the_end_or_of_a_multiple_replaces_an_announced_shock(solve):
    announced = "shocks; var x; periods 3; values 9; end;"
    permanent = "endval(learnt_in=2); x *= 2; end;"
    assert list(solve(LINEAR + announced + permanent + WITH_ERRORS)["x"]) == [2, 4, 4, 4]
    multiple = "mshocks(learnt_in=2); var x; periods 3; values 3; end;"
    assert list(solve(LINEAR + announced + multiple + WITH_ERRORS)["x"]) == [2, 2, 6, 2]


def test_a_constant_length_solves_each_piece_of_news_as_far_ahead(solve):
    late = solve(
        CURVED
        + "endval(learnt_in=3); a = 0.2; end;"
        + WITH_ERRORS.replace("_solver", "_solver(constant_simulation_length)")
    )
    at_once = solve(CURVED + "endval; a = 0.2; end;" + WITH_ERRORS)
    assert_allclose(late[2:], at_once, 0, 1e-10)


def test_news_that_leaves_no_steady_state_or_moves_a_parameter_is_named(mod, solve):
    news = "endval(learnt_in=3); x = 5; end;" + WITH_ERRORS
    with pytest.raises(mt.SolverError, match="expected in period 3 is needed"):
        solve("var k; varexo x; model; k = k(-1) + x; end;" + news)
    calibrating = "steady_state_model; k = 8; a = 1 - x/k; c = 2*k; end; steady;"
    warnings = run("path", mod(LINEAR + calibrating + news)).warnings
    assert any("period 3 is computed with other values of a " in text for text in warnings)


def test_formulas_give_what_shocks_and_endval_do(solve):
    formulas = (
        "shock_paths; var x; periods 1, 2:3, 4:end; values initval.x + a, self.x(-1)*2, 3; end;"
    )
    blocks = "endval; x = 3; end; steady; shocks; var x; periods 1 2 3; values 2.5 5 10; end;"
    assert_allclose(solve(LINEAR + formulas + SOLVE), solve(LINEAR + blocks + SOLVE))
    news = "shock_paths(learnt_in=3); var x; periods 3:4; values prev.x - 1; end;"
    assert list(solve(LINEAR + formulas + news + WITH_ERRORS)["x"]) == [2.5, 5, 9, 2]


def test_edits_give_the_model_as_it_would_be_written(mod, solve):
    edited = """var k c gone fixed; varexo x spare; parameters a old; a = 0.5; old = 1;
    model; [name='stock'] k = old*k(-1); c = 0.5*c(+1) + k + fixed;
    [group='extra', name='g'] log(gone) = c; [endogenous='fixed', group='extra'] c*fixed = 1; end;
    model_options(linear);
    model_replace('stock'); k = a*k(-1) + x; end;
    model_remove(group='extra'); var_remove old spare; display_parameter_values;
    initval; k = 1; c = 7; x = 2; gone = 1; end;"""
    assert solve(edited + SOLVE).drop(columns="fixed").equals(solve(LINEAR + SOLVE))
    model = mt.load_model(mod(edited))
    assert (model.variables, set(model.shocks)) == (("k", "c"), {"x", "fixed"})
    assert list(model.parameters.index) == ["a"]


def test_skew_is_left_out_with_a_warning(mod):
    model = mt.load_model(mod(CURVED + "shocks; var a; stderr 0.1; skew a = 0.5; end;"))
    assert "skew is left out" in model.solve(order=2).warnings[0]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("model_remove('none');", "no earlier equation is tagged 'none'"),
        ("var_remove a;", "a cannot be removed"),
        (f"{HOLD}; exogenize k; periods 1; values 1; end;", "endogenize is missing"),
        (f"{HOLD}; exogenize x; periods 1; values 1; endogenize x; end;", "not declared by var"),
        ("shock_paths; var x; periods 1; values self.x(+1); end;", "'self.x.*' is none of"),
        ("shock_paths; var x; periods 3:9; values 1; end;", "must run from 1 to 4"),
        ("shocks; var x; periods 2024Q5; values 1; end;", "2024Q5"),
        ("histval_file(datafile=absent);", "absent is not in"),
    ],
)
def test_mistakes_are_named(solve, text, message):
    with pytest.raises(mt.DataError, match=message):
        solve(LINEAR + text + SOLVE)


@pytest.mark.parametrize(
    "text",
    [
        "extended_path(periods=3, order=1);",
        "options_.ep.stochastic.order = 1;\nextended_path(periods=3);",
    ],
)
def test_the_stochastic_extended_path_is_refused(solve, text):
    with pytest.raises(mt.DataError, match="order"):
        solve(LINEAR + text)
