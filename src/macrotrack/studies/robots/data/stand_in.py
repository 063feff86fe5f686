"""Made-up series of the right shape and order of magnitude: round trends and a sine wave."""

import numpy as np
import pandas as pd

from macrotrack.datasets.recipe import Tables


def stand_in() -> Tables:
    years = np.arange(1980, 2021, dtype=np.int64)
    elapsed = (years - 1987) / 30
    cycle = np.sin(2 * np.pi * years / 9)

    def yearly(**columns: object) -> pd.DataFrame:
        return pd.DataFrame({"year": years, **columns})

    return {
        "fiscal": yearly(
            spending_ratio=0.25 - 0.05 * elapsed + 0.005 * cycle,
            debt_ratio=0.8 + 0.6 * elapsed + 0.04 * cycle,
        ),
        "progressivity": yearly(progressivity=0.15 - 0.01 * elapsed + 0.004 * cycle),
        "occupations": yearly(non_routine_share=0.45 + 0.1 * elapsed + 0.003 * cycle),
        "wages_2017": pd.DataFrame(
            {
                "occupation": ["routine", "non_routine"],
                "employment": [6e7, 8e7],
                "hourly_wage": [20.0, 30.0],
            }
        ),
    }
