"""Timing Dynare in Octave, on one core and with its fastest BLAS kernels."""

import os
import shutil
import subprocess
from pathlib import Path

from scipy.io import loadmat

from macrotrack.numerics.arrays import Floats

#: OpenBLAS does not always know the processor. The peer gets the fastest of these that runs.
CORE_TYPES = ("", "Haswell", "SkylakeX")


def fastest_run(folder: Path, script: str) -> tuple[float, Floats] | None:
    """The ``seconds`` and ``answer`` that the script saves in timing.mat; None if it never does."""
    found = []
    for core in CORE_TYPES if shutil.which("octave") else ():
        (folder / "timing.mat").unlink(missing_ok=True)
        chosen = {"OPENBLAS_NUM_THREADS": "1", "OMP_NUM_THREADS": "1"}
        chosen |= {"OPENBLAS_CORETYPE": core} if core else {}
        command = ["octave", "--no-gui", "--quiet", "--eval", script]
        subprocess.run(command, cwd=folder, env=os.environ | chosen, input=b"", capture_output=True)
        if (folder / "timing.mat").is_file():
            stored = loadmat(folder / "timing.mat")
            found.append((stored["seconds"].item(), stored["answer"]))
    return min(found, key=lambda item: item[0], default=None)
