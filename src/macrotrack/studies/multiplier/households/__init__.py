"""The household block, which is all that RANK and HANK differ in."""

from functools import lru_cache
from typing import TypeVar

from macrotrack.settings import Settings
from macrotrack.studies.multiplier.households.base import Household
from macrotrack.studies.multiplier.households.representative import RepresentativeHousehold
from macrotrack.studies.multiplier.settings import (
    Economy,
    HeterogeneousHouseholds,
    Households,
    Rank,
)

S = TypeVar("S", bound=Settings)

_representative = lru_cache(maxsize=8)(RepresentativeHousehold)


def household_of(model: Economy) -> Household:
    """The calibrated block. Models that agree on all that it reads get the same object."""
    if isinstance(model, Rank):
        return _representative(_part(model, Households), model.borrowing_wedge)
    # Only HANK pays for importing numba.
    from macrotrack.studies.multiplier.households.calibration import calibrated

    return calibrated(_part(model, HeterogeneousHouseholds))


def _part(model: Economy, part: type[S]) -> S:
    return part.model_validate(model.model_dump(include=set(part.model_fields)))
