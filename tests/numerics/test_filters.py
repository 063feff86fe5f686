import numpy as np
import pandas as pd
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from pytest import approx

from macrotrack.numerics.filters import hodrick_prescott_trend


@given(st.integers(0, 1000), st.floats(1, 1e5))
def test_the_trend_meets_its_first_order_condition(seed, smoothing):
    series = pd.Series(np.random.default_rng(seed).standard_normal(40).cumsum())
    trend = hodrick_prescott_trend(series, smoothing)
    pull = smoothing * np.diff(np.pad(np.diff(trend, 2), 2), 2)
    np.testing.assert_allclose(series - trend, pull, atol=1e-7)


@given(st.floats(0.3, 3), st.sampled_from([6.25, 40]))
def test_the_trend_damps_a_cycle_by_the_filters_known_gain(frequency, smoothing):
    cycle = pd.Series(np.cos(frequency * np.arange(-100, 101)))
    gain = 1 / (1 + 4 * smoothing * (1 - np.cos(frequency)) ** 2)
    assert hodrick_prescott_trend(cycle, smoothing)[100] == approx(gain, abs=1e-8)


@given(st.lists(st.floats(-5, 5), min_size=5, max_size=30))
def test_the_trend_runs_from_the_series_itself_to_its_regression_line(values):
    values, time = np.array(values), np.arange(len(values))
    assert_allclose(hodrick_prescott_trend(values, 0), values)
    assert_allclose(
        hodrick_prescott_trend(values, 1e9),
        np.polyval(np.polyfit(time, values, 1), time),
        atol=1e-3,
    )
