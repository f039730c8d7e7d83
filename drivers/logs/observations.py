"""The one table that every log becomes: time, channel, value, unit and quality."""

from collections.abc import Iterator

from drivers.logs.cells import Cell, UnclearError, kind_of, text_of
from drivers.logs.flags import Flag
from drivers.logs.layout import Channel, Layout
from drivers.logs.stamps import StampReader
from drivers.logs.time_columns import time_number
from drivers.logs.times import YEAR_2000_S, Stamp
from drivers.logs.whole_rows import WholeRows

Observation = tuple[Channel, Cell, str, list[tuple[Flag, Cell]]]
"""A channel, its value, the unit that is stated for it, and its flags, all as they were written."""

_REMEMBERED_TAGS = 50_000
_DAMAGED_TIMES = 2
"""So many unreadable times in a row may be damage. More are a spelling that is not understood."""


def observations(
    layout: Layout, rows: WholeRows, read_stamp: StampReader
) -> Iterator[tuple[Stamp, list[Observation]]]:
    """Each time with what was observed then: a wide row has many, and a long row one."""
    tag_index, channels = layout.tag_index, layout.channels
    by_tag = {each.name: [x for x in channels if x.name == each.name] for each in channels}
    unread: set[str] = set()
    for row in rows:
        if tag_index is not None and (tag := text_of(row[tag_index])) not in by_tag:
            if tag.startswith("$"):
                rows.count("marker")
            elif not rows.is_header(row) and len(by_tag) < _REMEMBERED_TAGS:
                by_tag[tag] = []
            continue
        if not (present := channels if tag_index is None else by_tag[tag]):
            continue
        if (stamp := read_stamp(row)) is None:
            if not rows.is_header(row) and any(row[each.index] != "" for each in present):
                rows.count("no_time")
                unread |= _unread_time(layout, row)
            if len(unread) > _DAMAGED_TIMES:
                raise UnclearError(
                    f"the time {min(unread)!r} is not understood. In [log], spell the times with "
                    '`time_format`, as in "%d.%m.%Y %H:%M:%S", or export them in one spelling.'
                )
            continue
        unread.clear()
        if layout.where and any(text_of(row[i]) != wanted for i, wanted in layout.where):
            rows.count("filtered")
            continue
        observed = []
        for each in present:
            unit = "" if each.unit_index is None else text_of(row[each.unit_index])
            quality = [(flag, row[flag.index]) for flag in each.flags] if each.flags else []
            observed.append((each, row[each.index], unit or rows.units[each.name], quality))
        yield stamp, observed


def _unread_time(layout: Layout, row: list[Cell]) -> set[str]:
    """The time of a row that has values. Not a total's label, nor the count of an unset clock."""
    cells = [row[index] for index in layout.times.indexes]
    timed = all(kind_of(cell) in ("time", "number") for cell in cells)
    valued = any(kind_of(row[each.index]) == "number" for each in layout.channels)
    is_unset = len(cells) == 1 and 0 <= (time_number(cells[0]) or -1) < YEAR_2000_S
    return {" ".join(map(text_of, cells))} if timed and valued and not is_unset else set()
