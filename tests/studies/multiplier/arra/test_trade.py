import numpy as np
import pandas as pd
import pytest

from macrotrack.results import Remarks
from macrotrack.studies.multiplier.arra import generator, microdata, trade
from macrotrack.studies.multiplier.arra.estimator import Regression, slope

COUNTIES = pd.DataFrame({"state": ["AL", "AL", "TX"]}, index=["01001", "01003", "48001"])


def flows(*rows):
    return pd.DataFrame(rows, columns=["origin", "destination", "value"])


def test_exposure_between_counties_is_the_mean_of_export_shares():
    table = flows(
        ("1001", "1001", 99.0), ("1001", "1003", 3), ("1001", "99999", 1), ("01003", "01001", 2)
    )
    exposure = trade.exposures(table, COUNTIES, Remarks())
    np.testing.assert_allclose(exposure, [[0, 0.875], [0.875, 0]])


@pytest.mark.parametrize(("alabama", "texas"), [("al", "TX"), ("1", "48")])
def test_state_flows_give_counties_their_states_shares(alabama, texas):
    table = flows(
        (alabama, alabama, 3.0), (alabama, texas, 1), (texas, texas, 1), (texas, alabama, 1)
    )
    exposure = trade.exposures(table, COUNTIES, Remarks())
    assert exposure.loc["01001", ["01003", "48001"]].tolist() == [0.75, 0.375]


def test_groups_find_or_avoid_blocks_of_partners():
    block = np.arange(9) // 3
    exposure = (block[:, None] == block).astype(float)
    for intensity, blocks_in_a_group in ((1, 1), (0, 3)):
        groupings = trade.draw_groups(exposure, intensity, 3, 20, np.random.default_rng(0))
        found = {len(set(block[groups == group])) for groups in groupings for group in range(3)}
        assert found == {blocks_in_a_group}
    leftovers = trade.draw_groups(exposure, 0.5, 4, 5, np.random.default_rng(0))
    assert {tuple(np.bincount(groups)) for groups in leftovers} == {(4, 4, 1)}


@pytest.mark.real_data
def test_spillovers_lower_the_multiplier_among_close_partners(real_tables):
    places = generator.geography(real_tables["counties"], real_tables["centres"])
    largest = places.nlargest(367, "population")
    shares, random = generator.export_shares(largest), np.random.default_rng(0)
    exposure = trade.exposures(microdata.shipments(largest), largest, Remarks()).to_numpy()
    regression = Regression("y", "x", weight="w", effects="group")
    means = []
    for intensity in trade.INTENSITIES.values():
        estimates = []
        for group in trade.draw_groups(exposure, intensity, 9, 100, random):
            x = random.lognormal(0, 0.7, 367)
            sample = {"x": x, "y": 0.11 * (x + shares @ x), "w": largest["population"]}
            estimates.append(slope(sample | {"group": group}, regression))
        means.append(np.mean(estimates))
    # A separate computation, with its own draws of x.
    assert means == pytest.approx([0.098, 0.104, 0.109], abs=0.003)
