"""Screens a sheet's rows by their shape: cut off, run together, or under a new header."""

import re
from collections import Counter, deque
from collections.abc import Iterable, Iterator, Sequence

from drivers.logs.cells import (
    TIME_NAME,
    Cell,
    OpenRow,
    UnclearError,
    kind_of,
    split_number,
    text_of,
)
from drivers.logs.header import columns_of, unit_share
from drivers.logs.layout import Layout
from drivers.logs.names import bare_key
from drivers.logs.tally import Kind, Tally
from drivers.logs.time_columns import time_number

_ROWS_COMPARED = 30


class WholeRows:
    """The sound rows of a layout, each with the columns of the first header."""

    def __init__(self, layout: Layout, tally: Tally) -> None:
        self._layout, self._sheet, self._tally = layout, layout.sheet, tally
        self.line = 0
        """Of the row that was given last."""
        self.units = {channel.name: channel.unit or "" for channel in layout.channels}
        """Of each channel, as the last header stated them."""
        self._as_written: list[Cell] = []
        self._width = self._most = len(layout.sheet.columns)
        self._moves: list[int | None] | None = None

    def count(self, kind: Kind) -> None:
        self._tally.count(kind, f"{self._sheet.name}, line {self.line}")

    def is_header(self, row: list[Cell]) -> bool:
        """If so, the rows after it have its units, and are put in the first header's order."""
        texts, layout = list(map(text_of, self._as_written)), self._layout
        if "time" in map(kind_of, row):
            return False
        if unit_share(texts) >= 0.5 and all(time_number(text) is None for text in texts):
            units: Sequence[Cell | None] = self._moved(list(texts))
        elif (moves := self._moves_under(texts)) is not None:
            self.count("repeated_header")
            self._moves = None if moves == list(range(len(moves))) else moves
            self._width = self._most = len(texts)
            units = self._moved([column.unit or "" for column in columns_of([texts])])
        else:
            return False
        self.units |= {x.name: str(units[x.index]) for x in layout.channels if units[x.index]}
        return True

    def _moves_under(self, texts: list[str]) -> list[int | None] | None:
        """Where each column stands in a row of names. None for any other row."""
        names, keys = _keys(column.name for column in self._sheet.columns), _keys(texts)
        time = self._layout.times.indexes[0]
        if texts in self._sheet.header:
            return (
                list(range(len(names))) if {name for name, _ in names} & dict(keys).keys() else None
            )
        if names[time] in keys:
            return [keys.index(name) if name in keys else None for name in names]
        wordy = len(texts) >= len(names) > 2 and all(kind_of(text) == "text" for text in texts)
        if wordy and TIME_NAME.search(keys[time][0]):
            raise UnclearError("a new header has other names. Give each export its own file.")
        return None

    def _moved(self, row: list[Cell]) -> list[Cell]:
        places = self._moves or range(len(self._sheet.columns))
        return ["" if i is None or i >= len(row) else row[i] for i in places]

    def __iter__(self) -> Iterator[list[Cell]]:
        layout, columns = self._layout, len(self._sheet.columns)
        widths = Counter(len(row) for _, row in self._sheet.head)
        self._width = widths.most_common(1)[0][0] if widths else columns
        last_needed = max(*layout.times.used, *(each.index for each in layout.channels))
        # A short row may have been cut in its last cell, unless a slower channel has simply ended.
        spare = 0 if layout.times.form == "elapsed" and len(layout.channels) == 1 else 1
        before: deque[list[Cell]] = deque(maxlen=_ROWS_COMPARED)
        for line, row in self._sheet.rows(self._tally):
            self.line, self._as_written = line, row
            if type(row) is OpenRow and self._is_cut_off(row, before):
                self.count("cut_off")
                continue
            if len(row) != self._width or len(row) > self._most:
                if self.is_header(row):
                    continue
                short = len(row) < self._width and len(row) <= last_needed + spare
                if short or any(map(text_of, row[self._most :])):
                    self.count(self._why_unfit(row))
                    continue
            before.append(row)
            yield self._moved(row) if self._moves or len(row) < columns else row

    def _why_unfit(self, row: list[Cell]) -> Kind:
        if len(row) > self._width or any(kind_of(cell) == "time" for cell in row):
            return "damaged"
        return "marker" if text_of(row[0]).startswith(("#", "$")) else "no_time"

    def _is_cut_off(self, row: list[Cell], before: Sequence[list[Cell]]) -> bool:
        """Whether a row without a line end fails to fit the rows before it."""
        if len(row) != self._width:
            return len(row) < self._width and any(kind_of(cell) == "time" for cell in row)
        last, layout = len(row) - 1, self._layout
        if last in layout.times.used:
            shortest = min((len(str(each[-1])) for each in before), default=0)
            return len(str(row[last])) < shortest
        if last not in {channel.index for channel in layout.channels}:
            return False
        tag = layout.tag_index
        alike = [each for each in before if tag is None or each[tag] == row[tag]]
        return _is_shortened(text_of(row[last]), [text_of(each[-1]) for each in alike])


def _keys(names: Iterable[str]) -> list[tuple[str, int]]:
    """Without their units. A name that stands more than once is numbered."""
    keys = list(map(bare_key, names))
    return [(key, keys[:index].count(key)) for index, key in enumerate(keys)]


def _is_shortened(cell: str, cells_before: list[str]) -> bool:
    """Whether a number has lost digits, before or after its decimal mark."""
    shapes = [shape for each in cells_before if (shape := _shape(each))]
    if not shapes:
        return False
    if (shape := _shape(cell)) is None:
        return cell in ("", "-") and len(shapes) == len(cells_before)
    whole, decimals = shape
    fewest = min(count for _, count in shapes)
    fixed = all(count == fewest for _, count in shapes)
    if cell[-1] in ".," or decimals < fewest - (not fixed and decimals > 0):
        return True
    return decimals == 0 and whole * 3 < min(size for size, _ in shapes)


def _shape(cell: str) -> tuple[int, int] | None:
    """A number's digits before its last mark, as a number; and how many follow the mark."""
    if (parts := split_number(cell)) is None or "e" in parts[0].lower():
        return None
    whole, *after = parts[0].replace(",", ".").rsplit(".", 1)
    return int(re.sub(r"\D", "", whole)[:18] or 0), len("".join(after))
