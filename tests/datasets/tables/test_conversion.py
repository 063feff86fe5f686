import numpy as np
import pandas as pd
import pytest

from macrotrack.datasets.tables import Column, Schema, notes_of, read_table
from macrotrack.errors import DataError


@pytest.mark.parametrize(
    ("cell", "value"),
    [
        ("−1.5", -1.5),
        ("(1,234.5)", -1234.5),
        ("12.5-", -12.5),
        ("$1,234.50", 1234.5),
        ("+1.5E-3", 0.0015),
        ("1.5D+02", 150),
        ("１２.５", 12.5),
        ("1'234.5", 1234.5),
        ("12,34,567.5", 1234567.5),
        ("1,234", 1234),
        ("1.234", 1.234),
        ("0,234", 0.234),
        (".5", 0.5),
    ],
)
def test_spellings_of_a_number(one_column, cell, value):
    assert one_column([cell, "7"]).tolist() == [value, 7]


@pytest.mark.parametrize("cell", ["", ".", "NA", "n/a", "NaN", "#N/A", ".....", ".a", "NULL"])
def test_a_missing_number_is_allowed_only_where_declared(one_column, cell):
    np.testing.assert_array_equal(one_column(["1", cell], missing=True), [1, np.nan])
    assert one_column(["1", cell], default=4).tolist() == [1, 4]
    with pytest.raises(DataError, match="row 3, column 'x': the value is missing"):
        one_column(["1", cell])


@pytest.mark.parametrize(
    ("cells", "options", "message"),
    [
        (["1", "5%"], {}, "row 3.*percent"),
        (["1", "-"], {}, "zero or missing"),
        (["1", "inf"], {}, "finite"),
        (["1", "1e999"], {}, "finite"),
        (["1", "#DIV/0!"], {"missing": True}, "formula"),
        (["1", "(1)"], {}, "not a number"),
        (["1", "12²"], {}, "not a number"),
        (["1", "0x1F"], {"kind": "integer"}, "not a number"),
        (["1", "1,23,4"], {}, "not a number"),
        (["1.5", "2,5"], {}, "row 2 has a decimal point and row 3 a decimal comma"),
        (["7", "1.234"], {"delimiter": ";"}, "row 3.*thousands separator"),
        (["7", "1,234"], {"delimiter": ";"}, "row 3.*thousands separator"),
        (["7", "1,234"], {"delimiter": "\t"}, "row 3.*thousands separator"),
        (["1.5"], {"kind": "integer"}, "whole number"),
        (["9007199254740993"], {"kind": "integer"}, "too many digits"),
        (["1", "-1", "-2"], {"minimum": 0}, r"row 3.*'-1' must be at least 0\. \(1 more"),
        (["0"], {"above": 0}, "above 0"),
        (["2"], {"maximum": 1}, "at most 1"),
        (["1"], {"below": 1}, "below 1"),
        (["5"], {"kind": "integer", "choices": (1, 2)}, "not one of 1, 2"),
        (["fram"], {"kind": "text", "choices": ("farm",)}, "'fram' is not one of farm"),
        (["2"], {"kind": "boolean"}, "not 1 or 0"),
        (["1.23457E+11"], {"kind": "code"}, "lost digits"),
        (["12", "NA"], {"kind": "code"}, "missing"),
    ],
)
def test_refusals(one_column, cells, options, message):
    with pytest.raises(DataError, match=message):
        one_column(cells, **options)


@pytest.mark.parametrize(("other", "value"), [("0,5", 1234), ("0.5", 1.234)])
def test_one_column_settles_the_decimal_mark_of_another(saved, other, value):
    table = read_table(saved(f"a;b\n1.234;{other}\n"), Schema("t", [Column("a"), Column("b")]))
    assert table.iloc[0].tolist() == [value, 0.5]


def test_integers(one_column):
    assert one_column(["12.0", "1e3"], "integer").tolist() == [12, 1000]
    assert one_column(["1.200", "5"], "integer", ";").tolist() == [1200, 5]
    assert one_column(["1", ""], "integer", missing=True).tolist() == [1, pd.NA]


def test_codes_stay_as_written(one_column):
    codes = ["01", "1", "NA", "10.0", "3364OT", "1E5"]
    assert one_column(codes, "code").tolist() == codes


def test_codes_are_restored(one_column):
    assert one_column(["1001.0", "48201.0"], "code", width=5).tolist() == ["01001", "48201"]
    assert one_column(['=""01001""', "'01003"], "code").tolist() == ["01001", "01003"]


def test_words_and_booleans_in_any_case(one_column):
    choices = ("total_requirements", "none")
    assert one_column(["Total Requirements", "NONE"], "text", choices=choices).tolist() == [
        *choices
    ]
    assert one_column(["TRUE", "no", "1.0", "0"], "boolean").tolist() == [True, False, True, False]


@pytest.mark.parametrize("cell", ["1.23,456", "1.23,456,7"])
def test_groups_of_two_digits_take_commas_only(one_column, cell):
    with pytest.raises(DataError, match="is not a number"):
        one_column([cell])


@pytest.mark.parametrize(
    ("written", "meant"),
    [
        ("35,620|908|1,200,300", "35620|908|1200300"),
        ("1,000|2,000", "1000|2000"),
        ("5,110.0|12.0", "5110|12"),
        ("5.110,0|12,0", "5110|12"),
        ("5 110,00|0,00", "5110|0"),
        ("５１１０|12", "5110|12"),
        ("10.110|20.200", "10.110|20.200"),
        ("311,312|113", "311,312|113"),
        ("1,234|A1", "1,234|A1"),
    ],
)
def test_codes_that_a_spreadsheet_formatted_as_numbers(one_column, written, meant):
    assert one_column(written.split("|"), "code").tolist() == meant.split("|")


@pytest.mark.parametrize("kind", ["number", "integer", "code", "text", "boolean", "period"])
def test_an_optional_column_may_be_wholly_blank_but_not_partly(tmp_path, kind):
    schema = Schema("firms", [Column("size"), Column("scheme", kind, required=False)])
    (file := tmp_path / "firms.csv").write_text("size,scheme\n1,\n2,\n")
    table = read_table(file, schema)
    assert table.to_dict("list") == {"size": [1, 2]}
    assert "scheme is blank" in notes_of(table)[0]
    file.write_text(f"size,scheme\n1,{2001 if kind == 'period' else 1}\n2,\n")
    with pytest.raises(DataError, match=r"row 3.*missing"):
        read_table(file, schema)
