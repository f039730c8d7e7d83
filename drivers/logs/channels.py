"""Lists the channels of a log whose signals are not mapped."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cache
from itertools import islice
from statistics import median

from drivers.errors import InputError
from drivers.logs.cells import Cell, UnclearError, name_key, split_unit, text_of
from drivers.logs.flags import flag_subject
from drivers.logs.header import Column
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
        long, reader = long_columns(sheet, table), cache(sheet.number_reader)
        for column, index, cells in _tags(sheet, *long) if long else _columns(sheet, table):
            try:
                numbers = list(map(reader(index, table.decimal).read, cells))
            except UnclearError as error:
                raise InputError(f"{sheet.name}: {error}") from None
            if column.name[:1] not in "$" and any(x is not None for x in numbers):
                unit = column.unit or min(typed_units(cells), default=None)
                typical = median(list(filter(None, numbers)) or [0.0])
                found.setdefault(column.name, ChannelSummary(column.name, unit, typical))
    return list(found.values())


def _columns(sheet: Sheet, table: LogTable) -> Iterator[tuple[Column, int, list[Cell]]]:
    times = time_forms(sheet, table)
    ends = [column.name.rpartition(".")[2] for column in sheet.columns]
    alone = [i for i, column in enumerate(sheet.columns) if name_key(column.name) == "value"]
    for index in alone or range(len(ends))[:_MAX_CHANNELS]:
        name, end = sheet.columns[index].name, ends[index]
        if alone:
            name = re.sub(r".*[/\[]|[].].*", "", sheet.name.rpartition("/")[2])
        elif sheet.separator is None and end.isidentifier() and ends.count(end) < 2:
            name = end  # a JSON key needs its path only where it stands in two places
        if index not in times and flag_subject(name) != "":
            yield Column(name, sheet.columns[index].unit), index, sheet.head_cells(index)


def _tags(sheet: Sheet, tag_index: int, index: int) -> list[tuple[Column, int, list[Cell]]]:
    cells: dict[str, list[Cell]] = {}
    for _, row in islice(sheet.rows(Tally()), _SURVEYED_ROWS):
        if len(row) > max(tag_index, index) and len(cells) < _MAX_CHANNELS:
            kept = cells.setdefault(text_of(row[tag_index]), [])
            if len(kept) < _KEPT_VALUES and row[index] not in kept:
                kept.append(row[index])
    return [(Column(tag, split_unit(tag)[1]), index, kept) for tag, kept in cells.items()]
