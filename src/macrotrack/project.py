"""Where a project keeps things."""

import os
from dataclasses import dataclass
from pathlib import Path

from macrotrack.errors import ConfigError

PACKAGE = Path(__file__).resolve().parent


@dataclass(frozen=True)
class Project:
    root: Path

    @classmethod
    def find(cls) -> "Project":
        """The project around the working directory, or else the checkout that this code is in."""
        here = Path.cwd().resolve()
        for folder in (here, *here.parents, PACKAGE.parents[1]):
            if (folder / "conf" / "config.yaml").is_file() and (folder / "conf" / "model").is_dir():
                return cls(folder)
        raise ConfigError(f"{here} is not inside a macrotrack project (one with conf/config.yaml).")

    @property
    def home(self) -> Path:
        """Where the MLflow store lives: outside the throwaway copy of ``dvc exp run --temp``."""
        real = os.environ.get("DVC_ROOT")
        if real and self.root.is_relative_to(Path(real).resolve() / ".dvc"):
            return Path(real).resolve()
        return self.root

    @property
    def conf(self) -> Path:
        return self.root / "conf"

    @property
    def sources(self) -> Path:
        return self.root / "data" / "sources.yaml"

    @property
    def sweeps(self) -> Path:
        return self.root / "experiments"

    @property
    def runs(self) -> Path:
        return self.sweeps / "runs"

    @property
    def cache(self) -> Path:
        return self.home / ".cache"

    def downloads(self, study: str) -> Path:
        return self.root / "data" / "downloads" / study

    def raw(self, study: str) -> Path:
        return self.root / "data" / "raw" / study

    def interim(self, study: str) -> Path:
        return self.root / "data" / "interim" / study

    def report(self, study: str) -> Path:
        return self.root / "reports" / study

    def label(self, path: Path) -> str:
        """A path as records hold it: relative to the root where it lies inside the project."""
        return (path.relative_to(self.root) if path.is_relative_to(self.root) else path).as_posix()
