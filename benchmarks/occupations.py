"""The 38-cell occupations study at full size: how estimation scales, and one transition.

Each size runs in a fresh process on one thread, so that its peak memory is its own. There is no
peer: both updates of the perfect-foresight path are ours. Demand comes from the stand-in tables
unless the downloads are there.
"""

import multiprocessing
import resource
import sys
import time
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from functools import cache
from pathlib import Path
from typing import Any

from threadpoolctl import threadpool_limits

from macrotrack.datasets.recipe import RawFiles, Tables
from macrotrack.experiment import Context
from macrotrack.studies.occupations import ImportsSettings, OccupationsSettings
from macrotrack.studies.occupations.data.stand_in import stand_in
from macrotrack.studies.occupations.data.wiod import read_wiod
from macrotrack.studies.occupations.equilibrium import paths
from macrotrack.studies.occupations.estimation.estimator import estimate
from macrotrack.studies.occupations.estimation.method import Method
from macrotrack.studies.occupations.experiments import samples, setting_up

SIZES = (50_000, 150_000, 500_000)
LIMITS = {"estimation_seconds": 180, "estimation_gb": 6, "transition_seconds": 20}
#: Ten times the workers may take this much more than ten times the time or memory.
LINEAR_SLACK = 1.25
DOWNLOADS = Path(__file__).parents[1] / "data" / "downloads" / "occupations"


@cache
def _tables() -> Tables:
    return read_wiod(RawFiles(DOWNLOADS)) if (DOWNLOADS / "WIOD_SEA.mat").exists() else stand_in()


def _context() -> Context:
    tables = _tables()
    return Context(tables=lambda name: (tables[name], []))


def _timed(work: Callable[[], Any]) -> tuple[Any, float]:
    start = time.process_time()
    with threadpool_limits(1):
        return work(), time.process_time() - start


def _peak_gb() -> float:
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    return peak / (2**30 if sys.platform == "darwin" else 2**20)


def _estimation(workers: int) -> dict[str, float]:
    context = _context()
    # A small run first loads or compiles the kernels.
    estimate(samples.sample_of(OccupationsSettings(workers=2_000), context).panel, Method())
    model = OccupationsSettings(preset="full", workers=workers)
    sample, preparing = _timed(lambda: samples.sample_of(model, context))
    result, estimating = _timed(lambda: estimate(sample.panel, Method()))
    return {
        "rows": len(sample.panel.rows.person),
        "simulate_and_clean_seconds": preparing,
        "estimate_seconds": estimating,
        "seconds": preparing + estimating,
        "gb": _peak_gb(),
        "theta": result.parameters.preferences.theta,
    }


def _transitions() -> dict[str, float]:
    context, model = _context(), OccupationsSettings(preset="full", supply="reference")
    economy, base = setting_up.economy_of(model, *setting_up.market_of(model, context), context)
    shocks, _ = setting_up.import_shocks(model, ImportsSettings(), context)
    start = paths.steady_state(economy, base, economy.no_shock)

    def transition(outer: str) -> paths.Path:
        guess = paths.myopic_path(economy, start, shocks)
        return paths.foresight_path(economy, start, shocks, guess, paths.MIXINGS[outer])

    seconds = {}
    for outer, mixing in paths.MIXINGS.items():
        path, seconds[outer] = _timed(lambda outer=outer: transition(outer))
        print(f"{outer}: {seconds[outer]:.1f} s, {len(path.gaps)} rounds to {mixing.tolerance:g}")
    return seconds


def run() -> dict[str, Any]:
    print("CPU seconds to simulate, clean and estimate, without bootstraps; and peak memory")
    sizes = {}
    for workers in SIZES:
        with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
            size = sizes[workers] = pool.submit(_estimation, workers).result()
        print(
            f"{workers:>9,} workers, {size['rows']:>9,} rows: {size['seconds']:5.1f} s, "
            f"{size['gb']:.2f} GB, theta {size['theta']:.3f}"
        )
    smallest, largest = sizes[SIZES[0]], sizes[SIZES[-1]]
    growth = {name: largest[name] / smallest[name] for name in ("rows", "seconds", "gb")}
    print(
        "{rows:.0f} times the rows: {seconds:.1f} times the time, {gb:.1f} the memory".format(
            **growth
        )
    )

    print("\nA perfect-foresight transition of 40 periods, with its myopic first guess")
    transitions = _transitions()
    measured = {
        "estimation_seconds": largest["seconds"],
        "estimation_gb": largest["gb"],
        "transition_seconds": transitions["anderson"],
    }
    return {
        **measured,
        "within_limits": all(measured[name] < limit for name, limit in LIMITS.items()),
        "at_most_linear": max(growth["seconds"], growth["gb"]) <= LINEAR_SLACK * growth["rows"],
        "growth": growth,
        "sizes": sizes,
        "damped_over_anderson": transitions["damped"] / transitions["anderson"],
    }
