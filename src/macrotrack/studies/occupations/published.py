"""The few figures of the article and its replication package that are public."""

from macrotrack.published import Paper

PUBLISHED = Paper("macrotrack.studies.occupations")


def consumer_prices(year: int) -> float:
    """Danish consumer prices, 2000 = 100."""
    return PUBLISHED[f"cpi_{year}"]
