import numpy as np
import pandas as pd
import pytest

from macrotrack.errors import DataError
from macrotrack.results import Remarks
from macrotrack.studies.multiplier.arra.aggregation import aggregate
from macrotrack.studies.multiplier.arra.cumulative import growth_sample

COUNTY = pd.DataFrame({"fips": ["01001"], "population": 26.0, "households": 10.0, "spending": 50.0})


def stores(**sales):
    rows = [
        (s, year, "01001", value) for s, by_year in sales.items() for year, value in by_year.items()
    ]
    return pd.DataFrame(rows, columns=["store_id", "year", "fips", "sales"])


def person(name, balances, start):
    quarters = pd.period_range(start, periods=len(balances), freq="Q")
    columns = {"year": quarters.year, "quarter": quarters.quarter, "balance": balances}
    return pd.DataFrame({"person_id": name, "fips": "01001", **columns})


def test_stores_by_hand():
    table = stores(
        old=dict(zip(range(2007, 2013), [50, 60, 70, 60, 60, 60], strict=True)),
        new=dict.fromkeys(range(2008, 2013), 40),
        closed=dict.fromkeys(range(2008, 2012), 999),
    )
    data = aggregate({"counties": COUNTY, "store_sales": table.astype({"sales": float})}, Remarks())
    row = growth_sample(data.counties, data.outcomes["retail"]).iloc[0]
    assert [row["y"], row["x"], row["trend"]] == pytest.approx([0.1, 0.5, 0.2])


def test_auto_spending_is_the_increases_in_balances_averaged_over_persons():
    buyer = person("a", [100.0, 130, 120, 150, *[140] * 16, 200], "2007Q4")
    table = pd.concat([buyer, person("b", [0.0] * 21, "2007Q4")], ignore_index=True)
    remarks = Remarks()
    data = aggregate({"counties": COUNTY, "auto_balances": table.iloc[::-1]}, remarks)
    per_household = data.outcomes["auto"].totals.iloc[0] / 10
    np.testing.assert_array_equal(per_household, [np.nan, 30, 0, 0, 0, 30])
    assert not remarks.warnings


def test_a_base_year_without_an_opening_balance_is_warned_of():
    remarks = Remarks()
    aggregate({"counties": COUNTY, "auto_balances": person("a", range(20), "2008Q1")}, remarks)
    assert "no balance before 2008" in remarks.warnings[0]


def test_county_totals_repeated_by_zip_code_are_not_summed():
    by_zip = pd.concat([COUNTY] * 3).set_axis([2, 3, 4])
    assert aggregate({"counties": by_zip}, Remarks()).counties["spending"].tolist() == [50]
    by_zip.loc[4, "spending"] = 51
    with pytest.raises(DataError, match="rows 2 and 4 are both county 01001, but differ in spend"):
        aggregate({"counties": by_zip}, Remarks())


def test_awards_in_unknown_counties_are_reported():
    awards = pd.DataFrame(
        {
            "fips": ["01001", "01001", "72001"],
            "amount": [5.0, 7, 9],
            "non_targeted": [True, False, True],
        }
    )
    remarks = Remarks()
    data = aggregate({"counties": COUNTY.drop(columns="spending"), "awards": awards}, remarks)
    assert data.counties[["spending", "instrument"]].iloc[0].tolist() == [12, 5]
    assert "1 of 3 rows of awards were left out" in remarks.warnings[0]
