"""Copies of macrotrack, cloned or installed, which need not compile again what this one has compiled."""

import importlib
import os
import pkgutil
import shutil
import subprocess
import sysconfig
import venv
from contextlib import suppress
from pathlib import Path

from numba.core.caching import UserProvidedCacheLocator

from macrotrack.project import PACKAGE
from tests.projects import ROOT, Sandbox

LIBRARIES = Path(sysconfig.get_path("purelib"))


def copy_of_checkout(root):
    """What a clone holds, with the working tree's edits."""
    listing = ["git", "ls-files", "--cached", "--others", "--exclude-standard", "-z"]
    for name in subprocess.check_output(listing, cwd=ROOT, text=True).split("\0"):
        if (ROOT / name).is_file() and name != "dvc.lock" and not name.startswith("tests/"):
            (root / name).parent.mkdir(parents=True, exist_ok=True)
            shutil.copy2(ROOT / name, root / name)
    clone = Sandbox(root)
    clone.shell("git init -q && git add . && git commit -qm start")
    lend_bytecode(PACKAGE, root / "src/macrotrack")
    share_kernels(root / "src/macrotrack")
    return clone


def install(uv, source, environment):
    """Make an environment with macrotrack from ``source``. It borrows this one's other packages."""
    venv.create(environment, symlinks=True)
    (libraries_of(environment) / "borrowed.pth").write_text(str(LIBRARIES))
    Sandbox(environment).shell(f"{uv} pip install -q --no-deps --python bin/python '{source}'")
    share_kernels(libraries_of(environment) / "macrotrack")
    return environment


def libraries_of(environment):
    (folder,) = environment.glob("lib/python*/site-packages")
    return folder


def share_kernels(package):
    """Link a copy's numba caches to this checkout's. Numba ignores a kernel whose source differs."""
    # Importing a module makes the folders of its caches.
    for module in pkgutil.walk_packages([PACKAGE.as_posix()], "macrotrack."):
        if not module.name.endswith("__main__"):
            importlib.import_module(module.name)
    for caches in PACKAGE.rglob("__pycache__/kernels-*"):
        place = package / caches.relative_to(PACKAGE)
        # Numba names a further folder after the full path of the sources.
        ours, theirs = (
            folder / UserProvidedCacheLocator.get_suitable_cache_subpath(folder.parent)
            for folder in (caches, place)
        )
        if ours.is_dir():
            place.mkdir(parents=True, exist_ok=True)
            theirs.symlink_to(ours)


def lend_bytecode(ours, theirs):
    """Link the bytecode below one folder into another. Python ignores any whose source differs."""
    for cache in ours.rglob("__pycache__"):
        place = theirs / cache.relative_to(ours)
        with suppress(OSError):  # They lack this package, or are on another disk.
            place.mkdir()
            for file in cache.glob("*.pyc"):
                os.link(file, place / file.name)
