"""What the paper derives from the elasticities. Each is a function of a run's tables."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from macrotrack.numerics.filters import hodrick_prescott_trend

#: The paper's sub-periods, ends included.
PERIODS = ((1948, 1995), (1996, 2018), (1948, 2000), (2000, 2018))
#: Of the Hodrick-Prescott trend in annual TFP growth.
SMOOTHING = 40


def summarize(by_year: pd.Series) -> dict[str, float]:
    """Mean, median and range; and the mean of each sub-period whose years are all there."""
    summary = {name: float(by_year.agg(name)) for name in ("mean", "median", "min", "max")}
    for first, last in PERIODS:
        if len(period := by_year.loc[first:last]) == last - first + 1:
            summary[f"mean_{first}_{last}"] = float(period.mean())
    return summary


def group_shares(industries: pd.DataFrame, group: str) -> pd.DataFrame:
    """One group's capital cost over its factor cost and over its value added, by year."""
    members = industries[industries["group"] == group]
    total = members.groupby("year")[["capital_cost", "labor_cost", "value_added"]].sum()
    return pd.DataFrame(
        {
            "cost_share": total["capital_cost"] / (total["capital_cost"] + total["labor_cost"]),
            "va_share": total["capital_cost"] / total["value_added"],
        }
    )


def decompose_bounds(upper: pd.DataFrame, lower: pd.DataFrame) -> pd.DataFrame:
    """The gap between two scenarios' elasticities, as effects of cost shares and of weights.

    The counterfactual has the lower scenario's cost shares and the upper one's Domar weights;
    its mirror image has the reverse.
    """
    high, low = (table.set_index(["year", "industry"]) for table in (upper, lower))

    def elasticity(shares: pd.DataFrame, weights: pd.DataFrame) -> pd.Series:
        return (shares["capital_cost_share"] * weights["domar_weight"]).groupby("year").sum()

    top, bottom, counterfactual = (
        elasticity(high, high),
        elasticity(low, low),
        elasticity(low, high),
    )
    return pd.DataFrame(
        {
            "upper": top,
            "lower": bottom,
            "counterfactual": counterfactual,
            "mirror": elasticity(high, low),
            "cost_share_effect": top - counterfactual,
            "weight_effect": counterfactual - bottom,
        }
    )


def value_added_correlation(industries: pd.DataFrame) -> pd.Series:
    """Across industries, of the value added that the tables imply with that reported, by year."""
    pairs = industries.groupby("year")[["implied_value_added", "value_added"]]
    return pairs.apply(lambda year: year["implied_value_added"].corr(year["value_added"]))


@dataclass(frozen=True)
class Regression:
    slope: float
    standard_error: float
    #: Columns ``x`` and ``y``, less their year means and plus their overall means.
    points: pd.DataFrame

    def binned(self, bins: int = 100) -> pd.DataFrame:
        """Means of the points within quantiles of the regressor."""
        quantile = pd.qcut(self.points["x"], bins, labels=False, duplicates="drop")
        return self.points.groupby(quantile.to_numpy()).mean()


def regress_within_years(y: pd.Series, x: pd.Series, year: pd.Series) -> Regression:
    """Least squares with year dummies, and the classical standard error."""
    data = pd.DataFrame({"x": x, "y": y})
    within = data - data.groupby(year).transform("mean")
    variation = within["x"] @ within["x"]
    slope = within["x"] @ within["y"] / variation
    residual = within["y"] - slope * within["x"]
    variance = residual @ residual / (len(data) - year.nunique() - 1)
    return Regression(float(slope), float(np.sqrt(variance / variation)), within + data.mean())


def cost_share_regressions(industries: pd.DataFrame) -> dict[str, Regression]:
    """Capital's share of an industry's factor cost on its markup, and on its upstreamness."""
    share = industries["capital_cost"] / (industries["capital_cost"] + industries["labor_cost"])
    regressors = {
        "markup": industries["markup"],
        "upstream": 1 - industries["final_use"] / industries["gross_output"],
    }
    return {
        name: regress_within_years(share, x, industries["year"]) for name, x in regressors.items()
    }


def growth_accounting(capital_elasticity: pd.Series, growth: pd.DataFrame) -> pd.DataFrame:
    """TFP growth in percent: output's less the inputs', weighted by the same year's elasticities.

    Both arguments are indexed by year. The level is 100 in the year before the first.
    """
    rate = growth.loc[capital_elasticity.index]
    labor = rate["hours"] + rate["labor_quality"]
    tfp = rate["output"] - capital_elasticity * rate["capital"] - (1 - capital_elasticity) * labor
    return pd.DataFrame(
        {
            "growth": tfp,
            "utilization_adjusted": tfp - rate["utilization"],
            "level": 100 * (1 + tfp / 100).cumprod(),
            "five_year_mean": tfp.rolling(5, center=True).mean(),
            "trend": hodrick_prescott_trend(tfp, SMOOTHING),
        }
    )


def average_growth(level: pd.Series, first: int, last: int) -> float:
    """Percent a year from the first available level to the last: the first year's is left out."""
    span = level.loc[first:last]
    return float(100 * np.log(span.iloc[-1] / span.iloc[0]) / (span.index[-1] - span.index[0]))
