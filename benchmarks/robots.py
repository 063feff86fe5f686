"""The whole robot study from data to figures on one core, and its transition beside SciPy's."""

import os
import resource
import shutil
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
from scipy.optimize import root
from threadpoolctl import threadpool_limits

from macrotrack.datasets.stages import StudyData
from macrotrack.experiment import Context
from macrotrack.project import Project
from macrotrack.studies.robots.settings import RobotSettings
from macrotrack.studies.robots.status_quo.calibration import calibrated
from macrotrack.studies.robots.status_quo.transition import cold_start, first_transition
from macrotrack.studies.robots.targets import Targets, target_table

ROOT = Path(__file__).resolve().parents[1]
ONE_CORE = dict.fromkeys(("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS", "MKL_NUM_THREADS"), "1")
BUDGET_SECONDS, BUDGET_MB = 60, 1024


def fresh_project(folder: Path) -> Project:
    """The configuration and the downloads, with no tidy data, runs or MLflow store."""
    for name in ("conf", "data/downloads/robots"):
        shutil.copytree(ROOT / name, folder / name)
    (folder / "experiments").mkdir()
    for name in ("params.yaml", "data/sources.yaml", "experiments/robots.yaml"):
        shutil.copyfile(ROOT / name, folder / name)
    return Project(folder)


def whole_study(project: Project) -> dict:
    started = time.perf_counter()
    for stage in ("sweep", "report"):
        done = subprocess.run(
            [sys.executable, ROOT / "src" / "stage.py", stage, "robots"],
            cwd=project.root,
            env=os.environ | ONE_CORE,
            capture_output=True,
            text=True,
        )
        if done.returncode:
            sys.exit(f"The {stage} stage failed:\n{done.stdout}{done.stderr}")
    usage = resource.getrusage(resource.RUSAGE_CHILDREN)
    return {
        "runs": len(list(project.runs.glob("robots/*/metrics.json"))),
        "cpu_seconds": usage.ru_utime + usage.ru_stime,
        "wall_seconds": time.perf_counter() - started,
        "peak_mb": usage.ru_maxrss / (2**20 if sys.platform == "darwin" else 2**10),
    }


def transition_beside_scipy(project: Project) -> dict:
    """The same 450 equations from the same start, by MINPACK's hybrid method."""
    model, context = RobotSettings(calibrate=False), Context()
    context.tables = StudyData(project, "robots").table
    targets = Targets.from_table(target_table(model, context))
    equilibrium = calibrated(model, targets).transition.equilibrium
    with threadpool_limits(1):
        started = time.process_time()
        ours = first_transition(equilibrium.economy, equilibrium.policy, equilibrium.horizon)
        halfway = time.process_time()
        peer = root(equilibrium.residual, cold_start(equilibrium), tol=1e-11)
        ended = time.process_time()
    if (gap := np.abs(peer.x - ours.root.x).max()) > 1e-6:
        sys.exit(f"The two solvers disagree by {gap:.1e}.")
    return {
        "data": context.standing,
        "transition_seconds": halfway - started,
        "scipy_seconds": ended - halfway,
        "speedup": (ended - halfway) / (halfway - started),
    }


def run() -> dict:
    with tempfile.TemporaryDirectory() as folder:
        project = fresh_project(Path(folder).resolve())
        found = whole_study(project) | transition_beside_scipy(project)
    within = found["cpu_seconds"] < BUDGET_SECONDS and found["peak_mb"] < BUDGET_MB
    print(
        f"{found['runs']} tracked runs and the report, on {found['data']} data: "
        f"{found['cpu_seconds']:.1f} s of CPU ({found['wall_seconds']:.1f} s by the clock) and "
        f"{found['peak_mb']:.0f} MB, {'within' if within else 'OVER'} a minute and 1 GB.\n"
        f"One transition: {found['transition_seconds']:.2f} s, against "
        f"{found['scipy_seconds']:.2f} s for scipy.optimize.root on the same equations."
    )
    return found | {"within_budget": within}
