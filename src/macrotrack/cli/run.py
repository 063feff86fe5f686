"""Run a model as a tracked run, or with -m every combination of the listed values.

examples:
  macrotrack run model=rank experiment=zlb
  macrotrack run model=hank model.home_bias=0.7 out=results/closed label='More home bias'
  macrotrack run -m model=hank,rank experiment=benchmark,zlb
  macrotrack run -m model=hank 'model.peg_quarters=range(0,24,4)' hydra/launcher=joblib

`macrotrack list` shows the models, and `macrotrack list MODEL` their parameters.
"""

import argparse
import os

import yaml

from macrotrack.cli import terminal
from macrotrack.cli.sweep_summary import show_sweep
from macrotrack.errors import ConfigError
from macrotrack.project import Project
from macrotrack.tracking.configuration.composition import Composer
from macrotrack.tracking.runs.runner import run_job
from macrotrack.tracking.store.process import store_process
from macrotrack.tracking.sweeps.launchers import choose_launcher, is_launcher_override
from macrotrack.tracking.sweeps.named_sweeps import load_sweep
from macrotrack.tracking.sweeps.running import Sweep, run_sweep

__all__ = ["configure", "execute", "show_sweep"]


def configure(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("overrides", nargs="*", metavar="KEY=VALUE", help="Hydra overrides")
    add("-m", "--multirun", action="store_true", help="sweep over lists and ranges of values")
    add("--sweep", metavar="NAME|FILE", help="run a sweep of experiments/, or the runs in a file")
    add("--force", action="store_true", help="run a sweep's finished points again")
    add("-c", "--cfg", choices=["job"], help="print the resolved configuration and stop")


def execute(arguments: argparse.Namespace) -> int:
    project = Project.find()
    is_sweep = arguments.sweep or arguments.multirun
    launching = [item for item in arguments.overrides if is_launcher_override(item)]
    overrides = [item for item in arguments.overrides if item not in launching]
    if not is_sweep and not arguments.cfg:
        return _run_one(project, overrides, launching)
    composer = Composer(project)
    if arguments.sweep:
        sweep = load_sweep(composer, arguments.sweep, overrides)
    else:
        sweep = Sweep.of(composer.jobs(overrides, arguments.multirun))
    if arguments.cfg:
        configs = (job.config for job in sweep.jobs.values())
        terminal.say(yaml.safe_dump_all(configs, sort_keys=False, allow_unicode=True).rstrip())
        return 0
    launcher = choose_launcher(project, launching)
    result = run_sweep(project, sweep, launcher=launcher, force=arguments.force)
    return show_sweep(sweep, result) or _check_stage(project)


def _run_one(project: Project, overrides: list[str], launching: list[str]) -> int:
    if launching:
        raise ConfigError(f"{launching[0]} would have no effect: a launcher needs a sweep (-m).")
    with store_process() as process:
        (job,) = Composer(project).jobs(overrides)
        finished = run_job(project, job, process=process)
    terminal.show_run(finished.run, finished.link)
    return _check_stage(project)


def _check_stage(project: Project) -> int:
    """As the command of a stage, fail if the runs read a file that dvc.yaml does not list."""
    if "DVC_STAGE" in os.environ:
        from macrotrack.tracking.workspaces.stage_checks import check_finished_stage

        check_finished_stage(project)
    return 0
