"""Runs a tape on arrays, such as all periods of a path at once."""

from collections.abc import Mapping

import numpy as np
from scipy import special

from macrotrack.dsge.symbolic.operations import Op
from macrotrack.dsge.symbolic.tape import Tape
from macrotrack.numerics.arrays import Floats

_FUNCTIONS: dict[int, np.ufunc] = {
    Op.ADD: np.add,
    Op.SUBTRACT: np.subtract,
    Op.MULTIPLY: np.multiply,
    Op.DIVIDE: np.divide,
    Op.POWER: np.power,
    Op.MAX: np.maximum,
    Op.MIN: np.minimum,
    Op.LESS: np.less,
    Op.AT_MOST: np.less_equal,
    Op.EQUAL: np.equal,
    Op.NEGATE: np.negative,
    Op.EXP: np.exp,
    Op.LOG: np.log,
    Op.SQRT: np.sqrt,
    Op.CBRT: np.cbrt,
    Op.ABS: np.absolute,
    Op.SIGN: np.sign,
    Op.SIN: np.sin,
    Op.COS: np.cos,
    Op.TAN: np.tan,
    Op.ASIN: np.arcsin,
    Op.ACOS: np.arccos,
    Op.ATAN: np.arctan,
    Op.SINH: np.sinh,
    Op.COSH: np.cosh,
    Op.TANH: np.tanh,
    Op.ERF: special.erf,
    Op.ERFC: special.erfc,
}


def run_elementwise(tape: Tape, values: Mapping[str, Floats | float], length: int) -> Floats:
    """The outputs as [element, output]. Each input is a number or an array of that length."""
    inputs = [values[name] for name in tape.inputs]
    slots = [np.asarray(value, float) for value in (*inputs, *tape.constants)]
    with np.errstate(all="ignore"):
        for op, left, right in tape.instructions:
            function = _FUNCTIONS[op]
            operands = (slots[left], slots[right])[: function.nin]
            slots.append(np.asarray(function(*operands), float))
    outputs = np.empty((length, len(tape.outputs)))
    for column, slot in enumerate(tape.outputs):
        outputs[:, column] = slots[slot]
    return outputs
