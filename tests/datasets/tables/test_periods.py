import pandas as pd
import pytest

from macrotrack.datasets.tables import Schema, read_table
from macrotrack.errors import DataError

QUARTERS = [
    "1964Q3|1964Q4|1965Q1",
    "1964q3|1964 Q4|1965-Q1",
    "1964:Q3|Q4 1964|1Q1965",
    "1964:3|1964:4|1965:1",
    "1964:03|1964:04|1965:01",
    "1964.3|1964.4|1965.1",
    "19643|19644|19651",
    "1964.5|1964.75|1965",
    "1964.50|1964.75|1965.00",
    "1964-07-01|1964-10-01|1965-01-01",
    "1964-09-30|1964-12-31|1965-03-31",
    "1964-07-01 00:00:00|1964/10/01|19650101",
    "7/1/1964|10/1/1964|1/1/1965",
    "01/07/1964|01/10/1964|01/01/1965",
    "30.09.1964|31.12.1964|31.03.1965",
    "01jul1964|1 October 1964|Jan 1, 1965",
    "23559|23651|23743",
]


@pytest.mark.parametrize("frequency", ["quarter", None])
@pytest.mark.parametrize("cells", QUARTERS)
def test_spellings_of_quarters(one_column, cells, frequency):
    periods = one_column(cells.split("|"), "period", frequency=frequency)
    assert periods.tolist() == list(pd.period_range("1964Q3", periods=3, freq="Q"))


@pytest.mark.parametrize(
    ("cells", "frequency", "expected"),
    [
        ("1964|1965.0", None, "1964 1965"),
        ("1964-01-01|1965-01-01", None, "1964 1965"),
        ("1964-01-01|1964-01-02", None, "1964-01 1964-01"),
        ("1964M12|1965m1", None, "1964-12 1965-01"),
        ("1964:4|1964:5", None, "1964-04 1964-05"),
        ("1964:1|1964:2", "month", "1964-01 1964-02"),
        ("1964-01|1964-02", None, "1964-01 1964-02"),
        ("196412|Jan 1965", None, "1964-12 1965-01"),
        ("1964-01|1964-04", "quarter", "1964Q1 1964Q2"),
    ],
)
def test_frequencies(one_column, cells, frequency, expected):
    periods = one_column(cells.split("|"), "period", frequency=frequency)
    assert periods.astype(str).tolist() == expected.split()


@pytest.mark.parametrize(
    ("cells", "message"),
    [
        ("02/03/1964|05/06/1964", "row 2.*day or the month first"),
        ("1964Q4|1964Q5", "row 3.*'1964Q5' is not a date like the others"),
        ("1964-01-01|1964-02-30", "row 3.*not a date"),
        ("1/1/64|4/1/64", "four digits"),
        ("1|2", "not a date"),
        ("1964|1965", "is a year, but this table is by quarter"),
        ("1964M1|1964M2", "is a month, but this table is by quarter"),
        ("1964Q1|", "row 3.*missing"),
    ],
)
def test_refusals(one_column, cells, message):
    with pytest.raises(DataError, match=message):
        one_column(cells.split("|"), "period", frequency="quarter")


@pytest.mark.parametrize(
    ("text", "dates"),
    [
        ("period,x\n1,5\n2,6", []),
        ("Time,x\n0,5\n1,6", []),
        ("time,year,quarter,x\n1,1964,4,5\n2,1965,1,6", ["1964Q4", "1965Q1"]),
        ("year,period,x\n1964,1,5\n1964,2,6", ["1964Q1", "1964Q2"]),
        ("time,x\n1964,5\n1965,6", ["1964", "1965"]),
    ],
)
def test_a_column_that_counts_the_rows_holds_no_dates(saved, text, dates):
    table = read_table(saved(text), Schema.of_series("t", ["x"]))
    assert table["x"].tolist() == [5, 6]
    assert [str(date) for date in table.get("date", [])] == dates


def test_a_counter_that_skips_is_not_passed_over(saved):
    with pytest.raises(DataError, match="column 'period'"):
        read_table(saved("period,x\n1,5\n3,6"), Schema.of_series("t", ["x"]))
