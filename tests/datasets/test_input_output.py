"""One made-up economy, in the layouts that agencies use."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from macrotrack.datasets.input_output import read_make, read_use
from macrotrack.errors import DataError
from macrotrack.results import Remarks

FLOWS = [[12, 40, 0], [25, 30, 20], [8, 15, 10]]
OUTPUT, VALUE_ADDED, COMPENSATION = [120, 210, 90], [72, 120, 58], [40, 70, 35]
EXPORTS, IMPORTS = [30, 60, 0], [10, 45, 0]

OECD = """
"","D01T02","D10T12","D45","HFCE","INVNT","EXPO","IMPO"
"TTL_01T02",12,40,0,47,1,30,-10
"TTL_10T12",25,30,20,120,0,60,-45
"TTL_45",8,15,10,57,0,0,0
"TXS_INT_FNL",3,5,2,9,0,0,0
"TTL_INT_FNL",48,90,32,233,1,90,-55
"VALU",72,120,58,0,0,0,0
"OUTPUT",120,210,90,0,0,0,0
"""
EUROSTAT = """
Symmetric input-output table;;;;;;;;;
Million euro;;;;;;;;;
;;Farms;Food;Trade;Industry;Total;Households;Exports;Total use
Code;Product;A01;C10-C12;G45;B-E;TOTAL;P3_S14;P6;TU
CPA_A01;Crops;12,0;40;:;40;52;48;30;130
CPA_B-E;Industrial goods;25;30;20;30;75;120;60;255
CPA_C10-12;Food;25;30;20;30;75;120;60;255
CPA_G45;Trade services;8;15;10;15;33;57;0;90
TOTAL;Total;45;85;30;85;160;225;90;475
D21X31;Taxes less subsidies on products;3;5;2;5;10;9;;
D1;Compensation of employees;40;70;35;70;145;;;
B2A3G;Operating surplus and mixed income, gross;32;50;23;50;105;;;
B1G;Value added, gross;72;120;58;120;250;;;
P1;Output;120;210;90;210;420;;;
P7;Imports of goods and services;10;45;0;45;55;;;
Source: a statistical office;;;;;;;;;
"""
BEA = """
The Use of Commodities by Industries,,,,,,,
,Commodities/Industries,111CA,311FT,42,,F040,F050
IOCode,Name,Farms,Food,Wholesale,Total Intermediate,Exports,Imports
111CA,Farms,12,40,...,52,30,-10
311FT,Food,25,30,20,75,60,-45
42,Wholesale,8,15,10,33,...,...
Used,"Scrap, used and secondhand goods",3,5,2,10,...,...
,Total Intermediate,48,90,32,...,...,...
V001,Compensation of employees,40,70,35,...,...,...
V003,Gross operating surplus,32,50,23,...,...,...
,Total Value Added,72,120,58,...,...,...
,Total Industry Output,120,210,90,...,...,...
Note. Detail may not add to total due to rounding.,,,,,,,
"""
WIOD = """
Year,Code,Description,Origin,A01,C10-C12,G45,CONS_h,EXP,GO
,,,,Farms,Food,Trade,Households,Exports,Total output
2019,A01,Farms,Domestic,1,1,1,1,1,5
2020,A01,Farms,Domestic,10,35,0,45,30,120
2020,C10-C12,Food,Domestic,15,20,15,100,60,210
2020,G45,Trade,Domestic,8,15,10,57,0,90
2020,A01,Farms,Imports,2,5,0,3,0,0
2020,C10-C12,Food,Imports,10,10,5,20,0,0
2020,G45,Trade,Imports,0,0,0,0,0,0
2020,II_fob,Total intermediate consumption,TOT,45,85,30,0,0,0
2020,TXSP,taxes less subsidies on products,TOT,3,5,2,9,0,0
2020,VA,Value added at basic prices,TOT,72,120,58,0,0,0
2020,GO,Output at basic prices,TOT,120,210,90,0,0,0
"""
IN_GERMAN = """
,01 Ackerbau,10 Nahrung,45 Handel,Zusammen,Konsum
01 Ackerbau,12,40,-,52,48
10 Nahrung,25,30,20,75,120
45 Handel,8,15,10,33,57
Zusammen,45,85,30,160,225
Gütersteuern,3,5,2,10,9
Vorleistungen,48,90,32,170,234
Löhne,40,70,35,145,
Überschuss,32,50,23,105,
Wertschöpfung,72,120,58,250,
Produktionswert,120,210,90,420,
"""
PLAIN = ",A,B,C\nA,12,40,0\nB,25,30,20\nC,8,15,10\n"
CODES = {
    OECD: ["D01T02", "D10T12", "D45"],
    EUROSTAT: ["A01", "C10-C12", "G45"],
    BEA: ["111CA", "311FT", "42"],
    WIOD: ["A01", "C10-C12", "G45"],
}
AGENCIES = pytest.mark.parametrize("text", CODES, ids=["OECD", "Eurostat", "BEA", "WIOD"])


def listing(codes="ABC", year=2020, **columns):
    return pd.DataFrame({"year": year, "industry": list(codes), **columns})


def read(folder, text, industries, reader=read_use):
    (file := folder / "use.csv").write_text(text.lstrip("\n"), encoding="utf-8")
    return reader(file, industries, "industries.csv", remarks := Remarks()), remarks


def matrix(cells, codes="ABC", column="value"):
    wide = cells.pivot(index="commodity", columns="industry", values=column)
    return wide.reindex(index=list(codes), columns=list(codes)).fillna(0).to_numpy().tolist()


@AGENCIES
def test_an_agencys_matrix_gives_its_purchases_and_totals(tmp_path, text):
    use, remarks = read(tmp_path, text, listing(CODES[text]))
    assert matrix(use.purchases, CODES[text]) == FLOWS
    bought = use.purchases.groupby("industry")["value"].sum()[CODES[text]]
    assert list(bought) == list(np.subtract(OUTPUT, VALUE_ADDED))
    totals = use.totals[["gross_output", "value_added", "exports", "imports"]]
    assert totals.T.to_numpy().tolist() == [OUTPUT, VALUE_ADDED, EXPORTS, IMPORTS]
    assert len(remarks.warnings) == text.count(";:;")


def test_everything_that_is_left_out_is_named(tmp_path):
    notes = " ".join(read(tmp_path, EUROSTAT, listing(CODES[EUROSTAT]))[1].notes)
    left_out = "Symmetric Million Source Product CPA_B-E B2A3G P3_S14 TU ':' 2020"
    assert [word for word in left_out.split() if word not in notes] == []


def test_rows_of_imports_are_added_to_their_products(tmp_path):
    use, remarks = read(tmp_path, WIOD, listing(CODES[WIOD]))
    assert matrix(use.purchases, CODES[WIOD], "imported") == [[2, 5, 0], [10, 10, 5], [0, 0, 0]]
    assert "use.csv: these years were not read: 2019." in remarks.notes


def test_totals_in_any_language_are_told_by_their_numbers(tmp_path):
    codes = ["1", "10", "45"]
    use, _ = read(tmp_path, IN_GERMAN, listing(codes, gross_output=OUTPUT))
    assert matrix(use.purchases, codes) == FLOWS
    assert list(use.totals["value_added"]) == VALUE_ADDED


def test_a_code_that_is_also_an_accounting_label(tmp_path):
    use, _ = read(tmp_path, ",D01,D02\nTTL_01,1,2\nTTL_02,3,4\nD1,5,6\n", listing(["D01", "D02"]))
    assert matrix(use.purchases, ["D01", "D02"]) == [[1, 2], [3, 4]]
    assert list(use.totals["compensation"]) == [5, 6]
    use, _ = read(tmp_path, ",P1,P2\nP1,1,2\nP2,3,4\n", listing(["P1", "P2"]))
    assert matrix(use.purchases, ["P1", "P2"]) == [[1, 2], [3, 4]]


def test_a_row_for_each_cell_under_an_agencys_headings(tmp_path):
    (file := tmp_path / "oecd.csv").write_text(OECD.lstrip())
    cells = pd.read_csv(file, index_col=0).rename_axis(index="ROW", columns="COL").stack()
    text = cells.rename("OBS_VALUE").reset_index().assign(TIME_PERIOD=2020).to_csv(index=False)
    use, _ = read(tmp_path, text, listing(CODES[OECD]))
    assert matrix(use.purchases, CODES[OECD]) == FLOWS
    assert list(use.totals["imports"]) == IMPORTS


def test_the_rows_codes_may_stand_on_the_right(tmp_path):
    text = "\n".join(",".join(line.split(",")[::-1]) for line in OECD.split())
    assert matrix(read(tmp_path, text, listing(CODES[OECD]))[0].purchases, CODES[OECD]) == FLOWS


def test_a_sheet_for_each_year(tmp_path):
    flows = pd.DataFrame(FLOWS, list("ABC"), list("ABC"))
    with pd.ExcelWriter(file := tmp_path / "use.xlsx") as book:
        pd.DataFrame({"Read me": ["Millions"]}).to_excel(book, sheet_name="Notes")
        for factor, year in enumerate((2018, 2019, 2020), 1):
            (factor * flows).to_excel(book, sheet_name=str(year))
    industries = pd.concat([listing(year=2019), listing(year=2020)])
    use = read_use(file, industries, "industries.csv", remarks := Remarks())
    assert list(use.purchases.groupby("year")["value"].sum()) == [2 * 160, 3 * 160]
    assert "use.xlsx: these sheets were not read: Notes, 2018." in remarks.notes
    with pytest.raises(DataError, match="no table for 2021"):
        read_use(file, listing(year=2021), "industries.csv", Remarks())


@settings(max_examples=15)
@given(st.integers(0, 2**32), st.sampled_from(",;\t"))
def test_the_order_of_rows_and_columns_does_not_matter(tmp_path_factory, seed, separator):
    rng = np.random.default_rng(seed)
    codes = [str(number) for number in range(1, rng.integers(3, 9))]
    flows = pd.DataFrame(rng.integers(0, 9, (len(codes), len(codes))), codes, codes)
    whole = flows.assign(Total=flows.sum(axis="columns"))
    whole.loc["Total"] = whole.sum()
    text = whole.sample(frac=1, random_state=rng).sample(frac=1, random_state=rng, axis=1)
    use, _ = read(tmp_path_factory.mktemp("shuffled"), text.to_csv(sep=separator), listing(codes))
    assert matrix(use.purchases, codes) == flows.to_numpy().tolist()


@pytest.mark.parametrize("transposed", [False, True])
def test_a_make_table_may_run_either_way(tmp_path, transposed):
    made = pd.DataFrame([[100, 20, 0], [0, 205, 5], [0, 0, 90]], list("ABC"), list("ABC"))
    whole = made.assign(Total=made.sum(axis="columns"))
    whole.loc["Total"] = whole.sum()
    text = (whole.T if transposed else whole).to_csv()
    cells, _ = read(tmp_path, text, listing(gross_output=OUTPUT), read_make)
    assert matrix(cells) == made.T.to_numpy().tolist()
    assert cells["value"].sum() == sum(OUTPUT)


def test_commodities_named_like_totals_stay_in_a_make_table(tmp_path):
    text = "year,industry,commodity,value\n2020,A,P1,5\n2020,B,P2,7\n2020,A,Total,5\n2020,B,Total,7"
    cells, _ = read(tmp_path, text, listing("AB"), read_make)
    assert list(cells["commodity"]) == ["P1", "P2"]


@pytest.mark.parametrize(
    ("text", "industries", "message"),
    [
        (PLAIN, listing("AB"), "has industry C in 2020, which industries.csv does not list"),
        (PLAIN, listing("ABCD"), "row 1: there is no column for industry D"),
        (PLAIN, listing("XYZ"), "Nor is it a matrix with the codes of industries.csv"),
        (PLAIN, pd.concat([listing(year=2019), listing()]), "which of the years 2019, 2020"),
        (PLAIN + PLAIN, listing(), "row 5: the industries' codes come again"),
        (PLAIN.replace("\nB,", "\nBB,"), listing(), "no row for B, .* not recognised: BB"),
        (PLAIN + "A,1,1,1\n", listing(), "several rows stand for A"),
        (PLAIN.replace("30", "x"), listing(), "row 3, column 'B': 'x' is not a number"),
        (PLAIN.replace(",30", ""), listing(), "row 3: the header has 4 cells, but this row has 3"),
        (PLAIN.replace("30", "30,5"), listing(), "row 3: the header has 4 cells"),
        (PLAIN + "Jobs,7,9,2\n", listing(gross_output=OUTPUT), "the rows Jobs are no product's"),
        ("A,B,C\n1,2,3\n4,5,6\n7,8,9\n", listing(), "needs its rows' codes"),
        (
            "commodity,industry,value\nA,A,10\nLoon,A,70\nWinst,A,40\n",
            listing("A", gross_output=120),
            "the rows Loon, Winst are no product's",
        ),
    ],
)
def test_refusals_name_the_cause(tmp_path, text, industries, message):
    with pytest.raises(DataError, match=message):
        read(tmp_path, text, industries)


@pytest.mark.parametrize(
    ("text", "warning"),
    [
        (PLAIN + "Output,0.12,0.21,0.09\n", "same unit"),
        (PLAIN.replace("30", ":"), "':' stands in 1 of"),
        (PLAIN.replace("C,8,15,10\n", ""), "there is no row for C"),
        (",A,B,C\nA,0.1,0.2,0\nB,0.2,0.1,0.2\nC,0.1,0.1,0.1\n", "amounts, not shares"),
    ],
)
def test_warnings(tmp_path, text, warning):
    _, remarks = read(tmp_path, text, listing(gross_output=OUTPUT, compensation=COMPENSATION))
    assert any(warning in said for said in remarks.warnings)
