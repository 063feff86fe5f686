"""The third-order rule of a model with 71 variables, 20 states and 10 shocks, beside Dynare.

Both sides start from a model that is already differentiated, and find the steady state and the
rules of all three orders. Dynare's time is the better of its compiled (``use_dll``) and plain model.
"""

import tempfile
from pathlib import Path

from threadpoolctl import threadpool_limits

import macrotrack as mt
from benchmarks._regions import REPEATS, model_text, time_dynare
from benchmarks._timing import best_of

COUNTRIES = 10
SHOCKS = " ".join(f"var e{n}; stderr 0.01;" for n in range(1, COUNTRIES + 1))
ENDING = f"shocks; {SHOCKS} end;\nstoch_simul(order=3, irf=0, nomoments, noprint);"
TIMED = "[dr, info] = resol(0, M_, options_, oo_)"
ANSWER = "dr.ghxss(dr.inv_order_var, :)"


def run() -> dict[str, float]:
    with tempfile.TemporaryDirectory() as name, threadpool_limits(1):
        file = Path(name) / "ours.mod"
        file.write_text(model_text(COUNTRIES, "", ENDING), encoding="utf-8")
        model = mt.load_model(file)
        (first,) = best_of(1, lambda: model.solve(order=3))
        (ours,) = best_of(REPEATS, lambda: model.solve(order=3))
        rule = model.solve(order=3).rule
        texts = (model_text(COUNTRIES, options, ENDING) for options in ("", "(use_dll)"))
        peers = [found for text in texts if (found := time_dynare(Path(name), text, TIMED, ANSWER))]
    print(f"Order 3: {ours:.3f} s, and {first:.3f} s the first time, with the derivatives.")
    if not peers or rule.g_zss is None:
        print("Dynare did not run, so there is no comparison.")
        return {"seconds": ours}
    seconds, theirs = min(peers, key=lambda peer: peer[0])
    if (gap := abs(rule.g_zss[:, : len(rule.states)] - theirs).max()) > 1e-8:
        raise SystemExit(f"Dynare's rule differs by {gap:g}, so the times do not compare.")
    print(f"Dynare on Octave: {seconds:.3f} s, {seconds / ours:.1f} times as long.")
    return {"seconds": ours, "dynare_seconds": seconds, "gap": gap, "speedup": seconds / ours}
