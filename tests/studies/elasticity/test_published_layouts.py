"""Tables as agencies publish them give what the same tables give in our own format."""

import shutil
from pathlib import Path

import pandas as pd
import pytest
from pytest import approx

from macrotrack.errors import DataError
from macrotrack.experiment import Context
from macrotrack.studies.elasticity.data.eras import ERAS
from tests.studies.elasticity.support import capital, real_tables, run

FILES = Path(__file__).parent / "files"
#: With no profit and no imports, the elasticity is capital's share of value added.
CAPITAL_SHARE = 1 - (40 + 70 + 35) / (75 + 125 + 55)


@pytest.mark.parametrize(
    ("case", "note"),
    [
        ("io_clean", "value_added is output less purchases"),
        ("io_matrix", "was taken for 2020"),
        ("io_total_rows", "TTL_INT_FNL, VALU, OUTPUT"),
        ("io_idle_industry", "left out: industry X9 in 2020"),
    ],
)
def test_each_layout_gives_the_clean_result_and_says_what_it_did(case, note):
    result = run(Context(), tables=str(FILES / case))
    assert result.metrics["capital.mean"] == approx(CAPITAL_SHARE)
    assert list(result.tables["industries"]["industry"]) == ["D01", "D10", "D45"]
    assert any(note in text for text in result.notes)


def test_the_matrix_can_give_all_the_amounts(tmp_path):
    (tmp_path / "industries.csv").write_text("year,industry\n2020,D01\n2020,D10\n2020,D45\n")
    use = (FILES / "io_matrix/use.csv").read_text() + "P1,120,210,90\n"
    (tmp_path / "use.csv").write_text(use)
    with pytest.raises(DataError, match="needs the column compensation"):
        run(Context(), tables=str(tmp_path))
    (tmp_path / "use.csv").write_text(use + "D1,40,70,35\n")
    assert run(Context(), tables=str(tmp_path)).metrics["capital.mean"] == approx(CAPITAL_SHARE)
    (tmp_path / "use.csv").write_text(use + "D1,40,70,35\nB1G,75,-1,55\n")
    with pytest.raises(DataError, match=r"use\.csv: value_added is not positive: industry D10"):
        run(Context(), tables=str(tmp_path))


@pytest.mark.real_data
def test_the_beas_own_workbooks_give_the_built_in_result(downloads, tmp_path):
    folder, era = downloads("elasticity"), ERAS[0]
    tables = real_tables(folder)
    shutil.copy(folder / era.use_file, tmp_path / "use.xlsx")
    shutil.copy(folder / era.make_file, tmp_path / "make.xlsx")
    for name in ("industries", "commodities", "capital"):
        tables[name].query("year in (1950, 1960)").to_csv(tmp_path / f"{name}.csv", index=False)
    ours = run(Context(), tables=str(tmp_path), capital="deprcost").tables["elasticities"]
    expected = capital(tables, capital="deprcost")[[1950, 1960]]
    pd.testing.assert_series_equal(ours.set_index("year")["capital"], expected, rtol=1e-10)
