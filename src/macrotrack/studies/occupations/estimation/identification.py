"""Which second-stage parameters the equations identify, decided before solving."""

from dataclasses import dataclass
from functools import cached_property
from itertools import accumulate

import numpy as np

from macrotrack.errors import ConfigError, SolverError
from macrotrack.numerics.arrays import Booleans, Floats
from macrotrack.studies.occupations.estimation.counts import BAND_WIDTH
from macrotrack.studies.occupations.estimation.method import Method
from macrotrack.studies.occupations.estimation.renewal import Equations
from macrotrack.studies.occupations.supply.cells import Cells

_COLLINEAR = 1e-9
_DUMMIES = 3


@dataclass(frozen=True)
class Layout:
    """The order of the second stage's parameters in one vector. The linear ones come first."""

    cells: Cells
    types: int

    @property
    def names(self) -> list[str]:
        kinds = range(1, self.types + 1)
        return [
            "theta",
            *(f"eta.{cell + 1}" for cell in range(len(self.cells))),
            *(f"ubar.{k}" for k in kinds),
            *("u1", "u2", *self.cells.cost_names, "f1", "f2"),
            *(f"phi.{k}" for k in kinds),
        ]

    @property
    def linear(self) -> int:
        return 3 + len(self.cells) + self.types

    def split(self, vector: np.ndarray) -> dict[str, np.ndarray]:
        """Views of the vector's blocks."""
        return {name: vector[block] for name, block in self._blocks.items()}

    @cached_property
    def _blocks(self) -> dict[str, slice]:
        sizes = {"theta": 1, "eta": len(self.cells), "ubar": self.types, "u": 2}
        sizes |= {"cost": len(self.cells.cost_names), "f": 2, "phi": self.types}
        ends = zip(sizes.items(), accumulate(sizes.values()), strict=True)
        return {name: slice(end - size, end) for (name, size), end in ends}


def free_parameters(
    layout: Layout, equations: Equations, linear_gram: Floats, method: Method
) -> tuple[Booleans, Booleans]:
    """Those to estimate, and those left at zero because the data say nothing of them.

    The others are zero by normalisation, or because the variant says so.
    """
    moves = equations.destination >= 0
    if not moves.any():
        raise SolverError(
            f"No three cells are linked by at least {method.min_moves:g} moves of one type "
            "(model.min_moves), so moving costs cannot be estimated. Pool cells or education."
        )
    wanted = np.ones(len(layout.names), bool)
    blocks = layout.split(wanted)
    blocks["ubar"][-1] = blocks["phi"][-1] = False
    blocks["cost"][0] = method.cost_constant
    if moves.all():
        blocks["eta"][0] = False

    free = wanted.copy()
    blocks = layout.split(free)
    free[: layout.linear] = independent_columns(linear_gram, wanted[: layout.linear])
    if not free[0]:
        raise SolverError(
            "Expected earnings do not differ between cells, so theta has no estimate."
        )
    blocks["cost"][:] = _cost_terms(layout.cells, equations, blocks["cost"].copy())

    groups, first = np.unique(equations.group[moves], return_index=True)
    age = equations.age_weights[groups] @ np.arange(equations.age_weights.shape[1])
    # Within one band, mean ages differ only by chance, which is no evidence on an age profile.
    bands = len(np.unique(age // BAND_WIDTH))
    blocks["f"][:] = (bands >= 2, bands >= 3)
    moving_types = np.unique(equations.kind[moves][first])
    blocks["phi"][:] = np.isin(np.arange(layout.types), moving_types[:-1])
    return free, wanted & ~free


def independent_columns(gram: Floats, candidates: Booleans) -> Booleans:
    """The candidates that earlier ones do not span, from the columns' cross products."""
    residual, kept = gram.copy(), np.zeros(len(gram), bool)
    for j in np.flatnonzero(candidates):
        if residual[j, j] > _COLLINEAR * gram[j, j] > 0:
            kept[j] = True
            residual -= np.outer(residual[j], residual[j]) / residual[j, j]
    return kept


def _cost_terms(cells: Cells, equations: Equations, wanted: Booleans) -> Booleans:
    moves = equations.destination >= 0
    usable = np.zeros((len(cells), len(cells)), bool)
    usable[equations.origin[moves], equations.destination[moves]] = True
    x = cells.cost_regressors[usable]
    if len(cells.sectors) == 1:
        wanted[1:_DUMMIES] = False
    kept = independent_columns(x.T @ x, wanted)
    if not kept[_DUMMIES:].all():
        dimension = np.append(np.zeros(_DUMMIES), np.tile(np.arange(cells.tasks.shape[1]) + 1, 2))
        most = max(
            j
            for j in range(cells.tasks.shape[1])
            if independent_columns(x.T @ x, wanted & (dimension <= j))[_DUMMIES:].sum() == 2 * j
        )
        raise ConfigError(
            f"The {usable.sum()} pairs of cells with enough moves cannot tell "
            f"{cells.tasks.shape[1]} task dimensions apart. Set model.task_dimensions={most}."
        )
    return kept
