"""Input-output tables as agencies publish them: a matrix, or one row for each cell.

The caller lists the industries. Their codes find the matrix in its file, and tell purchases from the
totals, value added and final uses around them. Whatever is left out is named in a note.
"""

from macrotrack.datasets.input_output.labels import matched
from macrotrack.datasets.input_output.make import read_make
from macrotrack.datasets.input_output.use import UseTable, read_use

__all__ = ["UseTable", "matched", "read_make", "read_use"]
