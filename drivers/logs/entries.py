"""Holds observations to the rules on times, flags and units, which gives entries to be sorted."""

import re
from collections.abc import Iterator, Mapping

from drivers.errors import InputError
from drivers.logs.cells import UnclearError, text_of
from drivers.logs.layout import Layout
from drivers.logs.local_time import to_utc
from drivers.logs.observations import observations
from drivers.logs.stamps import stamp_reader, zone_of
from drivers.logs.stated_units import StatedUnits
from drivers.logs.table import LogTable
from drivers.logs.tally import Tally
from drivers.logs.times import Stamp
from drivers.logs.whole_rows import WholeRows

EMPTY, NOT_A_NUMBER, FLAGGED = "empty_value", "not_a_number", "flagged"
Value = float | str | None
"""A number; one of the three words above; or None where a row is not about this signal."""
Units = Mapping[str, StatedUnits]
Entry = tuple[int, int, list[Value]]
"""The line, the position of a long row's signal (else -1), and a value for each signal."""

_WITH_A_WORD = re.compile(r"([-+]?\d[\d.,]*)(?: ([^\W\d_]\S*)|([kK]))")


def entries(
    layout: Layout, units: Units, table: LogTable, day_first: bool, tally: Tally, keep_empty: bool
) -> Iterator[tuple[float, Entry]]:
    """In the file's order, with times in seconds since 1970. `units` has every signal."""
    sheet, rows, is_long = layout.sheet, WholeRows(layout, tally), layout.tag_index is not None
    readers = {
        each.signal: (
            list(units).index(each.signal),
            sheet.number_reader(each.index, table.decimal).with_unit,
            units[each.signal].in_site_unit,
        )
        for each in layout.channels
    }

    def judged() -> Iterator[tuple[Stamp, Entry]]:
        read_stamp = stamp_reader(sheet, table, layout.times, day_first)
        for stamp, observed in observations(layout, rows, read_stamp):
            values: list[Value] = [None] * len(units)
            for channel, cell, unit, quality in observed:
                position, read, converted = readers[channel.signal]
                for flag, code in quality:
                    flag.counts[code] += cell != ""
                    if not flag.is_good(code):
                        values[position] = FLAGGED
                if values[position]:
                    continue
                number, typed = read(cell)
                if number is None and (worded := _WITH_A_WORD.fullmatch(text_of(cell))):
                    number, typed = read(worded[1])[0], worded[2] or worded[3]
                if number is None:
                    values[position] = NOT_A_NUMBER if text_of(cell) else EMPTY
                else:
                    values[position] = converted(number, typed or unit, typed=bool(typed))
            if is_long or keep_empty or values.count(EMPTY) < len(observed):
                yield stamp, (rows.line, position if is_long else -1, values)
            else:
                rows.count("no_values")

    def unsure(entry: Entry) -> None:
        tally.count("unsure_hour", f"{sheet.name}, line {entry[0]}")

    try:
        yield from to_utc(judged(), zone_of(sheet, table, layout.times, tally), unsure)
    except UnclearError as error:
        line = f", line {rows.line}" if rows.line else ""
        raise InputError(f"{sheet.name}{line}: {error}") from None
