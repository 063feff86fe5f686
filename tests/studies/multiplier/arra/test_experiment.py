import runpy
import sys
from pathlib import Path

import pandas as pd
import pytest

from macrotrack.errors import DataError
from macrotrack.exhibits import TableExhibit
from macrotrack.experiment import Context, Input
from macrotrack.results import StoredRun
from macrotrack.studies.multiplier.arra.exhibits import exhibits
from macrotrack.studies.multiplier.arra.experiment import regressions
from macrotrack.studies.multiplier.arra.settings import ArraSettings, RegressionSettings
from tests.conftest import ROOT

QUICK = RegressionSettings(groupings=4)


def on_files(
    folder, tables=None, write=lambda table, stem: table.to_csv(f"{stem}.csv", index=False)
):
    folder.mkdir(exist_ok=True)
    for name, table in (tables or {}).items():
        write(table, folder / name)
    context = Context()
    result = regressions(ArraSettings(source="files", folder=str(folder)), QUICK, context)
    assert context.standing == "user"
    return result


def stored(folder, source, tables, standing):
    model = ArraSettings(source=source)
    context = Context(
        tables=lambda name: (tables[name], [Input(name, Path(name), "", standing, "raw")])
    )
    result = regressions(model, QUICK, context)
    (folder / "tables").mkdir(parents=True)
    for name, table in result.tables.items():
        table.to_csv(folder / "tables" / f"{name}.csv", index=False)
    config = {"model": model.model_dump() | {"definition": "arra:ARRA"}}
    return result, StoredRun(folder, config, result.metrics, {"data": context.standing})


@pytest.fixture(scope="module")
def from_csv(tmp_path_factory, small_country):
    return on_files(tmp_path_factory.mktemp("csv"), small_country[1])


def continental(table, stem):
    shouting = table.rename(columns=str.upper)
    if "FIPS" in shouting:
        shouting["FIPS"] = shouting["FIPS"].astype(int)
    text = shouting.sample(frac=1, random_state=0).to_csv(index=False, sep=";", decimal=",")
    stem.with_suffix(".CSV").write_text(f"An export\n\n{text}\nSource: made up\n", "utf-16")


def to_stata(table, stem):
    table.to_stata(f"{stem}.dta", write_index=False, version=118)


@pytest.mark.parametrize("write", [continental, to_stata])
def test_the_form_of_the_files_changes_no_estimate(tmp_path, small_country, from_csv, write):
    assert on_files(tmp_path, small_country[1], write).metrics == pytest.approx(from_csv.metrics)


def test_no_store_person_or_household_reaches_the_result(from_csv):
    for table in from_csv.tables.values():
        assert not {"store_id", "person_id", "household_id", "sales", "balance"} & set(table)
    points = from_csv.tables["scatter"]["outcome"].value_counts()
    assert points["retail"] == points["auto"] == 20


@pytest.mark.parametrize(
    ("names", "metric"),
    [
        (["counties", "awards"], "validity.income_2007.instrument"),
        (["counties", "awards", "trade"], "dollars_per_head.p50"),
        (["counties", "awards", "auto_balances"], "auto.iv_fe"),
        (["counties", "awards", "prices"], "inflation.iv_fe"),
        (["cex"], "nondurables.elasticity_iv"),
    ],
)
def test_any_subset_of_tables_gives_its_part(tmp_path, small_country, from_csv, names, metric):
    result = on_files(tmp_path, {name: small_country[1][name] for name in names})
    assert result.metrics[metric] == pytest.approx(from_csv.metrics[metric])
    assert "retail.iv_fe" not in result.metrics


def test_a_zip_code_file_without_an_instrument(tmp_path, small_country, from_csv):
    data, tables = small_country
    by_zip = pd.concat([data.counties[["spending", "population"]].reset_index()] * 2)
    by_zip.columns = ["FIPS", "GExp_2013c", "popc"]
    result = on_files(tmp_path, {"counties": by_zip, "store_sales": tables["store_sales"]})
    assert result.metrics["retail.ols"] == pytest.approx(from_csv.metrics["retail.ols"])
    assert "no instrument" in result.warnings[0]


def test_too_few_counties_are_explained(tmp_path, small_country):
    tables = small_country[1]
    result = on_files(tmp_path, tables | {"counties": tables["counties"].iloc[:2]})
    assert "retail.ols" not in result.metrics
    assert "Not estimated: retail by ols, because there are only 2 observations." in result.warnings


@pytest.mark.parametrize(
    ("names", "message"),
    [
        ([], "no counties table"),
        (["counties"], r"counties\.csv: there is no Recovery Act spending"),
    ],
)
def test_missing_tables_are_named(tmp_path, small_country, names, message):
    with pytest.raises(DataError, match=message):
        on_files(tmp_path, {name: small_country[1][name] for name in names})


def test_the_example_writes_tables_that_run(tmp_path, monkeypatch):
    script = ROOT / "examples" / "arra" / "write_tables.py"
    monkeypatch.setattr(sys, "argv", [str(script), str(tmp_path / "data")])
    runpy.run_path(str(script), run_name="__main__")
    metrics = on_files(tmp_path / "data").metrics
    assert abs(metrics["retail.iv_fe"] - 0.11) < 3 * metrics["retail.iv_fe.se"]
    assert metrics["with_autos.multiplier"] == pytest.approx(
        metrics["with_durables.multiplier"] + metrics["auto.iv_fe"]
    )


def test_made_up_data_are_never_set_beside_published_values(tmp_path, stand_in_tables):
    runs, few = {}, stand_in_tables | {"counties": stand_in_tables["counties"].iloc[::10]}
    for source, tables in (("public", stand_in_tables), ("generated", few)):
        result, runs[f"arra_{source}"] = stored(tmp_path / source, source, tables, "stand-in")
        assert all(line.published is None for line in result.headline)
    made = exhibits(runs)
    names = {exhibit.name for exhibit in made}
    assert len(names) == len(made)
    assert names >= {f"table_0{n}_{s}" for n in (1, 2, 3, 4) for s in ("public", "generated")}
    assert names >= {
        "table_05",
        "table_06",
        "table_11",
        "figure_01_public",
        "figure_03",
        "figure_06",
    }
    for exhibit in made:
        if isinstance(exhibit, TableExhibit):
            assert not {"Article", "Published"} & set(exhibit.table)


@pytest.mark.real_data
def test_real_data_are(tmp_path, real_tables):
    _, run = stored(tmp_path, "public", real_tables, "real")
    made = {exhibit.name: exhibit for exhibit in exhibits({"arra_public": run})}
    assert made["table_02"].table["Article"].tolist() == [172, 259, 420, 739, 1312]
    assert "Article" not in made["table_04"].table
    assert (made["table_check_states"].table["Same digits"] == "yes").sum() == 15
