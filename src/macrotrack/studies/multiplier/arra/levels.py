"""The multiplier within trade groups, and with counties summed into groups or states."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from macrotrack.numerics.arrays import Floats, Integers
from macrotrack.results import Remarks
from macrotrack.studies.multiplier.arra.cumulative import Design, winsorised
from macrotrack.studies.multiplier.arra.estimator import attempt, slope, summary


def within_groups(
    design: Design, sample: pd.DataFrame, groups: Mapping[str, Integers], remarks: Remarks
) -> pd.DataFrame:
    """Group effects in place of state effects, averaged over the groupings of each intensity."""
    columns = _columns(design, design.prepared(sample))
    rows = []
    for trade, groupings in groups.items():
        for estimator in design.data.estimators:
            regression = replace(design.regression(estimator), effects="group")
            with attempt(f"{trade}-trade groups by {estimator}", remarks):
                slopes = [slope(columns | {"group": group}, regression) for group in groupings]
                row = _averaged(slopes, len(sample))
                rows.append({"trade": trade, "estimator": estimator, **row})
    return pd.DataFrame(rows)


def by_state(design: Design, outcome: str, sample: pd.DataFrame, remarks: Remarks) -> pd.DataFrame:
    """The regression on counties and on states, where spillovers inside a state count."""
    sample = sample.dropna(subset=design.controls)
    states = _summed(_columns(design, sample), pd.factorize(sample["state"])[0], design.tail)
    rows = []
    for estimator in design.data.estimators:
        regression = design.regression(estimator)
        for level, units, settings in (
            ("county", design.prepared(sample), regression),
            ("state", states, replace(regression, effects=None, cluster=None)),
        ):
            with attempt(f"{outcome} by {estimator} at the level of the {level}", remarks):
                row = summary(units, settings)
                rows.append({"outcome": outcome, "level": level, "estimator": estimator, **row})
    return pd.DataFrame(rows)


def by_group(
    design: Design, outcome: str, sample: pd.DataFrame, groupings: Integers, remarks: Remarks
) -> pd.DataFrame:
    columns = _columns(design, sample)
    summed = [_summed(columns, group, design.tail) for group in groupings]
    rows = []
    for estimator in design.data.estimators:
        regression = replace(design.regression(estimator), effects=None)
        with attempt(f"{outcome} by {estimator} at the level of the trade group", remarks):
            row = _averaged([slope(units, regression) for units in summed], len(summed[0]["y"]))
            rows.append({"outcome": outcome, "level": "group", "estimator": estimator, **row})
    return pd.DataFrame(rows)


def _columns(design: Design, sample: pd.DataFrame) -> dict[str, Any]:
    names = ["y", "x", "z", "base", *design.controls]
    return {name: sample[name].to_numpy() for name in names if name in sample}


def _summed(columns: Mapping[str, Floats], unit: Integers, tail: float) -> dict[str, Any]:
    """Ratios to 2008 spending are averaged by that spending, which is to sum their dollars."""

    def mean(name: str, weight: str) -> Floats:
        weights = columns[weight]
        return np.bincount(unit, weights * columns[name]) / np.bincount(unit, weights)

    units = {
        name: mean(name, "base" if name in ("y", "x", "z") else "population") for name in columns
    }
    units["population"] = np.bincount(unit, columns["population"]).astype(float)
    return units | winsorised(units, tail)


def _averaged(slopes: Sequence[float], observations: int) -> dict[str, float]:
    """The spread is across groupings of the same data, so it is not a standard error."""
    return {
        "coefficient": float(np.mean(slopes)),
        "spread": float(np.std(slopes, ddof=1)),
        "observations": observations,
    }
