from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from macrotrack.studies.multiplier.arra.estimator import NotIdentifiedError, Regression, fit, slope

FULL = Regression("y", "x", "z", ["a", "b"], weight="w", effects="g", cluster="g")


def draw(seed, n=60):
    random = np.random.default_rng(seed)
    sample = pd.DataFrame(random.normal(size=(n, 5)), columns=list("yxzab"))
    return sample.assign(
        x=sample["x"] + sample["z"], w=random.lognormal(size=n), g=np.arange(n) % 7
    )


def textbook(sample, r):
    """The sandwich formula, with a dummy for each fixed effect."""
    n = len(sample)
    root = np.sqrt(sample[[r.weight]].to_numpy()) if r.weight else np.ones((n, 1))
    dummies = pd.get_dummies(sample[r.effects]) if r.effects else np.ones((n, 1))
    x, z = (
        root * np.column_stack([sample[[first, *r.controls]], dummies])
        for first in (r.regressor, r.instrument or r.regressor)
    )
    y = root[:, 0] * sample[r.outcome].to_numpy()
    projected = z @ np.linalg.lstsq(z, x)[0]
    bread = np.linalg.inv(projected.T @ projected)
    beta = bread @ projected.T @ y
    clusters = sample[r.cluster].to_numpy() if r.cluster else np.arange(n)
    scores = pd.DataFrame(projected * (y - x @ beta)[:, None]).groupby(clusters).sum().to_numpy()
    g = len(scores)
    factor = 1 if r.instrument else g / (g - 1) * (n - 1) / (n - x.shape[1])
    errors = np.sqrt(factor * np.diag(bread @ scores.T @ scores @ bread))
    return beta[: 1 + len(r.controls)], errors[: 1 + len(r.controls)]


@given(
    st.integers(0, 1000),
    st.sets(st.sampled_from(["instrument", "weight", "effects", "cluster"])),
    st.sampled_from([[], ["a", "b"]]),
)
def test_every_option_agrees_with_the_textbook_formula(seed, without, controls):
    sample, regression = draw(seed), replace(FULL, controls=controls, **dict.fromkeys(without))
    coefficients, errors = textbook(sample, regression)
    result = fit(sample, regression)
    np.testing.assert_allclose(list(result.coefficients.values()), coefficients, rtol=1e-7)
    np.testing.assert_allclose(list(result.errors.values()), errors, rtol=1e-7)
    assert slope(sample, regression) == pytest.approx(coefficients[0], rel=1e-7)


def test_units_and_redundant_controls_change_nothing():
    sample = draw(0)
    awkward = sample.assign(a=1e9 * sample["a"], b=1e-9 * sample["b"], c=sample["a"] - sample["b"])
    for regression in (FULL, replace(FULL, instrument=None)):
        plain = fit(sample, regression)
        other = fit(awkward, replace(regression, controls=["a", "b", "c", "g"]))
        assert other.coefficients["x"] == pytest.approx(plain.coefficients["x"], rel=1e-9)
        assert other.errors["x"] == pytest.approx(plain.errors["x"], rel=1e-9)


@pytest.mark.parametrize(
    ("sample", "message"),
    [
        (draw(0).assign(x=lambda s: s["g"]), "regressor does not vary"),
        (draw(0).assign(z=0.0), "instrument does not vary"),
        (draw(0).assign(g=1), "clustered by g"),
        (draw(0, 9), "too few"),
    ],
)
def test_what_cannot_be_estimated_is_refused(sample, message):
    with pytest.raises(NotIdentifiedError, match=message):
        fit(sample, FULL)
