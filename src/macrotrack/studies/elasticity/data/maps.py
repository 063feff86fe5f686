"""The author's maps from each source's industries to those of the input-output tables.

They are meant to be edited, so each is checked against the industries that it has to cover.
"""

from collections.abc import Collection, Sequence
from dataclasses import dataclass
from difflib import get_close_matches

import numpy as np
import pandas as pd

from macrotrack.datasets.recipe import RawFiles, Tables
from macrotrack.numerics.arrays import Floats
from macrotrack.studies.elasticity.data.eras import ERAS, Era
from macrotrack.studies.elasticity.data.sheets import Sheet, Workbook

BEA_MAP = "USA_bea_naics_map.xlsx"


@dataclass(frozen=True)
class IndustryMap:
    """Many-to-many links. ``links`` has ``source`` and ``industry``, by spreadsheet row."""

    sheet: Sheet
    links: pd.DataFrame

    @classmethod
    def read(cls, sheet: Sheet, source: str, era: Era) -> "IndustryMap":
        target = f"{era.classification}code"
        records = sheet.records(source, target)
        links = pd.DataFrame({"source": records[source], "industry": records[target].str.strip()})
        return cls(sheet, links[links["industry"] != ""].drop_duplicates())

    @property
    def sources(self) -> list[str]:
        return list(self.links["source"].unique())

    def require_sources_in(self, known: Collection[str], place: str) -> None:
        for row, source in self.links["source"].items():
            if source not in known:
                nearest = get_close_matches(source, known, n=1)
                hint = f" (the nearest is {nearest[0]!r}; spaces count)" if nearest else ""
                raise self.sheet.error(f"row {row} names {source!r}, which is not in {place}{hint}")

    def incidence(self, industries: Sequence[str]) -> Floats:
        """Industries by ``sources``: 1 where they are linked."""
        for row, industry in self.links["industry"].items():
            if industry not in industries:
                raise self.sheet.error(
                    f"row {row} maps to {industry!r}, which is no industry of that era's use table"
                )
        if unmapped := sorted(set(industries) - set(self.links["industry"])):
            raise self.sheet.error(f"nothing is mapped to industry {', '.join(unmapped)}")
        counts = pd.crosstab(self.links["industry"], self.links["source"])
        return np.asarray(counts.loc[list(industries), self.sources], dtype=float)


def sic_map_sheet(raw: RawFiles, era: Era) -> Sheet:
    name = f"USA_sic{era.sic}_naics_map"
    return Workbook(raw, f"{name}.xlsx").sheet(name)


def read_industry_maps(raw: RawFiles) -> Tables:
    """Every link of the SIC maps, with the code and title on each side, for listing."""
    parts = []
    for era in ERAS:
        if not era.sic:
            continue
        sic, naics = f"sic{era.sic}", era.classification
        headings = {
            sic if era.sic == 72 else f"{sic}code": "sic_code",
            f"{sic}text": "sic_title",
            f"{naics}code": "industry",
            f"{naics}text": "industry_title",
        }
        links = sic_map_sheet(raw, era).records(*headings).rename(columns=headings)
        links = links.apply(lambda column: column.str.strip())
        links = links[links["industry"] != ""].drop_duplicates()
        span = {"first_year": era.years[0], "last_year": era.years[-1]}
        parts.append(links.assign(**span)[[*span, *links]])
    return {"industry_maps": pd.concat(parts, ignore_index=True)}
