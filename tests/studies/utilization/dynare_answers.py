"""Dynare's answers for the nine models, at vectors that are nowhere published, on made-up data.

Remake fixtures/dynare.json with: python -m tests.studies.utilization.dynare_answers
"""

import json
import subprocess
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd
from scipy.io import loadmat, savemat

from macrotrack.studies import utilization
from tests.studies.utilization.support import FIXTURES, MODELS, job, stand_in

ANSWERS, DATA = FIXTURES / "dynare.json", FIXTURES / "simulated_observables.csv"
SERIES = ["Y", "SR", "C", "NI", "pI", "util"]
QUARTERS = [1, 2, 20]
DYNARE = Path("/usr/lib/dynare/matlab")

_ESTIMATION = """
estimation(datafile=observables, lik_init=2, prior_trunc=0, mode_compute=0, mh_replic=0,
           plot_priors=0, nograph);
verbatim;
x = get_all_parameters(estim_params_, M_);
b = bayestopt_;
log_prior = priordens(x, b.pshape, b.p6, b.p7, b.p3, b.p4, 1);
bounds = prior_bounds(b, 0);
wide = -dsge_likelihood(x, dataset_, dataset_info, options_, M_, estim_params_, b, bounds, oo_);
options_.lik_init = 1;
options_.qz_criterium = 1 - 1e-6;
stationary = -dsge_likelihood(x, dataset_, dataset_info, options_, M_, estim_params_, b, bounds, oo_);
shocks = M_.exo_names;
save('-v7', 'answers.mat', 'log_prior', 'wide', 'stationary', 'simulated', 'shocks');
end;
"""
_SIMULATION = f"""
options_.impulse_responses.plot_threshold = 0;
stoch_simul(order=1, irf=20, nograph, noprint) {" ".join(SERIES)};
verbatim;
simulated = struct('irfs', oo_.irfs, 'variance', diag(oo_.var), 'shares', oo_.variance_decomposition);
end;
"""


def unseen_vector(variant):
    """The variant's default, with each parameter lowered by up to 4%."""
    model = job(MODELS[variant]).model
    random = np.random.default_rng(list(MODELS).index(variant))
    vector, _ = model.vector(model.point)
    return {name: float(f"{v * random.uniform(0.96, 1):.6g}") for name, v in vector.items()}


def ask_dynare(variant, vector, folder, octave="octave"):
    """Runs the study's own file, with only its parameter values and two commands changed."""
    model = job(MODELS[variant]).model
    text = Path(utilization.__file__).with_name(model.file).read_text()
    opening, rest = text.split("\nsteady;\n")
    priors = rest[rest.index("estimated_params;") : rest.index("estimation(datafile")]
    values = "".join(f"{name} = {value!r};\n" for name, value in vector.items())
    parts = [opening, values, "steady;", _SIMULATION, priors, _ESTIMATION]
    (folder / model.file).write_text("\n".join(parts))
    data = pd.read_csv(DATA, index_col=0)
    savemat(folder / "observables.mat", {k: np.append(np.nan, v)[:, None] for k, v in data.items()})
    switches = " ".join(f"-D{name}={str(on).lower()}" for name, on in model.switches.items())
    script = f"addpath {DYNARE}; dynare {model.file} {switches}"
    done = subprocess.run(
        [octave, "--no-gui", "--eval", script],
        cwd=folder,
        capture_output=True,
        text=True,
        timeout=300,
    )
    assert (folder / "answers.mat").exists(), done.stdout[-2000:] + done.stderr[-2000:]
    found = loadmat(folder / "answers.mat", simplify_cells=True)
    simulated, shocks, rows = found["simulated"], list(found["shocks"]), np.array(QUARTERS) - 1
    responses = [[simulated["irfs"][f"{x}_{e}"][rows] for x in SERIES] for e in shocks]
    return {
        "params": vector,
        "log_prior": found["log_prior"],
        "wide": found["wide"] - found["log_prior"],
        "stationary": found["stationary"] - found["log_prior"],
        "shocks": shocks,
        "sd": np.sqrt(simulated["variance"]).tolist(),
        "shares": simulated["shares"].round(7).tolist(),
        "responses": np.round(responses, 12).tolist(),
    }


def main():
    observed = ["Y", "C", "I", "NC", "NI", "YN", "pI", "util", "utilD", "utilND"]
    table = stand_in()["observables"].set_index("quarter")[observed]
    table.head(60).to_csv(DATA, float_format="%.5f")
    lines = []
    for variant in MODELS:
        with tempfile.TemporaryDirectory() as folder:
            answers = ask_dynare(variant, unseen_vector(variant), Path(folder))
        lines.append(f'"{variant}": {json.dumps(answers)}')
    ANSWERS.write_text("{\n" + ",\n".join(lines) + "\n}\n")


if __name__ == "__main__":
    main()
