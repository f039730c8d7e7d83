"""Where a sheet keeps the mapped signals: a column each (wide), or a row each (long)."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, replace

from drivers.errors import InputError
from drivers.logs.cells import TIME_NAME, kind_of, name_key, split_unit, text_of
from drivers.logs.flags import Judge, flag_subject, flags_a_long_row, judges_of
from drivers.logs.header import Column
from drivers.logs.names import MEAN_NAME, VALUE_NAME, find_column, last_key, matches
from drivers.logs.sheets import Sheet
from drivers.logs.table import LogSignal, LogTable
from drivers.logs.tally import Tally
from drivers.logs.time_columns import TimeColumns, find_time_columns, time_forms

_TAG_NAMES = (
    r"field|tag(name|path)?|var(iable)?(name)?|(channel|signal|sensor|point|item|parameter)(name)?"
    r"|kanaal|kanal|变量名?|测点(名称?)?|标签名?|点名",
    r"name|naam|名称|metric|key|topic|path|node(id)?|tag(id|index)|entityid|id|measurement",
)
_UNIT_NAME = r"(eng(ineering)?)?units?(abbreviation)?|uom|eenheid|einheit|单位"
_MAX_TAGS = 20_000
_MAX_CODES = 20
"""A column with more is a measurement, such as a flow called Q."""


@dataclass(frozen=True, slots=True)
class Channel:
    """One mapped signal in one sheet."""

    signal: str
    index: int
    """Of the column with its values."""
    name: str
    unit: str | None
    flags: tuple[tuple[int, Judge], ...] = ()


@dataclass(frozen=True, slots=True)
class Layout:
    """Channels that share their times. A long layout has a `tag_index`."""

    sheet: Sheet
    times: TimeColumns
    channels: tuple[Channel, ...]
    row_flags: tuple[tuple[int, Judge], ...]
    where: tuple[tuple[int, str], ...]
    tag_index: int | None = None
    unit_index: int | None = None


def layouts_of(sheet: Sheet, signals: Mapping[str, LogSignal], table: LogTable) -> list[Layout]:
    """Empty if the sheet has none of the signals."""
    wide = [] if table.tag_column else wide_channels(sheet, signals)
    if not wide:
        return _long_layouts(sheet, signals, table)
    forms = time_forms(sheet, table)
    taken = {channel.index for channel in wide}
    subjects = {
        index: subject
        for index, column in enumerate(sheet.columns)
        if index not in taken
        and (subject := flag_subject(column.name)) is not None
        and len(set(sheet.head_cells(index))) <= _MAX_CODES
    }
    # In JSON, a flag that stands beside the values has their path before its name.
    paths = {name_key(channel.name.rpartition(".")[0]) for channel in wide}
    if len(paths) == 1 < len(wide):
        subjects = {i: "" if subject in paths else subject for i, subject in subjects.items()}
    bare = [index for index, subject in subjects.items() if not subject]
    # Several bare flags that stand apart are each about the channel beside them.
    each_its_own = len(bare) > 1 and all(index - 1 not in subjects for index in bare)
    before_channels = each_its_own and bare[0] < min(taken) and bare[-1] < len(sheet.columns) - 1

    def beside(index: int) -> list[int]:
        if before_channels:
            return [each for each in bare if each < index][-1:]
        return [index + 1] if index + 1 in bare else []

    def judges(indexes: list[int]) -> tuple[tuple[int, Judge], ...]:
        return judges_of(sheet, indexes, table, long=False)

    by_times: dict[TimeColumns, list[Channel]] = {}
    for channel in wide:
        whole = name_key(split_unit(channel.name)[0])
        stem = re.sub(f"(value|{MEAN_NAME})$", "", whole)
        own = [index for index, subject in subjects.items() if subject and subject in (stem, whole)]
        own += beside(channel.index) if each_its_own else []
        others = {i: form for i, form in forms.items() if i not in taken}
        times = find_time_columns(sheet, table, others, channel.index)
        by_times.setdefault(times, []).append(replace(channel, flags=judges(own)))
    row_flags = judges([] if each_its_own else bare)
    return [
        Layout(sheet, times, tuple(channels), row_flags, _where(sheet, table))
        for times, channels in by_times.items()
    ]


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
        channels += [
            Channel(signal, i, sheet.columns[i].name, sheet.columns[i].unit) for i in found
        ]
    return channels


def _named_by_its_sheet(sheet: Sheet, name: str) -> list[int]:
    """The column `Value` of a file or a worksheet that is called after its only channel."""
    tag = re.escape(name)
    if not re.search(
        rf"(?i)\[{tag}\]$|(^|[/\\: ]){tag}(\.(csv|tsv|txt|jsonl?|xlsx|gz))+$", sheet.name
    ):
        return []
    keys = [last_key(column) for column in sheet.columns]
    others = [key for key in keys if not TIME_NAME.search(key) and flag_subject(key) is None]
    return (
        [keys.index(others[0])] if len(others) == 1 and re.fullmatch(VALUE_NAME, others[0]) else []
    )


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
    if not values:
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


def _tags(sheet: Sheet, tag_index: int, unit: int | None, names: set[str]) -> dict[str, str | None]:
    """The tags and their units: all of them, unless every name is found exactly before."""
    tags: dict[str, str | None] = {}
    for _, row in sheet.rows(Tally()):
        if tag_index < len(row) and (tag := text_of(row[tag_index])) not in tags:
            tags[tag] = text_of(row[unit]) if unit is not None and unit < len(row) else None
            if names <= tags.keys() or len(tags) >= _MAX_TAGS:
                break
    return tags


def _long_layouts(sheet: Sheet, signals: Mapping[str, LogSignal], table: LogTable) -> list[Layout]:
    names = {signal: place.name for signal, place in signals.items() if place.name}
    if (found := long_columns(sheet, table, tuple(names.values()))) is None:
        return []
    tag_index, value_index = found
    keys = enumerate(map(last_key, sheet.columns))
    unit_index = next((i for i, key in keys if re.fullmatch(_UNIT_NAME, key)), None)
    units = _tags(sheet, tag_index, unit_index, set(names.values()))
    tags = [Column(tag, unit) for tag, unit in units.items()]
    channels = []
    for signal, name in names.items():
        fitting = [tags[index] for index in matches(name, tags)]
        if len(fitting) > 1:
            rivals = " and ".join(repr(tag.name) for tag in fitting[:4])
            raise InputError(
                f"{sheet.name}: {name!r} fits {rivals}. Give the whole `name` in "
                f"[log.signals.{signal}]."
            )
        channels += [Channel(signal, value_index, tag.name, tag.unit) for tag in fitting]
    if not channels:
        return []
    forms = {i: form for i, form in time_forms(sheet, table).items() if i != tag_index}
    others = (index for index in range(len(sheet.columns)) if index not in found)
    flags = judges_of(sheet, [i for i in others if flags_a_long_row(sheet, i)], table, long=True)
    channels = [replace(channel, flags=flags) for channel in channels]
    times = find_time_columns(sheet, table, forms, value_index)
    return [Layout(sheet, times, tuple(channels), (), _where(sheet, table), tag_index, unit_index)]
