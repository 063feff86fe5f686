"""The numerical functions that arithmetic outside the model may call. All are pure."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np

from macrotrack.numerics.arrays import Floats

MAX_ELEMENTS = 5_000_000
_MAX_ORDER = 1000


class UndecidableError(Exception):
    """The value is beyond plain arithmetic. The message says why."""


def within_limit(elements: float) -> None:
    if not elements <= MAX_ELEMENTS:
        raise UndecidableError(f"a matrix would exceed the limit of {MAX_ELEMENTS:,} elements")


def square(matrix: Floats) -> Floats:
    if matrix.shape[0] != matrix.shape[1] or len(matrix) > _MAX_ORDER:
        raise UndecidableError(f"a square matrix of at most {_MAX_ORDER} rows is needed")
    return matrix


def _special(name: str) -> Callable[[Floats], Floats]:
    def call(x: Floats) -> Floats:
        from scipy import special

        return getattr(special, name)(x)

    return call


def _of_one(function: Callable[[Floats], Any]) -> Callable[[Floats], Any]:
    # NumPy would take a second argument as the place for the result.
    return lambda x: function(x)


def _along(function: Callable[..., Any], **options: Any) -> Callable[..., Any]:
    """MATLAB reduces along the first dimension that is longer than one."""
    return lambda x: function(x, axis=int(len(x) == 1), keepdims=True, **options)


def _paired(function: Callable[[Floats, Floats], Any]) -> Callable[[Floats, Floats], Any]:
    def call(left: Floats, right: Floats) -> Any:
        within_limit(math.prod(np.broadcast_shapes(left.shape, right.shape)))
        return function(left, right)

    return call


def _extreme(of_two: np.ufunc) -> Callable[..., Any]:
    return lambda x, y=None: _along(of_two.reduce)(x) if y is None else _paired(of_two)(x, y)


def _filled(make: Callable[[int, int], Any]) -> Callable[..., Any]:
    def call(*sizes: Floats) -> Any:
        shape = [int(count) for size in sizes for count in size.ravel()] or [1]
        rows, columns = shape * 2 if len(shape) == 1 else shape
        within_limit(max(rows, 1) * max(columns, 1))
        return make(rows, columns)

    return call


def _diagonal(x: Floats) -> Floats:
    if 1 not in x.shape:
        return np.diag(x)[:, None]
    within_limit(x.size**2)
    return np.diag(x.ravel())


def _size(x: Floats, dimension: Floats | None = None) -> Any:
    return x.shape if dimension is None else {1: len(x), 2: x.shape[1]}[int(dimension.item())]


def _linspace(start: Floats, stop: Floats, count: Floats) -> Floats:
    within_limit(count.item())
    return np.linspace(start.item(), stop.item(), int(count.item()))


_SAME = "exp log log10 log2 log1p expm1 sqrt cbrt abs sign sin cos tan sinh cosh tanh floor ceil"
_ARCS = "sin cos tan sinh cosh tanh"

FUNCTIONS: dict[str, Callable[..., Any]] = {
    **{name: _of_one(getattr(np, name)) for name in [*_SAME.split(), "isnan", "isinf"]},
    **{f"a{name}": _of_one(getattr(np, f"arc{name}")) for name in _ARCS.split()},
    **{name: _special(name) for name in ("erf", "erfc", "erfinv", "gamma", "gammaln")},
    "ln": _of_one(np.log),
    "fix": _of_one(np.trunc),
    "round": lambda x: np.sign(x) * np.floor(abs(x) + 0.5),
    "double": lambda x: x,
    "mod": _paired(lambda x, y: np.where(y == 0, x, np.mod(x, y))),
    "power": _paired(np.power),
    "max": _extreme(np.fmax),
    "min": _extreme(np.fmin),
    "sum": _along(np.sum),
    "prod": _along(np.prod),
    "mean": _along(np.mean),
    "std": _along(np.std, ddof=1),
    "cumsum": lambda x: np.cumsum(x, axis=int(len(x) == 1)),
    "cumprod": lambda x: np.cumprod(x, axis=int(len(x) == 1)),
    "diff": lambda x: np.diff(x, axis=int(len(x) == 1)),
    "normcdf": lambda x, mean=0.0, sd=1.0: _special("ndtr")(_standard(x, mean, sd)),
    "normpdf": lambda x, mean=0.0, sd=1.0: (
        np.exp(-(_standard(x, mean, sd) ** 2) / 2) / (sd * np.sqrt(2 * np.pi))
    ),
    "norminv": lambda p, mean=0.0, sd=1.0: _one(mean) + _one(sd) * _special("ndtri")(p),
    "logncdf": lambda x, mean=0.0, sd=1.0: FUNCTIONS["normcdf"](np.log(x), mean, sd),
    "lognpdf": lambda x, mean=0.0, sd=1.0: FUNCTIONS["normpdf"](np.log(x), mean, sd) / x,
    "length": lambda x: max(x.shape) if x.size else 0,
    "numel": lambda x: x.size,
    "isempty": lambda x: x.size == 0,
    "size": _size,
    "zeros": _filled(lambda rows, columns: np.zeros((rows, columns))),
    "ones": _filled(lambda rows, columns: np.ones((rows, columns))),
    "eye": _filled(np.eye),
    "NaN": _filled(lambda rows, columns: np.full((rows, columns), np.nan)),
    "linspace": _linspace,
    "diag": _diagonal,
    "inv": lambda x: np.linalg.inv(square(x)),
    "chol": lambda x: np.linalg.cholesky(square(x).T).T,
    "pi": lambda: np.pi,
    "eps": lambda: np.finfo(float).eps,
    "Inf": lambda: np.inf,
    "true": lambda: True,
    "false": lambda: False,
}
FUNCTIONS |= {"nan": FUNCTIONS["NaN"], "inf": FUNCTIONS["Inf"]}


def _one(value: Any) -> float:
    return np.asarray(value).item()


def _standard(x: Floats, mean: Any, sd: Any) -> Floats:
    return (x - _one(mean)) / _one(sd)


ELEMENTWISE: dict[str, Callable[[Floats, Floats], Any]] = {
    sign: _paired(function)
    for signs, function in {
        "+": np.add,
        "-": np.subtract,
        "* .*": np.multiply,
        "/ ./": np.divide,
        "^ .^": np.power,
        "==": np.equal,
        "~= !=": np.not_equal,
        "<": np.less,
        ">": np.greater,
        "<=": np.less_equal,
        ">=": np.greater_equal,
        "& &&": np.logical_and,
        "| ||": np.logical_or,
    }.items()
    for sign in signs.split()
}
