"""The two-author tutorial, run as written, under two homes and two paths."""

import os
import re
import subprocess
import sys
import zipfile
from pathlib import Path

from tests.copies import LIBRARIES, lend_bytecode, libraries_of, share_kernels
from tests.projects import ROOT, Sandbox

TUTORIAL = (ROOT / "docs/tutorial-co-authors.md").read_text()


class Author:
    """Has a home, a name in git, and a shell that stays where the last step left it."""

    def __init__(self, name, home, path, **environment):
        home.mkdir(parents=True)
        (home / ".gitconfig").write_text(f"[user]\nname = {name}\nemail = {name}@example.org\n")
        self.home, self.folder = home, home
        self.environment = {"HOME": str(home), "PATH": path, **environment}

    def types(self, commands):
        unset = "unset GIT_AUTHOR_NAME GIT_COMMITTER_NAME VIRTUAL_ENV"
        log = Sandbox(self.folder).shell(f"{unset}\n{commands}\npwd", **self.environment)
        self.folder = Path(log.splitlines()[-1])
        if ".venv/bin/activate" in commands:
            self.environment["PATH"] = f"{self.folder}/.venv/bin:{self.environment['PATH']}"
        return log


def test_two_authors_write_a_paper_whose_package_passes_the_check(program, from_wheel, tmp_path):
    uv, ours = program("uv"), str(Path(sys.executable).parent)
    common = {
        "SHARED": str(tmp_path / "shared"),
        "UV_CACHE_DIR": subprocess.check_output([uv, "cache", "dir"], text=True).strip(),
        "UV_PYTHON": sys._base_executable,
    }
    (tools := tmp_path / "tools").mkdir()
    (tools / "uv").symlink_to(uv)
    bare = os.pathsep.join([str(tools), *(path for path in os.get_exec_path() if path != ours)])
    authors = {
        "Ann": Author("Ann", tmp_path / "ann", f"{from_wheel}/bin:{ours}:{bare}", **common),
        "Bob": Author("Bob", tmp_path / "elsewhere/bob", bare, **common),
    }
    steps = re.findall(r"^## (\d)\. (Ann|Bob) .*?```sh\n(.*?)```", TUTORIAL, re.M | re.S)
    logs = {}
    for number, name, commands in steps:
        installing, sync, commands = commands.rpartition("uv sync\n")
        if sync:
            authors[name].types(installing + sync)
            libraries = libraries_of(authors[name].folder / ".venv")
            lend_bytecode(LIBRARIES, libraries)
            share_kernels(libraries / "macrotrack")
        logs[int(number)] = authors[name].types(commands)
    ann, bob = authors.values()

    assert "local to this machine" not in logs[1]
    assert "Warning" not in logs[2]
    assert "up to date" in logs[4]
    assert re.search(r"dove.*Ann|Ann.*dove", logs[4])
    assert "middle" in logs[6].partition("Wrote")[0]
    assert "The package reproduces its results: 3 runs" in logs[6]

    versions = "python -c 'import numpy, macrotrack; print(numpy.__version__, macrotrack.__file__)'"
    (his, his_file), (hers, _) = (a.types(versions).split(" ", 1) for a in (bob, ann))
    assert his == hers
    assert his_file.startswith(str(bob.folder / ".venv"))
    assert bob.types("git status --porcelain").splitlines()[:-1] == []

    with zipfile.ZipFile(ann.home / "replication.zip") as package:
        names = {name.removeprefix("replication/") for name in package.namelist()}
        assert {"code/clean.py", "data/simulated.csv"} <= names
        assert "data/clean.csv" not in names
        assert "table2: middle" in package.read("replication/README.md").decode()
        paths = [str(path).encode() for path in (tmp_path, from_wheel, ROOT)]
        assert [n for n in package.namelist() if any(p in package.read(n) for p in paths)] == []
