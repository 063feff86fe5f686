"""The operations that an equation may hold, and their values in IEEE arithmetic."""

import math
import operator
from collections.abc import Callable
from enum import IntEnum

import numpy as np


class Op(IntEnum):
    ADD = 0
    SUBTRACT = 1
    MULTIPLY = 2
    DIVIDE = 3
    POWER = 4
    MAX = 5
    MIN = 6
    LESS = 7
    AT_MOST = 8
    EQUAL = 9
    NEGATE = 10
    EXP = 11
    LOG = 12
    SQRT = 13
    CBRT = 14
    ABS = 15
    SIGN = 16
    SIN = 17
    COS = 18
    TAN = 19
    ASIN = 20
    ACOS = 21
    ATAN = 22
    SINH = 23
    COSH = 24
    TANH = 25
    ERF = 26
    ERFC = 27
    CONSTANT = 28
    SYMBOL = 29


#: Python's own functions, which are quick but raise where IEEE gives an infinity or NaN.
#: A function of one argument is handed that argument twice.
STRICT: dict[int, Callable[[float, float], float]] = {
    Op.ADD: operator.add,
    Op.SUBTRACT: operator.sub,
    Op.MULTIPLY: operator.mul,
    Op.DIVIDE: operator.truediv,
    Op.POWER: math.pow,
    Op.MAX: lambda a, b: a if a >= b or a != a else b,
    Op.MIN: lambda a, b: a if a <= b or a != a else b,
    Op.LESS: lambda a, b: float(a < b),
    Op.AT_MOST: lambda a, b: float(a <= b),
    Op.EQUAL: lambda a, b: float(a == b),
    Op.NEGATE: lambda a, _: -a,
    Op.EXP: lambda a, _: math.exp(a),
    Op.LOG: lambda a, _: math.log(a),
    Op.SQRT: lambda a, _: math.sqrt(a),
    Op.CBRT: lambda a, _: math.cbrt(a),
    Op.ABS: lambda a, _: abs(a),
    Op.SIGN: lambda a, _: float(np.sign(a)),
    Op.SIN: lambda a, _: math.sin(a),
    Op.COS: lambda a, _: math.cos(a),
    Op.TAN: lambda a, _: math.tan(a),
    Op.ASIN: lambda a, _: math.asin(a),
    Op.ACOS: lambda a, _: math.acos(a),
    Op.ATAN: lambda a, _: math.atan(a),
    Op.SINH: lambda a, _: math.sinh(a),
    Op.COSH: lambda a, _: math.cosh(a),
    Op.TANH: lambda a, _: math.tanh(a),
    Op.ERF: lambda a, _: math.erf(a),
    Op.ERFC: lambda a, _: math.erfc(a),
}

_IEEE_VERSIONS: dict[int, np.ufunc] = {
    Op.DIVIDE: np.divide,
    Op.POWER: np.power,
    Op.EXP: np.exp,
    Op.LOG: np.log,
    Op.SINH: np.sinh,
    Op.COSH: np.cosh,
}


def calculate(op: int, left: float, right: float) -> float:
    """The value of one operation: infinite on overflow, NaN where it is not a real number."""
    try:
        return STRICT[op](left, right)
    except (ArithmeticError, ValueError):
        if op not in _IEEE_VERSIONS:
            return math.nan
        function = _IEEE_VERSIONS[op]
        with np.errstate(all="ignore"):
            return float(function(*(left, right)[: function.nin]))
