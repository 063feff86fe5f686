"""Random-walk Metropolis on the real line, with a proposal that adapts during the burn-in only."""

import math
from pathlib import Path

import numpy as np

from macrotrack import progress
from macrotrack.experiment import Context
from macrotrack.inference.checkpoints import Checkpoint, State
from macrotrack.inference.draws import Draws
from macrotrack.inference.target import Target
from macrotrack.inference.threads import all_cores
from macrotrack.numerics.arrays import Floats

#: Longer chains are thinned to about this many draws.
MAX_STORED = 10_000
_TARGET_ACCEPTANCE = 0.25
_SEED_STREAM = 2


def metropolis(
    posterior: Target,
    centre: Floats,
    covariance: Floats,
    *,
    chains: int,
    steps: int,
    burn_in: float,
    seed: int,
    cache: Path | None = None,
    context: Context | None = None,
) -> Draws:
    """Draws of ``chains`` chains of ``steps`` steps each, without the share ``burn_in``.

    ``centre`` and ``covariance`` approximate the posterior on the real line, and give the starts and
    the first proposal. ``cache`` and ``context`` are those of ``Checkpoint``.

    The chains go block by block. Each block has its own random numbers, so that the draws depend
    neither on the count of threads nor on interruptions.
    """
    count, thinning = len(centre), math.ceil(steps / MAX_STORED)
    stored = steps // thinning
    dropped = int(burn_in * stored)
    block = max(min(200 // thinning, stored // 20), stored // 400, 1)
    shown = 0

    def begin() -> State:
        starts = [
            _dispersed_start(posterior, centre, covariance, seed, chain) for chain in range(chains)
        ]
        return {
            "history": np.zeros((chains, stored, count + 1)),
            "current": np.array(starts),
            "done": 0,
            "log_scale": math.log(2.38 / math.sqrt(count)),
            "accepted": 0,
            "factor": np.linalg.cholesky(covariance),
        }

    def advance(state: State) -> State | None:
        nonlocal shown
        done = int(state["done"])
        move_bar((done - shown) * thinning * chains)
        shown, end = done, min(done + block, dropped if done < dropped else stored)
        if done == stored:
            return None
        proposal = math.exp(state["log_scale"]) * state["factor"].T

        def walk(chain: int) -> Floats:
            random = np.random.default_rng([seed, _SEED_STREAM, chain, end])
            length = (end - done) * thinning
            moves = random.standard_normal((length, count)) @ proposal
            return posterior.walk(
                state["current"][chain], moves, -random.standard_exponential(length)
            )

        paths = np.array(list(pool.map(walk, range(chains))))
        state["history"][:, done:end] = paths[:, thinning - 1 :: thinning]
        moved = np.diff(paths, axis=1, prepend=state["current"][:, None]).any(axis=2)
        following = state | {"current": paths[:, -1], "done": end}
        if end > dropped:
            return following | {"accepted": state["accepted"] + moved.sum()}
        gain = 3 / math.sqrt(1 + done / block)
        recent = state["history"][:, end // 3 : end, :count]
        return following | {
            "log_scale": state["log_scale"] + gain * (moved.mean() - _TARGET_ACCEPTANCE),
            "factor": np.linalg.cholesky(_blended(covariance, recent, thinning)),
        }

    settings = [chains, steps, burn_in, seed, centre.tolist(), covariance.tolist()]
    checkpoint = Checkpoint(cache, ["metropolis", posterior.key, settings], context)
    with all_cores() as pool, progress.step("Sampling", chains * stored * thinning) as move_bar:
        final = checkpoint.run(begin, advance)
    kept = final["history"][:, dropped:]
    points, jacobians = posterior.from_real_line(kept[:, :, :count])
    return Draws(
        posterior.names,
        points,
        kept[:, :, count] - jacobians,
        kept[:, :, :count],
        kept[:, :, count],
        acceptance=float(final["accepted"] / (kept[:, :, 0].size * thinning)),
        evaluations=chains * stored * thinning,
        resumed=checkpoint.resumed,
    )


def _dispersed_start(
    posterior: Target, centre: Floats, covariance: Floats, seed: int, chain: int
) -> Floats:
    """A start more dispersed than the posterior, so that R-hat can tell if chains fail to meet."""
    random = np.random.default_rng([seed, _SEED_STREAM, chain])
    offsets = random.standard_normal((60, len(centre))) @ np.linalg.cholesky(covariance).T
    candidates = centre + offsets * np.append(1.5 * 0.9 ** np.arange(59), 0)[:, None]
    densities = posterior.evaluate_mapped(candidates).log_density
    chosen = int(np.argmax(densities > densities[-1] - 2 * len(centre) - 10))
    return np.append(candidates[chosen], densities[chosen])


def _blended(initial: Floats, recent: Floats, thinning: int) -> Floats:
    """Moves from the initial covariance to that within the chains as their draws add up. A random
    walk needs some multiple of the squared dimension in steps to estimate one."""
    count = len(initial)
    centred = (recent - recent.mean(axis=1, keepdims=True)).reshape(-1, count)
    weight = len(centred) * thinning / (len(centred) * thinning + 10 * count**2 + 100)
    return (1 - weight) * initial + weight * centred.T @ centred / len(centred)
