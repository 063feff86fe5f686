"""A copy of macrotrack's own source, which installs where macrotrack cannot be downloaded."""

from importlib import metadata
from pathlib import Path

import tomlkit

from macrotrack.files import CLUTTER, whole_folder, write_text
from macrotrack.project import BUILT_IN, PACKAGE

#: The copy's place in a workspace or a package.
VENDORED = "vendor/macrotrack"

_BUILT_IN = ("conf/**/*", "data/sources.yaml", "examples/workspace/**/*")


def holds_macrotrack(root: Path) -> bool:
    """Whether a project is a checkout of macrotrack, and not a workspace."""
    return (root / "src" / "macrotrack" / "__init__.py").is_file()


def _source_files() -> dict[str, Path]:
    """The running macrotrack's files, by their place in a wheel."""
    files = {file.relative_to(PACKAGE): file for file in PACKAGE.rglob("*")}
    for pattern in _BUILT_IN:
        files |= {"built_in" / file.relative_to(BUILT_IN): file for file in BUILT_IN.glob(pattern)}
    return {
        f"macrotrack/{name.as_posix()}": file
        for name, file in files.items()
        if file.is_file() and "__pycache__" not in name.parts and name.name not in CLUTTER
    }


def vendor_macrotrack(folder: Path) -> None:
    """Write the running macrotrack into ``folder``, as a source tree that pip and uv can install."""
    ours = metadata.distribution("macrotrack")
    project = {
        "name": "macrotrack",
        "version": ours.version,
        "license": "MIT",
        "dependencies": [line for line in ours.requires or () if "extra ==" not in line],
        "scripts": {"macrotrack": "macrotrack.cli:main"},
    }
    build = {"requires": ["hatchling"], "build-backend": "hatchling.build"}
    tool = {
        # Otherwise the build leaves out what a .gitignore above it names.
        "hatch": {"build": {"ignore-vcs": True, "exclude": ["__pycache__"]}},
        # Otherwise `uv sync` keeps its old build after the source is replaced.
        "uv": {"cache-keys": ["pyproject.toml", "macrotrack/**/*"]},
    }
    with whole_folder(folder) as draft:
        for name, file in _source_files().items():
            (draft / name).parent.mkdir(parents=True, exist_ok=True)
            (draft / name).write_bytes(file.read_bytes())
        settings = {"project": project, "build-system": build, "tool": tool}
        write_text(draft / "pyproject.toml", tomlkit.dumps(settings))
        if licence := ours.read_text("licenses/LICENSE"):
            write_text(draft / "LICENSE", licence)


def is_running_copy(folder: Path) -> bool:
    """Whether ``folder`` holds, byte for byte, the macrotrack that is running."""
    return all(
        (folder / name).is_file() and (folder / name).read_bytes() == file.read_bytes()
        for name, file in _source_files().items()
    )
