"""A posterior evaluation of the sectoral model, beside Dynare on the same data and points.

Dynare gets its best settings: the model compiled to C, and none of the series that are only
reported, which our evaluation leaves out too.
"""

import json
import os
import re
import subprocess
import sys
import tempfile
import time
from importlib.resources import files
from pathlib import Path

import numpy as np
from scipy.io import savemat
from threadpoolctl import threadpool_limits

from benchmarks._octave import fastest_run
from macrotrack.dsge.estimation.posterior import Posterior
from macrotrack.dsge.experiments.likelihood import posterior_of
from macrotrack.dsge.experiments.opening import solve_at
from macrotrack.dsge.interpreter.loading import first_simulation
from macrotrack.dsge.interpreter.session import Session
from macrotrack.dsge.solution.responses import simulate
from macrotrack.experiment import Context
from macrotrack.inference.draws import summarise
from macrotrack.inference.metropolis import metropolis
from macrotrack.inference.modes import approximate, find_modes
from macrotrack.numerics.arrays import Floats

POINTS, REPEATS, STEPS = 20, 3, 25_000

OCTAVE = f"""
dynare lean.mod nolog
given = load('points.mat'); bounds = prior_bounds(bayestopt_, 0); seconds = Inf;
options_.qz_criterium = 1 + 1e-6;
for repeat = 1:{REPEATS}
  start = cputime;
  for k = 1:{POINTS}
    answer(k) = -dsge_likelihood(given.points(k, :)', dataset_, dataset_info, options_, M_, ...
                                 estim_params_, bayestopt_, bounds, oo_);
  end
  seconds = min(seconds, (cputime - start) / {POINTS});
end
save('-v7', 'timing.mat', 'seconds', 'answer');
"""
FIRST_VALUE = """
import sys
from macrotrack.dsge.experiments.likelihood import posterior_of
from macrotrack.dsge.interpreter.session import Session
from macrotrack.experiment import Context
posterior_of(Session(sys.argv[1], Context()))
"""


def write_problem(folder: Path) -> Path:
    """The model, and simulated data with the shape and the gaps of the study's."""
    text = (files("macrotrack.studies") / "utilization" / "sectoral.mod").read_text(
        encoding="utf-8"
    )
    path = folder / "sectoral.mod"
    text = text.replace("mh_replic=200000", "mode_compute=0, mh_replic=0, plot_priors=0")
    path.write_text(text, encoding="utf-8")
    session = Session(path, Context())
    solution = solve_at(session, first_simulation(session))
    levels = simulate(solution, 223, np.random.default_rng(0))
    data = {
        name: levels[:, [solution.variables.index(name)]] for name in session.file.names.observed
    }
    for name, column in data.items():
        column[: 13 if name.startswith("util") else 1] = np.nan
    savemat(folder / "observables.mat", data)
    return path


def write_lean_model(path: Path) -> None:
    """The same model with ``use_dll``, and with only the observed ones among its growth rates."""
    text = path.read_text(encoding="utf-8")
    observed = ["NC", "NI", "C", "I", "pI", "utilND", "utilD"]
    edits = {
        r"@#define series = \[.*": f"@#define series = {json.dumps(observed)}",
        r"@#define series = series .*": "",
        rf"^ln_(?!Gamma|(?:{'|'.join(observed)}) )\w+ = [^;]*;": "",
        r"^model;": "model(use_dll);",
        r"^stoch_simul.*": "",
        r"nograph\) Y C I SR;": "nograph);",
    }
    for pattern, replacement in edits.items():
        text, count = re.subn(pattern, replacement, text, flags=re.MULTILINE)
        if not count:
            raise SystemExit(f"sectoral.mod no longer has {pattern}")
    path.with_name("lean.mod").write_text(text, encoding="utf-8")


def time_ours(posterior: Posterior, points: Floats) -> float:
    """One call from Python for each point, which is the slower way to use it."""
    times = []
    for _ in range(20 * REPEATS):
        start = time.process_time()
        for point in points:
            posterior.evaluate(point)
        times.append((time.process_time() - start) / len(points))
    return min(np.mean(np.reshape(times, (REPEATS, -1)), axis=1))


def time_dynare(folder: Path, points: Floats) -> tuple[float, Floats] | None:
    savemat(folder / "points.mat", {"points": points})
    found = fastest_run(folder, OCTAVE)
    return (found[0], found[1].ravel()) if found else None


def time_to_first_value(path: Path, cache: Path) -> float:
    before = os.times()
    chosen = {"NUMBA_CACHE_DIR": str(cache), "OPENBLAS_NUM_THREADS": "1"}
    subprocess.run([sys.executable, "-c", FIRST_VALUE, path], env=os.environ | chosen, check=True)
    after = os.times()
    return (
        after.children_user + after.children_system - before.children_user - before.children_system
    )


def run() -> dict[str, float]:
    with tempfile.TemporaryDirectory() as name, threadpool_limits(1):
        folder = Path(name)
        path = write_problem(folder)
        write_lean_model(path)
        cold, warm = (time_to_first_value(path, folder / "cache") for _ in range(2))
        posterior = posterior_of(Session(path, Context()))
        mode = find_modes(posterior, 1, seed=0).modes[0]
        covariance = approximate(posterior, mode).covariance
        start = time.process_time()
        draws = metropolis(
            posterior, mode.centre, covariance, chains=4, steps=STEPS, burn_in=0.3, seed=0
        )
        sampling = time.process_time() - start
        effective = summarise(draws, posterior.priors)["ess"]
        points = draws.pooled[:: len(draws.pooled) // POINTS][:POINTS]
        ours, peer = time_ours(posterior, points), time_dynare(folder, points)

    results = {
        "evaluation_ms": 1e3 * ours,
        "effective_draws_per_second_median": effective.median() / sampling,
        "effective_draws_per_second_least": effective.min() / sampling,
        "cold_start_seconds": cold,
        "warm_start_seconds": warm,
    }
    print(
        "The sectoral model: 29 parameters, 7 simulated series, 222 quarters. CPU time, one core."
    )
    print(f"One posterior evaluation: {1e3 * ours:.3f} ms")
    print(
        f"Effective draws a second, over 4 chains of {STEPS:,} steps with their burn-in: ", end=""
    )
    print(f"{effective.median() / sampling:.1f} (median), {effective.min() / sampling:.1f} (least)")
    print(f"A new process to its first value: {cold:.1f} s compiling, {warm:.1f} s from the cache")
    if peer is None:
        print("Dynare did not run, so there is no comparison. It needs Octave and mkoctfile.")
        return results
    gap = float(abs(peer[1] - posterior.evaluate(points).log_posterior).max())
    if not gap < 1e-4:
        raise SystemExit(f"Dynare's log posterior differs by {gap:g}, so the times do not compare.")
    print(
        f"Dynare on Octave: {1e3 * peer[0]:.1f} ms, {peer[0] / ours:.0f} times as long; "
        f"values differ by {gap:.1e}"
    )
    return results | {
        "dynare_ms": 1e3 * peer[0],
        "largest_difference": gap,
        "speedup": peer[0] / ours,
    }
