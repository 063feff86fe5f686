"""Real Dynare's answers beyond first order. ``python -m tests.dsge.nonlinear.oracle`` remakes them."""

import json
import sys
from pathlib import Path

from tests.dsge.oracle import run_dynare
from tests.projects import ROOT

MODELS = Path(__file__).parent / "models"
ANSWERS = Path(__file__).parent / "answers"
TWO_REGIONS = ROOT / "examples" / "dynare" / "two_regions.mod"

#: The shocks of the simulations that are compared, in standard deviations, as [period, shock].
DRAWS = [[1.5, -0.5], [-2.0, 1.0], [0.3, 2.0], [0.0, 0.0], [1.0, -1.5], [-0.7, 0.4], [0.0, 0.0]]

PERTURBATION = f"""
n = M_.orig_endo_nbr; declared = oo_.dr.inv_order_var(1:n);
out.correction = oo_.dr.ghs2(declared) / 2;
draws = {str(DRAWS).replace("], [", "; ")} * chol(M_.Sigma_e);
for pair = {{'unpruned', 'pruned'; 0, 1}}
  options_.pruning = pair{{2}};
  levels = simult_(M_, options_, oo_.dr.ys, oo_.dr, draws, options_.order);
  out.(pair{{1}}) = levels(1:n, 2:end)';
end
if M_.endo_nbr == n
  out.states = M_.endo_names(oo_.dr.order_var(M_.nstatic + (1:M_.nspred)));
  for name = {{'ghxx', 'ghxu', 'ghuu', 'ghxxx', 'ghxxu', 'ghxuu', 'ghuuu', 'ghxss', 'ghuss'}}
    if isfield(oo_.dr, name{{1}}), out.(name{{1}}) = oo_.dr.(name{{1}})(declared, :); end
  end
end
for name = {{'mean', 'var', 'autocorr'}}
  if isfield(oo_, name{{1}}), out.(name{{1}}) = oo_.(name{{1}}); end
end
save('-v7', 'out.mat', '-struct', 'out');
"""
TRANSITION = """
out.path = oo_.endo_simul(1:M_.orig_endo_nbr, M_.maximum_lag + (1:options_.periods))';
assert(oo_.deterministic_simulation.status == 1);
save('-v7', 'out.mat', '-struct', 'out');
"""
EXTENDED_PATH = """
options_.dynatol.f = 1e-12; options_.dynatol.x = 1e-12; out.shocks = oo_.exo_simul;
[~, oo_] = extended_path([], 6, out.shocks, options_, M_, oo_);
out.path = oo_.endo_simul(:, 2:end)';
save('-v7', 'out.mat', '-struct', 'out');
"""


def with_options(model, options):
    """The model's text, with these options in its ``stoch_simul``."""
    head = model.read_text(encoding="utf-8").partition("stoch_simul")[0]
    return f"{head}stoch_simul({options}, irf=0, ar=3);\n"


def answers_for(model):
    text = model.read_text(encoding="utf-8")
    if model == TWO_REGIONS:
        # The spell at the bound, and a sample of the long return.
        periods = [*range(1, 20), *range(20, 301, 40)]
        path = run_dynare(model, text, TRANSITION)["path"]
        return {"periods": periods, "path": [path[period - 1] for period in periods]}
    if "extended_path" in text:
        return run_dynare(model, text, EXTENDED_PATH)
    if "stoch_simul" not in text:
        return run_dynare(model, text, TRANSITION)
    cases = ("order=2", "order=2, pruning", "order=3, pruning")
    return {case: run_dynare(model, with_options(model, case), PERTURBATION) for case in cases}


def stored_answers(name):
    return json.loads((ANSWERS / f"{name}.json").read_text(encoding="utf-8"))


if __name__ == "__main__":
    for path in [*sorted(MODELS.glob("*.mod")), TWO_REGIONS]:
        if path.stem in (sys.argv[1:] or [path.stem]):
            (ANSWERS / f"{path.stem}.json").write_text(json.dumps(answers_for(path)) + "\n")
            print(path.name)
