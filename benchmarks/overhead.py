"""`model=rank experiment=zlb`, whole and warm, beside two plain scripts of Hydra and MLflow.

One does equal work: it solves the same model, and saves and logs the same results. The bare one
solves nothing, and only logs a run. ``speedup`` is in wall time against the bare one.
"""

from statistics import median

from benchmarks._processes import ROOT, measure, scratch_project

BARE = """
import hydra
import mlflow

@hydra.main(config_path=None, version_base="1.3")
def main(config):
    mlflow.set_tracking_uri("sqlite:///bare.db")
    with mlflow.start_run():
        mlflow.log_params({f"parameter_{i}": i for i in range(50)})
        mlflow.log_metrics({f"metric_{i}": i for i in range(50)})
        mlflow.log_artifact(__file__)

main()
"""
EQUAL_WORK = """
import pkgutil
from pathlib import Path

import hydra
import mlflow
from omegaconf import OmegaConf

from macrotrack import figures
from macrotrack.experiment import Context

@hydra.main(config_path="ours", config_name="config", version_base="1.3")
def main(config):
    model, experiment = (OmegaConf.to_container(config[key]) for key in ("model", "experiment"))
    mlflow.set_tracking_uri("sqlite:///bare.db")
    with mlflow.start_run():
        mlflow.log_params(model | experiment)
        definition = pkgutil.resolve_name(model.pop("definition"))
        zlb = definition.experiments[experiment.pop("name")]
        del model["name"]
        result = zlb.load()(definition.settings(**model), zlb.settings(**experiment), Context())
        for name, figure in result.figures.items():
            figures.save(figure, Path("theirs", name))
        for name, table in result.tables.items():
            table.to_csv(f"theirs/{name}.csv", index=False)
        mlflow.log_metrics(dict(result.metrics))
        mlflow.log_artifacts("theirs")

main()
"""
PEERS = {"equal_work": EQUAL_WORK, "bare": BARE}


def run(repeats=5):
    commands = {"ours": [str(ROOT / "src" / "run.py"), "model=rank", "experiment=zlb", "out=ours"]}
    with scratch_project() as project:
        for name, script in PEERS.items():
            (project / f"{name}.py").write_text(script)
            commands[name] = [f"{name}.py"]
        # The first round creates the stores.
        rounds = [
            {name: measure(command, project) for name, command in commands.items()}
            for _ in range(1 + repeats)
        ][1:]
    wall = {name: median(costs[name].wall for costs in rounds) for name in commands}
    cpu = {name: median(costs["ours"].cpu / costs[name].cpu for costs in rounds) for name in PEERS}
    for name in PEERS:
        print(
            f"ours {wall['ours']:.2f} s, {name} script {wall[name]:.2f} s: "
            f"{wall['ours'] / wall[name]:.2f} times as long ({cpu[name]:.2f} in CPU time)"
        )
    return {
        "seconds": round(wall["ours"], 2),
        "peer_seconds": round(wall["bare"], 2),
        "equal_work_speedup": round(wall["equal_work"] / wall["ours"], 2),
        "speedup": round(wall["bare"] / wall["ours"], 2),
    }
