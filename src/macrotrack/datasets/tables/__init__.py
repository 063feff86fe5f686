"""The one reader for every table that users bring: declare a ``Schema``, call ``read_table``."""

from macrotrack.datasets.tables.reading import column_names, find_table, notes_of, read_table
from macrotrack.datasets.tables.schema import Column, Schema

__all__ = ["Column", "Schema", "column_names", "find_table", "notes_of", "read_table"]
