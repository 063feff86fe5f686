"""The pure functions on text and on lists of names, by which files look up a position."""

from typing import Any

import numpy as np

TEXT_FUNCTIONS = frozenset(
    ["strcmp", "strmatch", "char", "deblank", "strtrim", "num2str", "length", "numel"]
)


def on_text(function: str, arguments: list[Any]) -> Any:
    """``None`` where the arguments are not of a form that is known."""
    match function, arguments:
        case ("strcmp", [str(name), list(cells)] | [list(cells), str(name)]):
            return np.array([_equal(name, cell) for cell in cells], dtype=bool).reshape(-1, 1)
        case "strcmp", [first, second] if list not in (type(first), type(second)):
            return np.array([[_equal(first, second)]])
        case "strmatch", [str(name), list(cells), str(how)] if how == "exact":
            found = [place for place, cell in enumerate(cells, 1) if _equal(name, cell)]
            return np.array(found, dtype=float).reshape(-1, 1)
        case "char" | "num2str", [str(text)]:
            return text
        case "deblank", [str(text)]:
            return text.rstrip()
        case "strtrim", [str(text)]:
            return text.strip()
        case "num2str", [np.ndarray() as number] if number.size == 1 and number.item() % 1 == 0:
            return str(int(number.item())) if abs(number.item()) < 1e15 else None
        case "length" | "numel", [list(cells)]:
            return np.array([[float(len(cells))]])
    return None


def _equal(first: Any, second: Any) -> bool:
    return isinstance(first, str) and isinstance(second, str) and first == second
