"""Reads the rows of one layout into timed entries, and counts those that are none."""

import re
from collections.abc import Iterator, Sequence
from datetime import UTC, tzinfo

from drivers.errors import InputError
from drivers.logs.cells import Cell, text_of
from drivers.logs.layout import Channel, Layout
from drivers.logs.local_time import SkippedHourError, to_utc
from drivers.logs.numbers import AmbiguousNumberError
from drivers.logs.stamps import stamp_reader
from drivers.logs.table import LogTable
from drivers.logs.tally import Tally
from drivers.logs.times import DateOrderError, Stamp, ZoneNameError
from drivers.logs.whole_rows import WholeRows
from drivers.logs.zones import zone, zone_named_in

EMPTY, NOT_A_NUMBER, FLAGGED = "empty", "text", "flagged"
Value = float | str | None
"""A number; one of the three words above; or None where a row is not about this signal."""
Entry = tuple[int, int, list[Value]]
"""The line, the position of a long row's signal (else -1), and a value for each signal."""

_REMEMBERED_TAGS = 50_000
_ABOUT_A_ZONE = re.compile(r"(?i)time.?zone|tijdzone|zeitzone|时区|(utc|gmt).?(offset|[-+]\d)")


class EntryReader:
    def __init__(
        self, layout: Layout, signals: Sequence[str], table: LogTable, day_first: bool, tally: Tally
    ) -> None:
        self._layout, self._sheet, self._signals = layout, layout.sheet, signals
        self._table, self._day_first, self._tally = table, day_first, tally
        self._numbers = {
            channel.signal: self._sheet.number_reader(channel.index, table.decimal)
            for channel in layout.channels
        }
        self._rows = WholeRows(layout, tally)
        self._other_tags: set[str] = set()
        self._units_by_tag: set[tuple[str, Cell]] = set()

    def typed_units(self, channel: Channel) -> set[str]:
        """The units that stood beside the channel's numbers."""
        in_column = {text_of(unit) for tag, unit in self._units_by_tag if tag == channel.name}
        return self._numbers[channel.signal].units | in_column - {""}

    def entries(self) -> Iterator[tuple[float, Entry]]:
        """In the file's order, with times in seconds since 1970."""
        try:
            yield from to_utc(self._stamped(), self._zone(), self._count_unsure)
        except AmbiguousNumberError as error:
            raise self._refusal(f'{error}. In [log], set decimal = "," or decimal = ".".') from None
        except DateOrderError as error:
            order = "day" if self._day_first else "month"
            raise self._refusal(
                f"the date {error} cannot have the {order} first. Correct `day_first` in [log], "
                "or export the log with one spelling of dates."
            ) from None
        except ZoneNameError as error:
            raise self._refusal(
                f'{error} may mean several zones. In [log], set `timezone`, as in "Asia/Shanghai".'
            ) from None
        except SkippedHourError as error:
            raise self._refusal(
                f"the clocks of {self._table.timezone} skip {error}, so the logger does not keep "
                'summer time. In [log], give its fixed offset, as in timezone = "+01:00".'
            ) from None

    def _refusal(self, text: str) -> InputError:
        return InputError(f"{self._sheet.name}, line {self._rows.line}: {text}")

    def _count_unsure(self, entry: Entry) -> None:
        self._tally.count("unsure_hour", f"{self._sheet.name}, line {entry[0]}")

    def _zone(self) -> tzinfo:
        """A header such as `Time (UTC)` or `Date Time, GMT+08:00` knows better than the site."""
        columns = [self._sheet.columns[index] for index in self._layout.times.indexes]
        header = " ".join(f"{column.name} {column.unit or ''}" for column in columns)
        if stated := zone_named_in(header):
            return stated
        if "timezone" not in self._table.model_fields_set and (hint := self._zone_hint(header)):
            self._tally.note(
                f"The log says {hint[:80]!r}, but times without an offset were read as UTC. "
                "If that is wrong, set `timezone` in [log]."
            )
        return zone(self._table.timezone)

    def _zone_hint(self, header: str) -> str | None:
        """Words about a zone that are too loose to act on: CET may or may not keep summer time."""
        if re.search(r"\b[A-Z]{1,3}[ESD]T\b|(?i:local)", header):
            return header.strip()
        texts = [*self._sheet.titles, *(column.name for column in self._sheet.columns)]
        hints = (text for text in texts if _ABOUT_A_ZONE.search(text))
        return next((text for text in hints if zone_named_in(text) is not UTC), None)

    def _stamped(self) -> Iterator[tuple[Stamp, Entry]]:
        layout = self._layout
        read_stamp = stamp_reader(self._sheet, self._table, layout.times, self._day_first)
        tag_index, unit_index = layout.tag_index, layout.unit_index
        readers = [
            (self._signals.index(c.signal), c.index, self._numbers[c.signal].read, c.flags)
            for c in layout.channels
        ]
        named = list(zip((channel.name for channel in layout.channels), readers, strict=True))
        by_tag = {tag: [reader for name, reader in named if name == tag] for tag, _ in named}
        blank: list[Value] = [None] * len(self._signals)
        for row in self._rows:
            present, series = readers, -1
            if tag_index is not None:
                tag = text_of(row[tag_index])
                if tag not in by_tag:
                    if tag not in self._other_tags:
                        self._pass_over(row, tag)
                    continue
                present = by_tag[tag]
                series = present[0][0]
                if unit_index is not None and len(self._units_by_tag) < _REMEMBERED_TAGS:
                    self._units_by_tag.add((tag, row[unit_index]))
            stamp = read_stamp(row)
            if stamp is None:
                if not self._rows.is_header(row):
                    self._rows.count("no_time")
                continue
            if layout.where and any(text_of(row[i]) != wanted for i, wanted in layout.where):
                self._rows.count("filtered")
                continue
            spoilt = layout.row_flags and not all(good(row[i]) for i, good in layout.row_flags)
            values = blank.copy()
            for position, index, read, flags in present:
                if spoilt or (flags and not all(good(row[i]) for i, good in flags)):
                    values[position] = FLAGGED
                elif (number := read(row[index])) is not None:
                    values[position] = number
                else:
                    values[position] = NOT_A_NUMBER if text_of(row[index]) else EMPTY
            yield stamp, (self._rows.line, series, values)

    def _pass_over(self, row: list[Cell], tag: str) -> None:
        if tag.startswith("$"):
            self._rows.count("marker")
        elif not self._rows.is_header(row) and len(self._other_tags) < _REMEMBERED_TAGS:
            self._other_tags.add(tag)
