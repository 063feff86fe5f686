"""From the raw U.S. workbooks to the tidy tables that any country's data can take the place of."""

from macrotrack.datasets.recipe import Recipe
from macrotrack.studies.elasticity.data.accounts import read_accounts
from macrotrack.studies.elasticity.data.growth import read_growth
from macrotrack.studies.elasticity.data.input_output import read_total_requirements
from macrotrack.studies.elasticity.data.maps import read_industry_maps
from macrotrack.studies.elasticity.data.rates import read_rates
from macrotrack.studies.elasticity.data.series import read_compustat
from macrotrack.studies.elasticity.data.stand_in import stand_in_tables

RECIPE = Recipe(
    readers=(
        read_accounts,
        read_rates,
        read_total_requirements,
        read_compustat,
        read_growth,
        read_industry_maps,
    ),
    stand_in=stand_in_tables,
)
