"""`model=rank experiment=zlb`, whole and warm, beside a bare Hydra script that logs one MLflow run."""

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


def run():
    commands = [str(ROOT / "src" / "run.py"), "model=rank", "experiment=zlb"], ["bare.py"]
    with scratch_project() as project:
        (project / "bare.py").write_text(BARE)
        # The first round creates the stores.
        rounds = [[measure(command, project) for command in commands] for _ in range(6)][1:]
    ours, bare = (median(costs[index].wall for costs in rounds) for index in (0, 1))
    cpu = median(costs[0].cpu / costs[1].cpu for costs in rounds)
    print(
        f"ours {ours:.2f} s, bare script {bare:.2f} s: {ours / bare:.2f} times as long "
        f"({cpu:.2f} in CPU time)"
    )
    return {
        "seconds": round(ours, 2),
        "peer_seconds": round(bare, 2),
        "speedup": round(bare / ours, 2),
    }
