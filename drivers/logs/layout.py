"""Where a sheet keeps the mapped signals: a column each (wide), or a row each (long)."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, replace

from drivers.errors import InputError
from drivers.logs.cells import kind_of, name_key, split_unit, text_of
from drivers.logs.companions import flag_columns, unit_column
from drivers.logs.flags import Flag, flag_subject, flags_a_long_row, flags_in
from drivers.logs.header import Column
from drivers.logs.names import MEAN_NAME, UNIT_NAME, VALUE_NAME, find_column, last_key, matches
from drivers.logs.sheets import Sheet
from drivers.logs.stated_units import unit_above, unit_in_name
from drivers.logs.table import LogSignal, LogTable
from drivers.logs.tally import Tally
from drivers.logs.time_columns import TimeColumns, find_time_columns, time_forms

_TAG_NAMES = (
    r"field|tag(name|path)?|var(iable)?(name)?|(channel|signal|sensor|point|item|parameter)(name)?"
    r"|kanaal|kanal|变量名?|测点(名称?)?|标签名?|点名",
    r"name|naam|名称|metric|key|topic|path|node(id)?|tag(id|index)|entityid|id|measurement",
)
_MAX_TAGS = 20_000


@dataclass(frozen=True, slots=True)
class Channel:
    """One mapped signal in one sheet."""

    signal: str
    index: int
    """Of the column with its values."""
    name: str
    unit: str | None
    flags: tuple[Flag, ...] = ()
    unit_index: int | None = None


@dataclass(frozen=True, slots=True)
class Layout:
    """Channels that share their times. A long layout has a `tag_index`."""

    sheet: Sheet
    times: TimeColumns
    channels: tuple[Channel, ...]
    where: tuple[tuple[int, str], ...]
    tag_index: int | None = None


def layouts_of(
    sheet: Sheet, signals: Mapping[str, LogSignal], table: LogTable, tally: Tally
) -> list[Layout]:
    """Empty if the sheet has none of the signals."""
    wide = [] if table.tag_column else wide_channels(sheet, signals)
    if not wide:
        return _long_layouts(sheet, signals, table)
    taken = {channel.index: channel.name for channel in wide}
    forms = {i: form for i, form in time_forms(sheet, table).items() if i not in taken}
    of_row, own = flag_columns(sheet, taken, tally)
    row_flags = flags_in(sheet, of_row, table, of_wide_row=True)
    for flag in row_flags:
        if flag.is_state:
            tally.note(f"{flag.name!r} was read as the state of the work; `good` makes it a flag.")
    by_times: dict[TimeColumns, list[Channel]] = {}
    for channel in wide:
        flags = row_flags + flags_in(sheet, own[channel.index], table)
        times = find_time_columns(sheet, table, forms, channel.index)
        described = replace(channel, flags=flags, unit_index=unit_column(sheet, channel.index))
        by_times.setdefault(times, []).append(described)
    return [Layout(sheet, x, tuple(each), _where(sheet, table)) for x, each in by_times.items()]


def wide_channels(sheet: Sheet, signals: Mapping[str, LogSignal]) -> list[Channel]:
    channels = []
    for signal, place in signals.items():
        if place.name is None:
            found = (
                [place.column - 1] if place.column and place.column <= len(sheet.columns) else []
            )
        else:
            found = matches(place.name, sheet.columns) or _named_by_its_sheet(sheet, place.name)
        if len(found) > 1:
            rivals = " and ".join(f"{sheet.columns[i].name!r} (column {i + 1})" for i in found[:4])
            raise InputError(
                f"{sheet.name}: {place.name!r} fits {rivals}. In [log.signals.{signal}], give the "
                f"whole `name`, or `column = {found[0] + 1}` in its place."
            )
        for index in found:
            column = sheet.columns[index]
            unit = column.unit or unit_in_name(signal, column.name) or unit_above(sheet, index)
            channels.append(Channel(signal, index, column.name, unit))
    return channels


def _named_by_its_sheet(sheet: Sheet, name: str) -> list[int]:
    """The values in a file, a folder or a sheet that is called after its only channel."""
    called = rf"(?i)(^|[\W_]){re.escape(name)}([-_. ]\d{{4}}[-\dT_ .]*)?"
    in_title = any(re.search(f"{called}$", title) for title in sheet.titles)
    if not (in_title or re.search(rf"{called}(\]|(\.[a-z]{{2,5}})+|/[^/]*)$", sheet.name)):
        return []
    named = [i for i, each in enumerate(sheet.columns) if re.fullmatch(VALUE_NAME, last_key(each))]
    # Of two columns the second has the values, unless it is called after another tag.
    is_plain = len(sheet.columns) == 2 and not re.search(r"\d\d", sheet.columns[1].name)
    return named or ([1] if is_plain else [])


def _where(sheet: Sheet, table: LogTable) -> tuple[tuple[int, str], ...]:
    return tuple(
        (find_column(sheet, name, "where"), str(value)) for name, value in table.where.items()
    )


def long_columns(
    sheet: Sheet, table: LogTable, names: tuple[str, ...] = ()
) -> tuple[int, int] | None:
    """The columns of the tags and of the values, if the sheet is long. `names` are known tags."""
    keys = [last_key(column) for column in sheet.columns]
    cells = [sheet.head_cells(index) for index in range(len(keys))]
    wanted = set(map(name_key, names))
    tags = [i for i, each in enumerate(cells) if wanted & {name_key(text_of(c)) for c in set(each)}]
    named = [i for name in _TAG_NAMES for i, key in enumerate(keys) if re.fullmatch(name, key)]
    tags = [i for i in named if i in tags] or tags or named
    if table.tag_column:
        tags = [find_column(sheet, table.tag_column, "tag_column")]
    if not tags:
        return None
    if table.value_column:
        return tags[0], find_column(sheet, table.value_column, "value_column")
    values = [i for i, key in enumerate(keys) if re.fullmatch(VALUE_NAME, key) and cells[i]]
    values = values or [i for i, key in enumerate(keys) if re.fullmatch(MEAN_NAME, key)]
    # A list of the tags, with their ranges or addresses, has each of them once.
    if not values and len(set(cells[tags[0]])) < len(cells[tags[0]]):
        taken = {*time_forms(sheet, table), tags[0]}
        values = [
            i
            for i, each in enumerate(cells)
            if i not in taken
            and flag_subject(keys[i]) is None
            and sum(kind_of(cell) == "number" for cell in each[:50]) * 2 > len(each[:50])
        ]
    if len(values) == 1:
        return tags[0], values[0]
    if values and (table.tag_column or wanted & {name_key(text_of(c)) for c in cells[tags[0]]}):
        rivals = " or ".join(repr(sheet.columns[index].name) for index in values[:6])
        raise InputError(
            f"{sheet.name}: the values may be in {rivals}. Set `value_column` in [log]."
        )
    return None


def _tags(sheet: Sheet, tag_index: int, names: set[str]) -> list[Column]:
    """All of them, unless every name is found exactly before."""
    tags: set[str] = set()
    for _, row in sheet.rows(Tally()):
        if tag_index < len(row) and (tag := text_of(row[tag_index])) not in tags:
            tags.add(tag)
            if names <= tags or len(tags) >= _MAX_TAGS:
                break
    return [Column(tag, split_unit(tag)[1]) for tag in sorted(tags)]


def _long_layouts(sheet: Sheet, signals: Mapping[str, LogSignal], table: LogTable) -> list[Layout]:
    names = {signal: place.name for signal, place in signals.items() if place.name}
    if (found := long_columns(sheet, table, tuple(names.values()))) is None:
        return []
    tag_index, value_index = found
    keys = enumerate(map(last_key, sheet.columns))
    unit_index = next((i for i, key in keys if re.fullmatch(f"{UNIT_NAME}|u", key)), None)
    tags = _tags(sheet, tag_index, set(names.values()))
    channels = []
    for signal, name in names.items():
        fitting = [tags[index] for index in matches(name, tags)]
        if len(fitting) > 1:
            rivals = " and ".join(repr(tag.name) for tag in fitting[:4])
            raise InputError(
                f"{sheet.name}: {name!r} fits {rivals}. Give the whole `name` in "
                f"[log.signals.{signal}]."
            )
        for tag in fitting:
            unit = tag.unit or unit_in_name(signal, tag.name)
            channels.append(Channel(signal, value_index, tag.name, unit, (), unit_index))
    if not channels:
        return []
    forms = {i: form for i, form in time_forms(sheet, table).items() if i != tag_index}
    others = (index for index in range(len(sheet.columns)) if index not in found)
    flags = flags_in(sheet, [i for i in others if flags_a_long_row(sheet, i)], table)
    channels = [replace(channel, flags=flags) for channel in channels]
    times = find_time_columns(sheet, table, forms, value_index)
    return [Layout(sheet, times, tuple(channels), _where(sheet, table), tag_index)]
