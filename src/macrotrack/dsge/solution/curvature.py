"""The second and third derivatives of the equations at the steady state, equation by equation."""

from collections.abc import Mapping, Sequence
from itertools import permutations

import numpy as np

from macrotrack.dsge.model.structure import Structure
from macrotrack.dsge.symbolic.graph import Node
from macrotrack.errors import SolverError
from macrotrack.numerics.arrays import Floats, Integers
from macrotrack.numerics.tensors import transformed


class Curvature:
    """One order of derivatives: for each equation, a dense array over the few arguments in it."""

    def __init__(
        self,
        structure: Structure,
        order: int,
        steady: Mapping[str, float],
        argument_of: Mapping[Node, int],
    ) -> None:
        by_row: dict[int, list[tuple[list[int], float]]] = {}
        values = finite_derivatives(structure, order, steady)
        for partial, value in zip(structure.partials(order), values.tolist(), strict=True):
            if value:
                arguments = [argument_of[symbol] for symbol in partial.symbols]
                by_row.setdefault(partial.row, []).append((arguments, value))
        self._equation_count = len(structure.residuals)
        self._blocks: list[tuple[int, Integers, Floats]] = []
        for row, entries in by_row.items():
            arguments_used, places = np.unique([e[0] for e in entries], return_inverse=True)
            block = np.zeros((len(arguments_used),) * order)
            for columns in permutations(places.reshape(-1, order).T):
                block[columns] = [value for _, value in entries]
            self._blocks.append((row, arguments_used, block))

    def along(self, *directions: Floats) -> Floats:
        """``f''(a, b)`` or ``f'''(a, b, c)``. Each direction is [argument, ...]; the result is
        [equation, the other axes of each direction in turn]."""
        shape = [size for direction in directions for size in direction.shape[1:]]
        result = np.zeros((self._equation_count, *shape))
        for row, used, block in self._blocks:
            matrices = [direction[used].reshape(len(used), -1).T for direction in directions]
            result[row] = transformed(block, matrices).reshape(shape)
        return result


def finite_derivatives(structure: Structure, order: int, steady: Mapping[str, float]) -> Floats:
    """The value of each of ``structure.partials(order)``. Raises ``SolverError`` if one has none."""
    values = structure.partials_at_rest(order, steady)
    for index in np.flatnonzero(~np.isfinite(values)):
        partial = structure.partials(order)[index]
        raise SolverError(
            f"The derivative of order {order} of {structure.describe_row(partial.row)} with "
            f"respect to {_names(partial.symbols)} is {values[index]} at the steady state, so the "
            "model has no approximation of that order there."
        )
    return values


def _names(symbols: Sequence[Node]) -> str:
    return ", ".join(dict.fromkeys(symbol.name for symbol in symbols))
