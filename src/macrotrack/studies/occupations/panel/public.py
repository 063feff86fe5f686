"""The two public US panels, as raw tables."""

import pandas as pd

from macrotrack.studies.occupations.data.public_panels import MALES_CELLS
from macrotrack.studies.occupations.panel.raw import RawPanel


def public_panel(name: str, table: pd.DataFrame) -> RawPanel:
    tables = {"persons": table, "jobs": table}
    if name == "males":
        tables["cells"] = pd.DataFrame(
            {"cell": cell, "occupation": occupation, "isco": float(isco), "label": label}
            for cell, (isco, label, occupations) in enumerate(MALES_CELLS, 1)
            for occupation in occupations
        )
    return RawPanel(tables, sources=dict.fromkeys(tables, f"the {name} panel"))
