import numpy as np
import pandas as pd
import pytest

from macrotrack.results import Remarks
from macrotrack.studies.multiplier.arra import cumulative, generator, levels, microdata, survey
from macrotrack.studies.multiplier.arra.aggregation import aggregate
from macrotrack.studies.multiplier.arra.estimator import slope
from macrotrack.studies.multiplier.arra.settings import ArraSettings

TRUTH = {"retail": 0.11, "auto": 0.09, "labour": 0.81}


def slopes(data, tail):
    design = cumulative.Design(data, tail)
    samples = cumulative.samples(data, Remarks())
    prepared = {name: design.prepared(sample) for name, sample in samples.items()}
    return {
        (name, estimator): slope(sample, design.regression(estimator))
        for name, sample in prepared.items()
        for estimator in ("ols", "iv")
    }


def test_without_noise_both_estimators_return_the_truth(places):
    settings = ArraSettings(noise=0.0, auto_multiplier=0.3)
    found = slopes(generator.generate(places, settings, np.random.default_rng(0)), tail=0)
    for name, truth in (TRUTH | {"auto": 0.3}).items():
        assert [found[name, "ols"], found[name, "iv"]] == pytest.approx([truth] * 2, abs=1e-10)


def test_iv_recovers_the_truth_and_ols_falls_short(places):
    random, places = np.random.default_rng(0), places.iloc[::3]
    draws = pd.DataFrame(
        slopes(generator.generate(places, ArraSettings(), random), 0.01) for _ in range(40)
    )
    mean, margin = draws.mean(), 3 * draws.sem()
    for name, truth in (TRUTH | {"inflation": 0}).items():
        assert abs(mean[name, "iv"] - truth) < margin[name, "iv"]
    for name, truth in TRUTH.items():
        assert mean[name, "ols"] < truth - margin[name, "ols"]


def test_micro_files_aggregate_back(small_country):
    data, tables = small_country
    remarks = Remarks()
    back = aggregate(tables, remarks)
    assert remarks == Remarks()
    for name, outcome in data.outcomes.items():
        np.testing.assert_allclose(back.outcomes[name].totals, outcome.totals, rtol=1e-13)
    columns = ["spending", "instrument", "inflation"]
    np.testing.assert_allclose(back.counties[columns], data.counties[columns], rtol=1e-13)
    assert (back.outcomes["auto"].given, back.outcomes["auto"].kept) == (5 * 156, 3 * 156)


def test_the_lag_undoes_measurement_error_in_the_survey():
    table = survey.bundles(microdata.survey(np.random.default_rng(0)), 0.11, Remarks())
    elasticities = np.array([0.98, 0.75, 0.74])
    np.testing.assert_allclose(table["size"], [1.3, 3.6, 4.5], rtol=0.01)
    np.testing.assert_allclose(table["elasticity_iv"], elasticities, atol=0.02)
    # The reliability of observed spending is 0.5² / (0.5² + 0.28²).
    np.testing.assert_allclose(table["elasticity_ols"], 0.761 * elasticities, atol=0.02)
    np.testing.assert_allclose(table["multiplier"], [0.140, 0.297, 0.366], atol=0.01)


def test_summing_counties_to_states_sums_their_dollars(small_country):
    data, _ = small_country
    design = cumulative.Design(data, 0)
    sample = cumulative.samples(data, Remarks())["labour"]
    table = levels.by_state(design, "labour", sample, Remarks()).set_index(["level", "estimator"])

    counties = data.counties
    states = counties.groupby("state")[["population", "spending", "instrument"]].sum()
    for name in design.controls[1:]:
        weighted = (counties[name] * counties["population"]).groupby(counties["state"]).sum()
        states[name] = weighted / states["population"]
    totals = data.outcomes["labour"].totals.groupby(counties["state"]).sum()
    by_hand = cumulative.growth_sample(states, cumulative.Outcome(totals, "states", 49, 49))
    expected = slope(by_hand.assign(state=0), design.regression("iv"))
    assert table["coefficient"]["state", "iv"] == pytest.approx(expected, rel=1e-9)
