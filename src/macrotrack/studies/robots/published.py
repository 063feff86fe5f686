"""What the paper reports, and how our results stand to it."""

import csv
from pathlib import Path

REDERIVATION = (
    "This is a re-derivation of Guerreiro, Rebelo and Teles (2022), not a digit-for-digit "
    "replication: the model's structure is recalled, and the first-order conditions, algorithms "
    "and calibration are our own."
)
WHY_THE_GAP = (
    "The published taxes rest on inputs that we lack: the authors' wage-premium series, their "
    "elasticity of substitution and their age profile of earnings. Nothing is tuned towards them."
)


def published_taxes() -> dict[int, float]:
    """The optimal robot tax in percent, by the first year of its decade."""
    with Path(__file__).with_name("published.csv").open(encoding="utf-8", newline="") as stream:
        rows = list(csv.DictReader(stream))
    return {int(row["key"].removeprefix("tau_pct.")): float(row["value"]) for row in rows}
