"""The limit on the work of a steady-state search."""

import math


class Effort:
    """What a search may still spend, in rough seconds. It counts operations and not time, so the
    outcome is the same on any machine."""

    def __init__(self, seconds: float = math.inf) -> None:
        self.left = seconds

    def spend(self, calls: int = 0, instructions: int = 0, flops: float = 0) -> None:
        self.left -= 1e-5 * calls + 1.2e-7 * instructions + 4e-11 * flops

    def spend_on_factors(self, count: int, entries: int) -> None:
        """Of a sparse matrix. The charge is capped, so any model gets some dozens of steps."""
        self.left -= min(1e-3 + 2e-6 * count + 5e-8 * entries, 0.02)
