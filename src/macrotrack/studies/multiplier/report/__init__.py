"""The article's tables and figures, from the stored runs."""

from macrotrack.exhibits import Report, Runs
from macrotrack.studies.multiplier.arra.exhibits import exhibits as empirical_exhibits
from macrotrack.studies.multiplier.report.figures import model_figures
from macrotrack.studies.multiplier.report.selection import ModelRuns
from macrotrack.studies.multiplier.report.tables import model_tables


def build(runs: Runs) -> Report:
    solved = ModelRuns(runs)
    exhibits = [*model_tables(solved), *model_figures(solved), *empirical_exhibits(runs)]
    exhibits.sort(
        key=lambda item: (not item.name.split("_")[1].isdigit(), item.name[0] != "t", item.name)
    )
    headline = {
        f"{name}.{kind}": runs[name].metrics[f"{kind}.h16"]
        for name in ("hank", "rank", "rank_zlb")
        for kind in ("local", "aggregate")
    }
    consumption = {
        f"{name}_region_{region}": runs[name].table("responses")[f"consumption_{region}"]
        for name in ("hank", "rank")
        for region in (1, 2)
    }
    curves = {"consumption": runs["hank"].table("responses")[["period"]].assign(**consumption)}
    introduction = f"After Dupor, Karabarbounis, Kudlyak and Mehkari (2023). {solved.peg_note}"
    return Report("The fiscal multiplier", introduction, exhibits, headline, curves, "figure_11")
