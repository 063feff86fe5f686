"""Real Dynare's answers. ``python -m tests.dsge.oracle`` remakes those stored in ``answers/``."""

import json
import re
import shutil
import subprocess
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd
from scipy.io import loadmat, savemat

MODELS = Path(__file__).parent / "models"
ANSWERS = Path(__file__).parent / "answers"

SIMULATION = """
out.variables = M_.endo_names(1:M_.orig_endo_nbr); out.shocks = M_.exo_names;
out.steady_state = oo_.dr.ys(1:M_.orig_endo_nbr); out.irf = oo_.irfs;
for name = {'var', 'autocorr', 'variance_decomposition', 'conditional_variance_decomposition'}
  if isfield(oo_, name{1}), out.(name{1}) = oo_.(name{1}); end
end
save('-v7', 'out.mat', '-struct', 'out');
"""
ESTIMATION = """
x = get_all_parameters(estim_params_, M_); out.log_prior = 0;
if any(bayestopt_.pshape)
  out.log_prior = priordens(x, bayestopt_.pshape, bayestopt_.p6, bayestopt_.p7, bayestopt_.p3, ...
                            bayestopt_.p4);
end
free.lb = -Inf(size(x)); free.ub = Inf(size(x));
options_.qz_criterium = 1 + 1e-6 * (2 * (options_.lik_init > 1) - 1);
for pair = {'log_likelihood', 'exact_log_likelihood'; options_.riccati_tol, 0}
  options_.riccati_tol = pair{2};
  out.(pair{1}) = -out.log_prior - dsge_likelihood(x, dataset_, dataset_info, options_, M_, ...
                                                   estim_params_, bayestopt_, free, oo_);
end
if isfield(oo_, 'SmoothedShocks'), out.smoothed_shocks = oo_.SmoothedShocks; end
save('-v7', 'out.mat', '-struct', 'out');
"""


def run_dynare(model, text, afterwards):
    """Runs ``text`` beside copies of the model's files, and returns the structure ``out``."""
    return run_dynare_on_all([(model, text, afterwards)])[0]


def run_dynare_on_all(jobs):
    """The same for each of these, in one Octave process, whose start costs more than a small model."""
    with tempfile.TemporaryDirectory() as name:
        folders, script = [Path(name, f"job{number}") for number in range(len(jobs))], ""
        for folder, (model, text, afterwards) in zip(folders, jobs, strict=True):
            _copy_files(model.parent, folder)
            stem = "checked" if len(jobs) == 1 else folder.name
            (folder / f"{stem}.mod").write_text(text, encoding="utf-8")
            script += f"cd {folder.name}\ndynare {stem}.mod nolog\n{afterwards}\ncd ..\nclear out\n"
        command = ["octave", "--no-gui", "--quiet", "--eval", script]
        done = subprocess.run(
            command, cwd=name, input="", capture_output=True, text=True, check=False
        )
        for folder in folders:
            assert (folder / "out.mat").is_file(), done.stdout[-1500:] + done.stderr[-1500:]
        stored = [loadmat(folder / "out.mat", simplify_cells=True) for folder in folders]
    return [_plain({key: out[key] for key in out if not key.startswith("__")}) for out in stored]


def _copy_files(source, folder):
    folder.mkdir()
    for file in source.iterdir():
        if file.suffix == ".csv":
            # Dynare under Octave reads CSV only with a further package.
            columns = pd.read_csv(file).select_dtypes("number")
            savemat(folder / f"{file.stem}.mat", {k: columns[[k]].to_numpy() for k in columns})
        elif file.is_file():
            shutil.copy(file, folder)


def _plain(value):
    if isinstance(value, dict):
        return {key: _plain(item) for key, item in value.items()}
    if isinstance(value, np.ndarray | list):
        return [_plain(item) for item in value]
    return value if isinstance(value, str) else float(f"{value:.13g}")


def answers_for(model):
    text, answers = model.read_text(encoding="utf-8"), {}
    if found := re.search(r"^stoch_simul.*?;", text, re.MULTILINE | re.DOTALL):
        answers["simulation"] = run_dynare(model, text[: found.end()] + "\n", SIMULATION)
    if re.search(r"^estimation", text, re.MULTILINE):
        answers["estimation"] = run_dynare(model, text, ESTIMATION)
    return answers


def stored_answers(name):
    return json.loads((ANSWERS / f"{name}.json").read_text(encoding="utf-8"))


if __name__ == "__main__":
    for path in sorted(MODELS.glob("*.mod")):
        (ANSWERS / f"{path.stem}.json").write_text(json.dumps(answers_for(path)) + "\n")
        print(path.name)
