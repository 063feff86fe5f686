"""MATLAB's current folder: ``cd``, and the values that ``load`` reads from it."""

import re
from pathlib import Path

from macrotrack.dsge.interpreter.arithmetic import Unknown, Value
from macrotrack.dsge.interpreter.matfiles import read_mat
from macrotrack.dsge.interpreter.workspace import Workspace
from macrotrack.dsge.language.matlab import STRING
from macrotrack.dsge.language.source import Fragment, Location, Opener, find_file, read_source


class Folder:
    def __init__(self, workspace: Workspace, path: Path, opener: Opener) -> None:
        self._space, self._opener = workspace, opener
        #: ``None`` after a move that plain arithmetic cannot follow.
        self.path: Path | None = path
        #: Names of the files that skipped statements would have written, so that copies are stale.
        self.written: set[str] = set()

    def script(self, name: str) -> Path | None:
        path = find_file(self.path, name.removesuffix(".m") + ".m") if self.path else None
        return self._opener(path, "model") if path else None

    def change(self, call: str, where: Location, is_certain: bool) -> None:
        names = self._arguments(call.removeprefix("cd"), where)
        known = self.path and is_certain and names is not None and len(names) <= 1
        self.path = self.path.joinpath(*names or ()) if self.path and known else None

    def note_written(self, call: str, where: Location) -> None:
        rest = re.sub(r"^\w+", "", call)
        self.written.update(re.findall(r"\w+", rest)[:1])
        self.written.update(Path(name).stem for name in (self._arguments(rest, where) or [])[:1])

    def load(self, call: str, where: Location) -> tuple[Value, str] | None:
        """The variables of a ``.mat`` file or the matrix in a text file, with the file's stem."""
        names = self._arguments(call.removeprefix("load"), where)
        if names is None or self.path is None:
            return None
        file, *wanted = [name for name in names if name not in ("-mat", "-ascii")] or [""]
        path = find_file(self.path, file, [".mat"])
        if path is None or path.stem in self.written:
            return None
        if path.suffix.lower() != ".mat":
            rows = re.sub(r"%.*", "", read_source(self._opener(path, "user")).text)
            if wanted or not re.fullmatch(r"[\s\d.,;eE+-]+", rows.replace("NaN", "")):
                return None
            table = self._space.value_of(f"[{rows}]", where)
            return None if isinstance(table, Unknown) else (table, path.stem)
        stored = read_mat(self._opener(path, "user"))
        if not {*wanted} <= {*stored}:
            return None
        return {name: stored[name] for name in wanted or stored}, path.stem

    def _arguments(self, text: str, where: Location) -> list[str] | None:
        """Those of a call, or the words after a command. ``None`` unless all are known texts."""
        text = text.strip()
        if not text.startswith("("):
            return [word.strip("'\"") for word in re.findall(rf"{STRING}|\S+", text)]
        parts = Fragment(text[1:-1], [where]).split()
        names = [self._space.value_of(part.text, where) for part in parts]
        return names if all(isinstance(name, str) for name in names) else None
