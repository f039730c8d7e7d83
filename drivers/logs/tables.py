"""A small table of measurements, read as a whole from any file that the log reader knows."""

import re
from collections import Counter
from dataclasses import dataclass
from itertools import islice
from pathlib import Path

from drivers.errors import InputError
from drivers.logs.cells import Cell, Row, UnclearError, kind_of, text_of, unit_key
from drivers.logs.formats import read_sheets
from drivers.logs.limits import MAX_TABLE_CELLS
from drivers.logs.numbers import NumberReader, shown_mark, typed_units
from drivers.logs.sheets import Sheet
from drivers.logs.tally import Tally
from drivers.logs.unpack import members

_TOTAL = re.compile(
    r"(?i)(grand |sub)?(tota+l|sum|summe|som|average|avg|mean|gemiddeld|mittelwert|合计|总计|平均)"
    r"(s|e|值)?\W*"
)
_STATISTIC = re.compile(
    r"(?i)(min|max)(imum)?\W*|(median|count|sd|std|st(andar)?d?\W*dev(iation)?)\W*|最[大小]值?|标准差"
)


@dataclass(frozen=True, slots=True)
class DataTable:
    name: str
    columns: list[str]
    """As in the file. A name that stands twice gets ` (2)`; a column without one is `column N`."""
    units: dict[str, str]
    """By column, where the header, a row of units or the cells give one."""
    line_numbers: list[int]
    left_out: list[str]
    """Rows that are no data (totals, remarks, repeated headers), for telling the user."""
    cells: dict[str, list[Cell]]
    separator: str | None

    def texts(self, column: str) -> list[str]:
        return [text_of(cell) for cell in self.cells[column]]

    def numbers(self, column: str) -> list[float | None]:
        """None where a cell is empty or holds no finite number. `15%` is 15, in the unit %."""
        everything = (cell for cells in self.cells.values() for cell in cells)
        mark = shown_mark(self.cells[column]) or shown_mark(everything)
        reader, numbers = NumberReader(mark, comma_is_likely=self.separator == ";"), []
        for line, cell in zip(self.line_numbers, self.cells[column], strict=True):
            try:
                numbers.append(reader.read(cell))
            except UnclearError as error:
                raise InputError(f"{self.name}, line {line}, column {column!r}: {error}") from None
        if len(set(map(unit_key, units := typed_units(self.cells[column])))) > 1:
            raise InputError(
                f"{self.name}: column {column!r} mixes {' and '.join(units)}. Give it one unit."
            )
        return numbers


def read_table(path: Path, *, may_be_empty: bool = False) -> DataTable:
    """The table in a file. Of several sheets, it is the first that holds rows of numbers."""
    tally = Tally()
    sheets = [sheet for member in members(path, tally) for sheet in read_sheets(member)]
    if not sheets:
        raise InputError(f"{path}: the archive is empty. Pack the table again.")
    sheet = next((each for each in sheets if _has_numbers(each)), sheets[0])
    if len(sheets) > 1:
        tally.note(f"Of {len(sheets)} sheets, only {sheet.name} was read.")
    rows = _data_rows(sheet, tally)
    if not (rows or may_be_empty):
        raise InputError(f"{sheet.name}: there are no rows under the header. Export it again.")
    seen: Counter[str] = Counter()
    cells: dict[str, list[Cell]] = {}
    units: dict[str, str] = {}
    for index, column in enumerate(sheet.columns):
        values = [row[index] if index < len(row) else "" for _, row in rows]
        if not column.name and not any(map(text_of, values)):
            continue
        name = column.name or f"column {index + 1}"
        seen[name] += 1
        name += f" ({seen[name]})" if seen[name] > 1 else ""
        cells[name] = values
        if unit := next(iter(typed_units(values)), column.unit):
            units[name] = unit
    lines = [number for number, _ in rows]
    return DataTable(sheet.name, list(cells), units, lines, tally.lines(), cells, sheet.separator)


def _has_numbers(sheet: Sheet) -> bool:
    return sum(sum(kind_of(cell) == "number" for cell in row) > 1 for _, row in sheet.head) > 1


def _total_label(cells: list[Cell]) -> str | None:
    """It stands before its numbers. After them, such a word is a remark on an ordinary row."""
    filled = [text for cell in cells if (text := text_of(cell))][:-1]
    if "time" in map(kind_of, filled[:1]):
        return None
    if filled and _STATISTIC.fullmatch(filled[0]):
        return filled[0]
    return next(filter(_TOTAL.fullmatch, filled), None)


def _data_rows(sheet: Sheet, tally: Tally) -> list[Row]:
    names = [column.name for column in sheet.columns]
    most = MAX_TABLE_CELLS // len(names)
    written = list(islice(sheet.rows(tally), most + 1))
    if len(written) > most:
        raise InputError(f"{sheet.name}: over {MAX_TABLE_CELLS:,} cells. Keep fewer rows.")
    labels = [None, *(_total_label(cells) for _, cells in written), None]
    rows: list[Row] = []
    for index, (number, cells) in enumerate(written):
        # A label that goes on for rows is a name, as of the operating mode `Max`.
        before, label, after = labels[index : index + 3]
        texts = [text_of(cell) for cell in cells]
        filled = [text for text in texts if text]
        place = f"{sheet.name}, line {number}"
        if texts in sheet.header[-3:]:
            tally.count("repeated_header", place)
        elif not filled or label not in (None, before, after):
            tally.note(f"{place}: a row of totals was left out.")
        elif len(filled) == 1 < len(names) and kind_of(filled[0]) == "text":
            tally.note(f"{place}: a remark was left out.")
        elif any(texts[len(names) :]):
            raise InputError(
                f"{place}: {len(texts)} cells under a header of {len(names)}. If the numbers have "
                "decimal commas, save the table with semicolons between the cells."
            )
        else:
            rows.append((number, cells))
    return rows
