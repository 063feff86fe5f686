"""Functions of single numbers, applied to each element, and the constants."""

import math
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from macrotrack.dsge.matlab import operators
from macrotrack.dsge.matlab.errors import UndecidableError
from macrotrack.dsge.matlab.library.registry import builtin, register
from macrotrack.dsge.matlab.operators import binary, elementwise
from macrotrack.dsge.matlab.tracing import apply
from macrotrack.dsge.matlab.values import Array, Value, as_array, is_true, numbers, reals, whole
from macrotrack.dsge.symbolic.operations import Op


def of_one(function: Callable[..., Any], traced: Any = None) -> Callable[[Value], Value]:
    """``traced`` is an operation of the graph, or a function of a traced number."""
    each = elementwise(function, partial(apply, traced) if isinstance(traced, Op) else traced)
    return lambda x: each(x)


def special(name: str) -> Callable[..., Any]:
    def compute(*arrays: Array) -> Any:
        from scipy import special

        return getattr(special, name)(*arrays)

    return compute


def _is_number(x: Any) -> Any:
    """Where MATLAB would go on with a complex number, the graph gives NaN."""
    return apply(Op.EQUAL, x, x)


def _is_finite(x: Any) -> Any:
    return apply(Op.LESS, abs(x), math.inf)


def _real_part(x: Any) -> Any:
    return x if _is_number(x) else math.nan


def _rounded(x: Array) -> Array:
    floor = np.floor(abs(x))
    return np.sign(x) * (floor + (abs(x) - floor >= 0.5))


def _remainder(truncate: np.ufunc) -> Callable[[Array, Array], Array]:
    def compute(x: Array, y: Array) -> Array:
        if np.isinf(y).any():
            raise UndecidableError("a remainder is taken of a division by infinity")
        ratio = x / y
        # As in MATLAB, mod(0.3, 0.1) is zero.
        is_multiple = (y % 1 != 0) & (abs(ratio - np.round(ratio)) <= 2.3e-16 * abs(ratio))
        rest = np.where(is_multiple, 0.0, x - truncate(ratio) * y)
        return np.where(y == 0, x, rest) if truncate is np.floor else rest

    return compute


def _log_with_root(offset: float) -> Callable[[Any], Any]:
    return lambda x: apply(Op.LOG, x + apply(Op.SQRT, x * x + offset))


def _with_complex(function: np.ufunc, lowest: float) -> Callable[[Array], Array]:
    """Below ``lowest``, the function's value is complex."""
    return lambda x: function(x + 0j if (x.real < lowest).any() else x)


_EXP, _LOG = of_one(np.exp, Op.EXP), of_one(np.emath.log, Op.LOG)
_ERFC = of_one(special("erfc"), Op.ERFC)

register(
    {
        **{
            name: of_one(getattr(np, name), Op[name.upper()])
            for name in ("cbrt", "abs", "sign", "sin", "cos", "tan", "sinh", "cosh", "tanh")
        },
        **{name: of_one(getattr(np, name)) for name in ("floor", "ceil", "angle")},
        **{
            name: of_one(special(name))
            for name in ("erfinv", "erfcinv", "erfcx", "gamma", "gammaln", "psi")
        },
        "exp": _EXP,
        "log ln reallog": _LOG,
        "sqrt realsqrt": of_one(np.emath.sqrt, Op.SQRT),
        "log10": of_one(np.emath.log10, lambda x: apply(Op.LOG, x) / math.log(10)),
        "log2": of_one(np.emath.log2, lambda x: apply(Op.LOG, x) / math.log(2)),
        "log1p": of_one(_with_complex(np.log1p, -1.0), lambda x: apply(Op.LOG, 1.0 + x)),
        "expm1": of_one(np.expm1, lambda x: apply(Op.EXP, x) - 1.0),
        "asin": of_one(np.emath.arcsin, Op.ASIN),
        "acos": of_one(np.emath.arccos, Op.ACOS),
        "atan": of_one(np.arctan, Op.ATAN),
        "asinh": of_one(np.arcsinh, _log_with_root(1.0)),
        "acosh": of_one(_with_complex(np.arccosh, 1.0), _log_with_root(-1.0)),
        "atanh": of_one(np.emath.arctanh, lambda x: apply(Op.LOG, (1.0 + x) / (1.0 - x)) / 2.0),
        "erf": of_one(special("erf"), Op.ERF),
        "erfc": _ERFC,
        "fix": of_one(np.trunc),
        "factorial": of_one(lambda n: np.round(special("gamma")(n + 1))),
        "real": of_one(np.real, _real_part),
        "conj": of_one(np.conj, _real_part),
        "imag": of_one(np.imag, lambda x: 0.0 if _is_number(x) else math.nan),
        "isnan": of_one(np.isnan, lambda x: 1.0 - _is_number(x)),
        "isinf": of_one(np.isinf, lambda x: apply(Op.EQUAL, abs(x), math.inf)),
        "isfinite": of_one(np.isfinite, _is_finite),
        "logical": lambda x: binary("~=", x, 0.0),
        "double": numbers,
        "full": as_array,
        "sparse": lambda x: as_array(x),
        "mod": elementwise(_remainder(np.floor)),
        "rem": elementwise(_remainder(np.trunc)),
        "atan2": elementwise(lambda y, x: np.arctan2(y, x)),
        "hypot": elementwise(lambda x, y: np.hypot(x, y)),
        "xor": elementwise(lambda a, b: np.logical_xor(a, b)),
        "complex": elementwise(lambda a, b: a + 1j * b),
        "nthroot": elementwise(
            lambda x, n: np.where((x < 0) & (n % 2 != 1), np.nan, np.sign(x) * abs(x) ** (1 / n))
        ),
        "beta": elementwise(lambda a, b: special("beta")(a, b)),
        "betaln": elementwise(lambda a, b: special("betaln")(a, b)),
        "gammainc": elementwise(lambda x, a: special("gammainc")(a, x)),
        "betainc": elementwise(lambda x, a, b: special("betainc")(a, b, x)),
        "nchoosek": lambda n, k: np.round(special("comb")(whole(n), whole(k))),
        "pi": lambda: math.pi,
        "i j": lambda: 1j,
        "realmax": lambda: np.finfo(float).max,
        "realmin": lambda: np.finfo(float).tiny,
        "eps": lambda x=1.0: np.spacing(abs(reals(x))),
    }
)
_BINARY = {"plus": "+", "minus": "-", "times": ".*", "rdivide": "./", "power": ".^", "mtimes": "*"}
_BINARY |= {"mrdivide": "/", "mldivide": "\\", "mpower": "^", "and": "&", "or": "|"}
_BINARY |= {"eq": "==", "ne": "~=", "lt": "<", "gt": ">", "le": "<=", "ge": ">="}
register({name: partial(binary, sign) for name, sign in _BINARY.items()})
_UNARY = {"uminus": "-", "not": "~", "transpose": ".'", "ctranspose": "'"}
register({name: partial(operators.unary, sign) for name, sign in _UNARY.items()})


@builtin("round")
def _round(x: Value, digits: Value = 0.0) -> Value:
    return _rounded(reals(x) * 10.0 ** whole(digits)) / 10.0 ** whole(digits)


@builtin("isreal")
def _isreal(x: Value) -> bool:
    if not isinstance(x, np.ndarray | float | complex) and not hasattr(x, "tracer"):
        return isinstance(x, bool | str)
    array = numbers(x)
    if array.dtype.kind == "O":
        return is_true(np.frompyfunc(_is_number, 1, 1)(array))
    return array.dtype.kind != "c"


def _standardised(x: Value, mean: Value, sd: Value) -> Value:
    if isinstance(mean, str):
        raise UndecidableError(f"the option {mean[:20]} is not supported")
    return binary("./", binary("-", x, mean), sd)


@builtin("normcdf")
def _normcdf(x: Value, mean: Value = 0.0, sd: Value = 1.0) -> Value:
    return binary("*", 0.5, _ERFC(binary("/", _standardised(x, mean, sd), -math.sqrt(2))))


@builtin("normpdf")
def _normpdf(x: Value, mean: Value = 0.0, sd: Value = 1.0) -> Value:
    z = _standardised(x, mean, sd)
    height = _EXP(binary("*", -0.5, binary(".*", z, z)))
    return binary("./", height, binary("*", sd, math.sqrt(2 * math.pi)))


@builtin("norminv")
def _norminv(p: Value, mean: Value = 0.0, sd: Value = 1.0) -> Value:
    return binary("+", mean, binary(".*", sd, of_one(special("ndtri"))(p)))


_LOG_OF_POSITIVE = of_one(lambda x: np.log(np.maximum(x, 0)), Op.LOG)
_DIVIDED = elementwise(lambda height, x: np.where(x <= 0, 0.0, height / x), lambda a, b: a / b)
register(
    {
        "logncdf": lambda x, mean=0.0, sd=1.0: _normcdf(_LOG_OF_POSITIVE(x), mean, sd),
        "lognpdf": lambda x, mean=0.0, sd=1.0: _DIVIDED(_normpdf(_LOG_OF_POSITIVE(x), mean, sd), x),
        "logninv": lambda p, mean=0.0, sd=1.0: _EXP(_norminv(p, mean, sd)),
    }
)


def _distribution(family: str, method: str, has_scale: bool) -> Callable[..., Any]:
    def compute(x: Array, *shapes: Array) -> Any:
        from scipy import stats

        distribution = getattr(stats, family)
        # SciPy would take a further argument, such as 'upper', for a shift.
        if len(shapes) != distribution.numargs + has_scale or any(
            map(np.iscomplexobj, (x, *shapes))
        ):
            raise UndecidableError("a distribution takes just its own real parameters")
        function = getattr(distribution, method)
        return function(x, *shapes[:-1], scale=shapes[-1]) if has_scale else function(x, *shapes)

    return elementwise(compute)


_FAMILIES = {"beta": "beta", "gam": "gamma", "chi2": "chi2", "t": "t", "f": "f", "exp": "expon"}
register(
    {
        prefix + ending: _distribution(family, method, prefix in ("gam", "exp"))
        for prefix, family in _FAMILIES.items()
        for ending, method in (("pdf", "pdf"), ("cdf", "cdf"), ("inv", "ppf"))
    },
    cost=100,
)
