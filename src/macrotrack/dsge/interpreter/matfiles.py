"""The variables of a MATLAB ``.mat`` file, for ``load`` and for mode files."""

import math
from pathlib import Path
from typing import Any

import numpy as np

from macrotrack.dsge.interpreter.functions import MAX_ELEMENTS
from macrotrack.errors import DataError


def read_mat(path: Path) -> dict[str, Any]:
    """Matrices stay matrices, text becomes strings, structures dicts, and cell arrays lists."""
    from scipy.io import loadmat, whosmat

    try:
        shapes = [shape for _, shape, _ in whosmat(str(path), appendmat=False)]
        if sum(map(math.prod, shapes)) > 10 * MAX_ELEMENTS:
            raise ValueError(f"it exceeds the limit of {10 * MAX_ELEMENTS:,} numbers")
        stored = loadmat(str(path), appendmat=False)
        return {name: _plain(value) for name, value in stored.items() if not name.startswith("__")}
    except Exception as error:  # SciPy raises many kinds for a damaged file.
        raise DataError(
            f"{path.name} cannot be read as a MATLAB file ({str(error)[:100]}). "
            "Save it again with save(name, '-v7')."
        ) from None


def _plain(value: Any) -> Any:
    if not isinstance(value, np.ndarray):
        return []
    if value.dtype.names:
        if value.size != 1:
            return []
        return {name: _plain(value[name].item()) for name in value.dtype.names}
    if value.dtype.kind == "U":
        rows = [str(row).rstrip() for row in value.ravel()]
        return rows[0] if len(rows) == 1 else rows
    if value.dtype.kind == "O":
        return [_plain(cell) for cell in value.ravel()]
    return value
