"""Screens a sheet's rows by their shape: cut off, run together, or under a new header."""

import re
from collections import Counter, deque
from collections.abc import Iterator, Sequence

from drivers.logs.cells import Cell, OpenRow, kind_of, name_key, split_number, text_of
from drivers.logs.layout import Layout
from drivers.logs.tally import Kind, Tally

_ROWS_COMPARED = 30


class WholeRows:
    """The sound rows of a layout, each with the columns of the first header."""

    def __init__(self, layout: Layout, tally: Tally) -> None:
        self._layout, self._sheet, self._tally = layout, layout.sheet, tally
        self.line = 0
        """Of the row that was given last."""
        self._as_written: list[Cell] = []
        self._width = self._most = len(layout.sheet.columns)
        self._moves: list[int | None] | None = None

    def count(self, kind: Kind) -> None:
        self._tally.count(kind, f"{self._sheet.name}, line {self.line}")

    def is_header(self, row: list[Cell]) -> bool:
        """Counts it, if so. Where its columns have moved, the rows after it are moved back."""
        names = [name_key(column.name) for column in self._sheet.columns]
        keys = [name_key(text_of(cell)) for cell in self._as_written]
        if names[self._layout.times.indexes[0]] not in keys or "time" in map(kind_of, row):
            return False
        if self.line:
            self.count("repeated_header")
        same = keys[: len(names)] == names
        self._moves = None if same else [keys.index(n) if n in keys else None for n in names]
        self._width = self._most = len(keys)
        return True

    def __iter__(self) -> Iterator[list[Cell]]:
        layout, columns = self._layout, len(self._sheet.columns)
        widths = Counter(len(row) for _, row in self._sheet.head)
        self._width = widths.most_common(1)[0][0] if widths else columns
        last_needed = max(*layout.times.used, *(each.index for each in layout.channels))
        before: deque[list[Cell]] = deque(maxlen=_ROWS_COMPARED)
        for line, row in self._sheet.rows(self._tally):
            self.line, self._as_written = line, row
            if type(row) is OpenRow and self._is_cut_off(row, before):
                self.count("cut_off")
                continue
            if len(row) != self._width or len(row) > self._most:
                if self.is_header(row):
                    continue
                short = len(row) < self._width and len(row) <= last_needed + 1
                if short or any(map(text_of, row[self._most :])):
                    self.count(self._why_unfit(row))
                    continue
            before.append(row)
            if self._moves:
                row = ["" if i is None or i >= len(row) else row[i] for i in self._moves]
            yield row if len(row) >= columns else [*row, *[""] * (columns - len(row))]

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
