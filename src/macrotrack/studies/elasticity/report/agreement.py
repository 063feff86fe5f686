"""How the figures in our tables compare with those that the paper prints."""

import numpy as np
import pandas as pd

from macrotrack.exhibits import TableExhibit
from macrotrack.studies.elasticity.published import printed
from macrotrack.studies.elasticity.report.shelf import Shelf


def agreement_tables(shelf: Shelf) -> list[TableExhibit]:
    """A count by source, and each figure that differs. Nothing for stand-in data."""
    if not shelf.compared:
        return []
    figures = pd.DataFrame(
        {"key": key, "ours": ours, **vars(printed()[key])}
        for key, (ours, _) in shelf.compared.items()
    )
    scale = 10.0 ** figures["decimals"]
    digits = np.round(figures["value"] * scale)
    figures["gap"] = (figures["ours"] * scale - digits).abs()
    figures["rounds"] = figures["gap"] <= 0.5
    figures["cut_off"] = np.trunc(figures["ours"] * scale) == digits
    runs = list({run.folder: run for _, used in shelf.compared.values() for run in used}.values())

    counts = figures.groupby("source", sort=False).agg(
        compared=("key", "size"), equal=("rounds", "sum"), gap=("gap", "max")
    )
    counts = counts.reset_index().set_axis(
        ["Source", "Figures compared", "Equal when rounded", "Largest gap, in last digits"], axis=1
    )
    exhibits = [
        TableExhibit(
            name="agreement",
            caption="Agreement with the published figures",
            runs=runs,
            table=counts,
            decimals=2,
            note=f"{figures['rounds'].sum():,} of {len(figures):,} round to the printed value.",
        )
    ]
    if len(differing := figures[~figures["rounds"]]):
        table = differing[["key", "source", "ours", "value", "cut_off"]].set_axis(
            ["Figure", "Source", "Ours", "Published", "Equal if cut off"], axis=1
        )
        table["Equal if cut off"] = table["Equal if cut off"].map({True: "yes", False: "no"})
        exhibits.append(
            TableExhibit(
                name="differences",
                caption="Figures that do not round to the printed value",
                runs=runs,
                table=table,
                decimals=5,
                note="Where the last column says yes, the paper may have cut off, not rounded.",
            )
        )
    return exhibits
