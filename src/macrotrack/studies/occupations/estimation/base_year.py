"""What the equilibrium takes from a panel besides parameters: the base year's workers and jobs."""

import numpy as np

from macrotrack.errors import DataError
from macrotrack.numerics.arrays import Floats
from macrotrack.studies.occupations.estimation.estimator import Estimate
from macrotrack.studies.occupations.panel.cleaned import Panel
from macrotrack.studies.occupations.supply.reference import LabourMarket

_AGE_BIN = 3


def estimated_market(panel: Panel, estimate: Estimate, smooth_ages: bool) -> LabourMarket:
    """The first year's states or, if most of those are unknown, the next year's."""
    rows, posterior = panel.rows, estimate.first.posterior
    base = rows.period == 0
    if (rows.tenure[base] == 0).mean() > 0.5:
        base = rows.period == rows.period[~base].min()
    person = rows.person[base]
    mass = np.zeros(estimate.parameters.state_shape)
    for kind, chance in enumerate(posterior.T):
        types = panel.group[person] * posterior.shape[1] + kind
        tenure = np.maximum(rows.tenure[base], 1) - 1
        state = (rows.age[base], types, rows.employed[base], rows.origin[base], tenure)
        np.add.at(mass, state, chance[person])
    if smooth_ages:
        for ages in np.split(mass, range(_AGE_BIN, len(mass), _AGE_BIN)):
            ages[:] = ages.mean(axis=0)
    if not (mass[0].any() and mass[-1].any()):
        raise DataError(
            f"The equilibrium replaces workers aged {panel.ages[-1]} with workers aged "
            f"{panel.ages[0]}, and the base year lacks one of the two. Set model.age_min and "
            "model.age_max to ages that the panel covers."
        )
    return LabourMarket(estimate.parameters, mass / mass.sum())


def panel_wage_bills(panel: Panel) -> Floats | None:
    """The base year's (industry, cell) matrix; None unless the panel's industries are listed."""
    known = (panel.rows.period == 0) & panel.at_work & (panel.industry > 0)
    if not known.any():
        return None
    bills = np.zeros((len(panel.industries), len(panel.cells)))
    place = (panel.industry[known] - 1, panel.rows.choice[known])
    np.add.at(bills, place, panel.rows.earnings[known])
    return bills


def industry_sectors(panel: Panel, bills: Floats) -> tuple[str, ...]:
    """The sector that pays most of each industry's wages, or the usual one if it pays none."""
    paid = bills @ np.eye(len(panel.cells.sectors))[panel.cells.groupings["sector"]]
    return tuple(
        panel.cells.sectors[row.argmax()] if row.any() else usual
        for row, usual in zip(paid, panel.industries.sectors, strict=True)
    )
