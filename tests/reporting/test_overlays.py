from dataclasses import replace
from types import SimpleNamespace

import pytest

from macrotrack.reporting.overlays import overlays
from tests.reporting.made_up import stored


def test_a_mixed_sweep_is_sampled_among_the_runs_that_have_each_curve(tmp_path):
    runs = []
    for number in range(20):
        table, folder = "rare" if number in (1, 2) else "common", tmp_path / f"run{number}"
        (folder / "tables").mkdir(parents=True)
        (folder / "tables" / f"{table}.csv").write_text(f"x,y\n0,1\n1,{number}\n")
        curves = [{"table": table, "x": "x", "y": ["y"]}]
        runs.append(replace(stored(folder), summary={"curves": curves}))
    drawn = dict(overlays(SimpleNamespace(runs=runs, letters=range(20))))
    ends = {name: [line.get_ydata()[1] for line in f.axes[0].lines] for name, f in drawn.items()}
    assert ends["rare"] == [1, 2]
    assert (len(ends["common"]), ends["common"][0], ends["common"][-1]) == (7, 0, 19)
    assert [f.get_suptitle() for f in drawn.values()] == ["Common (7 of 18 runs)", "Rare"]
    assert all(tick % 1 == 0 for tick in drawn["rare"].axes[0].get_xticks())


@pytest.mark.parametrize(
    ("variables", "shocks", "sizes"), [(11, 3, [11, 11, 11]), (4, 4, [12, 4]), (7, 5, [12, 12, 11])]
)
def test_a_shocks_responses_share_a_figure_if_all_are_then_drawn(
    tmp_path, variables, shocks, sizes
):
    (tmp_path / "tables").mkdir()
    rows = [f"e{shock},v{name},1,1" for shock in range(shocks) for name in range(variables)]
    (tmp_path / "tables" / "irf.csv").write_text("\n".join(["shock,variable,x,y", *rows]))
    curves = [{"table": "irf", "x": "x", "y": ["y"], "by": ["shock", "variable"]}]
    run = replace(stored(tmp_path), summary={"curves": curves})
    drawn = overlays(SimpleNamespace(runs=[run], letters="A"))
    assert [len(figure.axes) for _, figure in drawn] == sizes
