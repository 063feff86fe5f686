"""Derivatives of any order, at the steady state and along a path, against closed forms."""

import math

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import macrotrack as mt

PRODUCT = """var x y; varexo e; parameters p; p = 2.5;
model; x = 2; y = x(-1)^p * exp(3*x(+2) + e) * steady_state(x); end;"""
PATH = pd.DataFrame({"period": range(5, 11), "x": np.linspace(1, 2, 6), "y": 0.0, "e": 0.1})


def closed_form(counts, lagged, ahead, shock):
    """Of the second equation, taken so many times in x(-1), x(+2) and e."""
    falling = math.prod(2.5 - k for k in range(counts[0]))
    return -2 * falling * lagged ** (2.5 - counts[0]) * 3 ** counts[1] * np.exp(3 * ahead + shock)


@pytest.mark.parametrize("order", [2, 3, 4, 5])
def test_every_mixed_derivative_once_at_the_steady_state_and_at_each_date(mod, order):
    model, x = mt.load_model(mod(PRODUCT)), PATH["x"].to_numpy()
    at_rest, along = model.derivatives(order), model.derivatives(order, PATH)
    assert at_rest.arguments == (("x", -1), ("x", 0), ("x", 2), ("y", 0), ("e", 0))
    assert along.periods == range(6, 9)
    assert len(at_rest.values) == math.comb(order + 2, 2)
    for entry, columns in enumerate(at_rest.columns):
        counts = np.bincount(columns, minlength=5)[[0, 2, 4]]
        assert at_rest.values[entry] == pytest.approx(closed_form(counts, 2, 2, 0))
        assert_allclose(along.values[:, entry], closed_form(counts, x[:3], x[3:], 0.1))


def test_dense_arrays_are_symmetric_and_tables_are_labelled(mod):
    second = mt.load_model(mod(PRODUCT)).derivatives(2, PATH.melt("period"))
    dense, expected = second.dense(7), closed_form((1, 1, 0), 1.2, 1.8, 0.1)
    assert dense[1, 0, 2] == dense[1, 2, 0] == pytest.approx(expected)
    assert not dense[0].any()
    table = second.table().set_index(["period", "equation", "argument_1", "argument_2"])["value"]
    assert table[7, 2, "x(-1)", "x(+2)"] == pytest.approx(expected)
    with pytest.raises(mt.ConfigError, match="from 6 to 8"):
        second.dense(9)


def test_the_residuals_vanish_on_the_exact_transition(growth):
    k = [0.05]
    for _ in range(10):
        k.append(0.3 / 1.04 * k[-1] ** 0.3)
    path = pd.DataFrame({"k": k, "c": np.array(k) * (1.04 / 0.3 - 1), "z": 0.0})
    assert_allclose(growth.derivatives(0, path).values, np.zeros((9, 3)), atol=1e-13)
    first = growth.derivatives(1, path)
    assert first.dense(1)[1, first.arguments.index(("k", -1))] == pytest.approx(-0.3 * 0.05**-0.7)


@pytest.mark.parametrize(
    ("path", "message"),
    [
        (PATH.drop(columns="y"), "lacks y"),
        (PATH.rename(columns={"e": "E"}), "no variable or shock: E"),
        (PATH.drop(index=2), "without gaps"),
        (PATH[:3], "3 period.*span 4"),
        (PATH.assign(y="one"), "holds text in y"),
    ],
)
def test_a_bad_path_is_refused(mod, path, message):
    with pytest.raises(mt.DataError, match=message):
        mt.load_model(mod(PRODUCT)).derivatives(1, path)
