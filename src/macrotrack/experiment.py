"""How a model declares itself to the tracker, and what its experiments are given."""

from __future__ import annotations

import pkgutil
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal

from macrotrack.errors import DataError
from macrotrack.files import as_named, sha256, text_hash
from macrotrack.results import Result, Standing
from macrotrack.settings import ExperimentSettings, Settings

if TYPE_CHECKING:
    import pandas as pd

Effort = Literal["quick", "full"]


@dataclass(frozen=True)
class Input:
    """One file that a run read, or that a table it read was made from."""

    name: str
    #: The name by which the run reached it, with links not followed.
    path: Path
    sha256: str
    standing: Standing
    role: Literal["raw", "interim", "user", "model"]


#: Gives one of a study's tidy tables, with the files behind it.
TableSource = Callable[[str], tuple["pd.DataFrame", Sequence[Input]]]


@dataclass
class Context:
    """An experiment's way to its data. Whatever passes through it enters the run's provenance."""

    seed: int = 0
    effort: Effort = "quick"
    #: A folder that outlives the run, for checkpoints. With none, keep nothing.
    cache: Path | None = None
    tables: TableSource | None = None
    require_real_data: bool = False
    inputs: dict[Path, Input] = field(default_factory=dict)
    #: Set by ``simulated``: what the made-up data are.
    simulation: str | None = None
    #: A hash of the run's source code and numerical packages, for the keys of checkpoints.
    code: str = ""
    #: Filled by ``discard_when_stored``.
    discardable: list[Path] = field(default_factory=list)

    def table(self, name: str) -> pd.DataFrame:
        """One of the study's tidy tables."""
        if self.tables is None:
            raise DataError(f"This experiment reads the table {name!r}, but was given no data.")
        table, inputs = self.tables(name)
        self.inputs.update((item.path, item) for item in inputs)
        return table

    def user_file(self, path: str | Path, role: Literal["user", "model"] = "user") -> Path:
        """Record a file that the user brought: data, or (``role="model"``) the model's own text.

        Returns the full path to read. Raises ``DataError`` if there is no such file.
        """
        named = as_named(path)
        if not named.is_file():
            raise DataError(f"{path}: there is no such file (looked for {named}).")
        if role == "user":
            self.inputs[named] = Input(named.name, named, sha256(named), "user", role)
        else:
            self.inputs[named] = Input(named.name, named, text_hash(named), "none", role)
        # What a linked file includes lies beside its target.
        file = named.resolve() if named.is_symlink() else named
        self.inputs.setdefault(file, self.inputs[named])
        return file

    def discard_when_stored(self, path: Path) -> None:
        """Have a file or folder, such as a checkpoint, deleted once the run's folder is written."""
        self.discardable.append(path)

    def simulated(self, label: str) -> None:
        """Declare that the data are made up on purpose; ``label`` goes on every figure."""
        self.simulation = label

    @property
    def standing(self) -> Standing:
        """The weakest standing among the data read so far."""
        if self.simulation:
            return "stand-in"
        standings = {item.standing for item in self.inputs.values()}
        order: tuple[Standing, ...] = ("stand-in", "user", "real")
        return next((standing for standing in order if standing in standings), "none")


@dataclass(frozen=True)
class Experiment:
    """Something to do with a model."""

    about: str
    #: ``"module:function"`` of ``function(model, experiment, context) -> Result``. It is named
    #: rather than imported, so that listing and checking settings load no numerical library.
    function: str
    settings: type[ExperimentSettings] = ExperimentSettings

    def load(self) -> Callable[[Any, Any, Context], Result]:
        return pkgutil.resolve_name(self.function)


@dataclass(frozen=True)
class Study:
    """A group of models that share one MLflow experiment, one set of data and one report."""

    name: str
    about: str
    #: Parameters and metrics that the runs table shows.
    parameter_columns: Sequence[str] = ()
    metric_columns: Sequence[str] = ()


@dataclass(frozen=True)
class Model:
    """What the ``definition`` key of a file in ``conf/model/`` points to."""

    about: str
    study: Study
    settings: type[Settings]
    #: The first is the default.
    experiments: Mapping[str, Experiment]
    #: ``"module:function"`` that reads a table of runs in the study's own format, for
    #: ``--sweep FILE``: ``function(path) -> {run name: overrides}``.
    sweep_reader: str | None = None
