"""A Python model is one typed function. Its arguments become `model.<name>` settings."""

from typing import Annotated

import pandas as pd
from pydantic import Field


def transition(
    saving_rate: Annotated[float, Field(gt=0, lt=1, description="share of output saved")] = 0.2,
    capital_share: Annotated[float, Field(gt=0, lt=1, description="elasticity of output")] = 0.3,
    depreciation: Annotated[float, Field(gt=0, le=1, description="per year")] = 0.08,
    years: Annotated[int, Field(ge=1, le=1000, description="length of the path")] = 60,
) -> dict[str, float | pd.DataFrame]:
    """The Solow model's path from one unit of capital."""
    capital = [1.0]
    for _ in range(years):
        capital.append(
            saving_rate * capital[-1] ** capital_share + (1 - depreciation) * capital[-1]
        )
    path = pd.DataFrame({"year": range(years + 1), "capital": capital})
    path["consumption"] = (1 - saving_rate) * path["capital"] ** capital_share

    steady_capital = (saving_rate / depreciation) ** (1 / (1 - capital_share))
    return {
        "steady_capital": steady_capital,
        "steady_consumption": (1 - saving_rate) * steady_capital**capital_share,
        "path": path,
    }
