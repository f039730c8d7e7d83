"""The table of dated changes, stops and surveys that `replay --events` takes."""

import re
from dataclasses import dataclass, field, replace
from itertools import permutations
from pathlib import Path

from advisor.types.events import BedSeen, Event, LineChecked, SettingsEvent, parse_event, revised
from advisor.types.settings import Settings
from drivers.errors import InputError
from drivers.logs.cells import UnclearError, name_key, plain, split_unit
from drivers.logs.day_order import check_year_last
from drivers.logs.local_time import to_utc
from drivers.logs.stamps import clock_text, day_text
from drivers.logs.table import LogTable
from drivers.logs.tables import DataTable, read_table
from drivers.logs.times import MomentReader, date_parts, read_date
from drivers.logs.zones import zone, zone_named_in
from drivers.units import LENGTH, VOLUME, unit_named, words_of

_COLUMNS = {
    "time": ("time", "when", "timestamp", "datetime"),
    "date": ("date", "day"),
    "length_m": ("length",),
    "section": ("section",),
    "route": ("route",),
    "boosters_m": ("boosters", "booster"),
    "soil": ("soil", "soilclass", "class"),
    "d50_mm": ("d50",),
    "note": ("note", "notes", "remark", "remarks", "comment", "comments"),
    "stop_reason": ("stopreason", "reason", "stop"),
    "surveyed_m3": ("surveyed", "survey", "surveyedvolume"),
    "bed_seen": ("bedseen", "bed", "sandedup"),
    "line_checked": ("linechecked",),
}
_METRES = {unit: LENGTH[unit] for unit in ("m", "ft")}
_UNITS = {"length_m": _METRES, "boosters_m": _METRES, "d50_mm": {"mm": 1.0}, "surveyed_m3": VOLUME}
_NUMBERS = ("length_m", "d50_mm", "surveyed_m3")
_YES, _NO = ("yes", "y", "x", "true", "1", "是"), ("no", "n", "false", "0", "否")
_THOUSANDS = re.compile(r"^([1-9]\d{0,2})[., '](\d{3})(?![\d.,eE])")


@dataclass(frozen=True, slots=True)
class DatedEvent:
    epoch_s: float
    event: Event
    note: str = ""


@dataclass(frozen=True, slots=True)
class StopReason:
    """Why the work stood still at this moment, in the user's own words."""

    epoch_s: float
    reason: str
    note: str = ""


@dataclass(frozen=True, slots=True)
class Survey:
    """The soil in place that was dug since the survey before, or since the log began."""

    epoch_s: float
    surveyed_m3: float
    note: str = ""


@dataclass(slots=True)
class Events:
    """What a table of events holds, each list in the order of time."""

    changes: list[DatedEvent] = field(default_factory=list)
    stop_reasons: list[StopReason] = field(default_factory=list)
    surveys: list[Survey] = field(default_factory=list)


def read_events(path: Path, table: LogTable, settings: Settings) -> Events:
    """Each change is tried on the settings that the ones before it leave."""
    data = read_table(path, may_be_empty=True)
    columns = _columns(data)
    texts = {key: data.texts(name) for key, name in columns.items()}
    numbers = {key: _numbers(data, key, columns[key]) for key in _NUMBERS if key in columns}
    factors = {key: _factor(data, key, columns[key]) for key in _UNITS.keys() & columns}
    moments = _moments(data, columns, table)
    events = Events()
    for index in sorted(range(len(moments)), key=moments.__getitem__):
        row = {key: cells[index] for key, cells in texts.items() if cells[index]}
        epoch_s, note = moments[index], row.get("note", "")
        try:
            values = {
                key: factors[key] * _amount(key, row[key], numbers[key][index])
                for key in numbers.keys() & row
            }
            stated = _changes(row, values, settings, factors.get("boosters_m", 1.0))
            changes, settings = _in_a_possible_order(stated, settings)
            seen = [*_bed_seen(row.get("bed_seen", "no")), *_checked(row.get("line_checked", "no"))]
        except InputError as error:
            raise InputError(f"{data.name}, line {data.line_numbers[index]}: {error}") from None
        for number, change in enumerate([*changes, *seen]):
            events.changes.append(DatedEvent(epoch_s, change, "" if number else note))
        if "stop_reason" in row:
            events.stop_reasons.append(StopReason(epoch_s, row["stop_reason"], note))
        if "surveyed_m3" in row:
            events.surveys.append(Survey(epoch_s, values["surveyed_m3"], note))
    return events


def _columns(data: DataTable) -> dict[str, str]:
    """The table's own name for each column."""
    columns: dict[str, str] = {}
    takes = f"one column `time`, and any of {', '.join(list(_COLUMNS)[2:])}"
    for name in data.columns:
        if (key := _key_of(name)) is None:
            raise InputError(
                f"{data.name}: a table of events has the unknown column {name!r}. It takes {takes}."
            )
        if key in columns:
            raise InputError(
                f"{data.name}: the columns {columns[key]!r} and {name!r} both mean `{key}`. "
                "Keep one."
            )
        columns[key] = name
    if not {"time", "date"} & columns.keys():
        raise InputError(f"{data.name}: a table of events needs {takes}.")
    return columns


def _key_of(name: str) -> str | None:
    # The reader numbers a name that stands twice.
    bare = name_key(split_unit(re.sub(r" \(\d+\)$", "", name))[0])
    bare = re.sub(r"^(time|timestamp|date|datetime)(utc|gmt).*", r"\1", bare)
    for key, spellings in _COLUMNS.items():
        if bare in spellings or any(bare.removesuffix(x) in spellings for x in _UNITS.get(key, ())):
            return key
    return None


def _factor(data: DataTable, key: str, name: str) -> float:
    """What turns a column into SI, which it is in unless it names another unit."""
    units = _UNITS[key]
    ending = next((unit for unit in units if name_key(name).endswith(unit)), "")
    if not (given := data.units.get(name, "").strip("-") or ending):
        return 1.0
    if not (unit := unit_named(words_of(given), units)):
        raise InputError(f"{data.name}: {name} is in {given}. Give it in {' or '.join(units)}.")
    return units[unit]


def _numbers(data: DataTable, key: str, name: str) -> list[float | None]:
    if key != "d50_mm":
        # Neither is measured to a thousandth, so 1.800 and 1,800 both mark thousands.
        cells = [_THOUSANDS.sub(r"\1\2", x) if isinstance(x, str) else x for x in data.cells[name]]
        data = replace(data, cells=data.cells | {name: cells})
    return data.numbers(name)


def _amount(key: str, text: str, value: float | None) -> float:
    if value is None or value < 0:
        raise InputError(f"{key} is {text!r}. Give a number from 0 up, or leave the cell empty.")
    return value


def _checked(text: str) -> list[Event]:
    if (word := text.casefold()) not in (*_YES, *_NO):
        raise InputError(f"line_checked is {text!r}. Write yes, or leave the cell empty.")
    return [LineChecked()] if word in _YES else []


def _bed_seen(text: str) -> list[BedSeen]:
    """A column that is filled down with `no` must not take back a bed, so that has its own word."""
    if (word := text.casefold()) not in (*_YES, *_NO, "withdrawn"):
        raise InputError(f"bed_seen is {text!r}. Write yes or withdrawn, or leave the cell empty.")
    return [] if word in _NO else [BedSeen(seen=word in _YES)]


def _moments(data: DataTable, columns: dict[str, str], table: LogTable) -> list[float]:
    """By a log's rules, but a date alone is its midnight."""
    names = [columns[key] for key in ("date", "time") if key in columns]
    texts = data.texts(names[0])
    if names[1:]:
        parts = zip(*(data.cells[name] for name in names), strict=True)
        texts = [f"{day_text(day)} {clock_text(clock)}".strip() for day, clock in parts]
    places = [f"{data.name}, line {line}" for line in data.line_numbers]
    for place, day in zip(places, map(day_text, texts), strict=True):
        if (date := date_parts(day)) and not date[3]:
            check_year_last(place, day, table)
    local = zone_named_in(" ".join(names)) or zone(table.timezone)

    def read(place: str, text: str, day_first: bool) -> float:
        try:
            stamp = MomentReader(day_first, zone=table.stated_zone).read(text)
            if stamp is None and (midnight_s := read_date(text, day_first)) is not None:
                stamp = midnight_s, False
            if stamp is None:
                raise UnclearError(f"{text!r} is no time. Write it as 2026-03-17 14:30.")
            for epoch_s, _ in to_utc([(stamp, None)], local, lambda _: None):
                return epoch_s
            raise UnclearError(f"the clock shows {text} twice. Add its offset, such as +01:00.")
        except UnclearError as error:
            raise InputError(f"{place}: {error}") from None

    ways, refusals = set(), []
    for order in (True, False) if table.day_first is None else (table.day_first,):
        try:
            ways.add(tuple(read(*each, order) for each in zip(places, texts, strict=True)))
        except InputError as error:
            refusals.append(error)
    if not ways:
        raise min(refusals, key=lambda error: "`day_first`" in str(error))
    if len(ways) > 1:
        raise InputError(
            f"{data.name}: the dates may have the day or the month first. Write them as "
            "2026-03-17, or set `day_first` in [log]."
        )
    return list(ways.pop())


def _changes(
    row: dict[str, str], numbers: dict[str, float], settings: Settings, booster_unit_m: float
) -> list[SettingsEvent]:
    found: list[dict[str, object]] = []
    if "route" in row:
        found.append({"kind": "route", "route": row["route"]})
    if "length_m" in row:
        place = {key: row.get(key) for key in ("route", "section")}
        found.append({"kind": "length", "length_m": numbers["length_m"], **place})
    elif "section" in row:
        raise InputError("a section needs the line's new whole length beside it.")
    if "boosters_m" in row:
        boosters = _boosters(row["boosters_m"], booster_unit_m, settings)
        found.append({"kind": "boosters", "boosters": boosters})
    if "soil" in row:
        name = "_".join(re.split(r"[\s_-]+", row["soil"].lower()))
        found.append({"kind": "soil", "soil_class": name, "d50_mm": numbers.get("d50_mm")})
    elif "d50_mm" in row:
        raise InputError("d50_mm needs the class beside it, in the column `soil`.")
    return [event for each in found if isinstance(event := parse_event(each), SettingsEvent)]


def _boosters(text: str, unit_m: float, settings: Settings) -> list[dict[str, object]]:
    if text.casefold() == "none":
        return []
    places = [_THOUSANDS.sub(r"\1\2", place) for place in re.split(r"\s*[;+]\s*", plain(text))]
    if not all(re.fullmatch(r"\d+(\.\d\d?)?", place) for place in places):
        raise InputError(
            f"boosters_m is {text!r}. Give every booster's place, as 1800+3200, or none."
        )
    # One that stays where it stands keeps its name and its limits.
    standing = {round(at_m): x.model_dump() for at_m, x in settings.pipeline.boosters_on()}
    places_m = (float(place) * unit_m for place in places)
    return [standing.get(round(at_m), {"at_m": at_m}) for at_m in places_m]


def _in_a_possible_order(
    changes: list[SettingsEvent], settings: Settings
) -> tuple[tuple[SettingsEvent, ...], Settings]:
    """A line grows before it gets a booster, and loses its booster before it shrinks."""
    refusals = []
    for order in permutations(changes):
        try:
            after = settings
            for change in order:
                after = revised(after, change)
        except InputError as error:
            refusals.append(error)
        else:
            return order, after
    raise refusals[0]
