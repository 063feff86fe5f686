"""The equilibrium on another country's input-output table and import prices."""

import shutil

import numpy as np
import pandas as pd
import pytest
from pytest import approx
from scipy.optimize import fsolve

from macrotrack.errors import ConfigError, DataError
from macrotrack.experiment import Context
from macrotrack.results import Remarks
from macrotrack.studies.occupations import industries
from macrotrack.studies.occupations.equilibrium import import_prices
from macrotrack.studies.occupations.equilibrium.economy import cell_wage_bills
from macrotrack.studies.occupations.experiments import countries, samples
from macrotrack.studies.occupations.own_import_prices import read_import_prices
from macrotrack.studies.occupations.settings import OccupationsSettings
from tests.conftest import ROOT
from tests.studies.occupations.economies import context, market, tables
from tests.studies.occupations.running import run

EXAMPLE = ROOT / "examples/occupations/six_industries"
SHORT = {"periods": 10, "histories": 200}
MYOPIC = SHORT | {"expectations": "myopic"}


@pytest.fixture
def folder(tmp_path):
    return shutil.copytree(EXAMPLE, tmp_path / "tables")


def edit(file, old, new):
    assert old in file.read_text()
    file.write_text(file.read_text().replace(old, new))


def own(folder):
    return countries.own_tables_of(OccupationsSettings(tables=str(folder)), Context())


def write_built_in(data, folder):
    rows = data["industries"].query("year == 1996")
    rows.rename(columns={"output": "gross_output", "labour_income": "compensation"}).assign(
        value_added=rows["labour_income"] + rows["capital_income"],
        sector=industries.SECTORS,
        tradable=industries.TRADABLE,
        can_offshore=industries.CAN_OFFSHORE,
    ).to_csv(folder / "industries.csv", index=False)
    flows = data["purchases"].query("year == 1996")
    flows.pivot(index="product", columns="buyer", values="value").to_csv(folder / "use.csv")
    changes = import_prices.without_commodities(import_prices.partner_index(data["import_origins"]))
    levels = np.exp(np.cumsum([np.zeros(35), *changes], axis=0))
    prices = pd.DataFrame(levels, industries.SHOCK_YEARS, industries.NUMBERS).stack()
    prices.rename_axis(["year", "industry"]).rename("price").to_csv(folder / "import_prices.csv")


@pytest.mark.parametrize(
    ("scenario", "real"),
    [("offshoring", False), pytest.param("gradual", True, marks=pytest.mark.real_data)],
)
def test_the_built_in_data_give_the_same_as_a_users_files(downloads, tmp_path, scenario, real):
    source = downloads("occupations") if real else None
    write_built_in(tables(source), tmp_path)
    built_in = run(scenario, context(source), MYOPIC, supply="reference")
    from_files = run(scenario, Context(), MYOPIC, supply="reference", tables=str(tmp_path))
    assert from_files.metrics == approx(built_in.metrics, rel=1e-6, abs=1e-7)


def test_identical_industries_act_as_one_whose_answer_is_known(tmp_path):
    """With labour supply fixed, the economy is two equations in a factor price c and a price p."""
    inputs, home, sigma, fall = 0.4, 0.7, 3.0, np.log(0.8)
    workers = market(theta=1e-9)
    # Sectors as large as their wage bills make the base year an equilibrium.
    output = np.bincount(workers.parameters.cells.groupings["sector"], cell_wage_bills(workers))
    codes, trade = list("MSFH"), (1 - home) * output
    flows = inputs * np.outer(output / output.sum(), output)
    pd.DataFrame(flows, codes, codes).to_csv(tmp_path / "use.csv")
    amounts = {
        "gross_output": output,
        "compensation": output / 3,
        "exports": trade,
        "imports": trade,
    }
    listing = pd.DataFrame({"year": 2020, "industry": codes, "sector": codes, **amounts})
    listing.to_csv(tmp_path / "industries.csv", index=False)
    prices = [listing.assign(price=1), listing.assign(year=2021, price=np.exp(fall))]
    pd.concat(prices).to_csv(tmp_path / "import_prices.csv", index=False)

    def bundle(p):
        return np.log(home * np.exp((1 - sigma) * p) + (1 - home) * np.exp((1 - sigma) * fall))

    def conditions(x):
        c, p = x
        profit = p - (1 - inputs) * c - inputs * bundle(p) / (1 - sigma)
        log_imports, log_exports = c + (1 - sigma) * fall - bundle(p), (1 - sigma) * p
        return profit, log_imports - log_exports

    c, p = fsolve(conditions, (0, 0), xtol=1e-13)
    gain = 100 * (c - bundle(p) / (1 - sigma))
    # The same by the formula of Arkolakis, Costinot and Rodríguez-Clare, from the home share.
    assert gain == approx(100 * ((1 - sigma) * p - bundle(p)) / ((1 - sigma) * (1 - inputs)))
    model = {"supply": "reference", "tables": str(tmp_path), "theta": 1e-9, "sigma_t": sigma}
    result = run("imports", Context(), SHORT, **model)
    for metric in ("gdp_period1", "gdp_steady", "expected_lifetime_mean"):
        assert result.metrics[metric] == approx(gain, abs=1e-5)


def test_the_files_are_the_runs_only_inputs_and_are_called_the_users():
    result = run("imports", data := Context(), MYOPIC, supply="reference", tables=str(EXAMPLE))
    assert {(item.name, item.standing) for item in data.inputs.values()} == {
        (f"{name}.csv", "user") for name in ("use", "industries", "import_prices")
    }
    assert "your input-output table for 2020, at your import prices" in result.summary
    shock = result.tables["import_prices"].set_index("industry")["shock"]
    assert dict(shock) == approx({"FOOD": 100 * np.log(0.95), "METAL": 100 * np.log(0.8)})


def test_a_panel_in_the_countrys_own_industries(tmp_path):
    """An exported panel, read back as the user's, has the same jobs in the same industries."""
    model = {"tables": str(EXAMPLE), "replications": 0, "human_capital": False}
    exported = run("estimate", Context(), {"export_panel": "csv"}, workers=1_500, **model).files
    for name in exported.keys() - {"sectors.csv"}:
        (tmp_path / name).write_bytes(exported[name])
    simulated, read = (
        samples.sample_of(OccupationsSettings(**model, **source), Context()).panel
        for source in ({"workers": 1_500}, {"panel": str(tmp_path), "fix_spurious": False})
    )
    np.testing.assert_array_equal(read.industry, simulated.industry)
    at_work = read.at_work
    sector_of_cell = read.cells.table["sector"].to_numpy()[read.rows.choice[at_work]]
    assert (np.array(list("MMMSFH"))[read.industry[at_work] - 1] == sector_of_cell).all()


def test_jobs_in_industries_that_the_table_lacks_draw_a_warning(tmp_path):
    model = {"tables": str(EXAMPLE), "replications": 0, "human_capital": False}
    exported = run("estimate", Context(), {"export_panel": "csv"}, workers=1_500, **model).files
    for name, content in exported.items():
        (tmp_path / name).write_bytes(content.replace(b"BUILD", b"MINES"))
    warnings = run("estimate", Context(), panel=str(tmp_path), **model).warnings
    assert any("that the input-output table lacks" in text for text in warnings)


def test_own_import_prices_on_the_danish_table(tmp_path):
    (file := tmp_path / "prices.csv").write_text(
        "year,industry,price,cpi\n2000,c14,100,100\n2002,c14,90,110\n2000,20,1,100\n2002,20,2,110\n"
    )
    changes = read_import_prices(file, industries.WIOD, remarks := Remarks())
    assert changes[:, 13] == approx([np.log(90 / 110) / 2] * 2)
    assert np.count_nonzero(changes) == 2
    assert any("not tradable: industry 20" in note for note in remarks.notes)
    result = run("imports", context(), MYOPIC, supply="reference", import_prices=str(file))
    assert result.metrics["gdp_steady"] > 0


def test_a_product_that_is_only_imported_and_an_industry_with_no_workers(folder):
    use = pd.read_csv(folder / "use.csv", index_col=0)
    use.insert(6, "OIL", 0)
    use.loc["OIL", ["METAL", "Imports"]] = 4, -4
    use.loc["Compensation of employees", "BUILD"] = 0
    use.drop(index="Total").to_csv(folder / "use.csv")
    edit(folder / "industries.csv", "2020,FIN", "2020,OIL,Oil,M\n2020,FIN")
    edit(folder / "import_prices.csv", "2025,FOOD", "2020,OIL,1\n2025,OIL,0.5\n2025,FOOD")
    accounts = own(folder).accounts
    oil = accounts.industries.codes.index("OIL")
    assert (accounts.home_share[oil], accounts.revenue[oil]) == approx((0, 0))
    cheap_oil, without = (
        run("imports", Context(), MYOPIC, supply="reference", tables=str(folder), **prices).metrics
        for prices in ({}, {"import_prices": str(EXAMPLE / "import_prices.csv")})
    )
    assert cheap_oil["gdp_steady"] > without["gdp_steady"]


def test_re_exports_are_netted_out(folder):
    edit(folder / "use.csv", "107,45,-55", "107,245,-255")
    tables = own(folder)
    assert tables.accounts.home_share[0] == 0
    assert tables.accounts.exports[0] / tables.accounts.exports[1] == approx(180 / 130)
    assert any("re-exports" in note for note in tables.remarks.notes)


@pytest.mark.parametrize(
    ("file", "old", "new", "message"),
    [
        ("use", "Exports", "Abroad", "industries.csv: add the column exports"),
        ("use", "Output,180", "Output,90", "purchases are as large as gross_output: industry FOOD"),
        ("use", "107,45,", "107,-45,", "exports of a tradable are negative: industry FOOD"),
        ("use", "50,90,65,150,90,150", "85,140,90,220,200,175", "leaves capital no income"),
        ("use", "50,90,65,150,90,150", "50,90,65,150,90,0", "no industry of sector H pays"),
        ("industries", "education,H", "education,S", "sectors, M, S, F, H.* It has: M, S, F"),
        ("import_prices", "2025,FOOD", "2025,FISH", "row 4: industry FISH is not among"),
        ("import_prices", "2025,FOOD", "2024,FOOD", "FOOD needs a price in 2020 and 2025"),
        ("import_prices", ",95", ",0", "row 4, column 'price'"),
    ],
)
def test_faulty_tables_are_refused(folder, file, old, new, message):
    edit(folder / f"{file}.csv", old, new)
    with pytest.raises(DataError, match=message):
        run("imports", Context(), MYOPIC, supply="reference", tables=str(folder))


def test_a_closed_economy_is_refused(folder):
    edit(folder / "use.csv", "45,-55", "0,-55")
    edit(folder / "use.csv", "130,-125", "0,-125")
    with pytest.raises(DataError, match="no tradable is exported"):
        own(folder)


def test_settings_that_do_not_fit_the_tables(folder):
    model = {"supply": "reference", "tables": str(folder)}
    with pytest.raises(DataError, match="one of its years: 2020"):
        run("imports", Context(), MYOPIC, base_year=2019, **model)
    with pytest.raises(DataError, match="built-in indices are partner and share"):
        run("imports", Context(), MYOPIC, import_prices="partnr", **model)
    edit(folder / "import_prices.csv", "2025", "2035")
    with pytest.raises(ConfigError, match="at least 15"):
        run("gradual", Context(), MYOPIC, **model)
    (folder / "import_prices.csv").unlink()
    with pytest.raises(DataError, match="no import_prices table"):
        run("imports", Context(), MYOPIC, **model)


def test_wages_that_settle_in_slow_cycles_get_the_time_they_need():
    model = {"theta": 0.4, "g0": 1.4, "gs": 0.4, "age_max": 64, "sigma_t": 3.0, "steady": "myopic"}
    result = run("imports", Context(), MYOPIC, supply="reference", tables=str(EXAMPLE), **model)
    assert result.metrics["steady_wage_change"] < 0.0025


def test_a_shock_too_large_for_a_linear_step_draws_warnings(folder):
    edit(folder / "import_prices.csv", ",80", ",20")
    model = {"supply": "reference", "tables": str(folder), "price_update": "linear"}
    warnings = " ".join(run("imports", Context(), MYOPIC, **model).warnings)
    assert "Metals and machinery by 0.2." in warnings
    assert "too large for a first-order step" in warnings


@pytest.mark.parametrize("column", ["compensation", "exports"])
def test_a_column_in_another_unit_draws_a_warning(folder, column):
    assert own(folder).remarks.warnings == []
    billions = {"compensation": [50, 90, 65, 150, 90, 150], "exports": [45, 130, 0, 0, 0, 0]}
    listing = pd.read_csv(folder / "industries.csv")
    listing[column] = np.array(billions[column]) / 1000
    listing.to_csv(folder / "industries.csv", index=False)
    assert any(f"total of {column}" in text for text in own(folder).remarks.warnings)


def test_import_prices_in_logs_draw_a_warning(tmp_path):
    (file := tmp_path / "prices.csv").write_text("year,industry,price\n2000,14,4.61\n2002,14,4.5\n")
    read_import_prices(file, industries.WIOD, remarks := Remarks())
    assert "logarithm" in remarks.warnings[0]


def test_import_prices_with_dates_blanks_and_one_deflator_a_year(folder):
    file, listed = folder / "import_prices.csv", own(folder).accounts.industries
    file.write_text(
        "Date,Industry,Price,Consumer price index\n"
        "2020-01-01,FOOD,100,100\n2020-01-01,METAL,100,\n2022-01-01,FOOD,,\n"
        "2025-01-01,FOOD,95,125\n2025-01-01,METAL,80,\n"
    )
    changes = read_import_prices(file, listed, Remarks())
    assert changes[:, :2] == approx(np.tile(np.log([0.76, 0.64]) / 5, (5, 1)))
    read_import_prices(file, listed, remarks := Remarks())
    assert not remarks.warnings
    edit(file, ",125", ",")
    with pytest.raises(DataError, match="row 5: industry FOOD has no consumer_prices"):
        read_import_prices(file, listed, Remarks())
