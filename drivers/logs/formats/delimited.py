"""Rows of text with separators: CSV, TSV and their kin."""

import csv
import re
from collections import Counter, deque
from collections.abc import Iterator, Sequence
from functools import cache
from itertools import islice
from typing import Any, cast

from drivers.errors import InputError
from drivers.logs.cells import Cell, OpenRow, Row, kind_of, text_of
from drivers.logs.header import Column, columns_of, numbered_columns
from drivers.logs.limits import MAX_COLUMNS
from drivers.logs.sheets import Sheet, sheet_of_grid
from drivers.logs.tally import Tally
from drivers.logs.text import OpenLine, read_lines
from drivers.logs.unpack import Member

SPACES = " "
"""Stands for any run of blanks."""
_SEPARATORS = ("\t", ";", "|", ",", "，")
_MAX_LINES_IN_A_CELL = 20
_UNIT_AFTER_A_NAME = re.compile(r"(?<=\w) (?=[(\[]\S+[)\]])")
_DECLARED = re.compile(r'\W?"?sep=(.)"?\W*', re.IGNORECASE)


def sheet(member: Member, encoding: str) -> Sheet:
    lines = [line for _, line in islice(read_lines(member, encoding, Tally()), 200) if line.strip()]
    separator = detect_separator(lines)

    def rows(tally: Tally) -> Iterator[Row]:
        return split_rows(member.name, read_lines(member, encoding, tally), separator)

    found = sheet_of_grid(member.name, rows, separator)
    if separator == SPACES and found.head:
        found.columns = _over_spaced_rows(found, lines[: len(found.header)])
    return found if separator == SPACES else split_within_cells(found)


def split_within_cells(sheet: Sheet) -> Sheet:
    """A spreadsheet that was opened with the wrong separator keeps each row in its first cell."""
    head: list[Sequence[Cell]] = [*sheet.header, *(row for _, row in sheet.head)]
    if not head or any(text_of(cell) for row in head for cell in row[1:]):
        return sheet
    separator = detect_separator([text_of(row[0]) for row in head])
    if separator == SPACES or separator not in text_of(head[len(head) // 2][0]):
        return sheet

    def rows(tally: Tally) -> Iterator[Row]:
        lines = (
            (number, (OpenLine if type(row) is OpenRow else str)(text_of(row[0])))
            for number, row in sheet.source(tally)
            if row
        )
        return split_rows(sheet.name, lines, separator)

    return sheet_of_grid(sheet.name, rows, separator)


def _over_spaced_rows(sheet: Sheet, header: Sequence[str]) -> list[Column]:
    """A blank may also stand inside a name. Names that do not match the cells are never used."""
    row = sorted((cells for _, cells in sheet.head), key=len)[len(sheet.head) // 2]
    times = [index for index, cell in enumerate(row) if kind_of(cell) == "time"]
    widely = [re.split(r"\s{2,}", line.strip("# ")) for line in header[-3:]]
    for each in (sheet.columns, columns_of(widely) if widely else []):
        if len(each) == len(row):
            return each
        # One name may stand over both a date and its time of day.
        if len(times) == 2 and len(each) == len(row) - 1:
            return [*each[: times[1]], Column("time of day"), *each[times[1] :]]
    return numbered_columns(len(row))


def detect_separator(lines: Sequence[str]) -> str:
    """The separator that cuts the most lines into equally many cells that make sense."""
    if lines and (declared := _DECLARED.fullmatch(lines[0])):
        return declared[1]
    trial = [line[:4000] for line in (*lines[:20], *lines[20 :: max(1, len(lines) // 40)])]

    def merit(separator: str) -> float:
        rows = [_split(line, separator) for line in trial]
        widths = Counter(len(row) for row in rows if len(row) > 1)
        if not widths:
            return 0.0
        width, count = widths.most_common(1)[0]
        # Decimal commas also cut a line evenly, but they leave the true separator in the cells.
        stronger = _SEPARATORS[: _SEPARATORS.index(separator)] if separator != SPACES else ()
        even = [row for row in rows if len(row) == width]
        mixed = sum(any(mark in cell for cell in row for mark in stronger) for row in even)
        with_values = sum(any(kind_of(c) in ("number", "time") for c in row[:50]) for row in even)
        return count - mixed / 2 + with_values

    merits = {separator: merit(separator) for separator in _SEPARATORS}
    best = max(merits, key=merits.__getitem__)
    if merits[best] < len(trial) and merit(SPACES) > 1.2 * merits[best]:
        return SPACES
    return best if merits[best] else ","


def split_rows(name: str, lines: Iterator[tuple[int, str]], separator: str) -> Iterator[Row]:
    """A quoted cell may span lines, but a stray quote spoils only its own."""
    ahead: deque[tuple[int, str]] = deque()
    while entry := ahead.popleft() if ahead else next(lines, None):
        number, line = entry
        if '"' not in line and separator != SPACES:
            cells = line.split(separator)
        else:
            if line.count('"') % 2:
                ahead.extend(islice(lines, _MAX_LINES_IN_A_CELL - len(ahead)))
                line = _with_continuation(line, ahead, separator)
            cells = _split(line, separator)
        if len(cells) > MAX_COLUMNS:
            raise InputError(
                f"{name}, line {number}: over {MAX_COLUMNS:,} columns. Export fewer channels."
            )
        yield number, OpenRow(cells) if type(line) is OpenLine else cast("list[Cell]", cells)


def _with_continuation(line: str, ahead: deque[tuple[int, str]], separator: str) -> str:
    if not line[: line.rindex('"')].rstrip(" ").endswith(separator) and line.rindex('"') > 0:
        return line
    for count, (_, later) in enumerate(ahead, 1):
        if later.count('"') % 2:
            return "\n".join([line, *(ahead.popleft()[1] for _ in range(count))])
        # A line of its own has as many cells, and does not begin inside a quoted one.
        closes = re.match(rf'[^"]*[^"{re.escape(separator)}]"(?!")', later)
        if not closes and later.count(separator) >= max(1, line.count(separator)):
            break
    return line


def _split(line: str, separator: str) -> list[str]:
    if separator == SPACES:
        # Neither the mark of a comment nor a unit after its name is a cell.
        line = _UNIT_AFTER_A_NAME.sub(
            "", line.replace("\t", " ").strip().removeprefix("# ").lstrip()
        )
    try:
        return next(csv.reader((line,), _dialect(separator)), [])
    except csv.Error:
        return line.split(separator)


@cache
def _dialect(separator: str) -> Any:
    """Made once, as that takes longer than reading a line."""
    return csv.reader((), delimiter=separator, skipinitialspace=True).dialect
