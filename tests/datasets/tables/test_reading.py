from dataclasses import replace

import pytest

from macrotrack.datasets.tables import Column, Schema, find_table, limits, read_table
from macrotrack.errors import DataError
from tests.datasets.tables.sample import CLEAN, SCHEMA

PANEL = Schema(
    "panel",
    [Column("person", "code"), Column("year", "integer"), Column("pay", minimum=0)],
    key=["person", "year"],
)


def test_exact_case_wins(saved):
    table = read_table(saved("c,C,y\n1,2,3\n"), Schema.of_series("t", ["C", "c", "Y"]))
    assert table.iloc[0].to_dict() == {"C": 2, "c": 1, "Y": 3}
    with pytest.raises(DataError, match="could each be 'gdp'"):
        read_table(saved("GDP,Gdp\n1,2\n"), Schema.of_series("t", ["gdp"]))
    with pytest.raises(DataError, match="needs the column c,"):
        read_table(saved("C,y\n1,2\n"), Schema.of_series("t", ["C", "c"]))


def test_aliases_defaults_and_optional_columns(saved):
    columns = [
        Column("labor", aliases=["labour"]),
        Column("group", "text", default="none"),
        Column("tax", required=False),
    ]
    table = read_table(saved("Labour,taxx\n1,2\n"), Schema("t", columns))
    assert table.to_dict("list") == {"labor": [1], "group": ["none"]}
    with pytest.raises(DataError, match="no column taxx"):
        read_table(saved("Labour,taxx\n1,2\n"), Schema("t", columns, other_columns="refuse"))


def test_row_numbers_are_the_files(saved):
    path = saved("Title\n" + CLEAN.replace("\n1964Q3", "\n\n1964Q3"))
    assert read_table(path, SCHEMA, row_numbers=True).index.tolist() == [3, 4, 6]


def test_duplicates_and_gaps_are_named(saved):
    with pytest.raises(DataError, match=r"rows 2, 4 are duplicates.*person 7, year 2001"):
        read_table(saved("person,year,pay\n7,2001,1\n7,2002,1\n7,2001,2\n"), PANEL)
    with pytest.raises(DataError, match=r"rows 3, 4 are duplicates.*date 1964Q2"):
        read_table(saved(CLEAN.replace("Q3", "Q2")), SCHEMA)
    with pytest.raises(DataError, match=r"no row for 1964Q3 to 1964Q4 \(after row 3\)"):
        read_table(saved(CLEAN.replace("1964Q3", "1965Q1")), SCHEMA)


@pytest.mark.parametrize(
    "content",
    [
        "person,year,pay\n7777,2001,secret7777\n",
        "person,year,pay\n7777,2001,-7777\n",
        "person,year,pay\n7777,2001.7777,1\n",
        "person,year,pay\n7777,2001,1\n7777,2001,1\n",
        "person,year,pay\n7777,2001,1\n7777,2002,1,7777\n",
        "person,year,pay\n1,7776,1\n1,7778,1\n",
        'person,year,pay\n"7777,2001,1\n1,2001,1\n',
        "secret7777,x7777,y\n7777,2001,1\n",
    ],
)
def test_a_confidential_table_is_never_quoted(saved, content):
    path = saved(content)
    with pytest.raises(DataError) as refusal:
        read_table(path, replace(PANEL, confidential=True, time="year"))
    assert "777" not in str(refusal.value).replace(str(path), "")


@pytest.mark.parametrize("limit", ["TEXT_BYTES", "ROWS", "COLUMNS", "LINE_BYTES"])
def test_limits(saved, monkeypatch, limit):
    monkeypatch.setattr(limits, limit, 2)
    with pytest.raises(DataError, match="past the limit of 2"):
        read_table(saved(CLEAN), SCHEMA)


def test_find_table(saved, tmp_path):
    assert find_table(tmp_path, "store_sales") is None
    path = saved("", "Store Sales.CSV")
    saved("", "store_sales.pdf")
    assert find_table(tmp_path, "store_sales") == path
    saved("", "store_sales.dta")
    with pytest.raises(DataError, match=r"Store Sales\.CSV, store_sales\.dta could each be"):
        find_table(tmp_path, "store_sales")
    with pytest.raises(DataError, match="no such folder"):
        find_table(tmp_path / "elsewhere", "store_sales")
    with pytest.raises(DataError, match="no such file"):
        read_table(tmp_path / "absent.csv", SCHEMA)


@pytest.mark.parametrize(
    ("content", "dates"),
    [
        ("Year,Quarter,x\n1964,4,1\n1965,1,2\n", ["1964Q4", "1965Q1"]),
        ("year,period,x\n1964,Q4,1\n1965,Q1,2\n", ["1964Q4", "1965Q1"]),
        ("year,month,x\n1964,1,1\n1964,2,2\n", ["1964-01", "1964-02"]),
        ("year,period,x\n1964,M01,1\n1964,M02,2\n", ["1964-01", "1964-02"]),
        ("year,date,x\n1964,1964Q1,1\n1964,1964Q2,2\n", ["1964Q1", "1964Q2"]),
        ("year,x\n1964,1\n1965,2\n", ["1964", "1965"]),
    ],
)
def test_the_year_may_have_its_own_column(saved, content, dates):
    schema = Schema.of_series("t", ["x"], dated=True)
    table = read_table(saved(content), schema)
    assert table.astype({"date": str}).to_dict("list") == {"date": dates, "x": [1, 2]}
    with pytest.raises(DataError, match="needs the column date"):
        read_table(saved("x\n1\n"), schema)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (",".join(f"series{n}" for n in range(30_000)) + "\n1", "30,000 columns is past the limit"),
        ("\n" * 150 + CLEAN, "no header in the first 100 rows"),
        ("\n" * 500 + CLEAN, "no header in the first 100 rows"),
    ],
    ids=["wide", "low header", "very low header"],
)
def test_a_header_past_the_limits(saved, content, message):
    with pytest.raises(DataError, match=message):
        read_table(saved(content), SCHEMA)


def test_an_overlong_line_far_down_is_not_taken_for_an_open_quote(saved):
    content = "x,y\n" + "1,2\n" * 1000 + "1," + "a" * 20 * limits.LINE_BYTES
    with pytest.raises(DataError, match="a row is past the limit"):
        read_table(saved(content), Schema.of_series("t", ["x"]))
