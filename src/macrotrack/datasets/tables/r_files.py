"""R's .rds and .RData files: data frames, matrices, and ts, zoo and xts objects."""

import bz2
import gzip
import lzma
import re
import warnings
from collections.abc import Mapping
from functools import lru_cache
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from macrotrack.datasets.tables import limits
from macrotrack.datasets.tables.header import loosely
from macrotrack.datasets.tables.source import Source
from macrotrack.errors import listed
from macrotrack.files import sha256

_UNPACKERS: Mapping[bytes, Any] = {b"\x1f\x8b": gzip, b"BZh": bz2, b"\xfd7zXZ": lzma}
_OPENING = re.compile(rb"RD[XAB][23]\r?\n|X\n\0\0\0[\2\3]|A\r?\n[23]\r?\n\d{6}\r?\n\d{6}")
_CODES = {1: "Y", 4: "Q", 12: "M"}
_EXPORT = "In R, write it with write.csv(table, 'table.csv')."


def is_r_file(path: Path) -> bool:
    """By its first bytes, once unpacked."""
    try:
        return bool(_OPENING.match(_unpacked(path, 32)))
    except Exception:  # Each kind of compression has errors of its own.
        return False


def table_in(source: Source) -> pd.DataFrame:
    """The file's table: the one that ``source.sheet`` names, or the only one.

    Separate vectors or time series of one length count as the columns of one table.
    """
    content = _objects(source.path, sha256(source.path))
    if content is None:
        limit = limits.UNPACKED_R_BYTES
        raise source.error(f"is past the limit of {limit:,} bytes when unpacked. {_EXPORT}")
    objects = content if isinstance(content, dict) else {"value": content}
    tables = {
        str(name): table
        for name, item in objects.items()
        if (table := _as_table(str(name), item)) is not None and len(table)
    }
    if source.sheet is not None:
        chosen = [name for name in tables if loosely(name) == loosely(source.sheet)]
        if not chosen:
            raise source.error(f"there is no such R object. The tables are: {listed(tables)}.")
        return tables[chosen[0]]
    wide = [name for name, table in tables.items() if table.shape[1] > 1]
    if len(wide) == 1:
        if len(objects) > 1:
            source.note(f"read the R object {wide[0]}.")
        return tables[wide[0]]
    long = [table for table in tables.values() if len(table) > 1] or list(tables.values())
    if not long:
        raise source.error(f"is an R file with no data frame, matrix or time series. {_EXPORT}")
    first = long[0].index
    periodic = all(isinstance(table.index, pd.PeriodIndex) for table in long)
    same_kind = all(table.index.dtype == first.dtype for table in long)
    if wide or not (all(table.index.equals(first) for table in long) or (periodic and same_kind)):
        raise source.error(
            f"the R objects {listed(tables)} could each be the table. Save one with saveRDS, or "
            "name it with `sheet` in a recipe."
        )
    return pd.concat(long, axis=1, sort=periodic)


def _unpacked(path: Path, most: int) -> bytes:
    with path.open("rb") as stream:
        start = stream.read(6)
        stream.seek(0)
        for mark, unpacker in _UNPACKERS.items():
            if start.startswith(mark):
                with unpacker.open(stream) as unpacked:
                    return unpacked.read(most)
        return stream.read(most)


@lru_cache(maxsize=1)
def _objects(path: Path, _digest: str) -> Any:
    """What the file holds, or None if it is too large. No R code is run."""
    from rdata import conversion, parser

    content = _unpacked(path, limits.UNPACKED_R_BYTES + 1)
    if len(content) > limits.UNPACKED_R_BYTES:
        return None
    classes: dict[Any, Any] = {**conversion.DEFAULT_CLASS_MAP, "ts": _ts, "zoo": _zoo}
    classes |= {"Date": _days, "POSIXct": _moments, "yearqtr": _quarters, "yearmon": _months}
    with warnings.catch_warnings():
        # It warns of each class that it does not know, such as a tibble's, and goes on to the next.
        warnings.simplefilter("ignore")
        objects = conversion.convert(parser.parse_data(content), classes)
    return {} if objects is None else objects


def _as_table(name: str, item: Any) -> pd.DataFrame | None:
    if isinstance(item, pd.DataFrame):
        table = item.rename(columns={0: name}) if list(item.columns) == [0] else item
        # Row names that are whole numbers only count the rows.
        return table.reset_index(drop=True) if _counts_rows(table.index) else table
    if isinstance(item, pd.Index):
        return pd.DataFrame({name: item})
    if getattr(item, "ndim", 0) not in (1, 2):
        return None
    table = item.to_pandas() if hasattr(item, "to_pandas") else item
    if item.ndim == 1:
        return pd.Series(table).to_frame(name)
    return pd.DataFrame(table)


def _counts_rows(index: pd.Index) -> bool:
    return index.dtype.kind in "iu" and index.equals(pd.RangeIndex(1, len(index) + 1))


def _values(item: Any) -> pd.DataFrame:
    """A vector or a matrix, under the names of its columns if it has any."""
    values = np.ma.filled(np.ma.asarray(getattr(item, "values", item)).astype(float), np.nan)
    dimensions = list(getattr(item, "dims", ()))
    named = len(dimensions) == 2 and dimensions[1] in item.coords
    return pd.DataFrame(values, columns=item.coords[dimensions[1]].values if named else None)


def _ts(item: Any, attributes: Mapping[str, Any]) -> pd.DataFrame:
    table = _values(item)
    start, _, per_year = attributes["tsp"]
    if per_year not in _CODES or start < 1000:
        return table
    return table.set_axis(_periods(start + np.arange(len(table)) / per_year, int(per_year)))


def _zoo(item: Any, attributes: Mapping[str, Any]) -> pd.DataFrame:
    index = attributes["index"]
    if "xts" in attributes["class"]:
        # xts keeps midnight in the series' own time zone, as seconds.
        index = pd.to_datetime(np.asarray(index), unit="s").round("D")
    return _values(item).set_axis(pd.Index(index))


def _periods(years: Any, per_year: int) -> pd.PeriodIndex:
    ordinals = np.rint((np.asarray(years, dtype=float) - 1970) * per_year).astype(np.int64)
    return pd.PeriodIndex.from_ordinals(ordinals, freq=_CODES[per_year])


def _quarters(item: Any, _attributes: Mapping[str, Any]) -> pd.PeriodIndex:
    return _periods(item, 4)


def _months(item: Any, _attributes: Mapping[str, Any]) -> pd.PeriodIndex:
    return _periods(item, 12)


def _days(item: Any, _attributes: Mapping[str, Any]) -> pd.DatetimeIndex:
    return pd.to_datetime(_values(item)[0].to_numpy(), unit="D")


def _moments(item: Any, attributes: Mapping[str, Any]) -> pd.DatetimeIndex:
    moments = pd.to_datetime(_values(item)[0].to_numpy(), unit="s")
    zone = str(next(iter(attributes.get("tzone", ())), ""))
    if zone:
        return moments.tz_localize("UTC").tz_convert(zone).tz_localize(None)
    # The file does not say in which time zone it was midnight.
    return moments.round("D")
