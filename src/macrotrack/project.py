"""Where a project keeps things."""

import os
from dataclasses import dataclass
from pathlib import Path

PACKAGE = Path(__file__).resolve().parent
#: Holds the built-in conf/ and data/sources.yaml: a folder of the installed package, or the checkout.
BUILT_IN = PACKAGE / "built_in" if (PACKAGE / "built_in").is_dir() else PACKAGE.parents[1]


@dataclass(frozen=True)
class Project:
    """A workspace or a checkout, by its root folder."""

    root: Path

    @classmethod
    def find(cls) -> "Project":
        """The project around the working directory; else this code's checkout; else right here."""
        here = Path.cwd().resolve()
        for folder in (here, *here.parents, PACKAGE.parents[1]):
            configured = (folder / "conf" / "config.yaml").is_file() and (
                folder / "conf" / "model"
            ).is_dir()
            if configured or (folder / "experiments" / "runs").is_dir():
                return cls(folder)
        return cls(here)

    @property
    def home(self) -> Path:
        """Where the MLflow store lives: outside the throwaway copy of ``dvc exp run --temp``."""
        real = os.environ.get("DVC_ROOT")
        if real and self.root.is_relative_to(Path(real).resolve() / ".dvc"):
            return Path(real).resolve()
        return self.root

    @property
    def conf(self) -> Path:
        return self._own_or_built_in("conf/config.yaml").parent

    def _own_or_built_in(self, name: str) -> Path:
        return self.root / name if (self.root / name).is_file() else BUILT_IN / name

    def choices(self, group: str) -> dict[str, Path]:
        """The files of conf/model or conf/experiment by name. The project's hide built-in ones."""
        folders = (BUILT_IN / "conf" / group, self.root / "conf" / group)
        return dict(
            sorted({f.stem: f for folder in folders for f in folder.glob("*.yaml")}.items())
        )

    @property
    def sources(self) -> Path:
        return self._own_or_built_in("data/sources.yaml")

    @property
    def sweeps(self) -> Path:
        return self.root / "experiments"

    @property
    def runs(self) -> Path:
        return self.sweeps / "runs"

    @property
    def shared(self) -> Path:
        """Runs that were handed to co-authors, or received from them."""
        return self.sweeps / "shared"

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
        if path.is_relative_to(self.root):
            return path.relative_to(self.root).as_posix()
        # The way into the project may be a link, such as a shell's $PWD or a mapped drive.
        for folder in reversed(path.parents if path.is_absolute() else ()):
            if (real := folder.resolve()).is_relative_to(self.root):
                return (real.relative_to(self.root) / path.relative_to(folder)).as_posix()
        return path.as_posix()
