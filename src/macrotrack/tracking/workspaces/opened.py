"""The files that Python code opens while a block runs."""

import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from functools import cache
from pathlib import Path
from typing import Any

from macrotrack.files import as_named, exists


@dataclass
class Opened:
    """Each path is in the list of its first use."""

    read: list[Path] = field(default_factory=list)
    written: list[Path] = field(default_factory=list)
    #: Folders whose contents were asked for, as by a glob.
    listed: list[Path] = field(default_factory=list)


#: For each block under way: path -> the field of ``Opened`` for its first use.
_uses: list[dict[str, str]] = []


def _note(event: str, arguments: tuple[Any, ...]) -> None:
    """Nothing here may open a file, or raise in the code that is being watched."""
    if not _uses or event not in ("open", "os.listdir", "os.scandir"):
        return
    if not isinstance(path := arguments[0], str | bytes | os.PathLike):
        return
    if event == "open":
        use = "written" if arguments[2] & (os.O_WRONLY | os.O_CREAT) else "read"
    elif "importlib" in sys._getframe(1).f_code.co_filename:
        return
    else:
        use = "listed"
    for uses in _uses:
        uses.setdefault(str(Path.cwd() / os.fsdecode(path)), use)


@cache
def _listen() -> None:
    sys.addaudithook(_note)


@contextmanager
def files_opened() -> Iterator[Opened]:
    """What is given is filled in when the block ends, with the paths that then exist."""
    _listen()
    opened = Opened()
    _uses.append({})
    try:
        yield opened
    finally:
        for name, use in _uses.pop().items():
            if exists(name) and Path(name).is_dir() == (use == "listed"):
                getattr(opened, use).append(as_named(name))
