"""From settings to the economy and the shocks of a scenario."""

import numpy as np
import pandas as pd

from macrotrack.errors import DataError, SolverError
from macrotrack.experiment import Context
from macrotrack.numerics.arrays import Floats
from macrotrack.studies.occupations import industries
from macrotrack.studies.occupations.equilibrium import import_prices, scenarios
from macrotrack.studies.occupations.equilibrium.calibration import labour_shares
from macrotrack.studies.occupations.equilibrium.demand import Shock
from macrotrack.studies.occupations.equilibrium.economy import base_economy, reference_wage_bills
from macrotrack.studies.occupations.equilibrium.paths import Economy, Start
from macrotrack.studies.occupations.estimation import base_year
from macrotrack.studies.occupations.experiment_settings import (
    GradualSettings,
    ImportsSettings,
    OffshoringSettings,
    TimingSettings,
)
from macrotrack.studies.occupations.experiments.fits import Fit, fit_of
from macrotrack.studies.occupations.experiments.samples import SYNTHETIC, accounts_in, blueprint_of
from macrotrack.studies.occupations.panel.task_content import with_offshorability
from macrotrack.studies.occupations.settings import OccupationsSettings
from macrotrack.studies.occupations.supply.cells import Cells
from macrotrack.studies.occupations.supply.reference import LabourMarket, reference_market


def market_of(model: OccupationsSettings, context: Context) -> tuple[LabourMarket, Fit | None]:
    if model.supply == "reference":
        context.simulated(SYNTHETIC)
        return reference_market(blueprint_of(model, context)), None
    fit = fit_of(model, context)
    if fit.doubt:
        raise SolverError(
            f"The equilibrium is not run, because {fit.doubt} Without it, nothing says how workers "
            "respond to wages. experiment=estimate reports all that the panel does show."
        )
    if unknown := [name for name in fit.point.second.unidentified if name.startswith("eta.")]:
        raise SolverError(
            "The equilibrium is not run, because too few workers move to or from cell "
            f"{unknown[0].removeprefix('eta.')} to tell how attractive it is. Pool it with "
            "another, or raise model.min_cell_rows."
        )
    return base_year.estimated_market(fit.sample.panel, fit.point, model.smooth_ages), fit


def economy_of(
    model: OccupationsSettings, market: LabourMarket, fit: Fit | None, context: Context
) -> tuple[Economy, Start]:
    accounts, sectors = accounts_in(model.base_year, context), industries.SECTORS
    if fit is None or model.labor_shares == "reference":
        bills = reference_wage_bills(market, accounts)
    else:
        bills = _observed_wage_bills(fit)
        sectors = base_year.industry_sectors(fit.sample.panel, bills)
    shares = labour_shares(accounts, bills, sectors)
    return base_economy(market, accounts, shares, model.sigma_t, model.price_update == "linear")


def _observed_wage_bills(fit: Fit) -> Floats:
    bills = base_year.panel_wage_bills(fit.sample.panel)
    if bills is None:
        raise DataError(
            "The equilibrium needs each job's industry as a number from 1 to 35 of the World "
            "Input-Output Database. Recode the industries or add an industry_concordance table; "
            "or, if the cells' sectors are M, S, F and H, set model.labor_shares=reference."
        )
    if not (employs := bills.any(axis=0)).all():
        raise DataError(
            f"Nobody with a known industry works in cell {employs.argmin() + 1} in the base year, "
            "so nothing demands its labour. Pool it with another, or change model.first_year."
        )
    return bills


def offshoring_shocks(
    cells: Cells, experiment: OffshoringSettings, context: Context
) -> list[Shock]:
    terms = (experiment.offshored_share, experiment.offshore_price, experiment.periods)
    return scenarios.offshoring(with_offshorability(cells, context), *terms)


def import_shocks(
    model: OccupationsSettings, experiment: ImportsSettings, context: Context
) -> tuple[list[Shock], pd.DataFrame]:
    """The shocks, and a table of both indices' changes in percent."""
    indices = {
        "partner": import_prices.partner_index(context.table("import_origins")),
        "share": import_prices.share_index(context.table("industries"), model.sigma_t),
    }
    yearly = experiment.shock_scale * import_prices.without_commodities(
        indices[model.import_prices]
    )
    if isinstance(experiment, GradualSettings):
        shocks = scenarios.year_by_year(yearly, experiment.periods)
    else:
        arrival = experiment.shock_period if isinstance(experiment, TimingSettings) else 1
        shocks = scenarios.all_at_once(yearly, experiment.periods, arrival)
    totals = {name: 100 * np.sum(x, axis=0) for name, x in (indices | {"shock": yearly}).items()}
    table = pd.DataFrame({"industry": industries.NUMBERS, "name": industries.NAMES, **totals})
    return shocks, table[industries.TRADABLE]
