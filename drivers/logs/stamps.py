"""The rule for times: a row's time is read from its time columns, or else refused."""

import re
from collections.abc import Callable, Sequence
from datetime import UTC, date, datetime, timedelta, tzinfo
from functools import lru_cache

from drivers.logs.cells import Cell, UnclearError, plain, text_of
from drivers.logs.sheets import Sheet
from drivers.logs.table import LogTable
from drivers.logs.tally import Tally
from drivers.logs.time_columns import CLOCK_DIGITS, TimeColumns, time_number
from drivers.logs.times import DAY_S, MomentReader, Stamp, read_date, split_moment, stamp_of
from drivers.logs.zones import zone, zone_named_in
from drivers.units import DURATION, unit_named, words_of

StampReader = Callable[[Sequence[Cell]], Stamp | None]

_ABOUT_A_ZONE = re.compile(r"(?i)time.?zone|^tz$|tijdzone|zeitzone|时区|(utc|gmt).?(offset|[-+]\d)")
_STATE_UNIT = 'In [log], set time_format = "s", "ms", "us", "min" or "h".'
_LONGEST_STEP_S = 900


def zone_of(sheet: Sheet, table: LogTable, times: TimeColumns, tally: Tally) -> tzinfo:
    """A header such as `Time (UTC)` or `Date Time, GMT+08:00` knows better than the site."""
    header = " ".join(
        f"{sheet.columns[i].name} {sheet.columns[i].unit or ''}" for i in times.indexes
    )
    if stated := zone_named_in(header):
        return stated
    # CET may or may not keep summer time, and a title may be about the PC that exported the log.
    hints = [header.strip()] if re.search(r"\b[A-Z]{1,3}[ESD]T\b", header) else []
    hints += filter(_ABOUT_A_ZONE.search, sheet.titles)
    for index, column in enumerate(sheet.columns):
        if _ABOUT_A_ZONE.search(column.name):
            hints += [f"{column.name} {cell}" for cell in sheet.head_cells(index)[:1]]
    hints = [x for x in hints if zone_named_in(x) is not UTC and not re.search(r"\s\W?0[0:.]*$", x)]
    if hints and not table.stated_zone:
        raise UnclearError(f"the log says {hints[0][:80]!r}. In [log], set `timezone` to match.")
    if "local" in header.casefold() and not table.stated_zone and table.timezone == "UTC":
        tally.note(f"{header.strip()!r} was read as UTC. `timezone` in [log] gives another zone.")
    return zone(table.timezone)


def stamp_reader(sheet: Sheet, table: LogTable, times: TimeColumns, day_first: bool) -> StampReader:
    """A function from a row to its time, or to None. It may raise an UnclearError."""
    moments = MomentReader(day_first, table.time_format, table.stated_zone)
    first = times.indexes[0]
    read: StampReader
    if times.form == "moment":
        read = _moment_reader(moments, first, day_first)
    elif times.form == "parts":
        read = _parts_reader(moments, times.indexes, table.time_format)
    elif times.form == "elapsed":
        read = _elapsed_reader(sheet, table, first)
    else:
        read = _clock_reader(table, times)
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


def clock_text(cell: Cell) -> str:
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
            shown = ":".join(time) if time[1:] else clock_text(row[indexes[3]])
            return moments.read(f"{year}年{month}月{day}日 {shown}")

        return read_from_year
    day, clock, *half_day = indexes
    day_of = lru_cache(maxsize=16)(text_of if spelt else day_text)
    last_day, last_s = "", 0.0

    @lru_cache(maxsize=1)
    def stamp_at(day: str, clock_cell: Cell, half: Cell) -> Stamp | None:
        return moments.read(f"{day} {clock_text(clock_cell)} {half}".rstrip())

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


def _start_s(table: LogTable) -> float:
    """Elapsed time runs on through a change of summer time."""
    assert table.start is not None
    return table.start.replace(tzinfo=table.start.tzinfo or zone(table.timezone)).timestamp()


def _elapsed_reader(sheet: Sheet, table: LogTable, index: int) -> StampReader:
    column, start_s = sheet.columns[index], _start_s(table)
    numbers = sheet.number_reader(index, table.decimal)
    bracketed = re.findall(r"[(\[](.+?)[)\]]", column.name)
    stated = table.time_format or column.unit or "".join(bracketed[:1])
    first, second = (numbers.read(x) or 0.0 for x in [*sheet.head_cells(index), 0.0, 0.0][:2])
    last_word = re.sub(r".*([\W_]|(?<=[a-z])(?=[A-Z]))", "", column.name)
    if table.start and first == stamp_of(table.start.replace(tzinfo=None))[0] % DAY_S:
        start_s -= first  # seconds since midnight

    @lru_cache(maxsize=16)
    def seconds_in(unit: str) -> float:
        known = unit_named(words_of(unit or last_word), DURATION)
        if unit and not known:
            raise UnclearError(f"the times are in {unit!r}. {_STATE_UNIT}")
        if not known and abs(second - first) > _LONGEST_STEP_S:
            raise UnclearError(f"the times {first:g} and {second:g} have no unit. {_STATE_UNIT}")
        return DURATION[known or "s"]

    def read(row: Sequence[Cell]) -> Stamp | None:
        value, typed = numbers.with_unit(row[index])
        elapsed_s = None if value is None else value * seconds_in(typed or stated)
        return None if elapsed_s is None or abs(elapsed_s) > 2e9 else (start_s + elapsed_s, True)

    return read


def _clock_reader(table: LogTable, times: TimeColumns) -> StampReader:
    """Of a clock that shows no date, and goes round in a day, or in an hour if it shows none."""
    start, spelling = table.start or times.first_day, table.time_format
    assert start is not None
    round_s = 3600 if spelling and not re.search("%[HIX]", spelling) else DAY_S
    turns_s, start_s = divmod(stamp_of(start.replace(tzinfo=None))[0], round_s)
    origin: Stamp | None = None
    last_s = 0.0

    def read(row: Sequence[Cell]) -> Stamp | None:
        nonlocal origin, last_s
        cell = row[times.indexes[0]]
        text = text_of(cell) if spelling and ":" not in spelling else clock_text(cell)
        if (shown_s := _shown_s(text, spelling)) is None:
            return None
        if origin is None:
            apart_s, last_s = abs(shown_s - start_s), shown_s
            is_stopwatch = shown_s < 60 <= apart_s
            if not spelling and text.count(":") == 1 and start_s and apart_s >= 60:
                raise UnclearError(
                    f"{text} may be hours and minutes, or minutes and seconds. In [log], set "
                    'time_format = "%H:%M" or "%M:%S".'
                )
            if round_s < DAY_S and start_s and apart_s >= 60 and not is_stopwatch:
                raise UnclearError(
                    f"the first time, {text}, is neither zero nor the minute of "
                    "`start`. In [log], set `start` to the moment of the first row."
                )
            origin = (_start_s(table), True) if is_stopwatch else (turns_s * round_s, False)
        last_s = shown_s + round((last_s - shown_s) / round_s) * round_s
        return origin[0] + last_s, origin[1]

    return read


def _shown_s(text: str, spelling: str | None) -> float | None:
    if spelling is None:
        rest, clock_s, _ = split_moment(plain(text))
        return None if rest else clock_s
    try:
        return stamp_of(datetime.strptime(text, spelling).replace(tzinfo=None))[0] % DAY_S
    except (ValueError, re.error):
        return None
