"""A log, in any number of files, as named raw readings in the order of time."""

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from operator import itemgetter
from pathlib import Path
from typing import Self

from drivers.errors import InputError
from drivers.logs.align import Aligner, SignalRule
from drivers.logs.cells import kind_of, text_of
from drivers.logs.channels import UnmappedError, list_channels
from drivers.logs.day_order import day_first_of
from drivers.logs.entries import FLAGGED, entries
from drivers.logs.files import sheets_in
from drivers.logs.flags import check_understood
from drivers.logs.formats.pairs import as_long_sheet
from drivers.logs.layout import Layout, layouts_of, wide_channels
from drivers.logs.names import matches, statistic_in
from drivers.logs.sheets import Sheet
from drivers.logs.silences import RestDetector, through_silences, without_straight_lines
from drivers.logs.stated_units import StatedUnits
from drivers.logs.table import LogSignal, LogTable
from drivers.logs.tally import Kind, Tally
from drivers.logs.timeline import Timeline
from drivers.reading import Reading
from drivers.signals import Signals

CANONICAL = {
    "velocity": LogSignal(name="velocity_m_s", unit="m/s"),
    "density": LogSignal(name="density_kg_m3", unit="kg/m3"),
    "pressure_drop": LogSignal(name="pressure_drop_pa", unit="Pa"),
    "heartbeat": LogSignal(name="heartbeat"),
    "route": LogSignal(name="route"),
    "tide": LogSignal(name="tide_m", unit="m"),
    "pump_speed": LogSignal(name="pump_speed_rpm", unit="rpm"),
    "pump_power": LogSignal(name="pump_power_kw", unit="kW"),
    "suction_pressure": LogSignal(name="suction_pressure_pa", unit="Pa"),
    "upstream_pressure": LogSignal(name="upstream_pressure_pa", unit="Pa"),
    "downstream_pressure": LogSignal(name="downstream_pressure_pa", unit="Pa"),
}

_SLOW_SIGNALS_S = {"route": float("inf"), "tide": 3600.0}
_METERS = (
    "velocity",
    "flow",
    "density",
    "concentration",
    "pressure_drop",
    "discharge_pressure",
    "upstream_pressure",
)
_MISSING = Reading(None, "missing")
_LOST: dict[str | None, Reading] = {FLAGGED: Reading(None, "flagged")}
_WHY_EMPTY: dict[Kind, str] = {
    "unsure_hour": "every row lies in the hour that the clock repeats. In [log], give the offset, "
    'as in timezone = "+01:00".',
    "filtered": "no row matches `where` in [log]. Correct it.",
    "damaged": "the rows have other cells than the header. If the numbers have decimal commas, "
    "export the log with semicolons between the cells.",
    "no_values": "the mapped channels are empty in every row. Check their names in [log.signals].",
    "no_time": "no row has a time that can be read. In [log], set `time_column` or `time_format`.",
}


class Log:
    """What `open_log` has read and sorted. Close it to free its temporary file."""

    def __init__(
        self, signals: Mapping[str, LogSignal], table: LogTable, tally: Tally, *, canonical: bool
    ) -> None:
        # Unlike a site file, canonical CSV has both gauges beside their difference.
        self.signals = Signals[LogSignal].model_construct(**signals)  # type: ignore[arg-type]
        self.canonical, self.tally = canonical, tally
        self.sources: list[str] = []
        self.labels: dict[str, str] = {}
        """What the log calls each signal."""
        self._mapped, self._table = signals, table
        self._timeline = Timeline(list(signals), tally)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        self._timeline.close()

    def load(self, layouts: Sequence[Layout], progress: Callable[[int], None]) -> None:
        orders = day_first_of(layouts, self._table, self.tally)
        units = {name: StatedUnits(name, x, self.tally) for name, x in self._mapped.items()}
        for layout, day_first in zip(layouts, orders, strict=True):
            _check_one_series(layout)
            before = self._timeline.count
            # An empty row of canonical CSV is a sample whose values were all lost.
            read = entries(layout, units, self._table, day_first, self.tally, self.canonical)
            self._timeline.add(layout.sheet.name, read, progress)
            self.tally.note(layout.times.note)
            if self._timeline.count == before:
                self.tally.note(f"{layout.sheet.name} has no usable rows.")
        self.sources = list(dict.fromkeys(layout.sheet.name for layout in layouts))
        if not self._timeline.count:
            reasons = (text for kind, text in _WHY_EMPTY.items() if self.tally.total(kind))
            raise InputError(f"{self.sources[0]}: {next(reasons, 'there are no rows of values.')}")
        check_understood({flag: 0 for x in layouts for each in x.channels for flag in each.flags})
        for channel in (each for layout in layouts for each in layout.channels):
            self.labels[channel.signal] = channel.name
        for name, each in units.items():
            names = {x.name for layout in layouts for x in layout.channels if x.signal == name}
            each.check_site_agrees(self.sources[0], sorted(names))
        self._timeline.settle()

    def raw_spread(self) -> dict[str, list[float]]:
        """Some raw values of each signal, from all over the log."""
        rows = self._timeline.spread(2000)
        return {
            name: [row[position] for row in rows if isinstance(row[position], float)]
            for position, name in enumerate(self._mapped)
        }

    def share_read(self) -> float:
        """How far `readings` has come, from 0 to 1."""
        return self._timeline.rows_given / self._timeline.count

    def readings(self, *, exact_times: bool = False) -> Iterator[tuple[float, dict[str, Reading]]]:
        """Seconds since 1970, and a Reading for every signal. What it leaves out, it counts."""
        rules = [self._rule(position, name) for position, name in enumerate(self._mapped)]
        step_s, keep_shared = (
            self._timeline.shortest_step_s(),
            not self._timeline.times_often_shared,
        )
        aligner = Aligner(rules, self.tally, step_s, keep_shared=keep_shared)
        scans = aligner.scans(self._timeline.rows())
        # The velocity, or the flow, is always the first signal.
        speed = next(iter(self._mapped.values()))
        meters = [index for index, name in enumerate(self._mapped) if name in _METERS]
        scans = without_straight_lines(scans, meters, RestDetector(speed), aligner.count)
        if rules[0].on_change and "heartbeat" not in self._mapped:
            self.tally.note("Values were logged on change, so each stands until the next.")
            scans = through_silences(scans, step_s, self._table.max_age_s, RestDetector(speed))
        for time_s, values in scans if exact_times else aligner.on_whole_seconds(scans):
            found = (Reading(x) if isinstance(x, float) else _LOST.get(x, _MISSING) for x in values)
            yield time_s, dict(zip(self._mapped, found, strict=True))

    def _rule(self, position: int, name: str) -> SignalRule:
        if (stated_s := self._mapped[name].max_age_s) is not None:
            return SignalRule(name, stated_s, sparse=True)
        sparse = not self.canonical and self._timeline.is_sparse(position)
        on_change = not self.canonical and self._timeline.is_on_change(position)
        max_age_s = _SLOW_SIGNALS_S.get(name, self._table.max_age_s)
        if on_change and "max_age_s" not in self._table.model_fields_set:
            max_age_s = math.inf
        return SignalRule(name, max_age_s, sparse, on_change)


def open_log(
    paths: Sequence[Path],
    table: LogTable,
    *,
    ignored: Sequence[Path] = (),
    progress: Callable[[int], None] = lambda rows: None,
) -> Log:
    """Reads everything, so any refusal comes before the first reading is given.

    `ignored` are files in the folders that are known to be no logs.
    """
    tally = Tally()
    signals = dict(table.signals.mapped()) if table.signals else {}
    words = [signal.name for signal in signals.values() if signal.name]
    layouts: list[Layout] = []
    canonical: list[Layout] = []
    unread: list[Sheet] = []
    for path in dict.fromkeys(paths):
        known, sheets = len(layouts) + len(canonical), []
        for sheet in sheets_in(path, tally, table.encoding, ignored, alone=len(paths) == 1):
            if len(words) == len(signals):
                sheet = as_long_sheet(sheet) or sheet
            if _is_canonical(sheet, signals):
                canonical += layouts_of(sheet, CANONICAL, table, tally)
            elif found := (layouts_of(sheet, signals, table, tally) if signals else []):
                layouts += found
            else:
                sheets.append(sheet)
                tally.note(f"Passed over {sheet.name}: it has none of the signals.")
        unread += sheets
        if sheets and len(layouts) + len(canonical) == known and not path.is_dir():
            raise _unmapped(str(path), signals, sheets, table)
    if layouts and canonical:
        raise InputError(
            f"{canonical[0].sheet.name} is canonical CSV and {layouts[0].sheet.name} is not. "
            "Leave one of them out, or convert them all."
        )
    found_signals = {channel.signal for each in layouts + canonical for channel in each.channels}
    if canonical:
        signals = {name: place for name, place in CANONICAL.items() if name in found_signals}
        for name in sorted({"density", "pressure_drop"} - found_signals):
            tally.note(f"There is no column {CANONICAL[name].name}; [log.signals] maps others.")
    elif not layouts or signals.keys() - found_signals:
        lacking = {name: place for name, place in signals.items() if name not in found_signals}
        sheets = list({each.sheet.name: each.sheet for each in layouts}.values()) + unread
        raise _unmapped(", ".join(map(str, paths[:3])), lacking, sheets, table)
    for layout in layouts:
        _check_averages(layout, table)
    log = Log(signals, table, tally, canonical=bool(canonical))
    try:
        log.load(layouts or canonical, progress)
    except BaseException:
        log.close()
        raise
    return log


def _is_canonical(sheet: Sheet, signals: Mapping[str, LogSignal]) -> bool:
    """A converted log keeps its site file, whose mapping then no longer applies."""
    if not matches("velocity_m_s", sheet.columns):
        return False
    own = {each.signal: each.index for each in wide_channels(sheet, CANONICAL)}
    # `Velocity (m/s)` alone may be any logger's, with its other channels under other names.
    literal = sheet.columns[own["velocity"]].name.casefold() == "velocity_m_s"
    if not literal and not {"density", "pressure_drop"} <= own.keys():
        return False
    speed = {name: signals[name] for name in ("velocity", "flow") if name in signals}
    by_number = all(place.name is None for place in speed.values())
    return not wide_channels(sheet, speed) or (by_number and len(own) == len(sheet.columns) - 1)


def _unmapped(
    place: str, lacking: Mapping[str, LogSignal], sheets: Sequence[Sheet], table: LogTable
) -> InputError:
    channels = list_channels(sheets, table)
    if not channels:
        return InputError(f"{place}: no table with rows of numbers was found. Check the export.")
    if not lacking:
        return UnmappedError(f"{place}: the site file does not map this log's channels.", channels)
    names = " and no ".join(
        f"{repr(each.name) if each.name else f'column {each.column}'} for [log.signals.{name}]"
        for name, each in lacking.items()
    )
    return UnmappedError(f"{place}: there is no {names}.", channels)


def _check_averages(layout: Layout, table: LogTable) -> None:
    """Refuses an interval's minimum or maximum where the log also has its average."""
    for each in layout.channels:
        subject, statistic = statistic_in(each.name)
        if (
            statistic == "extreme"
            and "scale" not in getattr(table.signals, each.signal).model_fields_set
        ):
            channels = list_channels([layout.sheet], table)
            for mean in (
                x.name
                for x in channels
                if statistic_in(x.name) in ((subject, "mean"), (subject, None))
            ):
                raise UnmappedError(
                    f"{layout.sheet.name}: {each.name!r} is not the average, which is {mean!r}. "
                    f"Correct [log.signals.{each.signal}]; or, to keep it, add scale = 1.",
                    channels,
                )


def _check_one_series(layout: Layout) -> None:
    """Refuses a file that interleaves two ships or lines, told apart only by a column of text."""
    if layout.where:
        return
    sheet, keys = layout.sheet, sorted(layout.times.used)
    keys += [] if layout.tag_index is None else [layout.tag_index]
    rows = [row for _, row in sheet.head if len(row) == len(sheet.columns)]
    rows = [row for row in rows if row[layout.channels[0].index] != ""]
    key = itemgetter(*keys)
    first = {key(row): row for row in reversed(rows)}
    if len(first) > 0.6 * len(rows):
        return
    for index, column in enumerate(sheet.columns):
        differing = [row[index] for row in rows if row[index] != first[key(row)][index]]
        if len(differing) > len(rows) / 3 and kind_of(differing[0]) == "text":
            raise InputError(
                f"{sheet.name}: rows share their times and differ in {column.name!r}. In [log], "
                f'choose one, as in where = {{ "{column.name}" = "{text_of(differing[0])}" }}.'
            )
