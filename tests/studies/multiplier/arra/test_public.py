import pytest

from macrotrack.results import Remarks
from macrotrack.studies.multiplier.arra import cumulative, public, spending
from macrotrack.studies.multiplier.arra.checks import beside_published
from macrotrack.studies.multiplier.published import PUBLISHED

pytestmark = pytest.mark.real_data


@pytest.fixture(scope="module")
def checks(real_tables):
    return public.estimator_checks(real_tables["states"], real_tables["counties"])


@pytest.mark.parametrize("prefix", ["state.", "county."])
def test_every_published_estimate_to_its_printed_digits(checks, prefix):
    table = beside_published(checks, prefix)
    assert set(table["Estimate"][table["Same digits"] == "yes"]) == set(PUBLISHED.under(prefix))
    nudged = beside_published(checks.assign(value=checks["value"] * 1.5), prefix)
    assert (nudged["Same digits"] == "no").sum() > 5


def test_the_county_iv_coefficient(checks):
    ours = checks.set_index("key")["value"].round(8)
    assert ours["county.iv.totalval_sum.education.coef"] == 0.00033609
    assert ours["county.iv.totalval_sum.education.se"] == 0.00074202


def test_the_design_on_employment_agrees_with_a_separate_computation(real_tables):
    data = public.employment_data(*(real_tables[n] for n in ("counties", "employment", "centres")))
    remarks = Remarks()
    design = cumulative.Design(data, 0.01)
    table = cumulative.multipliers(design, cumulative.samples(data, remarks), remarks).round(5)
    assert table["coefficient"].tolist() == [0.22346, -0.72296, 0.38110, -1.53477]
    assert table["standard_error"].tolist() == [0.61493, 0.74761, 0.65243, 0.76802]
    assert table["first_stage"].dropna().tolist() == [1.36841, 1.39208]
    assert table["first_stage_error"].dropna().tolist() == [0.12964, 0.14364]
    assert set(table["observations"]) == {3106}
    dollars = spending.percentiles(data.counties)["dollars_per_head"]
    assert dollars.round(1).tolist() == [150.7, 210.0, 298.5, 467.5, 815.6]
    change = spending.validity(data.counties, remarks).query("trait == 'unemployment_change'")
    assert change["coefficient"].round(3).tolist() == [-53.534, -2.675]
    assert change["standard_error"].round(3).tolist() == [16.829, 5.195]


def test_the_stand_in_has_the_shape_of_the_real_tables(real_tables, stand_in_tables):
    assert real_tables.keys() == stand_in_tables.keys()
    for name, table in real_tables.items():
        assert list(table.dtypes.items()) == list(stand_in_tables[name].dtypes.items())
