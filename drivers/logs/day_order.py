"""Whether 03/04/2026 is in March or in April, as far as the dates themselves tell."""

import re
from collections import defaultdict
from collections.abc import Sequence
from datetime import date

from drivers.errors import InputError
from drivers.logs.cells import Cell
from drivers.logs.header import Column
from drivers.logs.layout import Layout
from drivers.logs.stamps import StampReader, day_text, stamp_reader
from drivers.logs.table import LogTable
from drivers.logs.tally import Tally
from drivers.logs.times import date_parts

_CONTINUOUS_S = 3600


def day_first_of(layouts: Sequence[Layout], table: LogTable, tally: Tally) -> list[bool]:
    """For each layout. A file that does not tell follows others that have the same header."""
    if table.time_format:
        return [True] * len(layouts)
    examples = [_open_date(layout) for layout in layouts]
    if short := next((text for text in examples if text and not re.search(r"\d{4}", text)), None):
        check_year_last(layouts[examples.index(short)].sheet.name, short, table)
        tally.note(
            f"Dates such as {short} were read with the year last. "
            "If it stands first, set `time_format` in [log]."
        )
    if table.day_first is not None:
        return [table.day_first] * len(layouts)
    shown = [
        _shown(each, table) if example else True
        for each, example in zip(layouts, examples, strict=True)
    ]
    told: dict[tuple[Column, ...], set[bool]] = defaultdict(set)
    for layout, order, example in zip(layouts, shown, examples, strict=True):
        if example and isinstance(order, bool):
            told[tuple(layout.sheet.columns)].add(order)
    orders = []
    for layout, own in zip(layouts, shown, strict=True):
        alike = told[tuple(layout.sheet.columns)]
        if isinstance(own, str) and len(alike) != 1:
            raise InputError(
                f"{layout.sheet.name}: the dates do not tell whether {own} has the day or the "
                "month first. In [log], set day_first = true or day_first = false."
            )
        orders.append(own if isinstance(own, bool) else next(iter(alike), True))
    return orders


def check_year_last(place: str, text: str, table: LogTable) -> None:
    """Refuses a date such as 26/03/17, which would be later with its year first, yet past."""
    first, middle, last = map(int, re.findall(r"\d+", text))
    if table.day_first is None and middle <= 12 and last < first <= date.today().year % 100:
        raise InputError(
            f"{place}: {text} may have the year first. In [log], set `time_format`, as in "
            '"%y/%m/%d %H:%M:%S", or else `day_first`.'
        )


def _open_date(layout: Layout) -> str | None:
    """A date from the first rows, if they are spelt in a way that leaves the order open."""
    if layout.times.form in ("clock", "elapsed") or len(layout.times.indexes) > 3:
        return None
    texts = map(day_text, layout.sheet.head_cells(layout.times.indexes[0]))
    return next((text for text in texts if (parts := date_parts(text)) and not parts[3]), None)


def _shown(layout: Layout, table: LogTable) -> bool | str | None:
    """The order, if a day is over 12 or the log runs through a midnight; else a doubtful date.

    None where the order makes no difference, as on 4 April.
    """
    readers = {
        order: stamp_reader(layout.sheet, table, layout.times, order) for order in (True, False)
    }
    index, needed = layout.times.indexes[0], max(layout.times.used)
    doubtful, last_day, last_row = None, None, None
    for _, row in layout.sheet.rows(Tally()):
        if len(row) <= needed:
            continue
        day = day_text(row[index])
        if day != last_day:
            parts = date_parts(day)
            if parts is None or parts[3]:
                continue
            if max(parts[1:3]) > 12 >= min(parts[1:3]):
                return parts[1] > 12
            doubtful = doubtful or (day if parts[1] != parts[2] else None)
            smooth = [
                x for x, read in readers.items() if last_row and _follows(read, last_row, row)
            ]
            if len(smooth) == 1:
                return smooth[0]
        last_day, last_row = day, row
    return doubtful


def _follows(read: StampReader, earlier: Sequence[Cell], later: Sequence[Cell]) -> bool:
    try:
        one, other = read(earlier), read(later)
    except ValueError:
        return False
    return one is not None and other is not None and abs(other[0] - one[0]) < _CONTINUOUS_S
