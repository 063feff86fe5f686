"""The variables of a MATLAB ``.mat`` file, as plain Python values."""

from pathlib import Path
from typing import Any

from macrotrack.dsge.matlab.matfiles import variables_in
from macrotrack.dsge.matlab.python_values import to_python


def read_mat(path: Path) -> dict[str, Any]:
    """Matrices stay matrices, text becomes strings, structures dicts, and cell arrays lists."""
    return to_python(variables_in(path))
