"""Files as agencies and statistics packages export them. All numbers are invented."""

import gzip
import zipfile
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import rdata
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.io import savemat

from macrotrack.datasets.observables import load_observables
from macrotrack.datasets.tables import Schema, limits, notes_of, read_table
from macrotrack.errors import ConfigError, DataError

CASES = Path(__file__).parent / "fixtures"
NAMES = ["output_gap", "inflation", "rate"]
CLEAN = pd.read_csv(CASES / "clean.csv")
QUARTERS = ["1999Q3", "1999Q4", "2000Q1", "2000Q2"]


def dates(observed):
    return [str(period) for period in observed.table.index]


@pytest.mark.parametrize(
    ("file", "first", "remark"),
    [
        ("transform_rows.csv", "2000Q1", "2 (factors), 3 (transform)"),
        ("unnamed_dates_newest_first.csv", "2000-01", "sorted"),
        ("time_period_newest_first.csv", "2000Q1", "sorted"),
        ("quarters_by_month.csv", "2000Q1", ""),
        ("year_qtr.csv", "2000Q1", ""),
        ("years_across.csv", "1990", "across the top"),
        ("series.rds", "0", "could not be checked"),
        ("stray_cell.xlsx", "0", "AT1048576"),
    ],
)
def test_a_layout_gives_the_clean_numbers(file, first, remark):
    observed = load_observables(CASES / file, NAMES)
    np.testing.assert_allclose(observed.table, CLEAN[NAMES])
    assert dates(observed)[0] == first
    assert remark in " ".join(observed.notes + observed.warnings)
    table = read_table(CASES / file, Schema.of_series("t", NAMES))
    np.testing.assert_allclose(table[NAMES], CLEAN[NAMES])
    assert remark in " ".join(notes_of(table))


@pytest.mark.parametrize(
    ("file", "cause"),
    [
        ("two_countries.csv", r"rows 2, 26 .* same date 2000Q1.*geo \(AA, BB\)"),
        ("gap.dta", "no row for 2002Q2 to 2002Q3"),
        ("daily.csv", "the data are daily"),
    ],
)
def test_a_refusal_names_its_cause(file, cause):
    with pytest.raises(DataError, match=cause):
        load_observables(CASES / file, NAMES)


def test_the_sheet_with_numbers_is_read():
    table = load_observables(CASES / "readme_sheet.xlsx", ["rate"]).table
    np.testing.assert_allclose(table["rate"], CLEAN["rate"])


def test_a_colon_is_a_missing_value():
    expected = CLEAN[NAMES].copy()
    expected.loc[:1, "output_gap"] = np.nan
    np.testing.assert_allclose(load_observables(CASES / "colon_missing.csv", NAMES).table, expected)


def test_mixed_frequencies_draw_a_warning():
    (warning,) = load_observables(CASES / "mixed_frequency.csv", NAMES).warnings
    assert "rows are monthly, but output_gap is quarterly, inflation is quarterly" in warning


@pytest.mark.parametrize("heading", ["", "obs", "_date_", "Datum"])
@pytest.mark.parametrize(
    "cells",
    [
        "07/01/1999|10/01/1999|01/01/2000|04/01/2000",
        "01.07.1999|01.10.1999|01.01.2000|01.04.2000",
        "01Jul1999|01Oct1999|01Jan2000|01Apr2000",
        "1999.5|1999.75|2000|2000.25",
        "19993|19994|20001|20002",
        "199909|199912|200003|200006",
        "36342|36434|36526|36617",
        "1999K3|1999K4|2000K1|2000K2 (p)",
        "1999 III|1999 IV|2000 I|2000 II",
        "Sep-99|Dec-99|Mar-00|Jun-00",
    ],
)
def test_dates_are_found_by_their_values(saved, heading, cells):
    rows = [f"{date},{value}" for value, date in enumerate(cells.split("|"))]
    observed = load_observables(saved("\n".join([f"{heading},x", *reversed(rows)])), ["x"])
    assert (dates(observed), list(observed.table["x"])) == (QUARTERS, [0, 1, 2, 3])
    assert bool(observed.warnings) == ("Sep-99" in cells)


@pytest.mark.parametrize(
    "content",
    [
        "Jahr,Q,x\n1999,3,0\n1999,4,1\n2000,1,2\n2000,2,3",
        "year,,x\n1999,Q3,0\n,Q4,1\n2000,Q1,2\n,Q2,3",
        "yr,mon,x\n2000,Apr,3\n2000,Jan,2\n1999,Oct,1\n1999,Jul,0",
        "updated,when,x\n2024-01-31,1999Q3,0\n2024-01-31,1999Q4,1\n2024-01-31,2000Q1,2\n"
        "2024-02-29,2000Q2,3",
        "Title,A long name\nCDID,x\nUnit,m\nRelease date,23-12-2024\n1999 Q3,0\n1999 Q4,1\n"
        "2000 Q1,2\n2000 Q2,3\n\nSource: an office",
        "name,TIME_PERIOD,OBS_VALUE,DECIMALS\ny,1999-Q3,9,1\nx,1999-Q3,0,1\nx,1999-Q4,1,1\n"
        "x,2000-Q1,2,1\nx,2000-Q2,3,1",
        "unit,item\\TIME_PERIOD\t2000-Q2 \t2000-Q1 \t1999-Q4 \t1999-Q3 \nPC,y\t: \t: c\t1 \t1 \n"
        "PC,x\t3 p\t2 bp\t1 \t0 ",
        "item,d,value\nx,1999Q3,0\n,,\nx,1999Q4,1\nx,2000Q1,2\nx,2000Q2,3",
        "2000Q2,2000Q1,1999Q4,1999Q3,name\n3,2,1,0,x",
        "Table 1\nLine,,1999,1999,2000,2000\nLine,,Q3,Q4,Q1,Q2\n1,y,9,9,9,9\n2,  x,0,1,2,3\nLegend",
        "Name,1999Q3 [YR1999Q3],1999Q4 [YR1999Q4],2000Q1 [YR2000Q1],2000Q2 [YR2000Q2]\nx,0,1,2,3",
    ],
)
def test_agencies_layouts(saved, content):
    observed = load_observables(saved(content), ["x"])
    assert (dates(observed), list(observed.table["x"])) == (QUARTERS, [0, 1, 2, 3])
    assert not observed.warnings


@settings(max_examples=25, derandomize=True, deadline=None)
@given(st.integers(0, 10**6), st.sampled_from([(1900, 2100), (10_000, 50_000), (19641, 20204)]))
def test_ordinary_numbers_are_not_dates(seed, bounds):
    random = np.random.default_rng(seed)
    frame = pd.DataFrame({"other": random.integers(*bounds, 12), "x": random.normal(size=12)})
    for data in (frame, frame.sort_values("other", ignore_index=True)):
        table = load_observables(data, ["x"]).table
        assert (list(table.index), list(table["x"])) == (list(range(12)), list(data["x"]))


@pytest.mark.parametrize(
    ("content", "warning"),
    [
        ("label,x\nspring,1\nsummer,2", "label holds text that is not dates"),
        (",x\nfirst,1\nsecond,2", "column 1 holds text"),
        ("t,x\n3,1\n2,2\n1,3", "t counts down"),
        ("d,x\nweight,7\n2000Q1,1\n2000Q2,2", r"numbers but no date were skipped: 2 \(weight\)"),
        ("d,x\n2000Q1,1\n2000Q2,2\nMean,1.5", r"skipped: 4 \(Mean\)"),
    ],
)
def test_doubts_are_warnings(saved, content, warning):
    observed = load_observables(saved(content), ["x"])
    assert list(observed.table["x"])[:2] == [1, 2]
    assert pd.Series(observed.warnings).str.contains(warning).all()
    assert observed.warnings


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("d,x\n2000,1\n2001,1\n2000Q1,1\n2000Q2,1", r"annual from row 2 \(2000\), quarterly"),
        ("d,x\n2000Q5,1\n2001Q1,1\n2001Q2,1\n2001Q3,1", "row 2.*'2000Q5' is not a date"),
        ("d,x\n2000Q1,1\n,2\n2000Q3,1\n2000Q4,1", "row 3.*date is missing"),
        ("d,x\n2000Q1,1\nbreak,2\n2000Q2,1\n2000Q3,1", "row 3.*'break' is not a date"),
        ("d,x\n2000-01-07,1\n2000-01-14,1\n2000-01-21,1", "the data are weekly"),
        ("geo,item,2000,2001,2002\nA,x,1,2,3\nB,x,1,2,3", r"rows 2, 3 .*geo \(A, B\)"),
        ("geo,2000,2001,2002\nA,1,2,3\nB,1,2,3", "no row is labelled 'x'"),
        ("geo,2000,2001,2002,2003,2004,2006\nx,1,2,3,4,5,6", "no row for 2005"),
    ],
)
def test_what_cannot_be_read_for_certain_is_refused(saved, content, cause):
    with pytest.raises(DataError, match=cause):
        load_observables(saved(content), ["x"])


def test_another_variables_column_is_not_taken(saved):
    path = saved("GAP\n1\n2\n")
    assert "gap was read from 'GAP'" in " ".join(load_observables(path, ["gap"]).notes)
    with pytest.raises(DataError, match="'GAP', but that is another name in the model"):
        load_observables(path, ["gap"], other_names=["gap", "GAP"])


def test_dates_in_an_index(tmp_path):
    periods = pd.PeriodIndex(QUARTERS, freq="Q")
    both = pd.MultiIndex.from_arrays([periods.year, periods.quarter], names=["year", "quarter"])
    for index in (periods, periods.to_timestamp(how="end"), pd.Index(QUARTERS), both):
        frame = pd.DataFrame({"x": [0, 1, None, 3]}, index).iloc[::-1]
        frame.to_parquet(tmp_path / "t.parquet")
        for data in (frame, tmp_path / "t.parquet"):
            observed = load_observables(data)
            assert dates(observed) == QUARTERS
            np.testing.assert_array_equal(observed.table, [[0], [1], [np.nan], [3]])


def test_a_dated_table_is_cut_by_dates(saved):
    observed = load_observables(CASES / "clean.csv", NAMES, first="2001Q2", last=2002)
    np.testing.assert_allclose(observed.table, CLEAN[NAMES].iloc[5:12])
    assert observed.as_table().iloc[0].tolist() == CLEAN.iloc[5].tolist()
    assert dates(load_observables(CASES / "gap.dta", NAMES, last="2002-03-31"))[-1] == "2002Q1"
    with pytest.raises(
        DataError, match="1999Q4, is outside the data, which cover 2000Q1 to 2005Q4"
    ):
        load_observables(CASES / "clean.csv", NAMES, first="1999Q4")
    with pytest.raises(DataError, match="the data have no dates"):
        load_observables(saved("x\n1\n2"), ["x"], first=2000)
    with pytest.raises(ConfigError, match="not a date"):
        load_observables(CASES / "clean.csv", NAMES, first="01/04/2001")
    with pytest.raises(ConfigError, match="only a recipe"):
        load_observables(CASES / "clean.csv", NAMES, vintage="2024-01-31")


def test_a_matlab_workspace_may_hold_unrelated_dates(tmp_path):
    savemat(tmp_path / "w.mat", {"x": [1.0, 2.0], "time": [1.5, 9, 3], "m": np.eye(3)})
    observed = load_observables(tmp_path / "w.mat", ["x"])
    assert list(observed.table["x"]) == [1, 2]
    assert "do not fit" in observed.notes[-1]


def r_object(values, **attributes):
    """R's text serialisation of a numeric or character vector, or of a list of such texts."""

    def vector(items, flags=0):
        if isinstance(items, dict):
            return [19 + flags, len(items), *items.values()]
        if isinstance(items[0], str):
            return [16 + flags, len(items), *(f"262153\n{len(item)}\n{item}" for item in items)]
        return [(13 if isinstance(items[0], int) else 14) + flags, len(items), *items]

    lines = vector(values, 512 * bool(attributes) + 256 * ("class" in attributes))
    for name, value in attributes.items():
        lines += [1026, 1, 262153, len(name), name]
        lines += [value] if isinstance(value, str) else vector(value)
    return "\n".join(map(str, [*lines, *([254] if attributes else [])]))


def test_r_time_series_keep_their_dates(saved):
    numbers = [0.0, 1.0, 2.0, 3.0, 9.0, 9.0, 9.0, 9.0]
    matrix = {"dim": [4, 2], "dimnames": r_object({"rows": 254, "columns": r_object(["x", "y"])})}
    days = r_object([10773.0, 10865.0, 10957.0, 11048.0], **{"class": ["Date"]})
    frame = {"class": ["tbl_df", "data.frame"], "names": ["d", "x"], "row.names": [1, 2, 3, 4]}
    for text in (
        r_object(numbers, **matrix, tsp=[1999.5, 2000.25, 4.0], **{"class": ["mts", "ts"]}),
        r_object(numbers, **matrix, index=days, **{"class": ["zoo"]}),
        r_object({"d": days, "x": r_object(numbers[:4])}, **frame),
    ):
        path = saved(gzip.compress(f"A\n2\n262912\n131840\n{text}\n".encode()), "t.rds")
        observed = load_observables(path, ["x"])
        assert (dates(observed), list(observed.table["x"])) == (QUARTERS, [0, 1, 2, 3])


def test_an_r_workspace_with_several_tables(tmp_path, monkeypatch):
    path, frame = tmp_path / "w.RData", pd.DataFrame({"x": [1.0, 2.0], "y": [3.0, 4.0]})
    rdata.write_rda(path, {"old": frame, "new": 2 * frame}, compression="xz")
    with pytest.raises(DataError, match="R objects old, new could each be"):
        load_observables(path, ["x"])
    assert list(load_observables(path, ["x"], sheet="new").table["x"]) == [2, 4]
    rdata.write_rda(path, {"only": frame})
    monkeypatch.setattr(limits, "UNPACKED_R_BYTES", 50)
    with pytest.raises(DataError, match="past the limit of 50 bytes"):
        load_observables(path, ["x"])


def test_an_archive_is_named_as_one(tmp_path):
    with zipfile.ZipFile(tmp_path / "t.zip", "w") as archive:
        archive.writestr("quarterly.csv", "x\n1")
    with pytest.raises(DataError, match=r"ZIP archive that holds quarterly\.csv"):
        load_observables(tmp_path / "t.zip", ["x"])


MONTHS = pd.period_range("1999-07", periods=20, freq="M")


def series_at(labels, values=None):
    values = values or range(len(labels))
    return "date,x\n" + "".join(f"{a},{b}\n" for a, b in zip(labels, values, strict=True))


@pytest.mark.parametrize(
    "spell",
    [lambda p: round(p.year + p.month / 100, 2), lambda p: round(p.year + (p.month - 1) / 12, 3)],
)
def test_months_kept_as_decimal_numbers(saved, spell):
    assert load_observables(saved(series_at([*map(spell, MONTHS)]))).table.index.equals(MONTHS)


def test_a_first_month_that_may_have_lost_its_zero_is_refused(saved):
    with pytest.raises(ConfigError, match="for certain"):
        load_observables(saved(series_at(MONTHS)), first=2000.10)


@pytest.mark.parametrize(
    ("labels", "values", "warning"),
    [
        (QUARTERS, [1.5, -999, -2, 3], "x is -999 in row 3"),
        (QUARTERS, [-120, -99, -80, 3], None),
        (QUARTERS, ["NA"] * 4, "every value of x is missing"),
        (["1999-12-31T23:00:00Z", "2000-03-31T22:00:00Z", "2000-06-30T22:00:00Z"], None, "in UTC"),
        (["1999-12-31T23:59:59Z", "2000-03-31T23:59:59Z", "2000-06-30T23:59:59Z"], None, None),
    ],
)
def test_what_may_be_misread_draws_a_warning(saved, labels, values, warning):
    warnings = load_observables(saved(series_at(labels, values)), ["x"]).warnings
    assert [warning in text for text in warnings] == [True] if warning else not warnings
