"""The table of dated changes that `replay --events` takes."""

import re
from dataclasses import dataclass, replace
from datetime import datetime, timedelta
from itertools import permutations
from pathlib import Path

from advisor.types.events import Event, SettingsEvent, parse_event, revised
from advisor.types.settings import Settings
from drivers.errors import InputError
from drivers.logs.cells import name_key
from drivers.logs.table import LogTable
from drivers.logs.tables import DataTable, read_table
from drivers.logs.times import MomentReader, read_date
from drivers.logs.zones import zone

_THOUSANDS = re.compile(r"^([1-9]\d?)[.,](\d{3})(?![\d.,])")
_COLUMNS = {
    "time": ("time", "date", "when"),
    "length_m": ("lengthm", "length"),
    "route": ("route",),
    "boosters_m": ("boostersm", "boosters", "booster", "boosterm"),
    "soil": ("soil", "soilclass", "class"),
    "d50_mm": ("d50mm", "d50"),
    "note": ("note", "notes", "remark", "remarks", "comment"),
}


@dataclass(frozen=True, slots=True)
class DatedEvent:
    epoch_s: float
    event: Event
    note: str = ""


def read_events(path: Path, table: LogTable, settings: Settings) -> list[DatedEvent]:
    """In the order of time. Each is tried on the settings that the ones before it leave."""
    data = read_table(path)
    columns = _columns(data)
    texts = {key: data.texts(name) for key, name in columns.items()}
    if "length_m" in columns:
        # No line is measured to the millimetre, so 1.800 and 1,800 both mark thousands.
        lengths = [_THOUSANDS.sub(r"\1\2", text) for text in texts["length_m"]]
        data = replace(data, cells=data.cells | {columns["length_m"]: [*lengths]})
    numbers = {key: data.numbers(columns[key]) for key in ("length_m", "d50_mm") if key in columns}
    moments = _moments(data, texts["time"], table)
    events = []
    for index in sorted(range(len(moments)), key=moments.__getitem__):
        row = {key: cells[index] for key, cells in texts.items() if cells[index]}
        values: dict[str, float | None] = {
            key: cells[index] for key, cells in numbers.items() if key in row
        }
        try:
            changes, settings = _in_a_possible_order(_changes(row, values, settings), settings)
        except InputError as error:
            raise InputError(f"{data.name}, line {data.line_numbers[index]}: {error}") from None
        for number, change in enumerate(changes):
            events.append(DatedEvent(moments[index], change, "" if number else row.get("note", "")))
    return events


def _columns(data: DataTable) -> dict[str, str]:
    keys = {spelling: key for key, spellings in _COLUMNS.items() for spelling in spellings}
    columns = {keys.get(name_key(name)): name for name in data.columns}
    if None in columns or "time" not in columns or len(columns) < len(data.columns):
        problem = f"has the unknown column {columns[None]!r}" if None in columns else "needs"
        raise InputError(
            f"{data.name}: a table of events {problem}{'. It takes' * (None in columns)} one "
            f"column `time`, and any of {', '.join(list(_COLUMNS)[1:])}."
        )
    for key, unit in (("length_m", "m"), ("d50_mm", "mm")):
        if (given := data.units.get(columns.get(key, ""), unit)) != unit:
            raise InputError(f"{data.name}: {columns[key]} is in {given}. Give it in {unit}.")
    return {key: name for key, name in columns.items() if key}


def _moments(data: DataTable, texts: list[str], table: LogTable) -> list[float]:
    def read(text: str, day_first: bool) -> float | None:
        try:
            stamp = MomentReader(day_first).read(text) or (read_date(text, day_first), False)
        except ValueError:
            return None
        if stamp[0] is None or stamp[1]:
            return stamp[0]
        shown = datetime(1970, 1, 1) + timedelta(seconds=stamp[0])
        return shown.replace(tzinfo=zone(table.timezone)).timestamp()

    orders = (True, False) if table.day_first is None else (table.day_first,)
    ways = sorted(([read(text, order) for text in texts] for order in orders), key=_unread)
    if None in ways[0]:
        index = ways[0].index(None)
        raise InputError(
            f"{data.name}, line {data.line_numbers[index]}: {texts[index]!r} is no time. "
            "Write it as 2026-03-17 14:30."
        )
    if None not in ways[-1] and ways[0] != ways[-1]:
        raise InputError(
            f"{data.name}: the dates may have the day or the month first. Write them as "
            "2026-03-17, or set `day_first` in [log]."
        )
    return [moment for moment in ways[0] if moment is not None]


def _unread(moments: list[float | None]) -> int:
    return moments.count(None)


def _changes(
    row: dict[str, str], numbers: dict[str, float | None], settings: Settings
) -> list[SettingsEvent]:
    for key, value in numbers.items():
        if value is None:
            raise InputError(f"{key} is {row[key]!r}. Give a number, or leave the cell empty.")
    found: list[dict[str, object]] = []
    if "route" in row:
        found.append({"kind": "route", "route": row["route"]})
    if "length_m" in row:
        found.append({"kind": "length", "length_m": numbers["length_m"], "route": row.get("route")})
    if "boosters_m" in row:
        found.append({"kind": "boosters", "boosters": _boosters(row["boosters_m"], settings)})
    if "soil" in row:
        name = "_".join(re.split(r"[\s_-]+", row["soil"].lower()))
        found.append({"kind": "soil", "soil_class": name, "d50_mm": numbers.get("d50_mm")})
    elif "d50_mm" in row:
        raise InputError("d50_mm needs the class beside it, in the column `soil`.")
    return [event for each in found if isinstance(event := parse_event(each), SettingsEvent)]


def _boosters(text: str, settings: Settings) -> list[dict[str, object]]:
    if text.casefold() == "none":
        return []
    places = re.split(r"\s*[;+]\s*", text)
    if not all(re.fullmatch(r"\d+(\.\d\d?)?", place) for place in places):
        raise InputError(
            f"boosters_m is {text!r}. Give every booster's place, as 1800+3200, or none."
        )
    afloat = {booster.at_m for booster in settings.pipeline.boosters if booster.afloat}
    return [{"at_m": float(place), "afloat": float(place) in afloat} for place in places]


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
