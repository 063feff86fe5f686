"""Headings and notes that several exhibits share."""

CELL_HEADINGS = {"cell": "Cell", "sector": "Sector", "label": "Occupation"}
BUILT_IN_DRIFT = (
    "In a simulated panel the slope is built in: the generator lowers the price of offshorable "
    "work in manufacturing."
)
ERRORS = "Standard errors come from resampling workers, and from resampling years."
