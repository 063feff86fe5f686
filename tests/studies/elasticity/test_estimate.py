"""Identities on random economies, and the U.S. results against a separate implementation."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx

from macrotrack.numerics.tidy import tidy
from macrotrack.studies.elasticity.analyses import decompose_bounds, growth_accounting
from macrotrack.studies.elasticity.economy import Economy
from macrotrack.studies.elasticity.estimate import STANDARD_ASSETS, estimate
from macrotrack.studies.elasticity.published import PUBLISHED
from macrotrack.studies.elasticity.settings import Scenario
from tests.studies.elasticity.support import PRIVATE, capital, solve

RULES = ("noprofit", "deprcost", "invcost", "usercost")
FACTORS = ["labor", *STANDARD_ASSETS]


@st.composite
def economies(draw):
    random = np.random.default_rng(draw(st.integers(0, 2**32)))
    count = draw(st.integers(4, 8))
    year, codes = {"year": [2000]}, [f"I{number}" for number in range(count)]
    output = random.uniform(50, 150, count)
    use = random.dirichlet(np.ones(count), count).T * output * random.uniform(0.1, 0.6, count)
    make = output[:, None] * (0.8 * np.eye(count) + 0.2 * random.dirichlet(np.ones(count), count))
    value_added = (output - use.sum(axis=0)) * random.uniform(0.9, 1.1, count)
    stock = value_added[:, None] * random.uniform(0.1, 1, (count, 3))
    industries = tidy(
        year | {"industry": codes},
        gross_output=output,
        value_added=value_added,
        compensation=value_added * random.uniform(0.3, 0.9, count),
        proprietors_income=value_added * random.uniform(-0.05, 0.2, count),
        production_taxes=value_added * random.uniform(-0.05, 0.1, count),
    )
    groups = ["housing", "government", "farm", *[""] * (count - 3)]
    return Economy(
        industries=industries.assign(group=groups, rate_class="private"),
        use=tidy(year | {"commodity": codes, "industry": codes}, value=use, imported=0.1 * use),
        make=tidy(year | {"industry": codes, "commodity": codes}, value=make),
        capital=tidy(
            year | {"industry": codes, "asset": STANDARD_ASSETS},
            stock=stock,
            depreciation=stock * random.uniform(0.02, 0.1, stock.shape),
            investment=stock * random.uniform(0.05, 0.2, stock.shape),
            inflation=random.normal(0.03, 0.05, stock.shape),
        ),
        rates=tidy(
            year | {"rate_class": ["private"], "asset": STANDARD_ASSETS},
            nominal_rate=np.full(3, 0.05),
            tax_factor=np.full(3, 1.1),
            inflation=np.zeros(3),
        ),
    )


scenarios = st.builds(
    Scenario,
    capital=st.sampled_from(RULES),
    proprietor=st.sampled_from(["split", "alllab", "allcap"]),
    costgov=st.sampled_from(["Private", "BEA"]),
    inputs=st.sampled_from(["all", "domestic"]),
    **dict.fromkeys(["housing", "gov", "farm", "ip", "negative"], st.booleans()),
)


def factors(economy, scenario):
    return estimate(economy, scenario).elasticities[FACTORS].to_numpy()


def each_table(economy, change):
    names = ("industries", "use", "make", "capital")
    return replace(economy, **{name: change(getattr(economy, name)) for name in names})


@settings(max_examples=20)
@given(economies(), scenarios)
def test_elasticities_add_to_one_and_decompose(economy, scenario):
    result = estimate(economy, scenario)
    assert result.elasticities[FACTORS].sum(axis=1).item() == approx(1, abs=1e-12)
    olley_pakes = result.aggregates["mean_industry_elasticity"] + result.aggregates["covariance"]
    assert olley_pakes.item() == approx(result.elasticities["capital"].item(), abs=1e-12)


@settings(max_examples=20)
@given(economies(), scenarios)
def test_with_no_profit_elasticities_are_factor_shares(economy, scenario):
    changes = {"capital": "noprofit", "negative": True, "costgov": "Private"}
    result = estimate(economy, scenario.model_copy(update=changes))
    assert result.industries["markup"].to_numpy() == approx(1)
    for share in ("cost_share", "value_added_share"):
        assert list(result.assets[share]) == approx(list(result.assets["elasticity"]), abs=1e-12)


@settings(max_examples=20)
@given(economies(), scenarios, st.sampled_from([1e-6, 7.3, 1e9]), st.integers(0, 99))
def test_neither_the_money_unit_nor_the_order_of_rows_matters(economy, scenario, unit, seed):
    def restate(table):
        money = table.select_dtypes(float).drop(columns="inflation", errors="ignore")
        return table.assign(**(money * unit)).sample(frac=1, random_state=seed)

    restated = factors(each_table(economy, restate), scenario)
    assert restated == approx(factors(economy, scenario), abs=1e-12)


@settings(max_examples=20)
@given(economies())
def test_the_elasticity_is_the_response_of_output_in_a_cobb_douglas_economy(economy):
    """With fixed markups and shares, 1% more capital cuts its rental by 1%; solve for prices."""
    economy = replace(economy, make=None)
    result = estimate(economy, Scenario(capital="deprcost"))
    rows, count = result.industries, len(result.industries)
    shares = economy.use["value"].to_numpy().reshape(count, count) * np.array(
        rows["markup"] / rows["gross_output"]
    )
    log_prices = np.zeros(count)
    for _ in range(300):
        log_prices = log_prices @ shares - 0.01 * rows["capital_cost_share"].to_numpy()
    real_growth = -log_prices @ rows["final_use_share"]
    assert real_growth / 0.01 == approx(result.elasticities["capital"].item(), abs=1e-10)


@settings(max_examples=20)
@given(economies(), st.sampled_from(RULES[1:]))
def test_settings_that_cannot_bind_change_nothing(economy, rule):
    plain = factors(economy, Scenario(capital=rule))
    assert factors(economy, Scenario(capital=rule, negative=False)) == approx(plain)
    if rule == "deprcost":
        assert factors(economy, Scenario(capital=rule, costgov="BEA")) == approx(plain)


@pytest.mark.real_data
@pytest.mark.parametrize("rule", RULES)
def test_annual_values_match_the_paper(us, rule):
    ours = solve(us, capital=rule).elasticities.set_index("year")
    assert list(ours.columns) == [*FACTORS, "capital"]
    assert list(ours.index) == list(range(1948, 2019))
    gaps = [
        abs(ours.loc[year, factor] - theirs)
        for year in ours.index
        for factor in FACTORS
        if (theirs := PUBLISHED.get(f"annual.{rule}.{year}.{factor}")) is not None
    ]
    assert len(gaps) >= 140
    assert max(gaps) < 0.00006


# The capital elasticity's mean and its value in 2005, under each rule in turn.
# fmt: off
BLOCKS = [
    ({}, ".336613 .371415 .203768 .238143 .264378 .290430 .279563 .190668"),
    (PRIVATE, ".279771 .311329 .141281 .169521 .180588 .200627 .210300 .178465"),
    ({"ip": False}, ".306237 .335560 .169349 .189147 .226136 .238042 .237811 .128793"),
    (PRIVATE | {"ip": False}, ".255451 .277337 .110807 .120017 .146221 .146512 .170470 .119081"),
    (PRIVATE | {"farm": False}, ".272059 .308237 .135122 .165704 .173587 .196305 .202641 .175028"),
    ({"proprietor": "alllab"}, ".311285 .351796 .197240 .232349 .257143 .284200 .271883 .185197"),
    ({"proprietor": "allcap"}, ".398346 .423006 .215856 .248481 .279298 .302238 .295296 .201391"),
    ({"negative": False}, ".338445 .372798 .203768 .238143 .264378 .290430 .279563 .190668"),
    ({"costgov": "BEA"}, ".340052 .372100 .203768 .238143 .252621 .281068 .270743 .195490"),
]
# fmt: on
COMPUSTAT = PRIVATE | {"negative": False}
COMPUSTAT_RULES = ("dleu_pf1", "dleu_pf2", "dleu_cs", "dleu_ps")
COMPUSTAT_VALUES = ".293205 .324791 .203108 .185099 .191114 .173707 .224802 .225763"


@pytest.mark.real_data
@pytest.mark.parametrize(
    ("fields", "values", "rules"),
    [*((*block, RULES) for block in BLOCKS), (COMPUSTAT, COMPUSTAT_VALUES, COMPUSTAT_RULES)],
)
def test_the_forty_scenarios_match_a_separate_implementation(us, fields, values, rules):
    paths = [capital(us, capital=rule, **fields) for rule in rules]
    ours = [value for path in paths for value in (path.mean(), path[2005])]
    assert ours == approx([float(value) for value in values.split()], abs=6e-7)


@pytest.mark.real_data
@pytest.mark.parametrize(
    ("fields", "expected"),
    [
        ({}, {"mean_industry_elasticity": 0.358992}),
        (
            {"capital": "deprcost"},
            {
                "value_added_markup": 1.282520,
                "gross_output_markup": 1.139076,
                "mean_industry_elasticity": 0.221756,
            },
        ),
        (
            PRIVATE | {"capital": "deprcost"},
            {"value_added_markup": 1.234442, "gross_output_markup": 1.120218, "industries": 64},
        ),
        (
            COMPUSTAT | {"capital": "dleu_pf2"},
            {"value_added_markup": 1.213167, "gross_output_markup": 1.110610, "industries": 62},
        ),
        (COMPUSTAT | {"capital": "dleu_ps"}, {"value_added_markup": 1.149714}),
    ],
)
def test_aggregates_of_2005(us, fields, expected):
    ours = solve(us, **fields).aggregates.set_index("year").loc[2005, list(expected)]
    assert ours.to_dict() == approx(expected, abs=6e-7)


@pytest.mark.real_data
@pytest.mark.parametrize(
    ("inputs", "expected"), [("domestic", 0.324298), ("total_requirements", 0.310943)]
)
def test_input_variants_with_industries_left_out(us, inputs, expected):
    ours = capital(us, inputs=inputs, **PRIVATE)
    assert list(ours.index) == list(range(1997, 2019))
    assert ours[2005] == approx(expected, abs=6e-7)


@pytest.mark.real_data
def test_why_the_bounds_differ(us):
    parts = decompose_bounds(*(solve(us, capital=rule).industries for rule in RULES[:2]))
    assert list(parts.loc[2005, ["counterfactual", "mirror"]]) == approx(
        [0.210652, 0.426045], abs=6e-7
    )
    assert (parts["weight_effect"] < 0).all()


@pytest.mark.real_data
@pytest.mark.parametrize(("rule", "level"), [("noprofit", 256.699), ("deprcost", 319.130)])
def test_the_level_of_tfp_in_2018(us, rule, level):
    tfp = growth_accounting(capital(us, capital=rule, **PRIVATE), us["growth"].set_index("year"))
    assert tfp.loc[2018, "level"] == approx(level, abs=6e-4)


@pytest.mark.real_data
@pytest.mark.parametrize(
    ("switch", "fields", "effect"),
    [
        ("additive_split", {}, 0.023),
        ("additive_split", {"capital": "deprcost"}, 0.002),
        ("cap_labor", {"negative": False}, 0.002),
        ("keep_tangible_capital", {"capital": "deprcost", "ip": False}, 0.007),
        ("keep_tangible_capital", {"capital": "usercost", "ip": False}, 0.009),
    ],
)
def test_the_largest_effect_of_following_the_prose(us, switch, fields, effect):
    change = capital(us, **fields, **{switch: True}) - capital(us, **fields)
    assert change.abs().max() == approx(effect, abs=6e-4)


@pytest.mark.real_data
def test_the_effect_of_letting_the_user_cost_be_negative(us):
    floored, free = (capital(us, capital="usercost", negative_user_cost=on) for on in (False, True))
    change = (free - floored).abs()
    assert change[2004] == approx(0.17, abs=0.006)
    assert change[1974] == approx(1.7, abs=0.06)


def test_a_compustat_rule_gives_one_total_for_its_own_years(stand_in):
    result = solve(stand_in, capital="dleu_cs")
    assert list(result.elasticities["year"]) == list(range(1955, 2017))
    assert pd.isna(result.elasticities[list(STANDARD_ASSETS)]).all(axis=None)
    assert {"55", "4A0", "HS", "GFE"}.isdisjoint(result.industries["industry"])
