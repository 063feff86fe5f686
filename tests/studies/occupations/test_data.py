import numpy as np
import pandas as pd
import pytest

from macrotrack.datasets.recipe import RawFiles
from macrotrack.errors import DataError
from macrotrack.studies.occupations import industries
from macrotrack.studies.occupations.data import RECIPE
from macrotrack.studies.occupations.equilibrium import import_prices
from macrotrack.studies.occupations.equilibrium.calibration import labour_shares
from macrotrack.studies.occupations.equilibrium.economy import cell_wage_bills, reference_wage_bills
from macrotrack.studies.occupations.published import consumer_prices
from tests.datasets.real_files import unlisted_files
from tests.studies.occupations.economies import accounts, market, tables

PARTNER_CHANGES = [
    -0.2326, 0.5835, -0.1066, -0.1533, 0.0568, -0.1548, -0.1737, 0.6490,
    -0.0971, -0.1411, -0.0973, -0.0116, -0.1212, -0.4198, -0.1244, -0.0560,
]  # fmt: skip


def test_the_stand_in_is_the_same_every_time():
    for name, table in RECIPE.stand_in().items():
        pd.testing.assert_frame_equal(table, tables()[name])


@pytest.mark.real_data
def test_the_stand_in_has_the_real_columns_and_types(downloads):
    real = tables(downloads("occupations"))
    assert not unlisted_files("occupations", downloads("occupations"))
    assert {name: list(x.dtypes.items()) for name, x in tables().items()} == {
        name: list(x.dtypes.items()) for name, x in real.items()
    }


@pytest.mark.real_data
def test_task_vectors_are_those_of_the_reference_economy(downloads):
    real, cells = tables(downloads("occupations")), market("full").parameters.cells
    found = real["tasks"].merge(real["offshorability"]).set_index("isco").loc[cells.isco_groups]
    assert found.iloc[:, :10].to_numpy() == pytest.approx(cells.tasks, abs=5.1e-5)
    assert list(found["offshorability"]) == pytest.approx(
        list(cells.table["offshorability"]), abs=5e-4
    )
    shares = real["task_variance"]["share"]
    assert [*shares[:3], shares[:10].sum()] == pytest.approx(
        [0.4775, 0.1258, 0.0931, 0.9159], abs=5e-5
    )


@pytest.mark.real_data
def test_danish_calibration(downloads):
    danish = accounts(downloads("occupations"))
    bills = danish.labour * danish.revenue
    totals = (danish.export_scale, bills.sum(), danish.exports.sum())
    assert totals == pytest.approx((0.86887, 0.67169, 0.26135), abs=5e-6)
    by_sector = pd.Series(bills / bills.sum()).groupby(list(industries.SECTORS), sort=False).sum()
    assert list(by_sector) == pytest.approx([0.284, 0.367, 0.130, 0.219], abs=5e-4)
    assert danish.home_share[[0, 2, 13]] == pytest.approx([0.829, 0.602, 0.155], abs=5e-4)
    food = (danish.labour[2], danish.capital[2], danish.consumption[2])
    assert food == pytest.approx((0.1931, 0.0793, 0.0464), abs=5e-5)
    shares = labour_shares(danish, reference_wage_bills(market("full"), danish), industries.SECTORS)
    assert (shares[3, 10], shares[17, 6]) == pytest.approx((0.128, 0.188), abs=5e-4)


@pytest.mark.real_data
def test_partner_import_prices(downloads):
    changes = import_prices.partner_index(tables(downloads("occupations"))["import_origins"])
    assert changes.sum(axis=0) == pytest.approx(PARTNER_CHANGES + [0] * 19, abs=5e-5)
    assert not import_prices.without_commodities(changes)[:, [1, 7]].any()


def test_the_share_index_recovers_the_prices_behind_ces_demand():
    table, rng = tables()["industries"], np.random.default_rng(0)
    foreign = np.exp(rng.normal(0, 0.2, len(table)))
    table = table.assign(imports=table["home_use"] * (foreign / table["output_price"]) ** (1 - 3.0))
    real = np.log(foreign / table["year"].map(consumer_prices).to_numpy()).reshape(13, 35)
    assert import_prices.share_index(table, 3.0)[:, :16] == pytest.approx(
        np.diff(real[:11, :16].T).T
    )


def test_assumed_wage_bills_fit_both_margins():
    economy, made_up = market("full"), accounts()
    bills = reference_wage_bills(economy, made_up)
    assert bills.sum(axis=1) == pytest.approx(made_up.labour * made_up.revenue)
    scale = pd.Series(bills.sum(axis=0) / cell_wage_bills(economy))
    assert scale.groupby(economy.parameters.cells.groupings["sector"]).std().max() < 1e-10


def test_an_industry_without_workers_takes_its_sectors_mix():
    bills = np.zeros((35, 3))
    bills[0], bills[1], bills[18] = (1, 0, 0), (0, 3, 0), (0, 0, 4)
    mix = labour_shares(accounts(), bills, industries.SECTORS) / accounts().labour[:, None]
    assert mix[2] == pytest.approx([0.25, 0.75, 0])
    assert mix[27] == pytest.approx([1 / 8, 3 / 8, 4 / 8])


@pytest.mark.parametrize("content", [b"", b"a,b\n1,2\n"])
@pytest.mark.parametrize("reader", RECIPE.readers)
def test_a_file_swapped_for_another_is_named(tmp_path, reader, content):
    class Swapped(RawFiles):
        def path(self, name):
            (file := super().path(name)).write_bytes(content)
            return file

    raw = Swapped(tmp_path)
    with pytest.raises(DataError, match=" is not ") as failure:
        reader(raw)
    assert str(failure.value).split()[0] in raw.used
