import pytest

from macrotrack.errors import DataError
from macrotrack.studies.elasticity.scenarios import read_points
from macrotrack.studies.elasticity.settings import Scenario
from tests.studies.elasticity.support import EXAMPLES, parse, sweep

HEADER = "scenario,housing,gov,farm,capital,proprietor,ip,negative,costgov"
BASELINE = "Yes,Yes,Yes,noprofit,split,Yes,Yes,Private"


def scenarios(path):
    return {name: Scenario(**parse(point)[1]) for name, point in read_points(path).items()}


def write(tmp_path, text, encoding="utf-8"):
    (path := tmp_path / "scenarios.csv").write_text(text, encoding=encoding)
    return path


def test_the_example():
    assert scenarios(EXAMPLES / "scenarios.csv") == {
        "market_upper": Scenario(gov=False),
        "market_lower": Scenario(gov=False, capital="deprcost"),
        "market_lower_alllab": Scenario(gov=False, capital="deprcost", proprietor="alllab"),
    }


@pytest.mark.real_data
def test_the_sweeps_hold_the_authors_forty_scenarios(downloads):
    theirs = scenarios(downloads("elasticity") / "scenarios.csv")
    points = sweep("elasticity") + sweep("elasticity_usercost")
    ours = {Scenario(**fields) for _, fields in points if "inputs" not in fields}
    assert list(theirs) == [str(number) for number in range(1, 41)]
    assert set(theirs.values()) == ours


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_a_spreadsheets_file_with_any_ids(tmp_path, encoding, caplog):
    text = (
        f"My scenarios\n\n{HEADER.title()},Inputs,Remarks\n"
        "007, no ,YES,Yes,UserCost,split,Yes,Yes,bea,domestic,first\n"
        f"é 7,{BASELINE},all,\n"
    )
    assert scenarios(write(tmp_path, text.replace(",", ";"), encoding)) == {
        "007": Scenario(housing=False, capital="usercost", costgov="BEA", inputs="domestic"),
        "é 7": Scenario(),
    }
    assert "columns not used: Remarks" in caplog.text


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (f"{HEADER}\na,{BASELINE}\na,{BASELINE}\n", "rows 2.* 3 are duplicates"),
        (f"{HEADER}\na,{BASELINE.replace('split', 'half')}\n", "row 2, column 'proprietor'.*half"),
        (f"{HEADER}\na,{BASELINE.replace('Yes', 'Maybe', 1)}\n", "row 2, column 'housing'.*Maybe"),
        (f"{HEADER.replace('farm', 'farms')}\na,{BASELINE}\n", "needs the column farm"),
    ],
)
def test_what_the_original_would_pass_in_silence_is_refused(tmp_path, text, message):
    with pytest.raises(DataError, match=message):
        read_points(write(tmp_path, text))
