"""Finds the columns that tell a row's time."""

import re
from dataclasses import dataclass
from datetime import datetime, timedelta
from itertools import pairwise
from statistics import median
from typing import Literal

from drivers.errors import InputError
from drivers.logs.cells import TIME_NAME, Cell, name_key, plain, text_of
from drivers.logs.header import Column
from drivers.logs.names import bare_key, find_column, last_key, matches
from drivers.logs.numbers import typed_units
from drivers.logs.sheets import Sheet
from drivers.logs.table import LogTable
from drivers.logs.times import (
    YEAR_2000_S,
    MomentReader,
    date_parts,
    read_date,
    read_number,
    split_moment,
)
from drivers.logs.zones import zone_named_in
from drivers.units import DURATION

Form = Literal["moment", "date", "clock", "elapsed"]

_MILLISECONDS = re.compile(r"milli\w*|msecs?|ms|毫秒")
_OF_ARRIVAL = re.compile(r"server|receiv|insert|ingest|export|upload")
_DAY_IN_A_NAME = re.compile(r"(?<!\d)20\d\d[-_.]?[01]\d[-_.]?[0-3]\d(?!\d)")
_DAY_IN_A_TITLE = re.compile(r"(?i)\W*(?:start |log )?(?:date|datum|day|日期)\W*(\d.{7,11})")
_PARTS = ("year|年", "month|月", "day|日", "hour|时", "min|minute|分", "sec|second|秒")
CLOCK_DIGITS = re.compile(r"([01]\d|2[0-3])([0-5]\d)([0-5]\d)")


@dataclass(frozen=True, slots=True)
class TimeColumns:
    """`parts` is a date, a time of day and perhaps AM or PM; or begins with year, month, day."""

    form: Literal["moment", "parts", "clock", "elapsed"]
    indexes: tuple[int, ...]
    milliseconds: int | None = None
    note: str = ""
    first_day: datetime | None = None
    """For times of day alone, where the file itself gives their date."""

    @property
    def used(self) -> set[int]:
        return {*self.indexes} | ({self.milliseconds} if self.milliseconds is not None else set())


def time_forms(sheet: Sheet, table: LogTable) -> dict[int, Form]:
    """The columns that hold dates or times, by index."""
    forms = {}
    for index, column in enumerate(sheet.columns):
        named = _has_time_name(column) or bool(matches(table.time_column or "\0", [column]))
        nameless = re.fullmatch(r"(column)?\d+", last_key(column)) is not None
        cells = sheet.head_cells(index)
        if cells and (form := _form(cells, table, named=named, first=index == 0 or nameless)):
            forms[index] = form
    return forms


def _has_time_name(column: Column) -> bool:
    keys = bare_key(column.name), last_key(column)
    return any(TIME_NAME.search(key) for key in keys)


def _form(cells: list[Cell], table: LogTable, *, named: bool, first: bool) -> Form | None:
    sample = cells[:: max(1, len(cells) // 12)]
    if table.time_format and any(map(MomentReader(True, table.time_format).read, sample)):
        return "moment" if re.search("%[Yycx]", table.time_format) else "clock"
    numbers = [number for cell in cells[:100] if (number := time_number(cell)) is not None]
    if len(numbers) * 2 > len(cells[:100]):
        return _numeric_form(numbers, named=named, first=first)
    if named and (units := typed_units(sample)) and set(units) <= DURATION.keys():
        return "elapsed"
    forms: list[Form | None] = []
    for cell in sample:
        day, clock_s, _ = split_moment(plain(text_of(cell)[:80]))
        dated = date_parts(day) is not None
        if clock_s is None:
            forms.append("date" if dated else None)
        else:
            forms.append("moment" if dated else None if day else "clock")
    found = [form for form in forms if form]
    return max(found, key=found.count) if len(found) * 2 >= len(forms) else None


def _numeric_form(numbers: list[float], *, named: bool, first: bool) -> Form | None:
    typical = median(numbers)
    steps = [abs(b - a) for a, b in pairwise(numbers) if a != b]
    # A count from an epoch hardly grows, unlike microseconds from the start of the log.
    if typical >= YEAR_2000_S and sorted(numbers)[len(numbers) // 4] > 0.9 * typical:
        return "moment" if (named or first) and read_number(typical) else None
    if not named:
        return None
    if 2.44e6 < typical < 2.5e6 and typical % 1:
        return "moment"
    if 19_000_000 < typical < 22_000_000 or (20_000 < typical < 100_000 and len(steps) < 2):
        return "moment" if typical % 1 else "date"
    if steps and median(steps) < 0.005:
        return "moment" if read_number(typical) else "clock" if typical < 1 else "elapsed"
    return "elapsed"


def find_time_columns(
    sheet: Sheet, table: LogTable, forms: dict[int, Form], value_index: int
) -> TimeColumns:
    """Those that go with the values in one column."""
    keys = [name_key(column.name) for column in sheet.columns]
    forms = {index: form for index, form in forms.items() if index != value_index}
    if table.time_column:
        chosen = find_column(sheet, table.time_column, "time_column")
        kept = {"date": "clock", "clock": "date"}.get(forms.get(chosen, ""))
        forms = {i: form for i, form in forms.items() if i == chosen or form == kept}
    rows = [row for _, row in sheet.head if value_index < len(row) and row[value_index] != ""]

    def variety(index: int) -> int:
        return len({row[index] for row in rows if index < len(row)} - {""})

    def merit(index: int) -> tuple[int, ...]:
        """Of several, the measurement's own time; and one that needs no zone is the safest."""
        first = next(iter(sheet.head_cells(index)), "")
        in_utc = zone_named_in(sheet.columns[index].name) is not None or bool(
            split_moment(text_of(first)[:80])[2]
        )
        named = _has_time_name(sheet.columns[index])
        measured = not _OF_ARRIVAL.search(keys[index])
        kinds = variety(index)
        return kinds > 1, named and kinds > 0, measured, in_utc, kinds, -index

    moments = [index for index, form in forms.items() if form == "moment"]
    # Trend exports give every channel its own time column, just before it.
    alike = [index for index, form in forms.items() if form == forms.get(value_index - 1)]
    if paired := any(b - a == 2 for a, b in pairwise(alike)) and "date" not in forms.values():
        forms = {value_index - 1: forms[value_index - 1]}

    def best(*wanted: Form) -> int | None:
        return max((i for i, form in forms.items() if form in wanted), key=merit, default=None)

    fraction = next((i for i, key in enumerate(keys) if _MILLISECONDS.fullmatch(key)), None)
    if fraction is not None and "/" in sheet.columns[fraction].name:
        fraction = None
    moment, clock, day = best("moment"), best("clock"), best("date")
    if day is not None:
        # Running hours look like a time of day too, but that stands beside the date.
        clock = next((i for i in (day + 1, day - 1) if forms.get(i) == "clock"), clock)
    if moment is not None and (clock is None or variety(moment) >= variety(clock)):
        rivals = [i for i in moments if variety(i) > 1 and merit(i)[1] == merit(moment)[1]]
        note = f"Times are from {sheet.columns[moment].name!r}; `time_column` names another."
        return TimeColumns("moment", (moment,), fraction, note * (len(rivals) > 1 and not paired))
    if clock is None and day is not None and (digits := best("elapsed")) is not None:
        texts = (text_of(cell).zfill(6) for cell in sheet.head_cells(digits))
        clock = digits if all(CLOCK_DIGITS.fullmatch(text) for text in texts) else None
    if clock is not None and (day := moment if day is None else day) is not None:
        after = {text_of(cell).upper() for cell in sheet.head_cells(clock + 1)}
        half_day = (clock + 1,) if after and after <= {"AM", "PM"} else ()
        return TimeColumns("parts", (day, clock, *half_day), fraction)
    parts = [i for name in _PARTS for i, key in enumerate(keys) if re.fullmatch(f"({name})s?", key)]
    if len(parts) == len(_PARTS):
        return TimeColumns("parts", tuple(parts), fraction)
    if clock is not None and len(parts) == 3 and re.fullmatch(_PARTS[2], keys[parts[2]]):
        return TimeColumns("parts", (*parts, clock), fraction)
    if (index := best("clock", "elapsed")) is None:
        named = (i for i, column in enumerate(sheet.columns) if _has_time_name(column))
        seen = next((text_of(cell) for i in named for cell in sheet.head_cells(i)), None)
        problem = f"the time {seen!r} is not understood" if seen else "no column holds a time"
        raise InputError(
            f"{sheet.name}: {problem}. In [log], name its column with `time_column`, and spell it "
            'with `time_format`, such as "%d.%m.%Y %H:%M:%S" or "%M:%S.%f".'
        )
    if table.start is None and forms[index] == "clock" and (first_day := _stated_day(sheet)):
        note = "The date is from the file's title or name; `start` in [log] gives another."
        return TimeColumns("clock", (index,), fraction, note, first_day)
    if table.start is None:
        raise InputError(
            f"{sheet.name}: the column {sheet.columns[index].name!r} has no date. "
            "In [log], say when the log began, as in start = 2026-03-17T06:30:00."
        )
    first = text_of(next(iter(sheet.head_cells(index)), ""))
    is_clock = forms[index] == "clock" or (
        first != "0" and first.zfill(6) == f"{table.start:%H%M%S}"
    )
    is_late = not is_clock and (time_number(first) or 0) > 1000
    note = f"The first time, {first}, was counted on from `start`; check it." * is_late
    return TimeColumns("clock" if is_clock else "elapsed", (index,), fraction, note)


def _stated_day(sheet: Sheet) -> datetime | None:
    """That of a daily file: in a title such as `Date: 2026-03-17`, or else in its name."""
    texts = [match[1] for title in sheet.titles if (match := _DAY_IN_A_TITLE.fullmatch(title))]
    texts = texts or _DAY_IN_A_NAME.findall(sheet.name.rpartition("/")[2])
    parts = date_parts(texts[0]) if len(set(texts)) == 1 else None
    if parts is None or not (parts[3] or max(parts[1:3]) > 12):
        return None
    day_s = read_date(texts[0], day_first=parts[1] > 12)
    return None if day_s is None else datetime(1970, 1, 1) + timedelta(seconds=day_s)


def time_number(cell: Cell) -> float | None:
    """Times that are numbers have no marks between thousands."""
    try:
        return float(cell.replace(",", ".") if isinstance(cell, str) else cell)
    except ValueError:
        return None
