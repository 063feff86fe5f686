"""A thousand tracked runs on two workers: none lost, a flat cost per run, and a quick comparison.

A machine's speed drifts by more than the growth that is looked for. So each run also times a fixed
piece of work, and its cost is its worker's CPU time since the run before, in units of that work.
"""

import json
import sqlite3
from contextlib import closing

import pandas as pd

from benchmarks._processes import measure, scratch_project

RUNS = 1000
#: A worker's first runs import libraries and fill caches.
WARM_UP = 10
MODEL = '''
import copy, gc, os, time

import pandas as pd
import psutil

def decay(rate: float = 0.5):
    """So cheap that only the tracker's cost is measured."""
    path = pd.DataFrame({"period": range(20), "value": [rate**t for t in range(20)]})
    gc.disable()  # A heap that grows must not slow the yardstick too.
    start = time.process_time()
    copy.deepcopy([{"key": [n, str(n)]} for n in range(400)])
    clocks = {"cpu": start, "fixed_work": time.process_time() - start, "wall": time.time()}
    gc.enable()
    worker = {"worker": os.getpid(), "mb": psutil.Process().memory_info().rss / 2**20}
    return {"total": path["value"].sum(), "path": path, **clocks, **worker}
'''


def run():
    with scratch_project() as project:
        (project / "cheap.py").write_text(MODEL)
        (project / "conf" / "model" / "cheap.yaml").write_text("definition: cheap:decay")
        overrides = ["model=cheap", f"model.rate=range(0,1,{1 / RUNS})", "out=sweep"]
        workers = ["hydra/launcher=joblib", "hydra.launcher.n_jobs=2"]
        sweep = measure(["-m", "macrotrack", "run", "-m", *overrides, *workers], project)
        compare = measure(["-m", "macrotrack", "compare", "sweep"], project)
        runs = pd.DataFrame(json.loads(f.read_text()) for f in project.glob("sweep/*/metrics.json"))
        with closing(sqlite3.connect(project / "mlflow.db")) as store:
            query = "SELECT count(*) FROM runs WHERE status = 'FINISHED' AND name LIKE 'cheap%'"
            (logged,) = store.execute(query).fetchone()
    if not len(runs) == logged == RUNS:
        raise SystemExit(f"Of {RUNS} runs, {len(runs)} are on disk and {logged} in MLflow.")
    early, late = first_and_last_fifth(runs)
    growth = (late.cpu / late.fixed_work) / (early.cpu / early.fixed_work)
    print(f"{RUNS} runs, none lost, in {sweep.wall:.0f} s")
    for name, fifth in (("first", early), ("last", late)):
        print(
            f"a run in the {name} fifth: {1e3 * fifth.cpu:.1f} ms of CPU, {1e3 * fifth.wall:.1f} ms "
            f"in all, {fifth.mb:.0f} MB a worker; the fixed work took {1e3 * fifth.fixed_work:.2f} ms"
        )
    print(f"compare on all of them: {compare.wall:.1f} s")
    return {
        "seconds": round(sweep.wall),
        "late_over_early": round(growth, 2),
        "late_over_early_wall": round(late.wall / early.wall, 2),
        "compare_seconds": round(compare.wall, 1),
    }


def first_and_last_fifth(runs):
    """Means, since a median would hide a rare pause that grows, such as garbage collection."""
    runs = runs.sort_values("wall")
    by_worker = runs.groupby("worker")
    spans = by_worker[["cpu", "wall"]].diff().sub(by_worker["fixed_work"].shift(), axis="index")
    costs = spans.join(runs[["fixed_work", "mb"]])[by_worker.cumcount() >= WARM_UP]
    return costs.head(RUNS // 5).mean(), costs.tail(RUNS // 5).mean()
