import shutil

import pandas as pd
import pytest
from pytest import approx

from macrotrack.errors import DataError, SolverError
from macrotrack.experiment import Context
from macrotrack.studies.elasticity.own_tables import LIMITS, SCHEMAS
from tests.studies.elasticity.support import EXAMPLES, PRIVATE, run, solve

USE = "year,commodity,industry,value 2020,A,A,10 2020,A,B,60 2020,B,A,20 2020,B,B,30"
INDUSTRIES = "year,industry,gross_output,compensation"
RATES = "year,rate_class,asset,nominal_rate"
STOCKS = "year,industry,asset,stock,depreciation,inflation 2020,A,k,175,14,{} 2020,B,k,275,11,0.02"
MAKE = "year,industry,commodity,value 2020,A,A,100 2020,B,B,200"


@pytest.fixture
def folder(tmp_path):
    return shutil.copytree(EXAMPLES / "two_industries", tmp_path / "tables")


def run_with(folder, files=(), **fields):
    """Run the worked example with these files replaced or removed. A space ends a line."""
    for name, text in dict(files).items():
        path = folder / f"{name}.csv"
        path.unlink(missing_ok=True)
        if text:
            path.write_text(text.replace(" ", "\n") + "\n")
    return run(Context(), tables=str(folder), **fields)


def industries(a="100,28", b="200,77", columns=""):
    return {"industries": f"{INDUSTRIES}{columns} 2020,A,{a} 2020,B,{b}"}


@pytest.mark.parametrize(
    ("rule", "expected"),
    [
        ("noprofit", (0.416667, 0.416667, 0.555556, 1.111111, 1, 1)),
        ("deprcost", (0.206912, 0.192308, 0.674022, 1.227432, 1.384615, 1.2)),
        ("invcost", (0.301385, 0.290541, 0.618514, 1.176696, 1.216216, 1.119403)),
    ],
)
def test_the_worked_example(folder, rule, expected):
    result = run_with(folder, capital=rule)
    rows, metrics = result.tables["industries"], result.metrics
    assert (list(rows["implied_value_added"]), list(rows["final_use"])) == ([70, 110], [30, 150])
    ours = [metrics["capital.mean"], metrics["capital_cost_share.mean"], *rows["domar_weight"]]
    ours += [metrics["value_added_markup.mean"], metrics["gross_output_markup.mean"]]
    assert ours == approx(expected, abs=6e-7)


def test_two_files_are_enough_and_are_the_runs_provenance(folder):
    (folder / "capital.csv").unlink()
    (folder / "rates.csv").write_text("not read unless the rule needs it")
    result = run(context := Context(), tables=str(folder))
    assert result.tables["assets"][["asset", "elasticity"]].values.tolist() == [
        ["capital", approx(75 / 180)]
    ]
    assert {item.name for item in context.inputs.values()} == {"use.csv", "industries.csv"}
    assert context.standing == "user"
    assert "overstated" in result.warnings[0]


@pytest.mark.parametrize(
    "fields",
    [{"capital": "usercost", "ip": False, "costgov": "BEA"}, {"inputs": "domestic", **PRIVATE}],
)
def test_the_studys_own_tables_give_the_same_from_a_folder(stand_in, tmp_path, fields):
    years = {name: stand_in[name].query("1996 <= year <= 1998") for name in SCHEMAS}
    for name, table in years.items():
        table.to_csv(tmp_path / f"{name}.csv", index=False)
    ours = run(Context(), tables=str(tmp_path), **fields).tables["elasticities"]
    pd.testing.assert_frame_equal(ours, solve(years, **fields).elasticities, rtol=1e-12)


def test_tables_as_spreadsheets_save_them(folder):
    pd.read_csv(folder / "use.csv").to_excel(folder / "Use.xlsx", index=False)
    (folder / "use.csv").unlink()
    text = "Title\n\nYear;Industry;Gross output;Compensation\n2020;A;100,0;28\n2020;B;200,0;77\n"
    (folder / "industries.csv").write_text(text, encoding="utf-16")
    assert run_with(folder, capital="deprcost").metrics["capital.mean"] == approx(
        0.206912, abs=6e-7
    )


@pytest.mark.parametrize(
    "files",
    [
        {"make": MAKE},
        {"make": MAKE, "commodities": "year,commodity,output 2020,A,100 2020,B,200"},
        {
            "make": f"{MAKE} 2020,A,M,0",
            "use": f"{USE} 2020,M,A,5",
            **industries("100,28,70", "200,77,110", ",value_added"),
        },
        {"use": f"{USE} 2020,M,A,5", **industries("100,28,70", "200,77,110", ",value_added")},
        {"use": USE.replace("2020,A,B,60 2020,B,A,20", "2020,B,A,20 2020,A,B,60")},
    ],
)
def test_other_ways_to_write_the_same_economy(folder, files):
    result = run_with(folder, files, capital="deprcost")
    assert result.metrics["capital.mean"] == approx(0.206912, abs=6e-7)


def test_the_user_cost_by_hand(folder):
    rates = f"{RATES},tax_factor,inflation 2020,Private,K,0.06,1.5,0.03"
    result = run_with(folder, {"capital": STOCKS.format(""), "rates": rates}, capital="usercost")
    expected = [1.5 * (0.03 * 175 + 14), 1.5 * (0.04 * 275 + 11)]
    assert list(result.tables["industries"]["capital_cost"]) == approx(expected)


@pytest.mark.parametrize(
    ("capital", "expected"),
    [
        ("investment 2020,A,x,1 2020,A,y,2 2020,B,y,5", {"x": 14 / 180, "y": 61 / 180}),
        ("stock 2020,A,x,1 2020,A,y,2 2020,B,y,5", {"x": 14 / 180, "y": 61 / 180}),
        ("stock,investment 2020,A,x,1,0 2020,A,y,1,0 2020,B,y,0,5", {"x": 21 / 180, "y": 0.3}),
        ("depreciation 2020,A,x,1 2020,A,y,2 2020,B,y,5", {}),
    ],
)
def test_no_profit_splits_by_investment_else_by_stock_else_not_at_all(folder, capital, expected):
    result = run_with(folder, {"capital": f"year,industry,asset,{capital}"})
    assert dict(result.tables["assets"][["asset", "elasticity"]].values) == approx(expected)
    assert result.metrics["capital.mean"] == approx(75 / 180)


DEPRECIATION, USER_COST = {"capital": "deprcost"}, {"capital": "usercost"}
ASSETS = "year,industry,asset"


@pytest.mark.parametrize(
    ("files", "fields", "message"),
    [
        ({"use": None}, {}, "use.csv: there is no such file"),
        (
            {"use": f"{USE} 2020,A,B,1"},
            {},
            "use.csv.*duplicates.*year 2020, commodity A, industry B",
        ),
        ({"use": f"{USE} 2020,A,C,1"}, {}, "use.csv: from row 6, it has industry C in 2020"),
        ({"use": f"{USE} 2021,A,B,1"}, {}, "use.csv: from row 6, it has industry B in 2021"),
        ({"use": USE.replace("2020,B,A", "2020,b,A")}, {}, "use.csv: row 4 .* only in letter case"),
        ({"use": USE.replace("60", "inf")}, {}, "use.csv, row 3.*not a finite number"),
        ({"make": f"{MAKE} 2020,C,A,1"}, {}, "make.csv.*industry C in 2020"),
        ({"commodities": "year,commodity,output 2020,A,1"}, {}, "only with a make table"),
        (
            {"make": MAKE, "commodities": "year,commodity,output 2020,A,100"},
            {},
            "commodities.csv: there is no output of B in 2020",
        ),
        (industries(a="0,28"), {}, "gross_output is not positive: industry A in 2020"),
        (industries(a="30,28"), {}, "value_added is not positive: industry A in 2020"),
        (
            industries("100,28,70", "200,77,0", ",mixed_income"),
            {},
            "proprietors_income is not less than value_added: industry A in 2020",
        ),
        (
            industries("100,28,0", "200,77,111", ",production_taxes"),
            {},
            "production_taxes is not less than value_added: industry B in 2020",
        ),
        (
            industries("100,28,40,40", "200,77,0,0", ",production_taxes,proprietors_income"),
            {"additive_split": True},
            "additive_split needs .*: industry A in 2020",
        ),
        ({}, {"housing": False}, "industries.csv: .* need the column group"),
        (
            industries("100,28,farm", "200,77,farm", ",group"),
            {"farm": False},
            "leaves out every industry",
        ),
        ({}, {"inputs": "domestic"}, "use.csv: inputs=domestic needs the column imported"),
        ({"capital": None}, DEPRECIATION, "capital.csv: capital=deprcost needs this table"),
        ({}, USER_COST, "capital.csv: capital=usercost needs the column stock"),
        (
            {"capital": f"{ASSETS},depreciation 2020,A,k,1"},
            DEPRECIATION,
            "needs depreciation, which is missing .*: industry B in 2020",
        ),
        (
            {"capital": f"{ASSETS},depreciation 2020,A,k,1 2020,A,K,1"},
            DEPRECIATION,
            "row 3 is a duplicate but for letter case",
        ),
        ({}, {"ip": False}, "ip=false needs an asset named ip"),
        (
            {"capital": f"{ASSETS},investment 2020,A,IP,70 2020,B,ip,1"},
            {"ip": False},
            "leaves no value added: industry A in 2020",
        ),
        ({"capital": STOCKS.format(0)}, USER_COST, "rates.csv: capital=usercost needs this table"),
        (
            {"capital": STOCKS.format(0), "rates": f"{RATES} 2019,private,k,0.05"},
            USER_COST,
            "rates.csv: there is no nominal_rate in 2020 .* industry A",
        ),
        (
            {"capital": STOCKS.format(""), "rates": f"{RATES} 2020,private,k,0.05"},
            USER_COST,
            "needs inflation.*: industry A in 2020",
        ),
    ],
)
def test_faulty_tables_are_refused(folder, files, fields, message):
    with pytest.raises(DataError, match=message):
        run_with(folder, files, **fields)


@pytest.mark.parametrize(
    ("use", "message"),
    [
        ("2020,B,B,30", r"total cost is not positive \(industry A in 2020\)"),
        ("2020,A,A,10 2020,A,B,30", r"I − A is singular.*\(industry A in 2020\)"),
    ],
)
def test_an_economy_with_no_solution_is_refused(folder, use, message):
    files = industries(a="100,0") | {
        "use": f"year,commodity,industry,value {use}",
        "capital": f"{ASSETS},depreciation 2020,A,k,0 2020,B,k,11",
    }
    with pytest.raises(SolverError, match=message):
        run_with(folder, files, capital="deprcost")


def test_too_many_industries_are_refused(folder):
    rows = " ".join(f"2020,I{number},1,1" for number in range(LIMITS["industry"] + 1))
    with pytest.raises(DataError, match="2020 has 5,001 codes in the column industry"):
        run_with(folder, {"industries": f"{INDUSTRIES} {rows}"})


@pytest.mark.parametrize(
    ("files", "finding", "industry"),
    [
        (industries(a="65,28"), "negative final use", "A"),
        ({"use": USE.replace("60", "-1")}, "negative cells in the use table", "B"),
        (industries(a="100,71"), "labor cost above value added", "A"),
        (
            industries("100,28,66", "200,77,108", ",value_added"),
            "implied value added over 5% from the reported",
            "A",
        ),
    ],
)
def test_oddities_are_reported_and_accepted(folder, files, finding, industry):
    result = run_with(folder, files)
    assert result.tables["diagnostics"].values.tolist() == [[2020, industry, finding]]
    assert any(finding in note and f"{industry} in 2020" in note for note in result.notes)


@pytest.mark.parametrize(
    ("files", "fields", "warning"),
    [
        (industries(b="200,190"), {}, "capital lies outside [0, 1] in 1 of 1 years"),
        (industries("100,28,farm", "200,77,", ",group"), {"gov": False}, "group government"),
        ({"use": "year,commodity,industry,value 2020,A,A,1"}, {}, "no purchases by industry B"),
        (
            {"use": "year,commodity,industry,value 2020,CPA_A,A,1 2020,CPA_A,B,1"},
            {},
            "No industry buys from another in 2020",
        ),
        (
            {"capital": STOCKS.format(0), "rates": f"{RATES} 2020,private,k,5"},
            USER_COST,
            "write 5% as 0.05",
        ),
    ],
)
def test_warnings(folder, files, fields, warning):
    assert any(warning in text for text in run_with(folder, files, **fields).warnings)
