"""Rows that name each of their values: `time;FT101;6.7;DT101;1272`."""

import re
from collections.abc import Iterator
from itertools import pairwise

from drivers.logs.cells import Cell, Row, kind_of, text_of
from drivers.logs.names import last_key
from drivers.logs.sheets import Sheet, sheet_under
from drivers.logs.tally import Tally
from drivers.units import is_unit

_NAMES = ("name", "tag", "tagname", "variable", "channel")
_JOINED = re.compile(r"([^\W\d].*?) *[=:] *([^=:]*)")


def as_long_sheet(sheet: Sheet) -> Sheet | None:
    """A row for each value, with any unit or quality that follows it. None for other sheets."""
    keys = [re.sub(r"\d+$", "", last_key(column)) for column in sheet.columns]
    if set(keys) != {"column"} and sum(key in _NAMES for key in keys) < 2:
        return None
    row = _cells(max((cells for _, cells in sheet.head), key=_numbers_in), 0)
    kinds = list(map(kind_of, row))
    starts = [i for i in range(1, len(row) - 1) if kinds[i : i + 2] == ["text", "number"]]
    if len({row[index] for index in starts}) < 2:
        return None
    first, width = starts[0], min(b - a for a, b in pairwise(starts))
    extras = ["unit" if is_unit(text_of(x)) else "quality" for x in row[first:][2:width]]

    def rows(tally: Tally) -> Iterator[Row]:
        for number, written in sheet.rows(tally):
            cells = _cells(written, first)
            for at in range(first, len(cells), width):
                # Only the last value of a line without its end can have been cut off.
                kind = type(written) if at + width >= len(cells) else list
                yield number, kind(cells[:first] + cells[at : at + width])

    names = [column.name for column in sheet.columns[:first]]
    return sheet_under(sheet.name, [*names, "tag", "value", *extras], rows, sheet.separator)


def _cells(row: list[Cell], first: int) -> list[Cell]:
    """With `FT101=6.7` and `FT101: 6.7` as two."""
    joined = ((_JOINED.fullmatch(text_of(cell)[:200]), cell) for cell in row[first:])
    return row[:first] + [x for pair, cell in joined for x in (pair.groups() if pair else [cell])]


def _numbers_in(row: list[Cell]) -> int:
    return sum(kind_of(cell) == "number" for cell in _cells(row, 0))
