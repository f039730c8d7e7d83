"""The largest input that is read. Each lies far above real logs; docs/logs.md states them."""

MAX_LINE_CHARACTERS = 1_000_000
MAX_COLUMNS = 16_384
MAX_UNPACKED_BYTES = 8_000_000_000
MAX_PACKING_RATIO = 300
"""Logs pack 5 to 50 times. The ratio counts only beyond `ALWAYS_UNPACKED_BYTES`."""
ALWAYS_UNPACKED_BYTES = 200_000_000
MAX_ARCHIVE_FILES = 10_000
MAX_WORKBOOK_BYTES = 1_000_000_000
"""Unpacked. A sheet is held in memory as a whole, unlike text."""
MAX_SHEET_CELLS = 30_000_000
MAX_JSON_VALUES = 4_000_000
"""That have to be held at once, as when each channel has a list of its own."""
MAX_JSON_DEPTH = 100
MAX_TABLE_CELLS = 5_000_000
"""Of a table that is read into memory, as for `fit`."""
