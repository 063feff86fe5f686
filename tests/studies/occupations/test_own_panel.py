"""A user's files: the same answer however they are saved, and nothing personal comes out."""

import numpy as np
import pandas as pd
import pytest

from macrotrack.errors import DataError, MacrotrackError
from macrotrack.experiment import Context
from macrotrack.studies.occupations.experiments.fits import fit_of
from macrotrack.studies.occupations.experiments.samples import sample_of
from macrotrack.studies.occupations.settings import OccupationsSettings
from tests.studies.occupations.economies import context, panel, rows_of, tables
from tests.studies.occupations.running import run

WORKERS = 2_000
SECRET_ID, SECRET_PAY = "ZX-7731904", 8_675_309.25


@pytest.fixture(scope="module")
def flat():
    """A simulated panel as a flat file, with four-digit ISCO codes."""
    cleaned = panel(WORKERS)
    rows, cells = rows_of(cleaned), cleaned.cells.table
    job = cells.reindex(rows["choice"]).reset_index(drop=True)
    return pd.DataFrame(
        {
            "person_id": rows["person"],
            "year": rows["year"],
            "age": rows["age"] + 25,
            "industry": pd.Series(cleaned.industry, dtype="Int64").where(cleaned.at_work),
            "sector": job["sector"],
            "occupation": (job["isco"] * 100 + 10).astype("Int64"),
            "earnings": (rows["earnings"] * 250_000).round(2),
        }
    )


def saved(table, path, **options):
    table.to_csv(path, index=False, **options)
    return str(path)


def read(path, data=None, **model):
    return sample_of(OccupationsSettings(panel=str(path), **model), data or Context()).panel


@pytest.mark.parametrize("ending", ["csv", "parquet"])
def test_an_exported_panel_read_back_gives_the_same_estimate(tmp_path, ending):
    model = {"replications": 0, "fix_spurious": False}
    simulated = run("estimate", context(), {"export_panel": ending}, workers=WORKERS, **model)
    for name, content in simulated.files.items():
        (tmp_path / name).write_bytes(content)
    data = Context()
    own = run("estimate", data, {"trade_facts": False}, panel=str(tmp_path), **model)
    for name in ("theta", "mean_cost", "log_likelihood", "rows"):
        assert own.metrics[name] == pytest.approx(simulated.metrics[name], rel=1e-7)
    assert data.standing == "user"
    assert len(data.inputs) == 8
    assert not any(item.name.startswith("true") for item in data.inputs.values())


def test_a_flat_file_as_a_danish_spreadsheet_saves_it(flat, tmp_path):
    expected = read(saved(flat, tmp_path / "plain.csv"))
    assert expected.years == range(2001, 2008)
    headings = {"person_id": "Løbenr", "age": "ALDER", "earnings": "Løn"}
    local = flat.assign(sector=flat["sector"].str.lower()).sample(frac=1, random_state=0)
    text = local.rename(columns=headings).to_csv(index=False, sep=";", decimal=",")
    path = tmp_path / "dansk.csv"
    path.write_bytes(f"Udtræk fra registeret\n\n{text}\n\n".encode("utf-16"))
    pd.testing.assert_frame_equal(rows_of(read(path, columns=headings)), rows_of(expected))


def test_birth_years_and_log_earnings_serve_as_well(flat, tmp_path):
    other = flat.assign(
        birth_year=flat["year"] - flat["age"],
        log_earnings=np.log(flat["earnings"].where(flat["earnings"] > 0)),
    ).drop(columns=["age", "earnings"])
    found, expected = (read(saved(x, tmp_path / f"{len(x.columns[2])}.csv")) for x in (other, flat))
    pd.testing.assert_frame_equal(rows_of(found), rows_of(expected))


def test_a_cells_table_pools_codes_and_brings_task_vectors(flat, tmp_path):
    cells = pd.DataFrame(
        {
            "occupation": [12, 23, 41, 51, 72, 82],
            "cell": [1, 1, 2, 3, 4, 4],
            "isco": [12, 12, 41, 51, 72, 72],
        }
    )
    files = {"cells": saved(cells, tmp_path / "cells.csv")}
    found = read(saved(flat, tmp_path / "p.csv"), context(), files=files).cells
    expected = tables()["tasks"].set_index("isco").loc[[12, 41, 51, 72], ["task1"]]
    np.testing.assert_array_equal(found.tasks, expected)


def test_jobs_that_are_lost_in_cleaning_bring_a_warning(flat, tmp_path):
    listed = saved(pd.DataFrame({"occupation": [12, 41, 51, 72, 82]}), tmp_path / "cells.csv")
    path = saved(
        flat.assign(earnings=flat["earnings"].mask(flat.index % 20 == 0)), tmp_path / "p.csv"
    )
    model = {"files": {"cells": listed}, "replications": 0, "human_capital": False}
    warnings = " ".join(run("estimate", context(), panel=path, **model).warnings)
    assert (
        f"in no cell: {((flat['occupation'] == 2310) & (flat.index % 20 > 0)).sum() / len(flat):.1%}"
        in warnings
    )
    assert "blank earnings: 4." in warnings


def test_logs_under_the_heading_of_levels_bring_a_warning(flat, tmp_path):
    def warnings(earnings):
        path = saved(flat.assign(earnings=earnings), tmp_path / "p.csv")
        model = OccupationsSettings(panel=path, replications=0, human_capital=False)
        return " ".join(fit_of(model, Context()).warnings)

    hourly = flat["earnings"].where(flat["earnings"] > 0) / 15_000
    assert "logarithms" not in warnings(hourly)
    assert "model.columns.log_earnings" in warnings(np.log(hourly))


def test_an_edited_file_is_read_again(flat, tmp_path):
    before = read(saved(flat, tmp_path / "p.csv")).unit
    after = read(saved(flat.assign(earnings=2 * flat["earnings"]), tmp_path / "p.csv")).unit
    assert after == pytest.approx(2 * before)


def test_nothing_personal_comes_out_of_a_run(flat, tmp_path):
    """One person stands alone in an education group, and so in every statistic by education."""
    loner = flat[flat["person_id"] == flat["person_id"][flat["age"] == 30].iloc[0]]
    loner = loner.assign(person_id=SECRET_ID, education=3, earnings=SECRET_PAY).ffill().bfill()
    path = saved(pd.concat([flat.assign(education=1), loner]), tmp_path / "p.csv")
    model = {"panel": path, "burn_in_years": 0, "replications": 4, "task_dimensions": 1}
    data = context(cache=tmp_path / "cache")
    results = [
        run("estimate", data, **model),
        run("offshoring", data, {"periods": 3, "histories": 100}, steady="direct", **model),
    ]
    sample = results[0].tables["sample"].set_index("education")
    assert sample.loc["College or more", ["age", "earnings"]].isna().all()
    assert results[0].tables["types"]["income"][2:].isna().all()
    assert (
        results[0]
        .tables["parameters"]
        .query("parameter == 'psi' and type > 2")["estimate"]
        .isna()
        .all()
    )
    for result in results:
        assert not result.files
        text = " ".join(
            [result.summary, *result.notes, *(x.to_csv() for x in result.tables.values())]
        )
        assert SECRET_ID not in text
        assert str(int(SECRET_PAY)) not in text
        assert max(map(len, result.tables.values())) < WORKERS / 4
    assert [file.name for file in tmp_path.rglob("*")] == ["p.csv"]


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({}, "rows 402 and 403 have the same person_id and year"),
        ({"earnings": SECRET_ID}, "row 402, column 'earnings'"),
        ({"age": SECRET_PAY}, "row 402, column 'age'"),
        ({"year": int(SECRET_PAY)}, "row 402, column 'year'"),
    ],
)
def test_errors_name_the_row_but_not_what_it_holds(flat, tmp_path, change, message):
    person = flat[:1].assign(person_id=SECRET_ID, earnings=SECRET_PAY).assign(**change)
    with pytest.raises(DataError, match=message) as caught:
        read(saved(pd.concat([flat[:400], person, person]), tmp_path / "p.csv"))
    assert "7731904" not in str(caught.value)
    assert "8675309" not in str(caught.value).replace(",", "")


@pytest.mark.parametrize(
    ("dropped", "model", "message"),
    [
        ("earnings", {}, "model.columns.earnings=HEADING"),
        ("age", {}, "model.columns.age=HEADING"),
        ("occupation", {}, "needs the column occupation"),
        ([], {"columns": {"earnings": "net_pay"}}, "net_pay: no table"),
        ([], {"columns": {"age": "year"}}, "one heading to two columns"),
        (
            [],
            {"columns": {"occupation": "person_id", "person_id": "age"}},
            "no column `age`|duplicates",
        ),
    ],
)
def test_missing_columns_are_explained(flat, tmp_path, dropped, model, message):
    with pytest.raises(MacrotrackError, match=message):
        read(saved(flat.drop(columns=dropped), tmp_path / "p.csv"), **model)


def test_a_misspelt_panel_lists_the_built_in_ones():
    with pytest.raises(DataError, match="simulated, males, nlswork"):
        read("simulatd")


def test_the_equilibrium_says_which_industries_it_needs(flat, tmp_path):
    path = saved(flat.assign(industry=flat["industry"] + 100), tmp_path / "p.csv")
    with pytest.raises(DataError, match="number from 1 to 35"):
        run("imports", context(), panel=path, burn_in_years=0, replications=4)
