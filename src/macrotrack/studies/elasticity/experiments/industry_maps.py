"""The experiment ``industry_maps``: which classifications the U.S. data use, and how they link."""

import pandas as pd

from macrotrack.experiment import Context
from macrotrack.results import Headline, Result
from macrotrack.settings import ExperimentSettings
from macrotrack.studies.elasticity.data.eras import ERAS
from macrotrack.studies.elasticity.settings import Scenario


def run(_scenario: Scenario, _settings: ExperimentSettings, context: Context) -> Result:
    links, counts = (
        context.table("industry_maps"),
        context.table("industries")["year"].value_counts(),
    )
    eras = pd.DataFrame(
        {
            "first_year": era.years[0],
            "last_year": era.years[-1],
            "industries": counts[era.years[0]],
            "input_output": f"NAICS, tables of {era.use_span}",
            "labor_income": f"SIC 19{era.sic}" if era.sic else "NAICS, use table and NIPA",
            "capital": "NAICS, fixed-asset accounts",
        }
        for era in ERAS
    )
    return Result(
        summary=(
            f"The U.S. data fall into {len(eras)} eras. Before {ERAS[-1].years[0]}, labor income "
            f"is carried from SIC to input-output industries by {len(links)} links."
        ),
        metrics={"links": len(links)}
        | {f"industries.{era.first_year}": era.industries for era in eras.itertuples()},
        tables={"eras": eras, "industry_maps": links},
        headline=[
            Headline(f"Industries, {era.first_year}-{era.last_year}", era.industries, decimals=0)
            for era in eras.itertuples()
        ],
    )
