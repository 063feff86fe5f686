import numpy as np
import pandas as pd
from linearmodels.iv import IV2SLS
from pytest import approx

from macrotrack.studies.elasticity.analyses import (
    average_growth,
    growth_accounting,
    regress_within_years,
    summarize,
)


def test_the_regression_equals_least_squares_with_year_dummies():
    random = np.random.default_rng(0)
    year = pd.Series(random.integers(2000, 2006, 200))
    x = pd.Series(random.normal(size=200), name="x") + year % 3
    y = 0.4 * x + year % 2 + random.normal(size=200)
    design = pd.get_dummies(year.astype(str), dtype=float).assign(x=x)
    peer = IV2SLS(y, design, None, None).fit(cov_type="unadjusted", debiased=True)
    fit = regress_within_years(y, x, year)
    assert [fit.slope, fit.standard_error] == approx([peer.params["x"], peer.std_errors["x"]])
    assert list(fit.binned(10).mean()) == approx([x.mean(), y.mean()])


def test_growth_accounting_by_hand():
    growth = pd.DataFrame(
        {
            "output": [9.0, 4, 5],
            "capital": 4.0,
            "hours": 1.5,
            "labor_quality": 0.5,
            "utilization": 1.0,
        },
        index=[2000, 2001, 2002],
    )
    tfp = growth_accounting(pd.Series([0.25, 0.5, 0.5], growth.index), growth)
    assert list(tfp["growth"]) == approx([6.5, 1, 2])
    assert list(tfp["utilization_adjusted"]) == approx([5.5, 0, 1])
    assert average_growth(tfp["level"], 1990, 2010) == approx(50 * np.log(1.01 * 1.02))


def test_a_period_has_a_mean_only_if_all_its_years_are_there():
    years = pd.Series(range(1997, 2019), range(1997, 2019), dtype=float)
    expected = {"mean": 2007.5, "median": 2007.5, "min": 1997, "max": 2018, "mean_2000_2018": 2009}
    assert summarize(years) == expected
