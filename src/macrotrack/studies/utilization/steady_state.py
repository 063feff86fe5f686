"""Whether parameters give a steady state that makes economic sense, and what to say if not.

The formulas are those of the ``steady_state_model`` blocks. Output is 1.
"""

import math
from collections.abc import Mapping

from scipy.optimize import brentq

from macrotrack.errors import SolverError

Parameters = Mapping[str, float]

_TARGETS = {"beta": 0.99, "gbar": 0.0045, "sI": 0.2, "KY": 11.0, "tau": 0.67}
#: What each file fixes. The two-sector model has no habit, wage markup or fixed cost.
FIXED_VALUES: Mapping[str, Parameters] = {
    "sectoral.mod": _TARGETS | {"mubar": 1.15},
    "brs.mod": _TARGETS | {"sigma": 2.0, "zeta": 0.72},
}
#: The parameters that decide net consumption: their meaning, and where to look for a remedy.
_DECIDING = {
    "habit": ("habit", 0.0, 1.0),
    "phi": ("elasticity of matching", 0.0, 1.0),
    "eta": ("elasticity of shopping effort", 0.0, 1000.0),
    "zeta": ("Frisch elasticity", 0.0, 1000.0),
    "sI": ("investment share", 0.0, 1.0),
    "tau": ("labor share", 0.0, 1.0),
    "mubar": ("gross wage markup", 1.0, 1000.0),
}


def deductions(values: Parameters) -> dict[str, float]:
    """What utility subtracts from consumption: habit, and the disutility of shopping and work."""
    phi, eta, zeta = values["phi"], values["eta"], values["zeta"]
    habit = {"habit": values["habit"] * (1 - values["sI"])} if "habit" in values else {}
    return habit | {
        "shopping": phi * eta / (1 + eta),
        "work": (1 - phi) * values["tau"] / values.get("mubar", 1.0) * zeta / (1 + zeta),
    }


def net_consumption(values: Parameters) -> float:
    return 1 - values["sI"] - sum(deductions(values).values())


def require_positive_net_consumption(values: Parameters, origin: str, key: str) -> None:
    """Raises ``SolverError`` where utility, a power of net consumption, is not defined.

    ``origin`` says in words where the values are from, and ``key`` is the setting that changes them.
    """
    if (net := net_consumption(values)) > 0:
        return
    parts = deductions(values)
    *others, last = parts
    amounts = ", ".join(f"{amount:.3f} for {name}" for name, amount in parts.items())
    deciding = {name: about for name, (about, _, _) in _DECIDING.items() if name in values}
    settings = ", ".join(f"{name} = {values[name]:g} ({about})" for name, about in deciding.items())
    remedies = [remedy for name in deciding if (remedy := _remedy(values, name))]
    advice = (
        f"Any one of these makes it positive: {', '.join(remedies)}."
        if remedies
        else "No one of them alone makes it positive."
    )
    raise SolverError(
        f"There is no steady state at {origin}: consumption net of {', '.join(others)} and {last} "
        "is not positive, so marginal utility and its log level (ln_Gamma) are not defined. As "
        f"shares of output, consumption of {1 - values['sI']:.3f} less {amounts} leaves {net:.3g}. "
        f"The parameters that decide this are {settings}. {advice} Set them as {key}.<name>."
    )


def _remedy(values: Parameters, name: str) -> str | None:
    """The values of one parameter at which net consumption, monotone in each, is positive."""

    def net_at(value: float) -> float:
        return net_consumption({**values, name: value})

    _, low, high = _DECIDING[name]
    if (net_at(low) > 0) == (net_at(high) > 0):
        return None
    return f"{name} {'below' if net_at(low) > 0 else 'above'} {brentq(net_at, low, high):.4g}"


def calibration_warnings(values: Parameters) -> list[str]:
    """Targets that the equations can meet only with a parameter that has no economic meaning."""
    growth = math.exp(values["gbar"])
    depreciation = values["sI"] / values["KY"] + 1 - growth
    interest = growth ** values["sigma"] / values["beta"] - 1
    warnings = []
    if depreciation <= 0:
        warnings.append(
            f"The depreciation rate is not positive ({depreciation:.3g} a quarter): investment "
            "(sI) is too small to keep capital (KY) growing at the trend (gbar)."
        )
    if interest + depreciation <= 0:
        warnings.append(
            f"The rental rate of capital is not positive: interest ({interest:.3g} a quarter, from "
            f"beta, sigma and gbar) and depreciation ({depreciation:.3g}, from sI, KY and gbar) "
            "sum to zero or less."
        )
    return warnings
