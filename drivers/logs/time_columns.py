"""Finds the columns that tell a row's time, and reads them."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from datetime import date, timedelta
from functools import lru_cache
from itertools import pairwise
from statistics import median
from typing import Literal

from drivers.errors import InputError
from drivers.logs.cells import Cell, name_key, plain, text_of, unit_key
from drivers.logs.names import find_column
from drivers.logs.sheets import Sheet
from drivers.logs.table import LogTable
from drivers.logs.times import (
    DAY_S,
    MomentReader,
    Stamp,
    date_parts,
    read_number,
    split_moment,
    stamp_of,
)

Form = Literal["moment", "date", "clock", "elapsed"]
StampReader = Callable[[Sequence[Cell]], Stamp | None]

_TIME_NAME = re.compile(
    r"time|stamp|date|datum|zeit|tijd|fecha|hora|heure|epoch|unix|elapsed|时间|时刻|日期|時間|время"
    r"|^(t|ts|dt|utc|seconds|secs)(s|ms)?$"
)
_MILLISECONDS = re.compile(r"milli\w*|msecs?|ms|毫秒")
_PARTS = ("year|年", "month|月", "day|日", "hour|时", "min|minute|分", "sec|second|秒")
_ELAPSED_UNITS_S = {"ms": 1e-3, "min": 60.0, "h": 3600.0}


@dataclass(frozen=True, slots=True)
class TimeColumns:
    """`parts` is a date and a time of day in two columns, or year to second in six."""

    form: Literal["moment", "parts", "clock", "elapsed"]
    indexes: tuple[int, ...]
    milliseconds: int | None = None

    @property
    def used(self) -> set[int]:
        return {*self.indexes} | ({self.milliseconds} if self.milliseconds is not None else set())


def time_forms(sheet: Sheet, table: LogTable) -> dict[int, Form]:
    """The columns that hold dates or times, by index."""
    forms = {}
    for index, column in enumerate(sheet.columns):
        named = bool(_TIME_NAME.search(name_key(column.name))) or column.name == table.time_column
        cells = sheet.head_cells(index)
        if cells and (form := _form(cells, table, named=named, first=index == 0)):
            forms[index] = form
    return forms


def _form(cells: list[Cell], table: LogTable, *, named: bool, first: bool) -> Form | None:
    sample = cells[:: max(1, len(cells) // 12)]
    if table.time_format and any(map(MomentReader(True, table.time_format).read, sample)):
        return "moment"
    numbers = [number for cell in cells[:100] if (number := _number(cell)) is not None]
    if len(numbers) * 2 > len(cells[:100]):
        return _numeric_form(numbers, named=named, first=first)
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


def _number(cell: Cell) -> float | None:
    try:
        return float(cell.replace(",", ".") if isinstance(cell, str) else cell)
    except ValueError:
        return None


def _numeric_form(numbers: list[float], *, named: bool, first: bool) -> Form | None:
    typical = median(numbers)
    steps = [abs(b - a) for a, b in pairwise(numbers) if a != b]
    if typical > 3e8:
        return "moment" if (named or first) and read_number(typical) else None
    if not named:
        return None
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

    def best(*wanted: Form) -> int | None:
        rivals = [index for index, form in forms.items() if form in wanted]
        # Trend exports give every channel its own time column, just before it.
        if value_index - 1 in rivals and any(b - a == 2 for a, b in pairwise(rivals)):
            return value_index - 1
        return max(rivals, key=lambda i: (variety(i), "utc" in keys[i], -i), default=None)

    fraction = next((i for i, key in enumerate(keys) if _MILLISECONDS.fullmatch(key)), None)
    if fraction is not None and "/" in sheet.columns[fraction].name:
        fraction = None
    moment, clock, day = best("moment"), best("clock"), best("date")
    if moment is not None and (clock is None or variety(moment) >= variety(clock)):
        return TimeColumns("moment", (moment,), fraction)
    if clock is not None and (day := moment if day is None else day) is not None:
        return TimeColumns("parts", (day, clock), fraction)
    parts = [i for name in _PARTS for i, key in enumerate(keys) if re.fullmatch(f"({name})s?", key)]
    if len(parts) == len(_PARTS):
        return TimeColumns("parts", tuple(parts), fraction)
    if (index := best("clock", "elapsed")) is None:
        raise InputError(
            f"{sheet.name}: no column holds a date with a time of day. In [log], name it with "
            '`time_column`, and spell it with `time_format`, such as "%d.%m.%Y %H:%M:%S".'
        )
    if table.start is None:
        raise InputError(
            f"{sheet.name}: the column {sheet.columns[index].name!r} has no date. "
            "In [log], say when the log began, as in start = 2026-03-17T06:30:00."
        )
    return TimeColumns("clock" if forms[index] == "clock" else "elapsed", (index,), fraction)


def stamp_reader(sheet: Sheet, table: LogTable, times: TimeColumns, day_first: bool) -> StampReader:
    """A function from a row to its time. It may raise DateOrderError and ZoneNameError."""
    stated = "timezone" in table.model_fields_set
    moments = MomentReader(day_first, table.time_format, zone_is_stated=stated)
    first = times.indexes[0]
    read: StampReader
    if times.form == "moment":
        read = lambda row: moments.read(row[first])  # noqa: E731
    elif times.form == "parts":
        read = _parts_reader(moments, times.indexes, table.time_format)
    else:
        read = _undated_reader(sheet, table, times)
    if (index := times.milliseconds) is None:
        return read

    def with_milliseconds(row: Sequence[Cell]) -> Stamp | None:
        stamp, extra = read(row), _number(row[index])
        if stamp is None or extra is None or stamp[0] % 1 or not 0 <= extra < 1000:
            return stamp
        return stamp[0] + extra / 1000, stamp[1]

    return with_milliseconds


def day_text(cell: Cell) -> str:
    """The date in a cell, as text, whatever else the cell holds."""
    if (number := _number(cell)) is not None and 20_000 < number < 100_000:
        return str(date(1899, 12, 30) + timedelta(days=int(number)))
    return split_moment(plain(text_of(cell)[:80]))[0]


def _clock_text(cell: Cell) -> str:
    if (number := _number(cell)) is None or not 0 <= number < 1:
        return text_of(cell)
    minutes, seconds = divmod(round(number * DAY_S, 3), 60)
    return f"{minutes // 60:02.0f}:{minutes % 60:02.0f}:{seconds:06.3f}"


def _parts_reader(moments: MomentReader, indexes: Sequence[int], spelt: str | None) -> StampReader:
    if len(indexes) > 2:

        def read_six(row: Sequence[Cell]) -> Stamp | None:
            parts = (text_of(row[index]).zfill(2) for index in indexes)
            return moments.read("{}年{}月{}日 {}:{}:{}".format(*parts))

        return read_six
    day, clock = indexes
    cached = lru_cache(maxsize=16)(text_of if spelt else day_text)

    @lru_cache(maxsize=1)
    def read(day_cell: Cell, clock_cell: Cell) -> Stamp | None:
        return moments.read(f"{cached(day_cell)} {_clock_text(clock_cell)}")

    return lambda row: read(row[day], row[clock])


def _undated_reader(sheet: Sheet, table: LogTable, times: TimeColumns) -> StampReader:
    assert table.start is not None
    index, (start_s, absolute) = times.indexes[0], stamp_of(table.start)
    if times.form == "elapsed":
        column = sheet.columns[index]
        unit = unit_key(column.unit or re.split(r"[\W_]", column.name)[-1])
        factor, numbers = _ELAPSED_UNITS_S.get(unit, 1.0), sheet.number_reader(index, table.decimal)

        def read_elapsed(row: Sequence[Cell]) -> Stamp | None:
            value = numbers.read(row[index])
            usable = value is not None and abs(value * factor) < 3e8
            return (start_s + value * factor, absolute) if value is not None and usable else None

        return read_elapsed
    last_s: float | None = None
    first_day_s = stamp_of(table.start.replace(tzinfo=None))[0] // DAY_S * DAY_S

    def read_clock(row: Sequence[Cell]) -> Stamp | None:
        nonlocal last_s
        clock_s = split_moment(plain(_clock_text(row[index])))[1]
        if clock_s is None:
            return None
        days_s = first_day_s if last_s is None else round((last_s - clock_s) / DAY_S) * DAY_S
        last_s = days_s + clock_s
        return last_s, False

    return read_clock
