"""Lists the channels of a log whose signals are not mapped."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import islice
from statistics import median

from drivers.errors import InputError
from drivers.logs.cells import UnclearError, name_key, split_unit, text_of
from drivers.logs.flags import flag_subject
from drivers.logs.layout import long_columns
from drivers.logs.numbers import typed_units
from drivers.logs.sheets import Sheet
from drivers.logs.table import LogTable
from drivers.logs.tally import Tally
from drivers.logs.time_columns import time_forms

_SURVEYED_ROWS = 1_000_000
_KEPT_VALUES = 300
_MAX_CHANNELS = 2000


@dataclass(frozen=True, slots=True)
class ChannelSummary:
    name: str
    unit: str | None
    typical: float
    """The median of its first values other than 0."""


class UnmappedError(InputError):
    """The log lacks the mapped signals, or none are mapped. It has `channels` instead."""

    def __init__(self, message: str, channels: Sequence[ChannelSummary] = ()) -> None:
        super().__init__(message)
        self.channels = channels


def list_channels(sheets: Sequence[Sheet], table: LogTable) -> list[ChannelSummary]:
    """The channels that hold numbers, once each."""
    found: dict[str, ChannelSummary] = {}
    for sheet in sheets[:50]:
        long = long_columns(sheet, table)
        try:
            listed = _long(sheet, table, *long) if long else _wide(sheet, table)
        except UnclearError as error:
            raise InputError(f"{sheet.name}: {error}") from None
        found = {channel.name: channel for channel in listed} | found
    return list(found.values())


def _summary(name: str, unit: str | None, values: list[float]) -> ChannelSummary:
    return ChannelSummary(name, unit, median([value for value in values if value] or [0.0]))


def _wide(sheet: Sheet, table: LogTable) -> list[ChannelSummary]:
    times = time_forms(sheet, table)
    ends = [column.name.rpartition(".")[2] for column in sheet.columns]
    channels = []
    for index, column in enumerate(sheet.columns[:_MAX_CHANNELS]):
        if index in times or not column.name or flag_subject(column.name) == "":
            continue
        reader = sheet.number_reader(index, table.decimal)
        values = [x for cell in sheet.head_cells(index) if (x := reader.read(cell)) is not None]
        # A JSON key needs its path only where it stands in two places.
        short = (
            sheet.separator is None and ends[index].isidentifier() and ends.count(ends[index]) < 2
        )
        if values:
            unit = column.unit or min(typed_units(sheet.head_cells(index)), default=None)
            channels.append(_summary(ends[index] if short else column.name, unit, values))
    own_name = re.sub(r".*[/\[]|[].].*", "", sheet.name.rpartition("/")[2])
    alone = [replace(x, name=own_name) for x in channels if name_key(x.name) == "value"]
    return alone or channels


def _long(sheet: Sheet, table: LogTable, tag_index: int, value_index: int) -> list[ChannelSummary]:
    reader = sheet.number_reader(value_index, table.decimal)
    values: dict[str, list[float]] = {}
    for _, row in islice(sheet.rows(Tally()), _SURVEYED_ROWS):
        if len(row) > max(tag_index, value_index) and len(values) < _MAX_CHANNELS:
            kept = values.setdefault(text_of(row[tag_index]), [])
            wanted = len(kept) < _KEPT_VALUES
            if (
                wanted
                and (value := reader.read(row[value_index])) is not None
                and (value or not kept)
            ):
                kept.append(value)
    return [
        _summary(tag, split_unit(tag)[1], each)
        for tag, each in values.items()
        if each and tag and not tag.startswith("$")
    ]
