"""Run one stage of the pipeline. These are the commands of dvc.yaml; prefer `dvc repro`.

core FILE      hash the code that all studies share
raw STUDY      downloads, or a stand-in -> data/raw/STUDY
interim STUDY  data/raw/STUDY -> tidy tables in data/interim/STUDY
sweep NAME     experiments/NAME.yaml -> experiments/runs/NAME
report STUDY   its runs -> reports/STUDY
index all      reports/*/ -> reports/index.html and the scorecard
plan FILE      record what the job in params.yaml rests on
current DIR    run the job in params.yaml
"""

import argparse
from pathlib import Path

from macrotrack.cli import terminal
from macrotrack.cli.run import show_sweep
from macrotrack.datasets.stages import StudyData, stand_in_notice
from macrotrack.errors import ConfigError
from macrotrack.project import Project
from macrotrack.tracking.configuration.composition import Composer
from macrotrack.tracking.runs.runner import run_job
from macrotrack.tracking.sweeps.named_sweeps import load_sweep
from macrotrack.tracking.workspaces import pipeline


def configure(parser: argparse.ArgumentParser) -> None:
    stages = ["core", "raw", "interim", "sweep", "report", "index", "plan", "current"]
    parser.add_argument("stage", choices=stages)
    parser.add_argument("target")


def execute(arguments: argparse.Namespace) -> int:
    project, target = Project.find(), arguments.target
    composer = Composer(project)
    match arguments.stage:
        case "core":
            pipeline.stamp_core(Path(target))
        case "raw" | "interim":
            data = StudyData(project, target, composer.shared().require_real_data)
            raw = data.make_raw() if arguments.stage == "raw" else data.make_interim()["raw"]
            real = f"Real {target} data: {len(raw['files'])} files verified."
            terminal.say(real if raw["data"] == "real" else stand_in_notice(target))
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
