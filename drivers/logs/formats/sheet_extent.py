"""How far a workbook's sheets reach, found without loading them.

A sheet is loaded as a full rectangle, so one stray cell far away could fill the memory. An XLS
sheet is too small for that.
"""

import re
import struct
import zipfile
from collections.abc import Callable, Iterator
from contextlib import suppress
from pathlib import Path
from typing import IO
from xml.etree.ElementTree import ParseError, XMLParser

Extent = tuple[int, int]
"""Rows and columns."""

_CHUNK_BYTES = 1 << 20
_CELL_COLUMN = re.compile(rb' r="([A-Z]{1,7})\d')
_CELL_ROW = re.compile(rb' r="[A-Z]{1,7}(\d{1,10})"[^>/]*>')
# The record BrtWsDim and its length. It holds the first and last row, then the same for columns.
_XLSB_USED_RANGE = re.compile(rb"\x94\x01\x10(.{16})", re.DOTALL)
_TABLE = "{urn:oasis:names:tc:opendocument:xmlns:table:1.0}"
_HAS_VALUE = "{urn:oasis:names:tc:opendocument:xmlns:office:1.0}value-type"


def reaches_beyond(path: Path, cells: int) -> bool:
    """Whether any sheet of a zipped workbook spans more cells than this."""
    with zipfile.ZipFile(path) as archive:
        for entry in archive.namelist():
            for pattern, extents in _READERS.items():
                if re.fullmatch(pattern, entry):
                    with archive.open(entry) as part:
                        if any(rows * columns > cells for rows, columns in extents(part)):
                            return True
    return False


def _xlsx_extents(xml: IO[bytes]) -> Iterator[Extent]:
    rows = columns = 1
    while chunk := xml.read(_CHUNK_BYTES) + xml.readline(64):
        rows = max([rows, *map(int, set(_CELL_ROW.findall(chunk)))])
        columns = max([columns, *map(_column, set(_CELL_COLUMN.findall(chunk)))])
        yield rows, columns


def _column(letters: bytes) -> int:
    return sum((letter - 64) * 26**place for place, letter in enumerate(reversed(letters)))


def _xlsb_extents(records: IO[bytes]) -> Iterator[Extent]:
    if used := _XLSB_USED_RANGE.search(records.read(1024)):
        _, last_row, _, last_column = struct.unpack("<4I", used[1])
        yield last_row + 1, last_column + 1


class _OdsWalk:
    """Cells have no addresses here: a gap is an empty row or cell with a count of repeats."""

    def __init__(self) -> None:
        self.largest: Extent = (0, 0)
        self._row = self._column = self._widest = 0

    def start(self, tag: str, attributes: dict[str, str]) -> None:
        name = tag.removeprefix(_TABLE)
        if name in ("table-cell", "covered-table-cell"):
            self._column += int(attributes.get(f"{_TABLE}number-columns-repeated", 1))
            if _HAS_VALUE in attributes:
                self._widest = max(self._widest, self._column)
                if self._row * self._widest > self.largest[0] * self.largest[1]:
                    self.largest = self._row, self._widest
        elif name == "table-row":
            self._row += int(attributes.get(f"{_TABLE}number-rows-repeated", 1))
            self._column = 0
        elif name == "table":
            self._row = self._widest = 0


def _ods_extents(xml: IO[bytes]) -> Iterator[Extent]:
    walk = _OdsWalk()
    parser = XMLParser(target=walk)
    # Damage is told by the reader that follows.
    with suppress(ParseError, ValueError):
        while chunk := xml.read(_CHUNK_BYTES):
            parser.feed(chunk)
            yield walk.largest
    yield walk.largest


_READERS: dict[str, Callable[[IO[bytes]], Iterator[Extent]]] = {
    r"xl/worksheets/[^/]+\.xml": _xlsx_extents,
    r"xl/worksheets/[^/]+\.bin": _xlsb_extents,
    r"content\.xml": _ods_extents,
}
