import shutil
from functools import cache

import numpy as np
import openpyxl
import pytest
from pytest import approx

from macrotrack.datasets.recipe import RawFiles
from macrotrack.errors import DataError
from macrotrack.studies.elasticity.data import RECIPE, accounts
from macrotrack.studies.elasticity.data.accounts import read_accounts
from macrotrack.studies.elasticity.data.capital import read_fixed_assets
from macrotrack.studies.elasticity.data.input_output import read_input_output
from macrotrack.studies.elasticity.data.rates import (
    NATIONAL_ACCOUNTS,
    corporate_tax_rate,
    market_rates,
    read_rates,
)
from macrotrack.studies.elasticity.data.series import dividend_yield, first_of_year
from macrotrack.studies.elasticity.data.sheets import Workbook
from tests.datasets.real_files import readings, unlisted_files
from tests.studies.elasticity.support import capital, solve

NAN = np.nan
# From a separate implementation. Value added; w, p, x; K, D, I and inflation by asset; then labor
# cost, implied value added and the industry's capital elasticity with no profit.
# fmt: off
PANEL = {
    (1955, "52"): (
        13657, (0.543459, 0.083249, 0.063822), (4000, 2000, 0), (100, 400, 0), (400, 700, 0),
        (0.004506, 0.033596, NAN), 8647.9, 13659.1, 0.365392),
    (1975, "531"): (
        161358, (0.046578, 0.014941, 0.211929), (1756000, 21200, 200), (34500, 3400, 100),
        (67300, 3200, 100), (0.057654, 0.056621, 0.070538), 9681.6, 161360.0, 0.848330),
    (1991, "81"): (
        155781, (0.708240, 0.201644, 0.015852), (172800, 37400, 5700), (3600, 5200, 1100),
        (6200, 5400, 1600), (0.003666, 0.011860, 0.017202), 140422.9, 155780.2, 0.195523),
    (2005, "521CI"): (
        408103, (0.481670, 0.042896, 0.032391), (288000, 338000, 28200), (7000, 55800, 11900),
        (11600, 75800, 13800), (0.096399, 0.009188, 0.023137), 212256.3, 407666.7, 0.430210),
    (2005, "GFGD"): (
        301196, (0.617508, 0, 0), (642853.6, 288754.2, 397590.2), (11145.9, 33874.7, 59007.5),
        (7976.9, 41851.6, 70918.2), (NAN, NAN, NAN), 185991.0, 301725.8, 0.378088),
}
# fmt: on
# Nominal rates by class, the tax rate, the dividend yield, and inflation by asset.
RATES = {
    1949: ((0.073172, 0.0238, 0.0146, 0.0432), 0.333190, 0.0689, (-0.003, 0.040, 0.002)),
    1967: ((0.065855, 0.0458, 0.0397, 0.0696), 0.353809, 0.0306, (0.031, 0.023, 0.015)),
    2005: ((0.055270, 0.0422, 0.0402, 0.0577), 0.222566, 0.0176, (0.123, -0.002, 0.006)),
}


def rows_of(table, year, industry):
    return table[(table["year"] == year) & (table["industry"] == industry)]


@pytest.fixture
def folder(downloads, tmp_path):
    """A copy of the real files, free to be edited."""
    return shutil.copytree(downloads("elasticity"), tmp_path / "raw", copy_function=shutil.copyfile)


@pytest.fixture
def agency_files_read_once(downloads, monkeypatch):
    """The workbooks that no map bears on take most of the time to read."""
    real = downloads("elasticity")
    monkeypatch.setattr(accounts, "read_input_output", lambda _, era: dict(input_output(real, era)))
    monkeypatch.setattr(accounts, "read_fixed_assets", lambda _: fixed_assets(real))


@cache
def input_output(folder, era):
    return read_input_output(RawFiles(folder), era)


@cache
def fixed_assets(folder):
    return read_fixed_assets(RawFiles(folder))


def edit(path, sheet, **cells):
    book = openpyxl.load_workbook(path)
    for address, value in cells.items():
        book[sheet][address] = value
    book.save(path)


@pytest.mark.real_data
@pytest.mark.parametrize(("year", "industry"), PANEL)
def test_panel_rows_match_a_separate_implementation(us, year, industry):
    value_added, ratios, *amounts, inflation, labor, implied, elasticity = PANEL[year, industry]
    row = rows_of(us["industries"], year, industry).iloc[0]
    assert row["value_added"] == value_added
    income = row[["compensation", "proprietors_income", "production_taxes"]]
    assert list(income / value_added) == approx(ratios, abs=6e-7)
    assets = rows_of(us["capital"], year, industry)
    for name, expected in zip(("stock", "depreciation", "investment"), amounts, strict=True):
        assert list(assets[name]) == approx(expected, abs=0.06)
    assert list(assets["inflation"]) == approx(inflation, abs=6e-7, nan_ok=True)
    solved = rows_of(solve(us).industries, year, industry).iloc[0]
    assert [solved["labor_cost"], solved["implied_value_added"]] == approx(
        [labor, implied], abs=0.06
    )
    assert solved["capital_elasticity"] == approx(elasticity, abs=6e-7)


@pytest.mark.real_data
@pytest.mark.parametrize("year", RATES)
def test_rates_match_a_separate_implementation(us, downloads, year):
    nominal, tax, dividends, inflation = RATES[year]
    rates = us["rates"][us["rates"]["year"] == year]
    assert list(rates.loc[rates["asset"] == "ip", "nominal_rate"]) == approx(nominal, abs=6e-7)
    assert list(rates.loc[rates["rate_class"] == "private", "inflation"]) == approx(inflation)
    raw = RawFiles(downloads("elasticity"))
    assert corporate_tax_rate(Workbook(raw, NATIONAL_ACCOUNTS))[year - 1948] == approx(
        tax, abs=6e-7
    )
    assert market_rates(raw).loc[year, "dividends"] == approx(dividends)


@pytest.mark.real_data
def test_the_stand_in_has_the_shape_of_the_real_tables(us, stand_in, downloads):
    assert not unlisted_files("elasticity", downloads("elasticity"))
    assert stand_in.keys() == us.keys()
    for name, table in us.items():
        assert stand_in[name].dtypes.equals(table.dtypes), name
    labels = ["year", "industry", "group", "rate_class"]
    assert stand_in["industries"][labels].equals(us["industries"][labels])
    assert len(us["industries"]) == 4477


def test_the_stand_in_is_the_same_every_time_and_balances(stand_in):
    again = RECIPE.stand_in()
    assert all(again[name].equals(table) for name, table in stand_in.items())
    industries = solve(stand_in).industries
    assert np.allclose(industries["implied_value_added"], industries["value_added"])


@pytest.mark.real_data
def test_the_national_accounts_feed_the_rates_alone(downloads):
    found = readings("elasticity", downloads("elasticity"))
    assert [list(tables) for tables, used in found if NATIONAL_ACCOUNTS in used] == [["rates"]]


@pytest.mark.real_data
def test_the_earlier_vintage_moves_the_user_cost(us, folder):
    shutil.copyfile(folder / "nipa_2023-03" / "Section1All_xls.xlsx", folder / NATIONAL_ACCOUNTS)
    earlier = capital(us | read_rates(RawFiles(folder)), capital="usercost")
    assert earlier[2005] == approx(0.190825, abs=6e-7)
    assert (earlier - capital(us, capital="usercost")).abs().max() == approx(0.002, abs=6e-4)


@pytest.mark.real_data
@pytest.mark.usefixtures("agency_files_read_once")
def test_an_edited_map_changes_the_industry_that_it_names(us, folder):
    edit(folder / "USA_sic72_naics_map.xlsx", "USA_sic72_naics_map", C73="81")
    before, after = us["industries"], read_accounts(RawFiles(folder))["industries"]
    changed = after[after["compensation"] != before["compensation"]]
    assert set(changed["industry"]) == {"81"}
    assert list(changed["year"]) == list(range(1963, 1987))


SIC_MAP = ("USA_sic72_naics_map.xlsx", "USA_sic72_naics_map")
BEA_MAP = "USA_bea_naics_map.xlsx"


@pytest.mark.real_data
@pytest.mark.parametrize(
    ("file", "sheet", "cells", "cause"),
    [
        (*SIC_MAP, {"B5": "Farms"}, "row 5 names 'Farms', which is not in series VA"),
        (*SIC_MAP, {"E5": "111"}, "row 5 maps to '111', which is no industry"),
        (*SIC_MAP, {"E5": None}, "nothing is mapped to industry 111CA"),
        (BEA_MAP, "bea_naics_map", {"A2": "110X"}, "row 2 names '110X'"),
        (BEA_MAP, "bea_return_map", {"A2": "prime"}, "row 2 has 'prime', not one of private"),
        (BEA_MAP, "bea_labor_map", {"E3": 999}, "row 3 names '999'"),
    ],
)
@pytest.mark.usefixtures("agency_files_read_once")
def test_a_faulty_map_is_named(folder, file, sheet, cells, cause):
    edit(folder / file, sheet, **cells)
    with pytest.raises(DataError, match=f"{file}, sheet '{sheet}': {cause}"):
        read_accounts(RawFiles(folder))


@pytest.fixture
def book(tmp_path):
    made = openpyxl.Workbook()
    made.active.title = "Data"
    for address, value in {
        "C2": "Code",
        "C3": 211.0,
        "D3": "12.5",
        "E3": "...",
        "F3": "n/a?",
    }.items():
        made.active[address] = value
    made.save(tmp_path / "book.xlsx")
    return Workbook(RawFiles(tmp_path), "book.xlsx")


def test_sheets_keep_positions_and_read_codes_and_numbers_stored_as_each_other(book):
    sheet = book.sheet("Data")
    assert sheet.rows_labelled(["211"], 2) == [2]
    assert sheet.numbers([2], [3, 4]).ravel() == approx([12.5, NAN], nan_ok=True)


@pytest.mark.parametrize(
    ("read", "message"),
    [
        (lambda book: book.sheet(1950), "book.xlsx: there is no sheet '1950'"),
        (lambda book: book.sheet("Data").numbers([2], [5]), "sheet 'Data': cell F3 holds 'n/a"),
        (lambda book: book.sheet("Data").complete([2], [4]), "sheet 'Data': cell E3 has no number"),
        (lambda book: book.sheet("Data").rows_labelled(["212"], 2), "column C has no '212'"),
        (lambda book: book.sheet("Data").columns_labelled([1948], 7), "row 8 has no '1948'"),
    ],
)
def test_a_faulty_sheet_is_named(book, read, message):
    with pytest.raises(DataError, match=message):
        read(book)


@pytest.mark.parametrize("content", [b"<html>Not found</html>", b"", None])
def test_a_file_that_is_no_workbook_is_named(tmp_path, content):
    if content is not None:
        (tmp_path / "book.xlsx").write_bytes(content)
    with pytest.raises(DataError, match=r"book\.xlsx: cannot be opened"):
        Workbook(RawFiles(tmp_path), "book.xlsx")


def test_a_rate_is_the_first_observation_of_its_year(tmp_path):
    file = tmp_path / "fred" / "AAA.csv"
    file.parent.mkdir()
    file.write_text("DATE,AAA\n2001-03-01,7\n2001-01-01,.\n2001-02-01,5\n2002-01-01,4\n")
    raw = RawFiles(tmp_path)
    assert list(first_of_year(raw, "AAA", [2001, 2002])) == approx([0.05, 0.04])
    with pytest.raises(DataError, match=r"AAA\.csv: the observation for 2003 is missing"):
        first_of_year(raw, "AAA", [2002, 2003])
    file.write_text("DATE,AAA\n2001-01-01,five\n")
    with pytest.raises(DataError, match=r"AAA\.csv, line 2: expected a date"):
        first_of_year(raw, "AAA", [2001])


def test_the_dividend_yield_is_the_last_of_its_year_in_the_right_century(tmp_path):
    text = "Date,Value\n12/31/05,2\n1/31/05,3\n12/31/49,6\n11/30/49,7\n"
    (tmp_path / "MULTPL-SP500_DIV_YIELD_MONTH.csv").write_text(text)
    assert list(dividend_yield(RawFiles(tmp_path), [1949, 2005])) == approx([0.06, 0.02])
