import math

import pytest
from pydantic import ValidationError

from macrotrack.studies.elasticity.settings import Scenario
from tests.studies.elasticity.support import PRIVATE, context_of, run, sweep


@pytest.mark.parametrize(
    ("fields", "extra"),
    [
        ({}, set()),
        ({"capital": "usercost"}, {"rates"}),
        ({"capital": "dleu_ps"}, {"compustat"}),
        ({"capital": "invcost", **PRIVATE}, {"growth"}),
    ],
)
def test_a_run_reads_only_the_tables_that_it_needs(stand_in, fields, extra):
    context = context_of(stand_in)
    result = run(context, **fields)
    read = {item.name for item in context.inputs.values()}
    assert read == {"use", "make", "commodities", "industries", "capital"} | extra
    assert all(map(math.isfinite, result.metrics.values()))


def test_only_the_second_sweep_needs_interest_rates():
    assert all(fields.get("capital") != "usercost" for _, fields in sweep("elasticity"))
    assert all(fields["capital"] == "usercost" for _, fields in sweep("elasticity_usercost"))


def test_a_stand_in_result_says_so_and_is_not_set_beside_the_paper(stand_in):
    result = run(context_of(stand_in))
    assert "stand-in" in result.summary
    assert [line.published for line in result.headline] == [None] * 5
    assert "Published" not in result.figures["elasticities"].axes[0].get_legend_handles_labels()[1]


@pytest.mark.real_data
@pytest.mark.parametrize(
    ("fields", "theirs"),
    [
        ({}, 0.337),
        ({"capital": "usercost", "inputs": "total_requirements"}, 0.2920),
        ({"additive_split": True}, None),
        ({"housing": False}, None),
    ],
)
def test_the_published_mean_is_shown_only_for_the_papers_own_scenario(us, fields, theirs):
    assert run(context_of(us, "real"), **fields).headline[0].published == theirs


@pytest.mark.real_data
def test_the_oddities_of_the_us_data_are_listed_and_accepted(us):
    result = run(context_of(us, "real"))
    counts = result.tables["diagnostics"]["finding"].value_counts()
    assert counts["implied value added over 5% from the reported"] == 4
    assert {"negative final use", "negative cells in the use table"} < set(counts.index)
    assert (result.warnings, result.flag) == ([], None)


@pytest.mark.real_data
def test_negative_total_cost_is_flagged(us):
    result = run(context_of(us, "real"), capital="usercost", negative_user_cost=True)
    assert "Total cost is negative" in result.flag
    assert any("capital lies outside [0, 1]" in warning for warning in result.warnings)


def test_the_authors_spellings_are_accepted_and_others_refused():
    assert Scenario(housing="No", costgov="bea") == Scenario(housing=False, costgov="BEA")
    for fields in ({"housing": "Nope"}, {"proprietor": "half"}, {"capital": "profit"}):
        with pytest.raises(ValidationError):
            Scenario(**fields)


@pytest.mark.parametrize("fields", [{"capital": "dleu_cs"}, {"inputs": "total_requirements"}])
def test_own_tables_cannot_use_what_only_the_us_data_have(fields):
    with pytest.raises(ValidationError, match="with your own tables"):
        Scenario(tables="folder", **fields)


def test_a_switch_is_unread_unless_it_can_matter():
    assert set(Scenario().unread()) == {"negative_user_cost", "cap_labor", "keep_tangible_capital"}
    other = Scenario(capital="usercost", proprietor="alllab", ip=False, negative=False)
    assert set(other.unread()) == {"additive_split", "negative_user_cost"}
