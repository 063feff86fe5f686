"""What a panel looks like. A statistic of too few persons is left blank."""

import numpy as np
import pandas as pd

from macrotrack.numerics.arrays import Booleans, Floats, Integers
from macrotrack.studies.occupations.panel.cleaned import Panel, persons_in

EDUCATION = {1: "High school or less", 2: "Vocational", 3: "College or more"}


def group_means(
    panel: Panel, among: Booleans, group: np.ndarray, groups: int, **values: np.ndarray
) -> dict[str, Floats]:
    """The mean of each series over these rows, by group; NaN for an empty or too small one."""
    member = group[among].astype(np.int64)
    size = np.bincount(member, minlength=groups).astype(float)
    size[(size == 0) | panel.too_few(among, group, groups)] = np.nan
    return {name: np.bincount(member, x[among], groups) / size for name, x in values.items()}


def cell_years(panel: Panel) -> tuple[Integers, int]:
    """Each employed row's (year, cell) as one number, and how many there are."""
    cells = len(panel.cells)
    place = panel.rows.period.astype(np.int64) * cells + np.maximum(panel.rows.choice, 0)
    return place, len(panel.years) * cells


def describe(panel: Panel) -> dict[str, pd.DataFrame]:
    rows = panel.rows
    from_work = ~rows.first & (rows.employed == 1)
    groupings: list[tuple[list[str], np.ndarray]] = [(["All"], np.zeros(len(rows.person), np.int8))]
    if len(panel.education) > 1:
        names = [EDUCATION[level] for level in panel.education]
        groupings.insert(0, (names, panel.group[rows.person]))
    return {
        "sample": pd.concat([_sample(panel, *each) for each in groupings]),
        "mobility": pd.concat([_mobility(panel, from_work, *each) for each in groupings]),
        "cells": _cells(panel, from_work),
        "transitions": _transitions(panel, from_work),
        "move_rates": _move_rates(panel, from_work),
        "tenure_profile": _tenure_profile(panel),
    }


def _sample(panel: Panel, names: list[str], group: Integers) -> pd.DataFrame:
    rows, everyone = panel.rows, np.ones(len(group), bool)
    age = rows.age + panel.ages.start
    return pd.DataFrame(
        {
            "education": names,
            "rows": np.bincount(group),
            "persons": persons_in(rows.person, group, len(names)),
            **group_means(panel, everyone, group, len(names), age=age, employed=panel.at_work),
            **group_means(panel, panel.at_work, group, len(names), earnings=rows.earnings),
        }
    )


def _mobility(panel: Panel, from_work: Booleans, names: list[str], group: Integers) -> pd.DataFrame:
    rows, works = panel.rows, panel.at_work
    occupation, sector = (
        panel.cells.groupings[name][rows.choice] != panel.cells.groupings[name][rows.origin]
        for name in ("occupation", "sector")
    )
    rates = group_means(
        panel,
        from_work,
        group,
        len(names),
        stay=rows.choice == rows.origin,
        occupation_only=works & occupation & ~sector,
        sector_only=works & sector & ~occupation,
        both=works & sector & occupation,
        leave_employment=~works,
    )
    return pd.DataFrame({"education": names, **rates})


def _cells(panel: Panel, from_work: Booleans) -> pd.DataFrame:
    rows, cells = panel.rows, len(panel.cells)
    jobs = np.bincount(rows.choice[panel.at_work], minlength=cells)
    held: dict[str, np.ndarray] = {"earnings": rows.earnings, "tenure": panel.tenure_in_earnings}
    return panel.cells.described(
        employment_share=jobs / jobs.sum(),
        **group_means(panel, panel.at_work, rows.choice, cells, **held),
        **group_means(panel, from_work, rows.origin, cells, exit_rate=rows.choice != rows.origin),
    )


def _transitions(panel: Panel, from_work: Booleans) -> pd.DataFrame:
    """Destination 0 is non-employment."""
    shape = (len(panel.cells), len(panel.cells) + 1)
    pair = panel.rows.origin.astype(np.int64) * shape[1] + panel.rows.choice + 1
    flows = np.bincount(pair[from_work], minlength=shape[0] * shape[1]).reshape(shape)
    rates = (flows / np.maximum(flows.sum(axis=1, keepdims=True), 1)).ravel()
    rates[panel.too_few(from_work, pair, flows.size)] = np.nan
    origin, destination = np.indices(shape).reshape(2, -1)
    return pd.DataFrame({"origin": origin + 1, "destination": destination, "rate": rates})


def _move_rates(panel: Panel, from_work: Booleans) -> pd.DataFrame:
    rows = panel.rows
    moves = panel.at_work & (rows.choice != rows.origin)
    splits = {"age": (rows.age, panel.ages), "tenure": (rows.tenure, range(panel.tenure_cap + 1))}
    tables = [
        {"by": name, "years": years, **group_means(panel, from_work, group, len(years), rate=moves)}
        for name, (group, years) in splits.items()
    ]
    return pd.concat(map(pd.DataFrame, tables)).dropna()


def _tenure_profile(panel: Panel) -> pd.DataFrame:
    """Log earnings less their cell-year mean, and then less the mean of that at each age."""
    residual, works = panel.rows.log_earnings, panel.at_work
    for group in (cell_years(panel)[0], panel.rows.age):
        usual = np.bincount(group, residual * works) / np.maximum(np.bincount(group, works), 1)
        residual = residual - usual[group]
    years = range(panel.tenure_cap + 1)
    means = group_means(panel, works, panel.tenure_in_earnings, len(years), log_earnings=residual)
    return pd.DataFrame({"tenure": years, **means})
