"""Finding the model's runs among those of the sweep."""

from dataclasses import dataclass

from macrotrack.exhibits import Runs
from macrotrack.results import StoredRun


@dataclass(frozen=True)
class ModelRuns:
    runs: Runs

    def __getitem__(self, name: str) -> StoredRun:
        return self.runs[name]

    def __contains__(self, name: str) -> bool:
        return name in self.runs

    def along(
        self, prefix: str, key: str, base: str = "hank", group: str = "model"
    ) -> dict[float, StoredRun]:
        """The runs whose names start with ``prefix``, and the benchmark, by their value of ``key``."""
        chosen = [run for name, run in self.runs.items() if name.startswith(prefix)]
        values = {run.config[group][key]: run for run in [self.runs[base], *chosen]}
        return {value: values[value] for value in sorted(x for x in values if x is not None)}

    @property
    def peg_note(self) -> str:
        return (
            f"The rate is pegged for {self.runs['hank'].config['model']['peg_quarters']} quarters, "
            "a length that we chose knowing the published multipliers: the article's permanent "
            "peg has no unique equilibrium. The aggregate multiplier depends strongly on that "
            "length, and the local one does not."
        )
