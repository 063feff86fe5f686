"""A thousand tracked runs on two workers: none lost, a flat cost per run, and a quick comparison."""

import sqlite3
from contextlib import closing

import numpy as np

from benchmarks._processes import measure, scratch_project

RUNS = 1000
MODEL = '''
import pandas as pd

def decay(rate: float = 0.5):
    """So cheap that only the tracker's cost is measured."""
    path = pd.DataFrame({"period": range(20), "value": [rate**t for t in range(20)]})
    return {"total": path["value"].sum(), "path": path}
'''


def run():
    with scratch_project() as project:
        (project / "cheap.py").write_text(MODEL)
        (project / "conf" / "model" / "cheap.yaml").write_text("definition: cheap:decay")
        overrides = ["model=cheap", f"model.rate=range(0,1,{1 / RUNS})", "out=sweep"]
        workers = ["hydra/launcher=joblib", "hydra.launcher.n_jobs=2"]
        sweep = measure(["-m", "macrotrack", "run", "-m", *overrides, *workers], project)
        compare = measure(["-m", "macrotrack", "compare", "sweep"], project)
        folders = len(list(project.glob("sweep/*/provenance.json")))
        with closing(sqlite3.connect(project / "mlflow.db")) as store:
            query = "SELECT end_time FROM runs WHERE status = 'FINISHED' AND name LIKE 'cheap%'"
            ends = np.sort([end for (end,) in store.execute(query)])
    if not folders == len(ends) == RUNS:
        raise SystemExit(f"Of {RUNS} runs, {folders} are on disk and {len(ends)} in MLflow.")
    # The first tenth holds the workers' start.
    early, late = (np.diff(tenth).mean() for tenth in np.split(ends, 10)[1::8])
    print(
        f"{RUNS} runs, none lost, in {sweep.wall:.0f} s; "
        f"{early:.0f} ms a run in the second tenth, {late:.0f} in the last"
    )
    print(f"compare on all of them: {compare.wall:.1f} s")
    return {
        "seconds": round(sweep.wall),
        "late_over_early": round(late / early, 2),
        "compare_seconds": round(compare.wall, 1),
    }
