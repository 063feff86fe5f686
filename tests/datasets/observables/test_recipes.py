import codecs

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from statsmodels.api import OLS, add_constant, datasets
from statsmodels.tsa.filters.hp_filter import hpfilter
from statsmodels.tsa.tsatools import detrend

from macrotrack.datasets.observables import data_warnings, filters, load_observables
from macrotrack.datasets.observables.expressions import ExpressionError, parse
from macrotrack.datasets.observables.figures import observables_figure
from macrotrack.errors import ConfigError, DataError

US = datasets.macrodata.load_pandas().data
US.index = pd.period_range("1959Q1", periods=len(US), freq="Q")
SAMPLE = slice("1984Q1", "2007Q4")
RECIPE = """\
frequency: quarter
first: 1984Q1
last: 2007Q4
series:
  gdp: {file: us.csv, column: realgdp}
  cpi: {file: us.csv, column: cpi}
  real: {file: us.csv, column: realint}
observables:
  x: EXPRESSION
"""
UNBOUNDED = RECIPE.replace("first: 1984Q1\nlast: 2007Q4\n", "")


@pytest.fixture
def follow(saved):
    saved(US[["year", "quarter", "realgdp", "cpi", "realint"]].to_csv(index=False), "us.csv")

    def load(expression="gdp", recipe=RECIPE, **options):
        return load_observables(
            saved(recipe.replace("EXPRESSION", expression), "r.yaml"), **options
        )

    return load


@pytest.fixture
def one_series(saved):
    def load(content, keys="", top="frequency: quarter", expression="s", **options):
        saved(content)
        recipe = (
            f"{top}\nseries:\n  s: {{file: table.csv, {keys}}}\nobservables:\n  x: {expression}"
        )
        return load_observables(saved(recipe, "r.yaml"), **options)

    return load


def hamilton(series, horizon, lags):
    past = pd.concat([series.shift(horizon + lag) for lag in range(lags)], axis=1).dropna()
    return OLS(series[past.index], add_constant(past.to_numpy())).fit().resid.reindex(series.index)


def expected_values():
    gdp, inflation = 100 * np.log(US["realgdp"]), 100 * np.log(US["cpi"]).diff()
    inside = gdp[SAMPLE]
    one_sided = [0, 0, *(hpfilter(inside.iloc[:n], 1600)[0].iloc[-1] for n in range(3, 97))]
    return {
        "hp_cycle(100 * log(gdp), 1600)": hpfilter(inside, 1600)[0],
        "hp_cycle(100*log(gdp), 1600 / 4^4)": hpfilter(inside, 6.25)[0],
        "one_sided_hp_cycle(100 * log(gdp), 1600)": one_sided,
        "hamilton_cycle(100 * log(gdp), 8, 4)": hamilton(inside, 8, 4),
        "detrend(100 * log(gdp))": detrend(inside.to_numpy()),
        "demean(100 * diff(log(cpi)))": inflation[SAMPLE] - inflation[SAMPLE].mean(),
        "diff(100 * log(gdp), 4) - lag(real)": (gdp.diff(4) - US["realint"].shift())[SAMPLE],
        "lag(demean(real), 2)": US["realint"].shift(2)[SAMPLE] - US["realint"][SAMPLE].mean(),
        "diff(hp_cycle(100 * log(gdp), 1600))": hpfilter(inside, 1600)[0].diff(),
        "-real^2 + 2^-1 * exp(real / 4 / 2) - 1 - 2**3**0": (
            -(US["realint"] ** 2) + np.exp(US["realint"] / 8) / 2 - 3
        )[SAMPLE],
    }


def test_expressions_agree_with_pandas_and_statsmodels(follow):
    for expression, expected in expected_values().items():
        observed = follow(expression)
        np.testing.assert_allclose(observed.table["x"], expected, atol=1e-7, err_msg=expression)
        assert not observed.warnings


@settings(max_examples=20, derandomize=True, deadline=None)
@given(st.integers(3, 40), st.floats(0.1, 1e6), st.integers(0, 99))
def test_the_one_sided_cycle_ends_as_the_two_sided_one(length, smoothing, seed):
    values = np.random.default_rng(seed).normal(size=length).cumsum()
    cycle = filters.hp_cycle(values, smoothing)
    np.testing.assert_allclose(cycle, hpfilter(values, smoothing)[0], atol=1e-6)
    assert filters.one_sided_hp_cycle(values, smoothing)[-1] == pytest.approx(cycle[-1], abs=1e-7)


@settings(max_examples=150, derandomize=True, deadline=None)
@given(st.lists(st.sampled_from([*"x()+-*/^,.0'", "lag(", "1e999", "2", "log(", "__"]), max_size=9))
def test_any_text_is_parsed_or_refused(parts):
    text = "".join(parts)
    try:
        parse(text, ["x"])
    except ExpressionError:
        return
    assert "x" in text
    assert "'" not in text


def test_the_sample_and_the_record(follow, tmp_path):
    opened = []
    observed = follow(
        "demean(gdp)", first=1960, last="1979Q2", opener=lambda p: opened.append(p) or p
    )
    early = US["realgdp"]["1960Q1":"1979Q2"]
    np.testing.assert_allclose(observed.table["x"], early - early.mean())
    assert list(observed.files) == opened == [tmp_path / "r.yaml", tmp_path / "us.csv"]
    table = observed.as_table()
    assert (list(table), table["period"].iloc[-1]) == (["period", "x"], "1979Q2")
    (line,) = observables_figure(table).axes[0].lines
    assert (line.get_xdata()[-1], line.get_ydata()[0]) == (1979.25, table["x"][0])
    whole = follow("diff(gdp, 4) + lag(cpi)", UNBOUNDED).table
    assert (str(whole.index[0]), str(whole.index[-1])) == ("1960Q1", "2009Q3")
    (warning,) = follow("diff(gdp)", first="1959Q1").warnings
    assert "x is missing in 1959Q1" in warning


@pytest.mark.parametrize(
    ("expression", "cause"),
    [
        ("log(GDP)", "unknown name 'GDP'. Did you mean 'gdp'"),
        ("ln(gdp)", "unknown function 'ln'"),
        ("log(real)", r"logarithm of a negative number in 19\d\dQ\d, where real is -"),
        ("gdp / (cpi - cpi)", "division by zero in 1984Q1"),
        ("exp(gdp)", "not a finite"),
        ("hp_cycle(gdp)", r"hp_cycle\(x, lambda\)"),
        ("hp_cycle(gdp, -1)", "positive number"),
        ("lag(gdp, 1.5)", "whole number"),
        ("lag(gdp, cpi)", "whole number"),
        ("hamilton_cycle(gdp, 90, 4)", "needs 99 or more values"),
        ("lag(gdp, 900)", "no value in the sample"),
        ("__import__('os').getcwd()", "cannot be read from"),
        ("gdp +", "ends too soon"),
        ("log(gdp", "brackets"),
        ("1 + 2", "names no series"),
        ("gdp * 9^9^9", "not a finite"),
        ("exp(" * 101 + "gdp" + ")" * 101, "limit of 100"),
        ("gdp" + " + gdp" * 400, "limit of 2,000"),
    ],
    ids=lambda text: text[:20],
)
def test_a_bad_expression(follow, expression, cause):
    with pytest.raises(DataError, match=rf"r\.yaml, line 9: x.*{cause}"):
        follow(expression)


BOMB = "a0: &a0 [x, x]\n" + "".join(f"a{n + 1}: &a{n + 1} [{f'*a{n}, ' * 9}]\n" for n in range(8))


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("quarter", "weekly", "line 1: frequency is 'weekly'"),
        ("quarter", "month", "line 5: gdp: the series is quarterly, but .* month"),
        ("quarter", "year", "line 5: gdp: .*Add `aggregate:`"),
        ("1984Q1", "1950Q1", "line 2: .*1950Q1, is outside the data.*gdp 1959Q1 to 2009Q3"),
        ("2007Q4", "2030Q4", "line 3: .*outside the data"),
        ("2007Q4", "1980Q1", "line 2: the sample is empty"),
        ("2007Q4", "soon", "line 3: 'soon' is not a date"),
        ("last", "lats", "line 3: unknown key 'lats'.*Did you mean 'last'"),
        ("last: 2007Q4", "vintage: 2020-01-01", "line 3: .*no series uses it"),
        ("  cpi:", "\tcpi:", "line 6: this line is indented with a tab"),
        ("  cpi:", "  gdp:", "line 6: gdp is given twice, here and on line 5"),
        (", column: realgdp", "", "line 5: .*3 columns hold numbers: realgdp, cpi, realint"),
        ("realgdp", "gnp", "line 5: .*needs the column gnp"),
        ("us.csv", "uk.csv", "line 5: gdp: there is no file"),
        ("file: us.csv, column: realgdp", "fred: GDPC1", "line 5: .*macrotrack fetch"),
        ("file: us.csv, column: realgdp", "fred: ../x", "line 5: .*not a FRED code"),
        ("file: us.csv, column: realgdp", "fred: A, vintage: 2024", "line 5: .*not a day"),
        ("column: realgdp", "fred: GDPC1", "line 5: .*either `file` or `fred`"),
        ("realgdp}", "realgdp", "line 6: this is not valid YAML.*begins on line 5"),
        ("frequency: quarter\n", "", "needs the key frequency"),
        ("1984Q1", "[" * 5000, "line 2: the nesting is past the limit"),
        ("1984Q1", "&a [*a]", "line 2: the alias"),
        ("frequency", BOMB + "frequency", "line 5: .*limit of 20,000"),
        ("frequency", "#" * 100_000 + "\nfrequency", "limit of 100,000 bytes"),
    ],
    ids=lambda text: text[:20],
)
def test_a_bad_recipe(follow, old, new, cause):
    with pytest.raises(DataError, match=rf"r\.yaml.*{cause}"):
        follow(recipe=RECIPE.replace(old, new, 1))


def test_a_recipe_must_have_what_the_model_observes(follow):
    with pytest.raises(DataError, match="line 9: the model observes y, which the recipe lacks"):
        follow(names=["x", "y"])


def test_a_recipe_however_it_is_saved(follow, saved):
    expected = follow("log(gdp)").table
    text = "# Données\n" + RECIPE.replace("EXPRESSION", "log(gdp)")
    shared = text.replace("gdp: {", "gdp: {<<: &us {file: us.csv}, ").replace(
        "  real: {", "  real: {<<: *us, "
    )
    for content in (
        codecs.BOM_UTF8 + text.replace("\n", "\r\n").encode(),
        text.encode("utf-16"),
        text.replace("\n", "\r").encode("cp1252"),
        text.replace("  ", "\t").replace("first: 1984Q1", "First:\xa0'1984-01-01'").encode(),
        shared.replace("}, file: us.csv,", "},").encode(),
    ):
        pd.testing.assert_frame_equal(load_observables(saved(content, "s.YML")).table, expected)


@pytest.mark.parametrize("how", ["mean", "sum", "first", "last"])
@pytest.mark.parametrize("spacing", ["MS", "W-FRI", "B", "D"])
def test_aggregation_leaves_a_partial_period_missing(one_series, spacing, how):
    days = pd.date_range("2000-02-01", "2001-02-20", freq=spacing)
    series = pd.Series(np.random.default_rng(0).normal(size=len(days)), days)
    content, keys = series.to_csv(header=["v"]), f"aggregate: {how}"
    expected = series.resample("QS").agg(how).to_numpy()
    np.testing.assert_allclose(one_series(content, keys).table["x"], expected[1:-1])
    observed = one_series(content, keys, first="2000Q1", last="2001Q1")
    np.testing.assert_allclose(observed.table["x"], [np.nan, *expected[1:-1], np.nan])
    assert "missing in 2000Q1, 2001Q1" in observed.warnings[0]
    series["2000-07-20":"2000-08-10"] = np.nan
    holed = one_series(series.to_csv(header=["v"]), keys).table["x"]
    assert holed.isna().tolist() == [False, True, False]


def test_a_single_daily_value_covers_no_period(one_series):
    with pytest.raises(DataError, match="covers no quarter in full"):
        one_series("d,v\n2000-01-03,1\n2000-01-04,\n2000-01-05,", "aggregate: mean")


def test_a_gap_matters_only_where_it_is_needed(one_series):
    content = "d,v\n2000Q1,1\n2000Q3,2\n2000Q4,4\n2001Q1,7\n2001Q2,\n2001Q3,9"
    assert one_series(content, first="2000Q3").table["x"].iloc[0] == 2
    with pytest.raises(DataError, match=r"line 3: s: the dates have a gap.*no row for 2000Q2"):
        one_series(content, expression="diff(s)", first="2000Q3")
    with pytest.raises(DataError, match=r"line 5: x: hp_cycle needs .* no gap.*missing in 2001Q2"):
        one_series(content, expression="hp_cycle(s, 1600)", first="2000Q3")


@pytest.mark.parametrize(
    ("content", "keys"),
    [
        (
            "geo,TIME_PERIOD,OBS_VALUE,UNIT_MULT\nDE,2000-Q1,9,6\nNO,2000-Q2,2,6\nNO,2000-Q1,1,6\n"
            "NO,2000-Q3,3,6",
            "where: {GEO: NO}",
        ),
        (
            "unit,geo\\TIME_PERIOD\t2000-Q1\t2000-Q2\t2000-Q3\nA,DE\t9\t9\t9\nA,NO\t1\t2\t3 p",
            "column: OBS_VALUE, where: {geo: NO, unit: A}",
        ),
        ("Title,GDP\nCDID,ABMI\n1999,9\n2000,9\n2000 Q1,1\n2000 Q2,2\n2000 Q3,3", ""),
        (
            "d,q,m\n2000-01,1,0\n2000-02,,0\n2000-03,,0\n2000-04,2,0\n2000-05,,0\n2000-06,,0\n"
            "2000-07,3,0",
            "column: q",
        ),
        (
            "d,A_20010131,A_20020131,A_20030131\n2000Q1,0,1,9\n2000Q2,0,2,9\n2000Q3,0,3,9",
            "vintage: 2002-06-30",
        ),
    ],
)
def test_one_series_among_several(one_series, content, keys):
    table = one_series(content, keys).as_table()
    assert table.to_numpy().tolist() == [["2000Q1", 1], ["2000Q2", 2], ["2000Q3", 3]]


def test_where_names_the_values_there_are(one_series):
    with pytest.raises(DataError, match=r"line 3: .*no row has the value 'FR'.*are: DE, IT"):
        one_series("geo,d,v\nDE,2000Q1,1\nIT,2000Q1,2", "where: {geo: FR}")


def test_a_setting_replaces_the_vintage(one_series, follow):
    content, top = "d,v1,v2\n2000Q1,1,2\n2000Q2,3,4", "frequency: quarter\nvintage: 1"
    for vintage, expected in ((None, [1, 3]), (2, [2, 4])):
        observed = one_series(content, "column: v$vintage", top, vintage=vintage)
        assert list(observed.table["x"]) == expected
    with pytest.raises(ConfigError, match="no series uses it"):
        follow(vintage="2020-01-31")


@pytest.mark.parametrize("sample", [slice(None), slice("1960", "1979"), SAMPLE])
def test_levels_and_annual_rates_draw_warnings(sample):
    rate, inflation, gdp = US["tbilrate"], US["infl"], 100 * np.log(US["realgdp"])
    wrong = {"y": gdp, "p": US["cpi"], "rate": rate, "inflation": inflation - inflation.mean()}
    warnings = data_warnings(pd.DataFrame(wrong)[sample], model_sds={"inflation": 0.35})
    assert [warning.split(":")[0] for warning in warnings] == [
        "y looks like a trending level",
        "p looks like a trending level",
        "rate looks like an annual rate",
        "inflation looks like an annual rate",
    ]
    right = {"y": hpfilter(gdp)[0], "dy": gdp.diff(), "rate": rate / 4, "inflation": inflation / 4}
    assert not data_warnings(pd.DataFrame(right).assign(u=US["unemp"])[sample])
    expected = pd.DataFrame({"y": gdp, "rate": rate})[sample]
    assert not data_warnings(expected, model_means={"rate": 5}, trending=["y"])
    assert data_warnings(rate.to_frame("z")[sample], model_means={"z": 1.2})


def test_a_random_walk_is_seldom_called_a_trend():
    walks = pd.DataFrame(np.random.default_rng(0).normal(size=(100, 1000)).cumsum(axis=0))
    assert len(data_warnings(walks)) < 10


@pytest.mark.parametrize(
    ("name", "model_mean", "warned"), [("y", 0.25, True), ("y", 0.1, False), ("rate", 0.1, True)]
)
def test_a_series_of_any_name_is_called_annual_only_near_four_times(name, model_mean, warned):
    table = pd.DataFrame({name: [0.9, 1.1] * 20})
    assert bool(data_warnings(table, model_means={name: model_mean})) == warned
