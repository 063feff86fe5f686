"""An economy's industries: by default the 35 of the World Input-Output Database (WIOD).

Position i holds industry i + 1.
"""

import re
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from macrotrack.datasets.input_output import matched

NAMES = (
    "Agriculture", "Mining", "Food", "Textiles", "Leather", "Wood", "Paper", "Refined fuel",
    "Chemicals", "Plastics", "Minerals", "Metals", "Machinery", "Electrical",
    "Transport equipment", "Other manufacturing", "Utilities", "Construction", "Motor trade",
    "Wholesale", "Retail", "Hotels", "Inland transport", "Water transport", "Air transport",
    "Transport services", "Post and telecoms", "Finance", "Real estate", "Business services",
    "Public administration", "Education", "Health", "Other services", "Households",
)  # fmt: skip
NUMBERS = np.arange(1, len(NAMES) + 1)

MANUFACTURING = "M"
SECTOR_NAMES = {
    MANUFACTURING: "Manufacturing",
    "S": "Other services",
    "F": "Finance and business",
    "H": "Health and education",
}
_MEMBERS = {
    MANUFACTURING: range(1, 19),
    "S": (*range(19, 28), 31, 34, 35),
    "F": (28, 29, 30),
    "H": (32, 33),
}
_SECTOR_OF = {number: sector for sector, numbers in _MEMBERS.items() for number in numbers}
SECTORS = tuple(_SECTOR_OF[number] for number in NUMBERS.tolist())

TRADABLE = NUMBERS <= 16
COMMODITY = np.isin(NUMBERS, (2, 8))
CAN_OFFSHORE = TRADABLE & (NUMBERS >= 3)

#: The years of the world tables, and those between which import prices make the shock.
YEARS = range(1995, 2008)
SHOCK_YEARS = range(1995, 2006)


def wiod_number(code: str) -> int:
    """The WIOD number that a code such as 14 or c14 stands for; 0 if it is none."""
    match = re.fullmatch(r"c?0*(\d\d?)", code.casefold())
    return int(match[1]) if match and int(match[1]) <= len(NAMES) else 0


@dataclass(frozen=True)
class Industries:
    """The industries of an input-output table, each tuple in the table's order."""

    codes: tuple[str, ...]
    names: tuple[str, ...]
    #: Empty where unknown.
    sectors: tuple[str, ...]
    tradable: tuple[bool, ...]
    can_offshore: tuple[bool, ...]
    #: The user's file that lists them; empty for the built-in ones.
    file: str = ""

    def __len__(self) -> int:
        return len(self.codes)

    @property
    def are_wiod(self) -> bool:
        return self.sectors == SECTORS and list(map(wiod_number, self.codes)) == NUMBERS.tolist()

    @property
    def labels(self) -> list[str] | list[int]:
        """What tables call them."""
        return list(self.codes) if self.file else NUMBERS.tolist()

    def numbers_of(self, codes: Iterable[str]) -> list[int]:
        """Each code's place in the list, from 1, however it is spelt; 0 if it has none."""
        if self.are_wiod:
            return list(map(wiod_number, codes))
        codes, numbers = list(codes), {code: place + 1 for place, code in enumerate(self.codes)}
        meant = matched(dict.fromkeys(codes), self.codes, loose=True)
        return [numbers[meant[code]] if code in meant else 0 for code in codes]


WIOD = Industries(
    codes=tuple(map(str, NUMBERS)),
    names=NAMES,
    sectors=SECTORS,
    tradable=tuple(TRADABLE.tolist()),
    can_offshore=tuple(CAN_OFFSHORE.tolist()),
)
