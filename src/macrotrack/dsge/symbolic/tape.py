"""Expressions as a flat list of instructions, which Python or one compiled kernel can run."""

from collections.abc import Mapping, Sequence

import numpy as np

from macrotrack.dsge.symbolic.graph import Node, reachable
from macrotrack.dsge.symbolic.operations import STRICT, Op, calculate
from macrotrack.numerics.arrays import Floats


class Tape:
    """Slots hold the inputs, then the constants, then the result of each instruction in turn."""

    def __init__(self, outputs: Sequence[Node], inputs: Sequence[str] | None = None) -> None:
        nodes = reachable(outputs)
        symbols = [node for node in nodes if node.op is Op.SYMBOL]
        self.inputs = sorted({node.name for node in symbols}) if inputs is None else list(inputs)
        position = {name: index for index, name in enumerate(self.inputs)}
        slots = {node: position[node.name] for node in symbols}
        constants = [node for node in nodes if node.op is Op.CONSTANT]
        steps = [node for node in nodes if node.operands]
        slots.update((node, slot) for slot, node in enumerate(constants + steps, len(self.inputs)))
        self.constants = [node.value for node in constants]
        #: Operation, left slot, right slot.
        self.instructions = [
            (int(node.op), slots[node.operands[0]], slots[node.operands[-1]]) for node in steps
        ]
        self.outputs = [slots[node] for node in outputs]

    def run(self, values: Mapping[str, float]) -> Floats:
        slots = [float(values[name]) for name in self.inputs] + self.constants
        append = slots.append
        for op, left, right in self.instructions:
            try:
                append(STRICT[op](slots[left], slots[right]))
            except (ArithmeticError, ValueError):
                append(calculate(op, slots[left], slots[right]))
        return np.array([slots[slot] for slot in self.outputs])
