"""The files that a model's MATLAB lines read, and the folder that they are in."""

from pathlib import Path

from macrotrack.dsge.interpreter.arithmetic import Unknown, Value
from macrotrack.dsge.interpreter.workspace import Workspace
from macrotrack.dsge.language.source import Location, Opener
from macrotrack.dsge.matlab import syntax
from macrotrack.dsge.matlab.errors import UndecidableError
from macrotrack.dsge.matlab.expressions import evaluate
from macrotrack.dsge.matlab.files import Files
from macrotrack.dsge.matlab.programs import statements_in
from macrotrack.dsge.matlab.python_values import to_python
from macrotrack.dsge.matlab.statements import execute


class Folder(Files):
    """Gives a workspace its files. The methods take the text of a MATLAB call."""

    def __init__(self, workspace: Workspace, path: Path, opener: Opener) -> None:
        super().__init__(path, opener)
        self._base, workspace.interpreter.files = workspace.interpreter.base, self

    def script(self, name: str) -> Path | None:
        try:
            return self.open(name.removesuffix(".m") + ".m", role="model")
        except UndecidableError:
            return None

    def change(self, call: str, where: Location, is_certain: bool) -> None:
        execute(statements_in(call, where), self._base)
        if not is_certain:
            self.path = None

    def note_written(self, call: str, where: Location) -> None:
        execute(statements_in(call, where), self._base)

    def load(self, call: str, where: Location) -> tuple[Value, str] | None:
        """The variables of a ``.mat`` file or the matrix in a text file, with the file's stem."""
        try:
            match statements_in(call, where):
                case (syntax.Evaluation(_, syntax.Reference("load", (given,)) as tree),):
                    name, found = (
                        evaluate(given.arguments[0], self._base),
                        evaluate(tree, self._base),
                    )
                    return (
                        None if isinstance(found, Unknown) else (to_python(found), Path(name).stem)
                    )
        except UndecidableError:
            pass
        return None
