"""Run one stage of the pipeline. These are the commands of dvc.yaml; prefer `dvc repro`.

sweep NAME             experiments/NAME.yaml -> experiments/runs/NAME
script FILE.py [ARG]   run your own script, and fail if it read a file that its stage does not list
observables RECIPE FILE.csv [first_period=DATE] [last_period=DATE] [vintage=DATE]
                       follow a recipe from its raw files to a table
macrodata DIR          write the public-domain US series, their credit and a recipe into DIR
merge dvc.lock         after `git pull`: settle a conflict in dvc.lock, without running anything

The built-in studies also use:

core FILE              hash the code that all studies share
raw STUDY              downloads, or a stand-in -> data/raw/STUDY
interim STUDY          data/raw/STUDY -> tidy tables in data/interim/STUDY
report STUDY           its runs -> reports/STUDY
index all              reports/*/ -> reports/index.html and the scorecard
plan FILE              record what the job in params.yaml rests on
current DIR            run the job in params.yaml
"""

import argparse
from pathlib import Path

from macrotrack.cli import terminal
from macrotrack.cli.run import show_sweep
from macrotrack.datasets.macrodata import write_macrodata
from macrotrack.datasets.stages import StudyData, stand_in_notice
from macrotrack.errors import ConfigError
from macrotrack.project import Project
from macrotrack.tracking.configuration.composition import Composer
from macrotrack.tracking.runs.runner import run_job
from macrotrack.tracking.sweeps.named_sweeps import load_sweep
from macrotrack.tracking.workspaces import pipeline
from macrotrack.tracking.workspaces.scripts import run_script
from macrotrack.tracking.workspaces.stages import shell_word


def configure(parser: argparse.ArgumentParser) -> None:
    stages = ["core", "raw", "interim", "sweep", "report", "index", "plan", "current"]
    parser.add_argument("stage", choices=[*stages, "script", "observables", "macrodata", "merge"])
    parser.add_argument("target")
    parser.add_argument(
        "words", nargs="*", metavar="ARG", help="a script's arguments; write -- before any option"
    )


def execute(arguments: argparse.Namespace) -> int:
    project, target = Project.find(), arguments.target
    words = getattr(arguments, "words", [])
    if arguments.stage == "script":
        return run_script(project, Path(target), words)
    if arguments.stage == "observables":
        return _observables(project, Path(target), words)
    if words:
        raise ConfigError(f"The stage {arguments.stage} takes one target, not also {words[0]}.")
    if arguments.stage == "merge":
        return _merge(project, Path(target).resolve())
    composer = Composer(project)
    match arguments.stage:
        case "core":
            pipeline.stamp_core(Path(target))
        case "raw" | "interim":
            data = StudyData(project, target, composer.shared().require_real_data)
            raw = data.make_raw() if arguments.stage == "raw" else data.make_interim()["raw"]
            real = f"Real {target} data: {len(raw['files'])} files verified."
            terminal.say(real if raw["data"] == "real" else stand_in_notice(target))
        case "macrodata":
            files = write_macrodata(Path(target))
            terminal.say(f"Real US data: wrote {', '.join(file.as_posix() for file in files)}.")
        case "sweep":
            sweep = load_sweep(composer, target)
            return show_sweep(sweep, pipeline.sweep_stage(project, sweep, target))
        case "report":
            from macrotrack.reporting.reports import write_report

            for line in write_report(project, target, pipeline.paper_runs(project, target)):
                terminal.say(line)
        case "index":
            from macrotrack.reporting.index import write_index

            if target != "all":
                raise ConfigError(
                    f"The index covers every report: write `index all`, not {target}."
                )
            for line in write_index(project):
                terminal.say(line)
        case "plan":
            pipeline.plan_current(composer, Path(target))
        case "current":
            finished = run_job(project, pipeline.current_job(composer), Path(target).resolve())
            terminal.show_run(finished.run, finished.link)
    return 0


def _observables(project: Project, recipe: Path, words: list[str]) -> int:
    from macrotrack.tracking.workspaces.observables_stage import write_observables

    if not words:
        raise ConfigError(f"Name the table to write, as in `stage observables {recipe} us.csv`.")
    observed = write_observables(project, recipe, Path(words[0]), words[1:])
    names, periods = ", ".join(observed.table.columns), observed.table.index
    terminal.say(f"Wrote {words[0]}: {names}; {periods[0]} to {periods[-1]}.")
    for note in observed.notes:
        terminal.say(f"Note: {note}")
    for warning in observed.warnings:
        terminal.say(f"Warning: {warning}", "yellow")
    return 0


def _merge(project: Project, lock: Path) -> int:
    from macrotrack.tracking.workspaces.merging import settle_lock

    settlement = settle_lock(project, lock)
    terminal.say("Settled dvc.lock. Next:\n  git commit    (in a rebase: git rebase --continue)")
    if settlement.to_pull:
        terminal.say(f"  dvc pull {' '.join(map(shell_word, settlement.to_pull))}")
    if settlement.to_run:
        stages = ", ".join(settlement.to_run)
        terminal.say(f"  dvc repro     (nobody has run these on the merged files: {stages})")
    terminal.say("  dvc push\n  git push")
    return 0
