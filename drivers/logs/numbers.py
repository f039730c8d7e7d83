"""Numbers with a decimal point or a decimal comma, with or without marks between thousands."""

import math
import re
from collections import Counter
from collections.abc import Iterable
from typing import Literal

from drivers.logs.cells import Cell, split_number

Mark = Literal[".", ","]

_OTHER: dict[Mark, Mark] = {".": ",", ",": "."}
_SPELLINGS = {
    mark: re.compile(
        rf"[-+]?(?:\d*|[1-9]\d{{0,2}}(?:[{other}' ]\d{{3}})+)(?:[{mark}]\d*)?(?:[eE][-+]?\d+)?"
    )
    for mark, other in _OTHER.items()
}


class AmbiguousNumberError(ValueError):
    """Such as 1,234 where nothing else shows what the comma means."""


def _marks_that_fit(digits: str) -> list[Mark]:
    return [mark for mark, spelling in _SPELLINGS.items() if spelling.fullmatch(digits)]


def shown_mark(cells: Iterable[Cell]) -> Mark | None:
    """The decimal mark of most cells that can be read in only one way."""
    votes: Counter[Mark] = Counter()
    for cell in cells:
        if isinstance(cell, str) and ("," in cell or "." in cell) and (parts := split_number(cell)):
            marks = _marks_that_fit(parts[0])
            if len(marks) == 1:
                votes[marks[0]] += 1
    return votes.most_common(1)[0][0] if votes else None


class NumberReader:
    """Reads one column. Without a known `mark`, the first cell that shows one settles it."""

    def __init__(self, mark: Mark | None, *, comma_is_likely: bool = False) -> None:
        self._mark = mark
        self._comma_is_likely = comma_is_likely
        self.units: set[str] = set()
        """Those that were typed beside the numbers."""

    def read(self, cell: Cell) -> float | None:
        """None unless the cell is a finite number."""
        try:
            if not isinstance(cell, str):
                value = cell
            elif self._mark == "." and "_" not in cell:
                value = float(cell)
            elif self._mark == "," and "." not in cell and "_" not in cell:
                value = float(cell.replace(",", "."))
            else:
                value = self._read_with_care(cell)
        except AmbiguousNumberError:
            raise
        except ValueError:
            value = self._read_with_care(str(cell))
        return value if math.isfinite(value) else None

    def _read_with_care(self, cell: str) -> float:
        parts = split_number(cell) if cell else None
        marks = _marks_that_fit(parts[0]) if parts else []
        if not parts or not marks:
            return math.nan
        digits, unit = parts
        if unit:
            self.units.add(unit)
        if len(marks) == 1:
            mark = marks[0]
            self._mark = self._mark or mark
        elif self._mark:
            mark = self._mark
        elif "," not in digits:
            mark = "."
        elif self._comma_is_likely:
            mark = ","
        else:
            raise AmbiguousNumberError(
                f"the comma in {digits} may mark the decimals or the thousands"
            )
        return float(re.sub(f"[{_OTHER[mark]}' ]", "", digits).replace(",", "."))
