"""Stata, Parquet, R and MATLAB files and DataFrames, whose columns have names and types of their own."""

import math
import warnings
from collections import Counter
from collections.abc import Collection, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any, Protocol

import numpy as np
import pandas as pd
import pyarrow as pa

from macrotrack.datasets.tables import limits, r_files
from macrotrack.datasets.tables.cells import Cells, RawTable, in_one_piece, number_text, strings
from macrotrack.datasets.tables.columns import Columns
from macrotrack.datasets.tables.header import locate, loosely, require, trimmed
from macrotrack.datasets.tables.schema import Column, Schema
from macrotrack.datasets.tables.source import Source
from macrotrack.errors import DataError, listed
from macrotrack.numerics.arrays import Integers

_UNNAMED_PARQUET_INDEX = "__index_level_0__"


class _Loader(Protocol):
    def __call__(self, source: Source, wanted: Mapping[str, Column]) -> Mapping[str, pa.Array]: ...


class _Lister(Protocol):
    def __call__(self, source: Source) -> Sequence[str]: ...


@dataclass(frozen=True)
class BinaryFormat:
    kind: str
    variables: _Lister
    load: _Loader
    #: A MATLAB workspace is not: its variables need have nothing to do with each other.
    is_table: bool = True

    def names(self, source: Source, schema: Schema) -> list[str]:
        with self._opened(source):
            return trimmed(self.variables(source))

    def read(self, source: Source, schema: Schema) -> RawTable:
        with self._opened(source):
            stored = self.variables(source)
        found = locate(source, trimmed(stored), schema)
        require(source, trimmed(stored), schema, found)
        wanted = {stored[found[col.name]]: col for col in schema.columns if col.name in found}
        with self._opened(source):
            arrays = self.load(source, wanted)
        rows = _row_numbers(source, arrays)
        columns = {
            column.name: Cells(source, name, rows, _plain(source, name, arrays[name]))
            for name, column in wanted.items()
        }
        return RawTable(columns, rows)

    def all_columns(self, source: Source, schema: Schema) -> Columns:
        with self._opened(source):
            stored = self.variables(source)
        found = locate(source, trimmed(stored), schema)
        declared = {stored[found[col.name]]: col for col in schema.columns if col.name in found}
        if self.is_table:
            wanted = {name: declared.get(name, Column(name)) for name in stored}
        else:
            require(source, trimmed(stored), schema, found)
            years = {name: Column(name) for name in stored if schema.time and name == "year"}
            wanted = years | declared
        with self._opened(source):
            arrays = self.load(source, wanted)
        return _columns(source, arrays, needed=declared)

    @contextmanager
    def _opened(self, source: Source) -> Iterator[None]:
        source.within(source.path.stat().st_size, limits.BINARY_BYTES, "bytes")
        try:
            yield
        except DataError:
            raise
        # These parsers meet a damaged file with whatever exception comes to hand.
        except Exception as error:
            raise source.unreadable(self.kind, error) from None


def columns_of_frame(source: Source, frame: pd.DataFrame) -> Columns:
    """A DataFrame's index and columns, as if they had been read from a file."""
    arrays = _frame_arrays(source, frame)
    return _columns(source, arrays, needed=())


def _frame_arrays(source: Source, frame: pd.DataFrame) -> dict[str, pa.Array]:
    headings = [str(name) for name in frame.columns]
    if repeated := [name for name, count in Counter(headings).items() if count > 1]:
        raise source.error(f"more than one column is called {listed(repeated)}.")
    columns = {}
    if not frame.index.equals(pd.RangeIndex(len(frame))):
        for level, name in enumerate(frame.index.names):
            unnamed = "" if level == 0 else f"index {level + 1}"
            heading = unnamed if name is None or str(name) in headings else str(name)
            columns[heading] = frame.index.get_level_values(level).to_series()
    columns |= {heading: frame.iloc[:, place] for place, heading in enumerate(headings)}
    return {heading: _array(column) for heading, column in columns.items()}


def _array(column: pd.Series) -> pa.Array:
    if column.dtype.kind in "biufM" and not isinstance(column.dtype, pd.SparseDtype):
        return in_one_piece(pa.array(column))
    return strings([None if pd.isna(cell) is True else str(cell) for cell in column])


def _row_numbers(source: Source, arrays: Mapping[str, pa.Array]) -> Integers:
    lengths = {len(array) for array in arrays.values()}
    if len(lengths) > 1:
        sizes = listed((f"{name} has {len(array)}" for name, array in arrays.items()), 30)
        raise source.error(f"the vectors differ in length: {sizes}. Pad them with NaN.")
    return np.arange(1, max(lengths, default=0) + 1)


def _columns(source: Source, arrays: Mapping[str, pa.Array], needed: Collection[str]) -> Columns:
    rows, cells = _row_numbers(source, arrays), []
    for name, array in arrays.items():
        try:
            values = _plain(source, name, array)
        except DataError:
            if name in needed:
                raise
            values = pa.nulls(len(rows), pa.large_string())
        heading = "" if name == _UNNAMED_PARQUET_INDEX else trimmed([name])[0]
        cells.append(Cells(source, heading, rows, values))
    return Columns(source, cells, rows)


def _plain(source: Source, name: str, array: pa.Array) -> pa.Array:
    """Numbers, booleans, dates or long strings, whatever wrapping the file gave them."""
    if pa.types.is_dictionary(array.type):
        array = array.dictionary_decode()
    if getattr(array.type, "extension_name", None) == "pandas.period":
        periods = array.type.to_pandas_dtype().__from_arrow__(array)
        return strings([None if pd.isna(period) else str(period) for period in periods])
    kinds = pa.types
    if kinds.is_floating(array.type):
        return array.cast(pa.float32()) if kinds.is_float16(array.type) else array
    if any(test(array.type) for test in (kinds.is_integer, kinds.is_boolean, kinds.is_temporal)):
        return array
    try:
        return array.cast(pa.large_string())
    except pa.ArrowException:
        raise source.error(f"holds {array.type}, not single values.", column=name) from None


def _parquet_variables(source: Source) -> list[str]:
    from pyarrow import parquet

    with parquet.ParquetFile(source.path) as file:
        source.within(file.metadata.num_rows, limits.ROWS, "rows")
        return file.schema_arrow.names


def _parquet_columns(source: Source, wanted: Mapping[str, Column]) -> dict[str, pa.Array]:
    # Importing this registers the type under which pandas stores periods.
    import pandas.core.arrays.arrow.extension_types  # noqa: F401
    from pyarrow import parquet

    with parquet.ParquetFile(source.path) as file:
        return {name: file.read([name]).column(name).combine_chunks() for name in wanted}


def _stata_variables(source: Source) -> list[str]:
    with pd.read_stata(source.path, iterator=True, compression=None) as reader:
        return list(reader.variable_labels())


def _stata_columns(source: Source, wanted: Mapping[str, Column]) -> dict[str, pa.Array]:
    def load(names: list[str], labelled: bool) -> pd.DataFrame:
        return pd.read_stata(
            source.path, columns=names, convert_categoricals=labelled, compression=None
        )

    with warnings.catch_warnings():
        # pandas warns as it falls back on Latin-1, which is what Stata 13 and earlier wrote.
        warnings.simplefilter("ignore", UnicodeWarning)
        frame = load(list(wanted), labelled=False)
        source.within(len(frame), limits.ROWS, "rows")
        with pd.read_stata(source.path, iterator=True, compression=None) as reader:
            has_labels = bool(reader.value_labels())
        textual = [name for name, column in wanted.items() if column.is_textual]
        for name in textual if has_labels else ():
            try:
                labels = load([name], labelled=True)[name]
            except ValueError:
                # Labels that repeat identify nothing; the numbers do.
                continue
            if labels.dtype == "category" and _labels_are_meant(frame[name], labels, wanted[name]):
                source.note(f"{name} was read by its value labels, not the numbers behind them.")
                frame[name] = labels.map(str, na_action="ignore")
    return {name: in_one_piece(pa.array(frame[name])) for name in wanted}


def _labels_are_meant(numbers: pd.Series, labels: pd.Series, column: Column) -> bool:
    values = np.sort(numbers.dropna().unique())
    if column.choices:
        choices = {loosely(str(choice)) for choice in column.choices}
        return not {number_text(float(value)) for value in values} <= choices
    # Stata's encode numbers strings 1, 2, ... in alphabetical order; the strings are the codes.
    words = [str(label) for label in labels.cat.categories]
    encoded = words == sorted(words) and np.array_equal(values, np.arange(1, len(values) + 1))
    return column.kind == "text" or encoded or all(word.isdigit() for word in words)


def _r_variables(source: Source) -> list[str]:
    return list(_frame_arrays(source, r_files.table_in(source)))


def _r_columns(source: Source, wanted: Mapping[str, Column]) -> dict[str, pa.Array]:
    arrays = _frame_arrays(source, r_files.table_in(source))
    return {name: arrays[name] for name in wanted}


def _matlab_variables(source: Source) -> list[str]:
    from scipy.io import matlab

    if matlab.matfile_version(str(source.path), appendmat=False)[0] == 2:
        raise source.error("is a MATLAB 7.3 file. Save it again with save(name, '-v7').")
    variables = matlab.whosmat(str(source.path), appendmat=False)
    for name, shape, _ in variables:
        source.within(math.prod(shape), limits.ROWS, f"values in {name}")
    return [name for name, _, _ in variables]


def _matlab_columns(source: Source, wanted: Mapping[str, Column]) -> dict[str, pa.Array]:
    from scipy.io import loadmat

    stored = loadmat(str(source.path), appendmat=False, variable_names=list(wanted))
    return {name: _vector(source, name, stored[name]) for name in wanted}


def _vector(source: Source, name: str, stored: Any) -> pa.Array:
    if not isinstance(stored, np.ndarray) or stored.dtype.kind not in "biufUO":
        raise source.error("is not a vector of real numbers or of text.", column=name)
    if sum(length > 1 for length in stored.shape) > 1:
        shape = " by ".join(map(str, stored.shape))
        raise source.error(f"is a {shape} matrix; save each series as a vector.", column=name)
    values = stored.ravel()
    if values.dtype.kind == "O":
        if any(cell.size > 1 for cell in values):
            raise source.error("is a cell array with several values in one cell.", column=name)
        return strings([str(cell.item()) if cell.size else "" for cell in values])
    return pa.array(values.astype(values.dtype.newbyteorder("=")))


PARQUET = BinaryFormat("Parquet", _parquet_variables, _parquet_columns)
STATA = BinaryFormat("a Stata file", _stata_variables, _stata_columns)
MATLAB = BinaryFormat("a MATLAB file", _matlab_variables, _matlab_columns, is_table=False)
R = BinaryFormat("an R file", _r_variables, _r_columns)
