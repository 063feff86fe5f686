"""One small table with every kind of column."""

import numpy as np
import pandas as pd

from macrotrack.datasets.tables import Column, Schema

SCHEMA = Schema(
    "sales",
    [
        Column("date", "period", frequency="quarter"),
        Column("fips", "code", width=5),
        Column("name", "text"),
        Column("net_sales"),
        Column("rate", missing=True),
        Column("open", "boolean"),
        Column("stores", "integer"),
    ],
    time="date",
)
CLEAN = (
    "date,fips,name,net_sales,rate,open,stores\n"
    "1964Q1,01001,Doña Ana,1234.5,0.25,true,1200\n"
    "1964Q2,01003,Lee,2345678.25,-0.125,false,15\n"
    "1964Q3,48201,Harris,17,,true,3\n"
)
EXPECTED = pd.DataFrame(
    {
        "date": pd.period_range("1964Q1", periods=3, freq="Q"),
        "fips": ["01001", "01003", "48201"],
        "name": ["Doña Ana", "Lee", "Harris"],
        "net_sales": [1234.5, 2345678.25, 17.0],
        "rate": [0.25, -0.125, np.nan],
        "open": [True, False, True],
        "stores": [1200, 15, 3],
    }
)
