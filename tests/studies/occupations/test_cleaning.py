import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from macrotrack.errors import DataError
from macrotrack.studies.occupations import industries
from macrotrack.studies.occupations.panel.cleaning import clean
from macrotrack.studies.occupations.panel.generator import KRONER
from macrotrack.studies.occupations.panel.public import public_panel
from macrotrack.studies.occupations.panel.raw import RawPanel
from macrotrack.studies.occupations.panel.rules import Rules
from tests.studies.occupations.economies import rows_of, simulated, tables

CELLS = pd.DataFrame({"occupation": ["a", "b", "c"]})


def career(text, person="x", **columns):
    """A letter is an occupation, ? a missing one, - non-employment, and a space a missing year."""
    table = pd.DataFrame({"person_id": person, "year": range(2000, 2000 + len(text))})
    table = table.assign(
        age=table["year"] - 1970,
        occupation=[mark if mark.isalpha() else None for mark in text],
        earnings=[0.0 if mark == "-" else 10.0 for mark in text],
        firm_id=1,
    )
    return table.assign(**columns)[[mark != " " for mark in text]]


def cleaned(table, others=None, **rules):
    """The table with three steady workers, so that every cell and year exists."""
    steady = [career(letter * 8, person=f"steady {letter}") for letter in "abc"]
    flat = pd.concat([table, *steady], ignore_index=True)
    if "education" in flat:
        flat["education"] = flat["education"].mask(
            flat["person_id"] != "x", table["education"].min()
        )
    raw = RawPanel({"persons": flat, "jobs": flat, "cells": CELLS, **(others or {})})
    return clean(raw, Rules(min_cell_rows=1, **rules))


def own_rows(panel):
    return rows_of(panel).query("person == 'x'")


def spelt(panel):
    return "".join("abc-"[choice] for choice in own_rows(panel)["choice"])


def touched(panel, start):
    (row,) = panel.log[panel.log["case"].str.startswith(start)].itertuples()
    return row.rows, row.persons


@pytest.mark.parametrize("preset", ["small", "full"])
def test_cleaning_returns_the_simulated_states_exactly(preset):
    careers, raw = simulated(preset, workers=4_000)
    panel = clean(raw, Rules())
    order = np.argsort(careers.person.ravel(), kind="stable")
    age, kind, employed, origin, tenure = careers.states.reshape(5, -1)[:, order]
    rows = panel.rows
    np.testing.assert_array_equal(panel.ids[rows.person], careers.person.ravel()[order] + 1)
    np.testing.assert_array_equal(
        [rows.age, panel.group[rows.person], rows.employed, rows.origin, rows.tenure, rows.choice],
        [age, kind // 2, employed, origin, tenure + 1, careers.choice.ravel()[order]],
    )
    np.testing.assert_allclose(rows.earnings * panel.unit / KRONER, careers.earnings.ravel()[order])
    assert rows.earnings[panel.at_work & (rows.period == 0)].mean() == pytest.approx(1)
    sectors = np.array(industries.SECTORS)[panel.industry[panel.at_work] - 1]
    assert (sectors == panel.cells.table["sector"].to_numpy()[rows.choice[panel.at_work]]).all()
    assert (
        touched(panel, "Several")[0] == raw.tables["jobs"].duplicated(["person_id", "year"]).sum()
    )
    assert touched(panel, "Industry code")[0] > 0


def test_the_order_of_rows_does_not_matter():
    raw = simulated(workers=1_000, missing=0.05, gaps=0.05)[1]
    shuffled = RawPanel({name: x.sample(frac=1, random_state=0) for name, x in raw.tables.items()})
    rules = Rules(fix_spurious=True)
    pd.testing.assert_frame_equal(rows_of(clean(shuffled, rules)), rows_of(clean(raw, rules)))


def test_mending_removes_most_of_the_mobility_that_miscoding_adds():
    def move_rate(fix_spurious, **noise):
        raw = simulated(workers=4_000, **noise)[1]
        rows = rows_of(clean(raw, Rules(fix_spurious=fix_spurious)))
        rows = rows.query("not first and employed == 1 and choice >= 0")
        return (rows["choice"] != rows["origin"]).mean()

    true, noisy = move_rate(False), move_rate(False, miscoded=0.05)
    assert noisy > true + 0.05
    assert true <= move_rate(True, miscoded=0.05) < (true + noisy) / 2


@given(st.text("abc- ", min_size=1, max_size=8).filter(lambda text: text.strip(" -")))
def test_states_follow_the_law_of_motion(text):
    expected, state = [], None
    for mark in text:
        if mark == " " or (mark == "-" and state is None):
            state = None
            continue
        first, (cell, tenure, employed) = state is None, state or (mark, 0, 1)
        expected.append((first, "abc".index(cell), tenure, employed))
        if mark == "-":
            state = (cell, tenure if employed else 1, 0)
        else:
            state = (mark, min(tenure + 1, 3) if mark == cell else 1, 1)
    found = own_rows(cleaned(career(text), tenure_cap=3))[["first", "origin", "tenure", "employed"]]
    assert list(found.itertuples(index=False, name=None)) == expected


def test_the_main_job_pays_most_and_ties_go_to_the_lowest_firm():
    persons = pd.concat([career(letter * 3, person=letter) for letter in "abc"] + [career("aaa")])
    extra = career("bcb", firm_id=["10", "9", "2"], earnings=[11.0, 10.0, 10.0])
    jobs = pd.concat([persons.assign(firm_id="3"), extra], ignore_index=True)
    jobs.loc[10, "firm_id"] = "10"
    panel = clean(
        RawPanel({"persons": persons, "jobs": jobs, "cells": CELLS}), Rules(min_cell_rows=1)
    )
    assert spelt(panel) == "bcb"
    assert touched(panel, "Several") == (3, 1)


@pytest.mark.parametrize(
    ("codes", "expected"),
    [
        (["both", "both", "two"], [2, 2, 2]),
        (["both", "both", "three"], [1, 1, 3]),
        (["two", "both", "one"], [2, 2, 1]),
        (["both", "both", "both"], [1, 1, 1]),
    ],
)
def test_an_ambiguous_code_takes_the_firms_own_industry_or_else_the_likeliest(codes, expected):
    firms = pd.DataFrame(
        {"firm_id": 1, "year": range(2000, 2008), "industry_code": codes + codes[-1:] * 5}
    )
    links = pd.DataFrame(
        [("one", 1, 1), ("two", 2, 1), ("three", 3, 1), ("both", 1, 0.6), ("both", 2, 0.4)],
        columns=["industry_code", "industry", "weight"],
    )
    panel = cleaned(career("aaa"), {"firms": firms, "industry_concordance": links})
    assert list(panel.industry[own_rows(panel).index]) == expected


@pytest.mark.parametrize(
    ("recorded", "level"),
    [([1, 2, np.nan], 2), ([3, 1, 1], 3), ([9, 12, 12], 1), ([12, 13, 15], 2), ([12, 12, 16], 3)],
)
def test_education_is_the_highest_ever_recorded(recorded, level):
    panel = cleaned(career("aaa", education=recorded))
    assert panel.education[panel.group[panel.ids.get_loc("x")]] == level


@pytest.mark.parametrize(
    ("text", "firms", "expected", "filled"),
    [
        ("a?b", 1, "aab", 1),
        ("a??b", 1, "aabb", 2),
        ("a?b", [1, 2, 2], "abb", 1),
        ("a?b", [1, 2, 3], "ab", 0),
        ("?bca", [1, 2, 2, 1], "abca", 1),
    ],
)
def test_a_missing_occupation_comes_from_the_same_firm(text, firms, expected, filled):
    panel = cleaned(career(text, firm_id=firms))
    assert (spelt(panel), touched(panel, "Occupation missing")[0]) == (expected, filled)


@pytest.mark.parametrize(
    ("text", "firms", "expected"),
    [
        ("aba", 1, "aaa"),
        ("ababa", 1, "aaaaa"),
        ("abab", 1, "aaab"),
        ("abba", 1, "abba"),
        ("aba", [1, 2, 1], "aba"),
        ("ab a", 1, "aba"),
        ("a-a", 1, "a-a"),
    ],
)
def test_a_one_year_blip_at_one_firm_is_mended(text, firms, expected):
    assert spelt(cleaned(career(text, firm_id=firms), fix_spurious=True)) == expected


def test_one_occupation_however_it_is_typed():
    assert spelt(cleaned(career("bbbb", occupation=["b", "B", "ｂ", " b."]))) == "bbbb"


def test_without_firm_ids_a_run_of_years_in_one_industry_is_a_firm():
    flat = pd.concat(
        [
            career("abaaba", industry=[1, 1, 1, 1, 2, 1]),
            *(career(letter * 6, person=letter, industry=1) for letter in "abc"),
        ]
    ).drop(columns="firm_id")
    raw = RawPanel({"persons": flat, "jobs": flat})
    assert spelt(clean(raw, Rules(min_cell_rows=1, fix_spurious=True))) == "aaaaba"


def test_tenure_is_built_before_ages_and_years_are_restricted():
    for rules in ({"burn_in_years": 3}, {"age_min": 33}, {"first_year": 2003}):
        first = own_rows(cleaned(career("baaaaa"), **rules)).iloc[0]
        assert (first["year"], first["tenure"], first["first"]) == (2003, 2, True)


def test_an_initial_state_keeps_a_non_employed_first_row_but_does_not_cross_a_gap():
    initial = pd.DataFrame({"person_id": ["x"], "cell": [2], "tenure": [9], "employed": [True]})
    rows = own_rows(cleaned(career("-b -a"), {"initial_state": initial}))
    assert rows[["year", "origin", "tenure", "employed"]].to_numpy().tolist() == [
        [2000, 1, 6, 1],
        [2001, 1, 6, 0],
        [2004, 0, 0, 1],
    ]


def test_trimming_drops_both_tails():
    panel = clean(simulated(workers=4_000)[1], Rules(trim=0.01))
    employed = (simulated(workers=4_000)[0].choice >= 0).sum()
    assert touched(panel, "Earnings trimmed")[0] == pytest.approx(0.02 * employed, rel=0.03)


@pytest.mark.parametrize(
    ("table", "others", "rules", "message"),
    [
        (pd.concat([career("aa"), career("a")]), {}, {}, "rows 0 and 2 have the same person_id"),
        (career("a"), {"deflator": pd.DataFrame({"year": [2000], "index": 100})}, {}, "for 2001"),
        (career("a"), {"cells": CELLS[:2]}, {}, "only 2 cells"),
        (career("a"), {}, {"burn_in_years": 6}, "fewer than 3 consecutive years.*burn_in_years"),
        (career("aa", year=[2000, 2190]), {}, {}, "past the limit of 60"),
        (career("aa", education=[1, 7]), {}, {}, "row 1: `education` is not 1, 2 or 3"),
        (
            career("a", firm_id=7),
            {"firms": pd.DataFrame({"firm_id": 1, "year": range(2000, 2008), "industry_code": 1})},
            {},
            "row 0: this firm_id has no row",
        ),
    ],
)
def test_what_cannot_be_cleaned_stops_with_the_cause(table, others, rules, message):
    with pytest.raises(DataError, match=message):
        cleaned(table, others, **rules)


@pytest.mark.parametrize(
    ("table", "column", "value", "message"),
    [
        ("firms", "industry_code", 9999, "firms table, row 3: this scheme and industry_code"),
        ("industry_concordance", "weight", 0.5, "row 3: the weights .* do not sum to 1"),
        ("sectors", "industry", 99, "row 3: this industry is not in the sectors table"),
        ("initial_state", "cell", 99, "row 3: this cell is not in"),
        ("jobs", "person_id", 10**7, "row 3: this person_id and year have no row"),
    ],
)
def test_a_broken_link_between_tables_is_named(table, column, value, message):
    intact = simulated(workers=1_000)[1].tables
    broken = intact[table].copy()
    broken.loc[3, column] = value
    with pytest.raises(DataError, match=message):
        clean(RawPanel({**intact, table: broken}), Rules())


@pytest.mark.real_data
def test_the_young_mens_panel(downloads):
    raw = public_panel("males", tables(downloads("occupations"))["males"])
    rows = rows_of(clean(raw, Rules(age_min=17)))
    assert list(np.bincount(rows["choice"])) == [852, 719, 934, 881, 465, 509]
    rows = rows[~rows["first"]]
    moves = rows["choice"] != rows["origin"]
    assert moves.mean() == pytest.approx(0.3927, abs=5e-5)
    assert list(moves.groupby(rows["tenure"]).mean()[[1, 6]]) == pytest.approx(
        [0.516, 0.189], abs=5e-4
    )


@pytest.mark.real_data
def test_the_young_womens_panel_keeps_its_gaps(downloads):
    women = tables(downloads("occupations"))["nlswork"]
    everyone = {"age_min": 14, "age_max": 60, "min_cell_rows": 1, "education": "none"}
    complete = clean(
        public_panel("nlswork", women.fillna({"occupation": 1, "age": 30})), Rules(**everyone)
    )
    assert touched(complete, "Transitions")[0] == 10_891
    assert touched(complete, "After a gap")[0] == 28_534 - 4_711 - 10_891

    panel = clean(public_panel("nlswork", women), Rules(**everyone))
    assert touched(panel, "Occupation missing")[0] + touched(panel, "Employed, but")[0] == 121
    assert touched(panel, "Age missing")[0] + touched(panel, "Age or education")[0] == 24
    assert len(panel.rows.person) == 28_534 - panel.log.query("action == 'dropped'")["rows"].sum()
    assert panel.at_work.all()
