"""A FRED series at a vintage: where it is published, and where a recipe keeps it."""

import os
import re
from dataclasses import dataclass
from datetime import date
from pathlib import Path
from urllib.parse import urlencode

#: Beside a recipe.
FOLDER = "fred"
#: An environment variable with the address of a mirror, which stands for both sites.
MIRROR = "MACROTRACK_FRED_URL"
PUBLISHER = "Federal Reserve Bank of St. Louis (FRED and ALFRED)"
LICENCE = "each series has its source's terms, shown on its page at fred.stlouisfed.org"
IDENTIFIER = re.compile(r"[A-Za-z0-9][A-Za-z0-9_]{0,63}")


@dataclass(frozen=True)
class FredSeries:
    identifier: str
    #: The day as of which the data are wanted. With none, the current release.
    vintage: date | None = None

    @property
    def file(self) -> Path:
        """From the recipe's folder."""
        stem = f"{self.identifier}_{self.vintage}" if self.vintage else self.identifier
        return Path(FOLDER, f"{stem}.csv")

    @property
    def url(self) -> str:
        """The address behind a graph's CSV download, which needs no key.

        FRED's own address ignores a vintage, so vintages come from ALFRED.
        """
        site = "alfred" if self.vintage else "fred"
        host = os.environ.get(MIRROR, "").rstrip("/") or f"https://{site}.stlouisfed.org"
        query = {"id": self.identifier}
        if self.vintage:
            query["vintage_date"] = self.vintage.isoformat()
        return f"{host}/graph/{site}graph.csv?{urlencode(query)}"


def series_kept_at(file: Path) -> FredSeries | None:
    """The inverse of ``FredSeries.file``: None unless the path is one that ``fetch`` would give."""
    found = re.fullmatch(rf"({IDENTIFIER.pattern}?)(?:_(\d{{4}}-\d\d-\d\d))?\.csv", file.name)
    if file.parent.name != FOLDER or found is None:
        return None
    try:
        return FredSeries(found[1], date.fromisoformat(found[2]) if found[2] else None)
    except ValueError:
        return None


def vintage_of(heading: str) -> date | None:
    """ALFRED heads a column with the series and its vintage, as in ``GDPC1_20240131``."""
    found = re.fullmatch(r".+_(\d{8})", heading)
    try:
        return date.fromisoformat(found[1]) if found else None
    except ValueError:
        return None


def heading_at(headings: list[str], vintage: date, series: str | None) -> str | None:
    """Among ALFRED's columns, of one ``series`` if it is named, the latest as of ``vintage``."""
    dated = {
        heading: day
        for heading in headings
        if (day := vintage_of(heading))
        and day <= vintage
        and (series is None or heading.rpartition("_")[0].casefold() == series.casefold())
    }
    one_series = len({heading.rpartition("_")[0] for heading in dated}) == 1
    return max(dated, key=dated.__getitem__) if one_series else None
