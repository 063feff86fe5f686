"""The 35 industries of the World Input-Output Database. Position i holds industry i + 1."""

import numpy as np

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
SECTORS = tuple(MANUFACTURING * 18 + "S" * 9 + "FFF" + "S" + "HH" + "SS")

TRADABLE = NUMBERS <= 16
COMMODITY = np.isin(NUMBERS, (2, 8))
CAN_OFFSHORE = TRADABLE & (NUMBERS >= 3)

#: The years of the world tables, and those between which import prices make the shock.
YEARS = range(1995, 2008)
SHOCK_YEARS = range(1995, 2006)
