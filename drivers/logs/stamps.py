"""Reads a row's time from its time columns."""

import re
from collections.abc import Callable, Sequence
from datetime import date, timedelta
from functools import lru_cache

from drivers.logs.cells import Cell, plain, text_of, unit_key
from drivers.logs.sheets import Sheet
from drivers.logs.table import LogTable
from drivers.logs.time_columns import CLOCK_DIGITS, TimeColumns, time_number
from drivers.logs.times import (
    DAY_S,
    MomentReader,
    Stamp,
    read_date,
    split_moment,
    stamp_of,
)

StampReader = Callable[[Sequence[Cell]], Stamp | None]

_ELAPSED_UNITS_S = {"ms": 1e-3, "min": 60.0, "h": 3600.0}


def stamp_reader(sheet: Sheet, table: LogTable, times: TimeColumns, day_first: bool) -> StampReader:
    """A function from a row to its time. It may raise DateOrderError and ZoneNameError."""
    stated = "timezone" in table.model_fields_set
    moments = MomentReader(day_first, table.time_format, zone_is_stated=stated)
    first = times.indexes[0]
    read: StampReader
    if times.form == "moment":
        read = _moment_reader(moments, first, day_first)
    elif times.form == "parts":
        read = _parts_reader(moments, times.indexes, table.time_format)
    else:
        read = _undated_reader(sheet, table, times)
    if (index := times.milliseconds) is None:
        return read

    def with_milliseconds(row: Sequence[Cell]) -> Stamp | None:
        stamp, extra = read(row), time_number(row[index])
        if stamp is None or extra is None or stamp[0] % 1 or not 0 <= extra < 1000:
            return stamp
        return stamp[0] + extra / 1000, stamp[1]

    return with_milliseconds


def day_text(cell: Cell) -> str:
    """The date in a cell, as text, whatever else the cell holds."""
    if (number := time_number(cell)) is not None and 20_000 < number < 100_000:
        return str(date(1899, 12, 30) + timedelta(days=int(number)))
    return split_moment(plain(text_of(cell)[:80]))[0]


def _clock_text(cell: Cell) -> str:
    """A spreadsheet's fraction of a day, and digits as in 63000, are spelt with colons."""
    if (number := time_number(cell)) is None:
        return text_of(cell)
    if not 0 <= number < 1:
        return CLOCK_DIGITS.sub(r"\1:\2:\3", text_of(cell).zfill(6))
    minutes, seconds = divmod(round(number * DAY_S, 3), 60)
    return f"{minutes // 60:02.0f}:{minutes % 60:02.0f}:{seconds:06.3f}"


def _moment_reader(moments: MomentReader, index: int, day_first: bool) -> StampReader:
    last_cell: Cell | None = None
    last: Stamp | None = None

    def read(row: Sequence[Cell]) -> Stamp | None:
        nonlocal last_cell, last
        if (cell := row[index]) == last_cell:
            return last
        stamp = moments.read(cell)
        if stamp is None and len(text := text_of(cell)) <= 11:
            # Spreadsheets leave out the time at midnight. Far from it, this is a day's total.
            day_s = read_date(text, day_first)
            if day_s is not None and (last is None or abs(day_s - last[0]) < 3600):
                stamp = day_s, False
        if stamp is not None:
            last_cell, last = cell, stamp
        return stamp

    return read


def _parts_reader(moments: MomentReader, indexes: Sequence[int], spelt: str | None) -> StampReader:
    if len(indexes) > 3:

        def read_from_year(row: Sequence[Cell]) -> Stamp | None:
            year, month, day, *time = (text_of(row[index]).zfill(2) for index in indexes)
            shown = ":".join(time) if time[1:] else _clock_text(row[indexes[3]])
            return moments.read(f"{year}年{month}月{day}日 {shown}")

        return read_from_year
    day, clock, *half_day = indexes
    day_of = lru_cache(maxsize=16)(text_of if spelt else day_text)
    last_day, last_s = "", 0.0

    @lru_cache(maxsize=1)
    def stamp_at(day: str, clock_cell: Cell, half: Cell) -> Stamp | None:
        return moments.read(f"{day} {_clock_text(clock_cell)} {half}".rstrip())

    def read(row: Sequence[Cell]) -> Stamp | None:
        nonlocal last_day, last_s
        written = day_of(row[day])
        stamp = stamp_at(written or last_day, row[clock], row[half_day[0]] if half_day else "")
        # A date that is written once, as in merged cells, holds for as long as the time goes on.
        if stamp is None or not (written or abs(stamp[0] - last_s) < DAY_S / 2):
            return None
        last_day, last_s = written or last_day, stamp[0]
        return stamp

    return read


def _undated_reader(sheet: Sheet, table: LogTable, times: TimeColumns) -> StampReader:
    start = table.start or times.first_day
    assert start is not None
    index, (start_s, absolute) = times.indexes[0], stamp_of(start)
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
    first_day_s = stamp_of(start.replace(tzinfo=None))[0] // DAY_S * DAY_S

    def read_clock(row: Sequence[Cell]) -> Stamp | None:
        nonlocal last_s
        clock_s = split_moment(plain(_clock_text(row[index])))[1]
        if clock_s is None:
            return None
        days_s = first_day_s if last_s is None else round((last_s - clock_s) / DAY_S) * DAY_S
        last_s = days_s + clock_s
        return last_s, False

    return read_clock
