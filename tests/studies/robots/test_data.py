import shutil

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from macrotrack.datasets.recipe import RawFiles
from macrotrack.errors import DataError
from macrotrack.studies.robots.data import RECIPE, readers
from macrotrack.studies.robots.demography import efficiency_by_age
from macrotrack.studies.robots.own_files import YEARS, read_premium
from macrotrack.studies.robots.settings import RobotSettings
from macrotrack.studies.robots.targets import target_table
from tests.datasets.real_files import unlisted_files
from tests.studies.robots.economies import context_of

PREMIUM = np.linspace(1.25, 1.55, len(YEARS)).round(2)
ROWS = [f"{year},{premium}" for year, premium in zip(YEARS, PREMIUM, strict=True)]


@pytest.mark.real_data
@pytest.mark.parametrize(
    ("column", "year", "expected", "tolerance"),
    [
        ("data", 1987, [0.252543, 0.758872, 0.127880, 0.448843], 1e-6),
        ("data", 2016, [0.209805, 1.540124, 0.117714, 0.569547], 1e-6),
        ("target", 1987, [0.25246, 0.75958, 0.11842, 0.45192], 1e-5),
        ("target", 2017, [0.21080, 1.55370, 0.11608, 0.57268], 1e-5),
    ],
)
def test_cross_check_series(real, column, year, expected, tolerance):
    table = target_table(RobotSettings(), context_of(real)).set_index(["year", "series"])
    names = ["spending_ratio", "debt_ratio", "progressivity", "non_routine_share"]
    assert_allclose(table[column][year][names], expected, rtol=0, atol=tolerance)


@pytest.mark.real_data
def test_cross_check_wages_of_2017(real):
    assert_allclose(real["wages_2017"]["hourly_wage"], [19.3251, 28.8215], rtol=0, atol=1e-4)


def test_cross_check_efficiency():
    expected = [0.45372, 0.87582, 1.21339, 1.20655, 0.90403]
    assert_allclose(efficiency_by_age()[[0, 10, 20, 30, 39]], expected, rtol=0, atol=1e-5)


@pytest.mark.real_data
def test_the_stand_in_has_the_real_columns_and_types(real, stand_in, downloads):
    assert not unlisted_files("robots", downloads("robots"))
    assert real.keys() == stand_in.keys()
    for name, table in real.items():
        pd.testing.assert_series_equal(table.dtypes, stand_in[name].dtypes)


@pytest.mark.real_data
@pytest.mark.parametrize("reader", RECIPE.readers)
def test_another_file_under_a_sources_name_is_named(downloads, tmp_path, reader):
    raw = RawFiles(downloads("robots"))
    reader(raw)
    for spoiled in raw.used:
        for name in raw.used:
            shutil.copyfile(raw.folder / name, tmp_path / name)
        (tmp_path / spoiled).write_text("<html>Not found</html>")
        with pytest.raises(DataError, match=spoiled):
            reader(RawFiles(tmp_path))


def test_a_year_that_lacks_a_month_is_left_out(tmp_path):
    rows = [
        (series, year, f"M{month:02}", 10 + 20 * (series in readers.NON_ROUTINE_SERIES))
        for series in readers.NON_ROUTINE_SERIES + readers.ROUTINE_SERIES
        for year in (2000, 2001)
        for month in range(1, 13)
    ]
    table = pd.DataFrame(rows[:-1], columns=["series_id", "year", "period", "employed_thousands"])
    table.to_csv(tmp_path / "bls_occ_employed_monthly.csv")
    shares = readers.occupations(RawFiles(tmp_path))["occupations"]
    assert shares.to_dict("list") == {"year": [2000], "non_routine_share": [pytest.approx(2 / 3)]}


def test_a_gap_in_a_series_names_the_year(stand_in):
    gapped = stand_in | {"fiscal": stand_in["fiscal"].query("year != 1999")}
    with pytest.raises(DataError, match="spending_ratio of 1999 is missing"):
        target_table(RobotSettings(), context_of(gapped))


@pytest.mark.parametrize(
    "content",
    [
        "\n".join(["year,premium", *ROWS]).encode(),
        "\r\n".join(["Year;Premium", *ROWS]).replace(",", ";").replace(".", ",").encode("utf-16"),
        "\n".join(["My series", "", "year,premium", *ROWS[::-1], "", ","]).encode("utf-8-sig"),
        "\n".join(["year,premium", "1979,0.98", "1986,", *ROWS, "2018,1.6"]).encode(),
    ],
    ids=["clean", "continental", "titled_and_reversed", "more_years"],
)
def test_a_premium_file_as_people_save_it(tmp_path, content):
    (tmp_path / "premium.csv").write_bytes(content)
    assert_allclose(read_premium(tmp_path / "premium.csv")[0], PREMIUM)


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        (ROWS[:5] + ROWS[6:], "no premium for 1992"),
        (ROWS[:-8], "2014 and 3 more"),
        ([*ROWS, ROWS[3]], "duplicates"),
        (["1987,0.25", *ROWS[1:]], "premium of 1987 is 0.25"),
        ([*ROWS[:-1], "2017,149"], "not a percentage"),
        ([*ROWS[:-1], "2017,high"], "high"),
    ],
)
def test_a_bad_premium_file_names_the_cause(tmp_path, rows, message):
    (tmp_path / "mine.csv").write_text("\n".join(["year,premium", *rows]))
    with pytest.raises(DataError, match=rf"mine\.csv.*{message}"):
        read_premium(tmp_path / "mine.csv")
