"""Which of the article's numbers belong beside a run: only those for the same economy."""

from collections.abc import Mapping
from typing import Any

from macrotrack.studies.multiplier.published import PUBLISHED
from macrotrack.studies.multiplier.settings import Economy, Hank

#: Settings that change how the economy is solved or reported, but not which economy it is.
_NUMERICAL = {
    "solution", "horizon", "slow", "imprecision_dividend", "initial_guess", "asset_points",
    "calculate_counterfactuals", "mpc_calculation",
}  # fmt: skip
_VARIANTS: Mapping[str, Mapping[str, Any]] = {
    "local_taxes": {"federal_taxes": False},
    "deficit_1y": {"deficit_financing": True, "deficit_years": 1},
    "deficit_4y": {"deficit_financing": True},
    "deficit_10y": {"deficit_financing": True, "deficit_years": 10},
    "benabou": {"tax_system": "benabou"},
}
PATHS = {"G": "spending", "w": "wage", "pi": "inflation", "C": "consumption", "D": "dividends"}


def changes(model: Economy) -> dict[str, Any]:
    return model.model_dump(exclude_defaults=True, exclude=_NUMERICAL)


def kind_of(model: Economy) -> str:
    return "hank" if isinstance(model, Hank) else "rank"


def pegged_multipliers(model: Economy) -> dict[str, float]:
    """By the names of our metrics."""
    if not changes(model):
        totals = PUBLISHED.under(f"t13.{kind_of(model)}.")
        found = {f"{name}.h16": totals[f"{name}.total"] for name in ("local", "aggregate")}
        return PUBLISHED.under("t9.") if isinstance(model, Hank) else found
    for variant, settings in _VARIANTS.items():
        if isinstance(model, Hank) and changes(model) == settings:
            return {f"{name}.h16": x for name, x in PUBLISHED.under(f"variant.{variant}.").items()}
    return {}


def statistics(model: Economy) -> dict[str, float]:
    table = "t8.hank." if isinstance(model, Hank) else "t12.rank."
    return {} if changes(model) else PUBLISHED.under(table)


def _points(prefix: str) -> dict[int, float]:
    return {int(quarter): value for quarter, value in PUBLISHED.under(f"{prefix}.q").items()}


def response_marks(kind: str) -> dict[str, dict[int, float]]:
    """The points read off Figure 5 or Figure 11, by our column."""
    figure = "f5" if kind == "hank" else "f11.rank"
    marks = {
        f"{column}_{region}": _points(f"{figure}.{symbol}{region}")
        for symbol, column in PATHS.items()
        for region in (1, 2)
    }
    return {column: points for column, points in marks.items() if points}


def channel_marks(kind: str) -> dict[str, dict[int, float]]:
    total = {"total": response_marks(kind)["consumption_1"]}
    parts = {name: _points(f"t10.C1_{name}") for name in ("wages", "inflation")}
    return total | parts if kind == "hank" else total
