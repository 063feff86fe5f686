"""From settings to the economy and the shocks of a scenario."""

from pathlib import Path

import numpy as np
import pandas as pd

from macrotrack.datasets.tables import find_table
from macrotrack.errors import ConfigError, DataError, SolverError
from macrotrack.experiment import Context
from macrotrack.numerics.arrays import Floats
from macrotrack.results import Remarks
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
from macrotrack.studies.occupations.experiments.countries import industries_of, own_tables_of
from macrotrack.studies.occupations.experiments.fits import Fit, fit_of
from macrotrack.studies.occupations.experiments.samples import (
    SYNTHETIC,
    accounts_in,
    market_settings_of,
)
from macrotrack.studies.occupations.industries import WIOD, Industries
from macrotrack.studies.occupations.own_import_prices import read_import_prices
from macrotrack.studies.occupations.panel.task_content import with_offshorability
from macrotrack.studies.occupations.settings import DANISH_IMPORT_PRICES, OccupationsSettings
from macrotrack.studies.occupations.supply.cells import Cells
from macrotrack.studies.occupations.supply.reference import LabourMarket, reference_market


def market_of(model: OccupationsSettings, context: Context) -> tuple[LabourMarket, Fit | None]:
    if model.supply == "reference":
        context.simulated(SYNTHETIC)
        return reference_market(market_settings_of(model, context)), None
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
    own = own_tables_of(model, context)
    accounts = own.accounts if own else accounts_in(model.base_year, context)
    sectors = accounts.industries.sectors
    if fit is None or model.labor_shares == "reference":
        bills = reference_wage_bills(market, accounts)
    else:
        bills = _observed_wage_bills(fit)
        sectors = base_year.industry_sectors(fit.sample.panel, bills)
    shares = labour_shares(accounts, bills, sectors)
    return base_economy(market, accounts, shares, model.sigma_t, model.price_update == "linear")


def _observed_wage_bills(fit: Fit) -> Floats:
    bills = base_year.panel_wage_bills(fit.sample.panel)
    if bills is None and (file := fit.sample.panel.industries.file):
        raise DataError(
            f"The equilibrium needs each job's industry as one of the codes in {file}, and no job "
            "of the base year has one. Recode the industries, or add an industry_concordance table."
        )
    if bills is None:
        raise DataError(
            "The equilibrium needs each job's industry as a number from 1 to 35 of the World "
            "Input-Output Database. Recode the industries or add an industry_concordance table; "
            "give a table of your own industries with model.tables=FOLDER; "
            "or, if the cells' sectors are M, S, F and H, set model.labor_shares=reference."
        )
    if not (employs := bills.any(axis=0)).all():
        raise DataError(
            f"Nobody with a known industry works in cell {employs.argmin() + 1} in the base year, "
            "so nothing demands its labour. Pool it with another, or change model.first_year."
        )
    return bills


def offshoring_shocks(
    cells: Cells, experiment: OffshoringSettings, context: Context, industries: Industries = WIOD
) -> list[Shock]:
    terms = (experiment.offshored_share, experiment.offshore_price, experiment.periods)
    return scenarios.offshoring(with_offshorability(cells, context), *terms, industries)


def import_shocks(
    model: OccupationsSettings,
    experiment: ImportsSettings,
    context: Context,
    remarks: Remarks | None = None,
) -> tuple[list[Shock], pd.DataFrame]:
    """The shocks, and a table of each index's changes in percent. Notes go to ``remarks``."""
    industries = industries_of(model, context)
    if file := _import_price_file(model, context):
        changes = read_import_prices(file, industries, remarks or Remarks())
        indices = {"own": changes}
    else:
        indices = {
            "partner": import_prices.partner_index(context.table("import_origins")),
            "share": import_prices.share_index(context.table("industries"), model.sigma_t),
        }
        changes = import_prices.without_commodities(indices[model.import_prices])
    yearly = experiment.shock_scale * changes
    if isinstance(experiment, GradualSettings):
        if experiment.periods < len(yearly):
            raise ConfigError(
                f"experiment.periods must be at least {len(yearly)}, the number of yearly changes "
                f"in {file}."
            )
        shocks = scenarios.year_by_year(yearly, experiment.periods)
    else:
        arrival = experiment.shock_period if isinstance(experiment, TimingSettings) else 1
        shocks = scenarios.all_at_once(yearly, experiment.periods, arrival)
    totals = {name: 100 * np.sum(x, axis=0) for name, x in (indices | {"shock": yearly}).items()}
    table = pd.DataFrame({"industry": industries.labels, "name": industries.names, **totals})
    return shocks, table[list(industries.tradable)]


def _import_price_file(model: OccupationsSettings, context: Context) -> Path | None:
    """None for the Danish indices."""
    if model.import_prices not in DANISH_IMPORT_PRICES:
        if not Path(model.import_prices).expanduser().is_file():
            raise DataError(
                f"model.import_prices={model.import_prices}: there is no such file. The built-in "
                f"indices are {' and '.join(DANISH_IMPORT_PRICES)}."
            )
        return context.user_file(model.import_prices)
    if not model.tables:
        return None
    if file := find_table(model.tables, "import_prices"):
        return context.user_file(file)
    raise DataError(
        f"{model.tables}: the folder has no import_prices table, with the columns year, industry "
        "and price. Add one, or name it with model.import_prices=FILE."
    )
