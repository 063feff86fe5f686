"""Why the Lyapunov equation has three forms and Newton's method three: each wins somewhere."""

import tempfile
import time
from collections.abc import Callable
from pathlib import Path

import numba
import numpy as np
from threadpoolctl import threadpool_limits

import macrotrack as mt
from macrotrack.dsge.estimation.kernels.covariances import unconditional
from macrotrack.dsge.estimation.kernels.layout import aligned
from macrotrack.dsge.solution import roots
from macrotrack.dsge.solution.lyapunov import lyapunov, lyapunov_factor
from macrotrack.dsge.solution.static_equations import Equations
from macrotrack.dsge.solution.steady import steady_state_of
from macrotrack.errors import ConvergenceError
from macrotrack.numerics import newton

STATES, SHOCKS, UNKNOWNS = 24, 8, 300
GROWTH = """var c k z; varexo e; parameters alpha rho; alpha = 0.3; rho = 0.9;
model; 1/c = 0.99/c(+1)*(alpha*exp(z(+1))*k^(alpha - 1) + 0.975);
c + k = exp(z)*k(-1)^alpha + 0.975*k(-1); z = rho*z(-1) + e; end;
initval; c = 2; k = 20; end; shocks; var e; stderr 0.01; end;
varobs c; estimated_params; alpha, 0.3; end;"""
CHAIN = f"""@#for i in 1:{UNKNOWNS}
var x@{{i}};
@#endfor
model; x1 = 1;
@#for i in 2:{UNKNOWNS}
x@{{i}} + exp(x@{{i}}) = 0.5*x@{{i - 1}} + 2;
@#endfor
end;"""


def microseconds(action: Callable[[], object], calls: int) -> float:
    action()
    times = []
    for _ in range(5):
        start = time.process_time()
        for _ in range(calls):
            action()
        times.append((time.process_time() - start) / calls)
    return 1e6 * min(times)


def lyapunov_forms() -> dict[str, float]:
    random = np.random.default_rng(0)
    transition = random.normal(size=(STATES, STATES))
    transition *= 0.98 / abs(np.linalg.eigvals(transition)).max()
    impacts = random.normal(size=(SHOCKS, STATES))
    innovation = impacts.T @ impacts
    found, loadings, noise = aligned(3, STATES, STATES)
    loadings[:], noise[:], work = transition.T, innovation, aligned(3, STATES, STATES)
    compiled = numba.njit(lambda p, t, q, work: unconditional(p, t, q, work, len(t)))
    results = {
        "lyapunov_us": microseconds(lambda: lyapunov(transition, innovation), 200),
        "lyapunov_factor_us": microseconds(lambda: lyapunov_factor(transition, impacts), 200),
        "lyapunov_kernel_us": microseconds(lambda: compiled(found, loadings, noise, work), 2000),
    }
    np.testing.assert_allclose(found, lyapunov(transition, innovation), atol=1e-8)

    # Two states that differ by a tiny shock. The filter needs the variance of that difference.
    transition, impacts = 0.9 * np.eye(2), np.array([[1, 1], [0, 1e-7]])
    gap, exact = np.array([1, -1]), 1e-14 / (1 - 0.81)
    by_covariance = gap @ lyapunov(transition, impacts.T @ impacts) @ gap
    by_factor = ((lyapunov_factor(transition, impacts) @ gap) ** 2).sum()
    return results | {
        "lyapunov_error": abs(by_covariance / exact - 1),
        "lyapunov_factor_error": abs(by_factor / exact - 1),
    }


def static_equations(model: mt.Model) -> Equations:
    system = model.structure.system
    return Equations(system, model.calibration.values, system.static, system.variables)


def by_broyden(equations: Equations) -> bool:
    system = newton.System(equations.residuals, equations.jacobian)
    try:
        newton.newton(system, newton.Root(equations.guess))
    except ConvergenceError:
        return False
    return True


def by_least_squares(equations: Equations) -> bool:
    return roots.newton(equations, equations.guess) is not None


def newton_forms(folder: Path) -> dict[str, float]:
    (folder / "growth.mod").write_text(GROWTH, encoding="utf-8")
    (folder / "chain.mod").write_text(CHAIN, encoding="utf-8")
    growth = mt.load_model(folder / "growth.mod")
    large = static_equations(mt.load_model(folder / "chain.mod"))
    if not (by_broyden(large) and by_least_squares(large)):
        raise SystemExit("A method fails on the large system, so the times do not compare.")
    unit_root = static_equations(growth.with_params(rho=1))
    posterior, point = growth.posterior(growth.solve().simulate(10)), np.array([0.31])
    moved = growth.with_params(alpha=0.31)
    return {
        "broyden_large_us": microseconds(lambda: by_broyden(large), 1),
        "least_squares_large_us": microseconds(lambda: by_least_squares(large), 1),
        "broyden_solves_unit_root": by_broyden(unit_root),
        "least_squares_solves_unit_root": by_least_squares(unit_root),
        "least_squares_small_us": microseconds(lambda: steady_state_of(moved), 20),
        "kernel_whole_evaluation_us": microseconds(lambda: posterior.evaluate(point), 500),
    }


def run() -> dict[str, float]:
    with tempfile.TemporaryDirectory() as folder, threadpool_limits(1):
        results = lyapunov_forms() | newton_forms(Path(folder))
    print(f"CPU time, one core. Lyapunov: {STATES} states. Newton: {UNKNOWNS} or 3 unknowns.")
    for name, value in results.items():
        print(f"{name:32} {value:.3g}")
    return {name: float(value) for name, value in results.items()}
