import datetime

import numpy as np
import openpyxl
import pandas as pd
import pytest
from pandas.testing import assert_frame_equal
from scipy.io import savemat

from macrotrack.datasets.tables import Column, Schema, column_names, read_table
from macrotrack.errors import DataError
from tests.datasets.tables.sample import CLEAN, EXPECTED, SCHEMA

X = Schema("t", [Column("x", missing=True)])
TYPED = EXPECTED.assign(date=EXPECTED["date"].dt.start_time, fips=[1001.0, 1003.0, 48201.0])


def to_mat(path):
    vectors = {name: column.to_numpy() for name, column in TYPED.items()}
    savemat(path, vectors | {"date": [1964, 1964.25, 1964.5]}, oned_as="column")


WRITERS = {
    "typed.xlsx": lambda path: TYPED.to_excel(path, index=False, startrow=2, startcol=1),
    "text.xlsx": lambda path: EXPECTED.astype(str).to_excel(path, index=False),
    "new.dta": lambda path: TYPED.to_stata(path, version=118, convert_dates={"date": "tq"}),
    "old.dta": lambda path: TYPED.to_stata(path, version=114),
    "periods.parquet": EXPECTED.to_parquet,
    "typed.parquet": TYPED.astype({"name": "category"}).to_parquet,
    "vectors.mat": to_mat,
    "really text.XLS": lambda path: path.write_bytes(CLEAN.encode()),
}


@pytest.mark.parametrize("name", WRITERS)
def test_every_format_gives_the_same_table(tmp_path, name):
    WRITERS[name](tmp_path / name)
    assert_frame_equal(read_table(tmp_path / name, SCHEMA), EXPECTED, check_exact=True)
    assert set(column_names(tmp_path / name)) >= set(EXPECTED)


@pytest.mark.parametrize("name", ["typed.xlsx", "new.dta", "typed.parquet", "vectors.mat"])
def test_a_download_cut_short(tmp_path, name):
    path = tmp_path / name
    WRITERS[name](path)
    path.write_bytes(path.read_bytes()[:300])
    with pytest.raises(DataError, match=name):
        read_table(path, SCHEMA)


@pytest.fixture
def workbook(tmp_path):
    def save(**sheets):
        book = openpyxl.Workbook()
        for title, rows in sheets.items():
            sheet = book.create_sheet(title)
            for row in rows:
                sheet.append(row)
        book.save(tmp_path / "book.xlsx")
        return tmp_path / "book.xlsx"

    return save


def test_choice_of_sheet(workbook):
    assert read_table(workbook(readme=[["About"]], a=[["x"], [1]]), X)["x"].item() == 1
    assert read_table(workbook(a=[["x"], [1]], T=[["x"], [2]]), X)["x"].item() == 2
    path = workbook(a=[["x"], [1]], b=[["x"], [2]])
    assert read_table(path, X, sheet="B")["x"].item() == 2
    with pytest.raises(DataError, match="sheets a, b could each be"):
        read_table(path, X)
    with pytest.raises(DataError, match=r"no such sheet.*a, b"):
        read_table(path, X, sheet="c")


@pytest.mark.parametrize("cell", ["#DIV/0!", "=A2*2"])
def test_a_failed_formula_is_not_a_missing_value(workbook, cell):
    with pytest.raises(DataError, match=r"sheet 'a', row 3, column 'x'.*formula"):
        read_table(workbook(a=[["x"], [1], [cell]]), X)


def test_stored_numbers_are_untouched_by_decimal_commas_in_text_cells(workbook):
    assert read_table(workbook(a=[["x"], [1.234], ["2,5"]]), X)["x"].tolist() == [1.234, 2.5]


def test_quarters_that_excel_took_for_durations(workbook):
    rows = [[datetime.timedelta(hours=1964, minutes=quarter), 0] for quarter in (1, 2)]
    table = read_table(workbook(a=[["date", "x"], *rows]), Schema.of_series("t", ["x"]))
    assert table["date"].astype(str).tolist() == ["1964Q1", "1964Q2"]


def test_a_far_cell_is_refused_before_the_sheet_is_laid_out(tmp_path):
    book = openpyxl.Workbook()
    book.active["A1"], book.active["XFD100000"] = "x", 1
    book.save(tmp_path / "far.xlsx")
    with pytest.raises(DataError, match="past the limit"):
        read_table(tmp_path / "far.xlsx", X)


def test_stata_value_labels(tmp_path):
    path = tmp_path / "labelled.dta"
    labels = {"encoded": {1: "01001", 2: "01003"}, "isco": {12: "Managers", 41: "Clerks"}}
    pd.DataFrame({"encoded": [2, 1], "isco": [12, 41]}).to_stata(path, value_labels=labels)
    table = read_table(path, Schema("t", [Column("encoded", "code"), Column("isco", "code")]))
    assert table.to_dict("list") == {"encoded": ["01003", "01001"], "isco": ["12", "41"]}


def test_a_code_too_long_for_a_stata_float(tmp_path):
    pd.DataFrame({"id": np.float32([123456789])}).to_stata(tmp_path / "ids.dta")
    with pytest.raises(DataError, match="too long to keep all its digits"):
        read_table(tmp_path / "ids.dta", Schema("t", [Column("id", "code")]))


@pytest.mark.parametrize(
    ("y", "message"),
    [(np.ones(2), "x has 3, y has 2"), (np.ones((3, 2)), "3 by 2 matrix"), ([1j] * 3, "real")],
)
def test_matlab_variables_must_be_vectors_of_one_length(tmp_path, y, message):
    savemat(tmp_path / "data.mat", {"x": np.ones(3), "y": y, "unused": np.eye(2)})
    with pytest.raises(DataError, match=message):
        read_table(tmp_path / "data.mat", Schema.of_series("t", ["x", "y"]))


@pytest.mark.real_data
def test_an_official_xls_with_titles(downloads):
    columns = [Column("fips", "code", width=5), Column("Employed_2008", missing=True)]
    table = read_table(downloads("multiplier") / "Unemployment.xls", Schema("t", columns))
    assert table["fips"].tolist()[:3] == ["00000", "01000", "01001"]


def test_a_sheet_by_its_number_unless_another_has_that_name(workbook):
    path = workbook(**{"3": [["x"], [1]], "b": [["x"], [2]], "c": [["x"], [3]]})
    # The first sheet is the empty one that a new workbook has.
    assert [read_table(path, X, sheet=name)["x"].item() for name in ("2", "3", "4")] == [1, 1, 3]


def test_a_range_is_taken_as_it_stands(workbook):
    rows = [["x", 7], [], [9, "X ", "x"], [9, 1.5, 9], [], [9, "2,5"], [9], [], [9, 9]]
    table = read_table(workbook(a=rows), X, sheet="a", area="$b$3:$b$8", row_numbers=True)
    assert table["x"].fillna(-1).to_dict() == {4: 1.5, 5: -1, 6: 2.5}


@pytest.mark.parametrize(
    ("area", "message"),
    [
        ("A1:A3", "row 3, column 'x'.*formula"),
        ("A2:A3", "needs the column x"),
        ("F9:G20", "needs the column x"),
        ("A1:A1", "no rows of data"),
        ("A1", "'A1' is not a range"),
    ],
)
def test_what_is_wrong_with_a_range(workbook, area, message):
    with pytest.raises(DataError, match=message):
        read_table(workbook(a=[["x"], [1], ["#DIV/0!"]]), X, area=area)
