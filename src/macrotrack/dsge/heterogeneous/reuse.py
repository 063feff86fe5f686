"""The last few results of this process, by all that they were computed from. Sweeps reuse them."""

import hashlib
import threading
from collections import OrderedDict
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any, Generic, TypeVar

import numpy as np

from macrotrack.dsge.symbolic.graph import Node, reachable

T = TypeVar("T")


class Recent(Generic[T]):
    def __init__(self, most: int) -> None:
        self._most, self._lock = most, threading.Lock()
        self._items: OrderedDict[str, T] = OrderedDict()

    def get(self, key: str, compute: Callable[[], T]) -> T:
        with self._lock:
            if key in self._items:
                self._items.move_to_end(key)
                return self._items[key]
        item = compute()
        with self._lock:
            self._items[key] = item
            while len(self._items) > self._most:
                self._items.popitem(last=False)
        return item

    def clear(self) -> None:
        with self._lock:
            self._items.clear()

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (self._most,)


def key_of(*parts: Any) -> str:
    """Equal only for equal text, numbers and arrays, in the same nesting."""
    digest, pending = hashlib.sha256(), list(parts)
    while pending:
        part = pending.pop()
        if isinstance(part, np.ndarray):
            digest.update(repr(part.shape).encode() + np.ascontiguousarray(part).tobytes())
        elif isinstance(part, Mapping | list | tuple):
            digest.update(f"[{len(part)}".encode())
            pending.extend(part.items() if isinstance(part, Mapping) else part)
        else:
            digest.update(f"{part!r},".encode())
    return digest.hexdigest()


def spelled_out(expressions: Sequence[Node]) -> str:
    """Equal for the same expressions, whichever reading of a file they come from."""
    nodes = reachable(expressions)
    place = {node: index for index, node in enumerate(nodes)}

    def places(parts: Iterable[Node]) -> list[int]:
        return [place[part] for part in parts]

    steps = [(int(n.op), n.name, n.lead, n.value, places(n.operands)) for n in nodes]
    return repr((steps, places(expressions)))
