"""Numbers with a decimal point or a decimal comma, with or without marks between thousands."""

import math
import re
from collections import Counter
from collections.abc import Iterable
from typing import Literal

from drivers.logs.cells import Cell, UnclearError, split_number

Mark = Literal[".", ","]

_OTHER: dict[Mark, Mark] = {".": ",", ",": "."}
_SPELLINGS = {
    mark: re.compile(
        rf"[-+]?(?:\d*|[1-9]\d{{0,2}}(?:[{other}' ]\d{{3}})+)(?:[{mark}]\d*)?(?:[eE][-+]?\d+)?"
    )
    for mark, other in _OTHER.items()
}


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


def typed_units(cells: Iterable[Cell]) -> list[str]:
    """Those that stand beside the numbers."""
    return sorted({parts[1] for cell in cells if (parts := split_number(str(cell))) and parts[1]})


class NumberReader:
    """Reads one column. Without a known `mark`, the first cell that shows one settles it."""

    def __init__(self, mark: Mark | None, *, comma_is_likely: bool = False) -> None:
        self._mark = mark
        self._comma_is_likely = comma_is_likely

    def read(self, cell: Cell) -> float | None:
        return self.with_unit(cell)[0]

    def with_unit(self, cell: Cell) -> tuple[float | None, str]:
        """The number, None unless it is a finite one, and the unit that was typed beside it."""
        try:
            if not isinstance(cell, str) or (self._mark == "." and "_" not in cell):
                value = float(cell)
            elif self._mark == "," and "." not in cell and "_" not in cell:
                value = float(cell.replace(",", "."))
            else:
                value = math.nan
        except ValueError:
            value = math.nan
        return (value, "") if math.isfinite(value) else self._with_care(str(cell))

    def _with_care(self, cell: str) -> tuple[float | None, str]:
        parts = split_number(cell) if cell else None
        if not parts or not (marks := _marks_that_fit(parts[0])):
            return None, ""
        digits, unit = parts
        if len(marks) == 1:
            mark = marks[0]
            self._mark = self._mark or mark
        elif self._mark or "," not in digits or self._comma_is_likely:
            mark = self._mark or ("," if "," in digits else ".")
        else:
            raise UnclearError(
                f"the comma in {digits} may mark the decimals or the thousands. Save the file "
                'with decimal points; or, for a log, set decimal = "," or "." in [log].'
            )
        value = float(re.sub(f"[{_OTHER[mark]}' ]", "", digits).replace(",", "."))
        return (value if math.isfinite(value) else None), unit
