"""Runs a model's tape, and finds its steady state by Newton's method if it has no closed form."""

import math

import numpy as np

from macrotrack.dsge.estimation.kernels.blocks import at, clear, eliminate, inner_kernel
from macrotrack.dsge.estimation.kernels.layout import Program
from macrotrack.numerics.arrays import Floats, Integers

#: How an evaluation ends. What is undecided goes to the slower, surer solver.
SOLVED, REJECTED, UNDECIDED = range(3)


@inner_kernel
def _rare(op: int, a: float, b: float) -> float:
    """The numbers are those of ``Op``."""
    if op == 5:
        return a if a >= b or a != a else b
    if op == 6:
        return a if a <= b or a != a else b
    if op <= 9:
        return 1.0 if (op != 9 and a < b) or (op != 7 and a == b) else 0.0
    if op == 13:
        return math.sqrt(a)
    if op == 14:
        return math.copysign(abs(a) ** (1 / 3), a)
    if op == 15:
        return abs(a)
    if op == 16:
        return np.sign(a)
    if op <= 19:
        return math.sin(a) if op == 17 else math.cos(a) if op == 18 else math.tan(a)
    if op <= 22:
        return math.asin(a) if op == 20 else math.acos(a) if op == 21 else math.atan(a)
    if op <= 25:
        return math.sinh(a) if op == 23 else math.cosh(a) if op == 24 else math.tanh(a)
    return math.erf(a) if op == 26 else math.erfc(a)


@inner_kernel
def run_tape(instructions: Integers, slots: Floats) -> None:
    first = len(slots) - len(instructions)
    for step in range(len(instructions)):
        op = instructions[step, 0]
        a, b = slots[np.uint64(instructions[step, 1])], slots[np.uint64(instructions[step, 2])]
        if op == 2:
            value = a * b
        elif op == 0:
            value = a + b
        elif op == 1:
            value = a - b
        elif op == 3:
            value = a / b
        elif op == 10:
            value = -a
        elif op == 4:
            value = a**b
        elif op == 11:
            value = math.exp(a)
        elif op == 12:
            value = math.log(a)
        else:
            value = _rare(op, a, b)
        slots[np.uint64(first + step)] = value


@inner_kernel
def settle(program: Program, slots: Floats, static: Floats, first: int) -> int:
    """Leaves ``slots`` at the steady state, whose unknowns start at slot ``first``."""
    count, right = len(program.guess), static.shape[1] - 1
    for i in range(count):
        slots[first + i] = program.guess[i]
    moved, last = 1.0, len(static) - 1
    for iteration in range(40):
        run_tape(program.instructions, slots)
        error = 0.0
        for slot in program.residuals:
            error = max(error, abs(slots[slot]) if slots[slot] == slots[slot] else math.inf)
        if count == 0:
            return SOLVED if error <= program.tolerance else REJECTED
        if (error == 0 and iteration == 0) or (moved < 1e-9 and error < 1e-7):
            return SOLVED
        if error == math.inf:
            if iteration == 0:
                break
            for i in range(count):
                static[last, i] /= 2
                slots[first + i] += static[last, i]
            continue
        clear(at(static, 0, 0), count, right + 1)
        for k in range(len(program.static)):
            static[program.static[k, 1], program.static[k, 2]] = slots[program.static[k, 0]]
        for i in range(count):
            static[i, right] = slots[program.residuals[i]]
        if not eliminate(static, count, 0, right + 1) > 1e-13:
            return SOLVED if error < 1e-12 and iteration == 0 else UNDECIDED
        moved = 0.0
        for i in range(count):
            static[last, i] = static[i, right]
            slots[first + i] -= static[i, right]
            moved += abs(static[i, right]) / max(abs(slots[first + i]), 1.0)
    return UNDECIDED
