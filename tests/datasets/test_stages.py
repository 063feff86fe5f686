import shutil

import pytest

from macrotrack import api
from macrotrack.errors import DataError
from tests.datasets.real_files import recipe_of, tables_in, unlisted_files

pytestmark = pytest.mark.usefixtures("blank_figures")

ELASTICITY = "model=elasticity"


def test_a_stand_in_is_labelled_everywhere_and_never_scored(toy, cli):
    printed = cli("run", ELASTICITY, "out=made_up")
    run = api.load_run("made_up")
    assert "STAND-IN" in printed
    assert "macrotrack fetch elasticity" in run.banner
    assert (
        toy.client().get_run(run.provenance["mlflow_run_id"]).data.tags["data"]
        == run.standing
        == "stand-in"
    )
    assert all(line["published"] is None for line in run.summary["headline"])
    assert all(
        "STAND-IN" in figure.get_supxlabel() for figure in api.solve(ELASTICITY).figures.values()
    )
    assert "require_real_data" in cli("run", ELASTICITY, "require_real_data=true", code=1)


@pytest.mark.real_data
def test_a_run_never_reads_stale_or_altered_data(toy, downloads):
    stand_in = api.run(ELASTICITY)
    folder = toy.root / "data/downloads/elasticity"
    shutil.copytree(downloads("elasticity"), folder)
    real = api.run(ELASTICITY)
    assert (stand_in.standing, real.standing, real.banner) == ("stand-in", "real", None)
    assert "Section6All_xls.xlsx" in {item["name"] for item in real.provenance["inputs"]}

    (toy.root / "data/interim/elasticity/use.parquet").write_text("damaged")
    assert api.solve(ELASTICITY).metrics == real.metrics
    with (folder / "fred/AAA.csv").open("a") as file:
        file.write("\n")
    with pytest.raises(DataError, match=r"AAA\.csv has been altered"):
        api.solve(ELASTICITY)
    (folder / "fred/AAA.csv").unlink()
    with pytest.raises(DataError, match="incomplete"):
        api.solve(ELASTICITY)


@pytest.mark.real_data
@pytest.mark.parametrize("study", ["multiplier", "utilization"])
def test_a_stand_in_has_the_shape_of_the_real_tables(study, downloads):
    """The other studies' own tests check this, on tables that they have read anyway."""

    def shapes(tables):
        return {
            name: {c: t.kind for c, t in table.dtypes.items()} for name, table in tables.items()
        }

    assert shapes(recipe_of(study).stand_in()) == shapes(tables_in(study, downloads(study)))
    assert not unlisted_files(study, downloads(study))
