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
from collections.abc import Sequence

import yaml

from macrotrack.cli import terminal
from macrotrack.errors import ConfigError
from macrotrack.project import Project
from macrotrack.reporting.cells import show
from macrotrack.reporting.runs import open_run
from macrotrack.results import StoredRun
from macrotrack.tracking.configuration.composition import Composer
from macrotrack.tracking.runs.runner import run_job
from macrotrack.tracking.sweeps.launchers import choose_launcher, is_launcher_override
from macrotrack.tracking.sweeps.named_sweeps import load_sweep
from macrotrack.tracking.sweeps.running import Sweep, SweepResult, run_sweep

_MAX_ROWS = 60


def configure(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("overrides", nargs="*", metavar="KEY=VALUE", help="Hydra overrides")
    add("-m", "--multirun", action="store_true", help="sweep over lists and ranges of values")
    add("--sweep", metavar="NAME|FILE", help="run a sweep of experiments/, or the runs in a file")
    add("--force", action="store_true", help="run a sweep's finished points again")
    add("-c", "--cfg", choices=["job"], help="print the resolved configuration and stop")


def execute(arguments: argparse.Namespace) -> int:
    project = Project.find()
    composer = Composer(project)
    launching = [item for item in arguments.overrides if is_launcher_override(item)]
    overrides = [item for item in arguments.overrides if item not in launching]
    if arguments.sweep:
        sweep = load_sweep(composer, arguments.sweep, overrides)
    else:
        sweep = Sweep.of(composer.jobs(overrides, arguments.multirun))
    if arguments.cfg:
        configs = (job.config for job in sweep.jobs.values())
        terminal.say(yaml.safe_dump_all(configs, sort_keys=False, allow_unicode=True).rstrip())
        return 0
    if arguments.sweep or arguments.multirun:
        launcher = choose_launcher(project, launching)
        result = run_sweep(project, sweep, launcher=launcher, force=arguments.force)
        return show_sweep(sweep, result) or _check_stage(project)
    if launching:
        raise ConfigError(f"{launching[0]} would have no effect: a launcher needs a sweep (-m).")
    (job,) = sweep.jobs.values()
    finished = run_job(project, job)
    terminal.show_run(finished.run, finished.link)
    return _check_stage(project)


def _check_stage(project: Project) -> int:
    """As the command of a stage, fail if the runs read a file that dvc.yaml does not list."""
    if "DVC_STAGE" in os.environ:
        from macrotrack.tracking.workspaces.stage_checks import check_finished_stage

        check_finished_stage(project)
    return 0


def _columns(runs: Sequence[StoredRun]) -> tuple[list[str], bool]:
    """The metrics that a comparison leads with, and whether the runs' observations differ."""
    from macrotrack.reporting.comparison import Comparison

    if not runs:
        return [], False
    comparison = Comparison(runs)
    shown = comparison.key_metrics[:4] if comparison.moves else comparison.key_metrics
    return shown, comparison.data_differ


def show_sweep(sweep: Sweep, result: SweepResult) -> int:
    """Print the results and each failure, and return the exit code."""
    runs = [open_run(o.folder) for o in result.outcomes if o.status != "failed"][:_MAX_ROWS]
    columns, data_differ = _columns(runs)
    done = len(result.outcomes) - len(result.failed)
    terminal.say(f"\nSweep {sweep.name}: {done} of {len(result.outcomes)} runs finished", "bold")
    marks = terminal.banner_marks(runs)
    rows = (
        [run.name + marks.get(run.banner or "", ""), *(show(run.metrics.get(c)) for c in columns)]
        for run in runs
    )
    if runs:
        terminal.table(["run", *columns], rows)
    if done > len(runs):
        terminal.say(f"  ... and {done - len(runs)} more")
    if data_differ:
        terminal.say("These runs were fitted to different data, so no likelihood ranks them.")
    for banner, mark in marks.items():
        terminal.say(f"{mark} {banner}", "bold red")
    if result.page:
        terminal.say(f"Comparison: {result.page}")
    terminal.show_places(result.folder, result.links)
    for outcome in result.failed:
        terminal.complain(f"{outcome.name}: {outcome.reason}")
    return 1 if result.failed else 0
