"""``experiment=path``, and the perfect-foresight solvers under ``experiment=file``."""

from macrotrack import progress
from macrotrack.dsge import figures, tables
from macrotrack.dsge.experiments.opening import configured_model, with_remarks
from macrotrack.dsge.foresight.transition import Transition
from macrotrack.dsge.language.scanner import Statement
from macrotrack.dsge.settings import DynareSettings, PathSettings
from macrotrack.experiment import Context
from macrotrack.results import Curve, Headline, Result, finite

_MOST_METRICS = 100
_MOST_HEADLINES = 6


def run(model: DynareSettings, experiment: PathSettings, context: Context) -> Result:
    with progress.step("Solving the transition"):
        loaded = configured_model(model, context)
        calibration = loaded.source.for_path(loaded.structure, experiment.periods)
        transition = Transition.of(loaded.structure, calibration)
    return with_remarks(path_result(transition, calibration.command.statement), transition.remarks)


def path_result(transition: Transition, solver: Statement, with_figure: bool = True) -> Result:
    structure, solved = transition.structure, transition.solved
    path, ends, names = transition.table(), transition.ends(), structure.variables
    first = dict(zip(names, solved.endogenous[solved.before].tolist(), strict=False))
    last = dict(zip(names, solved.endogenous[solved.unknown][-1].tolist(), strict=False))
    metrics = {
        f"{label}.{name[:200]}": levels[name]
        for label, levels in (("first_period", first), ("last_period", last))
        for name in names[:_MOST_METRICS]
    }
    parameters = {name: transition.values[name] for name in structure.parameters}
    made = {
        "path": path,
        "exogenous_path": transition.exogenous_table(),
        "path_ends": ends,
        "parameters": tables.value_table("parameter", parameters, structure.file.names.long_names),
    }
    kind = "The perfect-foresight path"
    if solved.news:
        kind = f"The realised path, with news in {len(solved.news)} period(s),"
    bounds = f", under {len(solved.bounds)} complementarity condition(s)" if solved.bounds else ""
    return Result(
        summary=f"{kind} of {len(names)} variables over {transition.periods:,} periods, in levels"
        f"{bounds}, at {solver.keyword} ({solver.where}).",
        metrics=finite(metrics),
        tables=made,
        figures=figures.drawn(path=figures.transition(path, ends) if with_figure else None),
        headline=[Headline(f"{name} in period 1", first[name]) for name in names[:_MOST_HEADLINES]],
        notes=transition.remarks.notes,
        warnings=transition.remarks.warnings,
        curves=[Curve("path", "period", ("value",), ("variable",), "levels")],
    )
