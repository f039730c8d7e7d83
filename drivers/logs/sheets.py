"""A file as sheets: named columns over rows that can be read more than once."""

import pickle
import re
import zlib
from collections.abc import Callable, Iterator, Sequence
from functools import cached_property, lru_cache, partial
from itertools import islice

from drivers.logs.cells import Cell, OpenRow, Row, kind_of, text_of
from drivers.logs.delimited import SPACES, detect_separator, split_rows
from drivers.logs.header import Column, columns_of, find_header, numbered_columns
from drivers.logs.json_rows import is_json, json_rows
from drivers.logs.numbers import Mark, NumberReader, shown_mark
from drivers.logs.tally import Tally
from drivers.logs.text import NotATableError, OpenLine, detect_encoding, open_text, read_lines
from drivers.logs.unpack import Member

_HEAD_ROWS = 500
_HEAD_CELLS = 60_000

RowSource = Callable[[Tally], Iterator[Row]]


class Sheet:
    """`separator` is None for a workbook or JSON. `titles` is the text above the header."""

    def __init__(
        self,
        name: str,
        columns: list[Column],
        head: list[Row],
        separator: str | None,
        source: RowSource,
        header_rows: int,
        titles: Sequence[str] = (),
    ) -> None:
        self.name, self.columns, self.separator, self.titles = name, columns, separator, titles
        self._source, self._header_rows = source, header_rows
        # A month of hourly files has hundreds of sheets, and they are all open at once.
        self._packed_head = zlib.compress(pickle.dumps(head), 1)

    @property
    def head(self) -> list[Row]:
        """The first rows below the header, by which the layout is judged."""
        return _unpacked(self._packed_head)

    @cached_property
    def _mark(self) -> Mark | None:
        return shown_mark(cell for _, row in self.head for cell in row)

    def rows(self, tally: Tally) -> Iterator[Row]:
        """Every row below the header that is not empty."""
        return islice(_filled(self._source(tally)), self._header_rows, None)

    def head_cells(self, index: int) -> list[Cell]:
        """The first cells of a column that are not empty."""
        return [row[index] for _, row in self.head if index < len(row) and text_of(row[index])]

    def number_reader(self, index: int, mark: Mark | None = None) -> NumberReader:
        """The column's own numbers show the decimal mark best; failing that, the sheet's."""
        mark = mark or shown_mark(self.head_cells(index)) or self._mark
        return NumberReader(mark, comma_is_likely=self.separator == ";")


@lru_cache(maxsize=2)
def _unpacked(packed: bytes) -> list[Row]:
    rows: list[Row] = pickle.loads(zlib.decompress(packed))
    return rows


def read_sheets(
    member: Member, encoding: str | None = None, expected_words: Sequence[str] = ()
) -> list[Sheet]:
    """The sheets that hold anything. A text file is one sheet."""
    if member.is_workbook:
        sheets = _workbook_sheets(member)
    else:
        sheets = [_text_sheet(member, encoding or detect_encoding(member, expected_words))]
    if filled := [sheet for sheet in sheets if sheet.columns]:
        return filled
    raise NotATableError(f"{member.name}: the file is empty. Export it again.")


def _workbook_sheets(member: Member) -> list[Sheet]:
    from drivers.logs.workbook import sheet_names, sheet_rows

    def rows(name: str, _: Tally) -> Iterator[Row]:
        return sheet_rows(member, name)

    names = sheet_names(member)
    return [
        _sheet(f"{member.name} [{name}]" if names[1:] else member.name, partial(rows, name), None)
        for name in names
    ]


def _text_sheet(member: Member, encoding: str) -> Sheet:
    with open_text(member, encoding) as file:
        start = file.read(2000)
    if is_json(start):
        source: RowSource = partial(json_rows, member, encoding)
        head = _head(source)
        columns = columns_of([[text_of(cell) for cell in head[0][1]]]) if head else []
        return Sheet(member.name, columns, head[1:], None, source, 1)
    if start.lstrip().startswith(("<?xml", "<!", "<html", "%PDF")):
        raise NotATableError(f"{member.name}: not a table. Export it as CSV, XLSX or JSON.")
    lines = [line for _, line in islice(read_lines(member, encoding, Tally()), 200) if line.strip()]
    separator = detect_separator(lines)

    def rows(tally: Tally) -> Iterator[Row]:
        return split_rows(member.name, read_lines(member, encoding, tally), separator)

    return _sheet(member.name, rows, separator, lines)


def _sheet(name: str, source: RowSource, separator: str | None, lines: Sequence[str] = ()) -> Sheet:
    head = _head(source)
    if separator != SPACES and (inner := _separator_within_cells(head)):
        source, separator = partial(_split_again, name, source, inner), inner
        head = _head(source)
    columns, first = find_header(head)
    if separator == SPACES and head[first:]:
        columns = _over_spaced_rows(columns, head[first:], lines[:first])
    titles = [" ".join(map(text_of, row[:4]))[:100].strip() for _, row in head[: max(0, first - 1)]]
    return Sheet(name, columns, head[first:], separator, source, first, titles)


def _separator_within_cells(head: list[Row]) -> str | None:
    """A spreadsheet that was opened with the wrong separator keeps each row in its first cell."""
    if not head or any(text_of(cell) for _, row in head for cell in row[1:]):
        return None
    lines = [text_of(row[0]) for _, row in head]
    inner = detect_separator(lines)
    return inner if inner != SPACES and inner in lines[len(lines) // 2] else None


def _split_again(name: str, source: RowSource, separator: str, tally: Tally) -> Iterator[Row]:
    lines = (
        (number, (OpenLine if type(row) is OpenRow else str)(text_of(row[0])))
        for number, row in source(tally)
        if row
    )
    return split_rows(name, lines, separator)


def _over_spaced_rows(
    columns: list[Column], rows: list[Row], header: Sequence[str]
) -> list[Column]:
    """A blank may also stand inside a name. Names that do not match the cells are never used."""
    row = sorted((cells for _, cells in rows), key=len)[len(rows) // 2]
    times = [index for index, cell in enumerate(row) if kind_of(cell) == "time"]
    widely = [re.split(r"\s{2,}", line.strip("# ")) for line in header[-3:]]
    for each in (columns, columns_of(widely) if widely else []):
        if len(each) == len(row):
            return each
        # One name may stand over both a date and its time of day.
        if len(times) == 2 and len(each) == len(row) - 1:
            return [*each[: times[1]], Column("time of day"), *each[times[1] :]]
    return numbered_columns(len(row))


def _head(source: RowSource) -> list[Row]:
    head: list[Row] = []
    cells = 0
    for row in _filled(source(Tally())):
        head.append(row)
        cells += len(row[1])
        if len(head) >= _HEAD_ROWS or (cells > _HEAD_CELLS and len(head) >= 20):
            break
    return head


def _filled(rows: Iterator[Row]) -> Iterator[Row]:
    for row in rows:
        for cell in row[1]:
            if not isinstance(cell, str) or (cell and not cell.isspace()):
                yield row
                break
