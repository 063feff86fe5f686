"""The five tables that every run reads, put together era by era."""

from macrotrack import progress
from macrotrack.datasets.recipe import RawFiles, Tables
from macrotrack.studies.elasticity.data.capital import capital_of, read_fixed_assets
from macrotrack.studies.elasticity.data.eras import ERAS, GROUPS
from macrotrack.studies.elasticity.data.input_output import read_input_output
from macrotrack.studies.elasticity.data.labor import with_labor_income
from macrotrack.studies.elasticity.data.layout import stacked


def read_accounts(raw: RawFiles) -> Tables:
    """``use``, ``make``, ``commodities``, ``industries`` and ``capital``, in $ millions."""
    eras = []
    with progress.step("Reading the BEA's industry accounts", len(ERAS)) as advance:
        fixed_assets = read_fixed_assets(raw)
        for era in ERAS:
            tables = read_input_output(raw, era)
            industries = with_labor_income(raw, era, tables["industries"])
            capital, rate_classes = capital_of(raw, era, industries, fixed_assets)
            groups = [GROUPS.get(code, "") for code in industries["industry"]]
            industries = industries.assign(group=groups, rate_class=rate_classes)
            eras.append(tables | {"industries": industries, "capital": capital})
            advance(1)
    return stacked(eras)
