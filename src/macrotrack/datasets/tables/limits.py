"""Sizes past which a file is refused before it is parsed."""

TEXT_BYTES = 4 * 2**30
WORKBOOK_BYTES = 200 * 2**20
#: Workbooks are compressed, and a small file can unpack to a huge one.
UNPACKED_WORKBOOK_BYTES = 2**30
#: A sheet is held as a full rectangle, however few of its cells are filled.
SHEET_CELLS = 50_000_000
BINARY_BYTES = 8 * 2**30
ROWS = 100_000_000
COLUMNS = 20_000
LINE_BYTES = 2**20
#: The header is looked for in this many rows from the top, and footnotes as far from the end.
MARGIN_ROWS = 100
#: Up to this many cells, beyond this many empty rows or columns of a sheet, are left unread.
STRAY_CELLS, STRAY_DISTANCE = 100, 1_000
UNPACKED_R_BYTES = 2**29
