"""The voyage's changes as the report lists them."""

from dataclasses import dataclass
from typing import Any

from advisor.site.shown_units import ShownUnits, Unit
from advisor.voyage.reporting.summary import Summary, units_of
from advisor.voyage.reporting.words import span

_WITHOUT_A_DIFFERENCE = {
    "forget": "What was learnt was cleared",
    "bed_seen": "The crew saw that the line had sanded up",
    "line_checked": "The crew found the line whole",
    "settings": "The settings were reloaded, with the same line and soil",
}


@dataclass(frozen=True, slots=True)
class Change:
    time: str
    what: str
    note: str
    by: str


def listed_changes(summary: Summary) -> list[Change]:
    units = units_of(summary)
    changes = [
        *(_stated(event, units) for event in summary["events"]),
        *map(_switch, summary["route_switches"]),
        *(_trial(trial, units.velocity) for trial in summary["trials"]),
        *map(_noticed, summary["soil_changes"]),
    ]
    return sorted(changes, key=lambda change: change.time)


def _stated(event: Summary, units: ShownUnits) -> Change:
    what = "; ".join(
        _difference(each, units.length) for each in event["changed"]
    ) or _WITHOUT_A_DIFFERENCE.get(
        event["kind"], f"The {event['kind']} was stated again, as it was"
    )
    if event.get("section"):
        what = f"In {event['section']}: {what}"
    if event.get("seen") is False:
        what = "The beds that had been seen were withdrawn"
    return Change(event["time"], what, event["note"], "Stated")


def _difference(changed: Summary, length: Unit) -> str:
    kind, route = changed["kind"], changed["route"]
    before, after = (_value(kind, changed[side], length) for side in ("before", "after"))
    subject = "Line length" if kind == "length" else kind.capitalize()
    return f"{subject}{f' on the route {route}' if route else ''} from {before} to {after}"


def _value(kind: str, value: Any, length: Unit) -> str:
    match kind:
        case "length":
            return length(value)
        case "boosters":
            return " and ".join(map(length, value)) or "none"
        case "soil":
            stated = [f"d50 {value['d50_mm']:g} mm"] if value["d50_mm"] else []
            stated += [f"soil factor {value['kv']:g}"] if value["kv"] else []
            name: str = value["class"].replace("_", " ")
            return f"{name} ({', '.join(stated)})" if stated else name
    return str(value or "none")


def _switch(switch: Summary) -> Change:
    return Change(switch["time"], f"Route from {switch['before']} to {switch['after']}", "", "PLC")


def _trial(trial: Summary, velocity: Unit) -> Change:
    def interval(at: Summary) -> str:
        return "–".join(velocity.digits(at[f"critical_velocity_{x}_m_s"]) for x in ("low", "high"))

    outcome = (trial["outcome"] or "still running").replace("_", " ")
    speed = f" at {velocity(trial['velocity_m_s'])}" if trial["velocity_m_s"] else ""
    before, after, note = trial["before"], trial["after"], ""
    if (
        trial["outcome"] in ("completed", "ended")
        and after
        and all([*before.values(), *after.values()])
    ):
        note = (
            f"critical velocity from {interval(before)} to {interval(after)} {velocity}, "
            f"setpoint from {velocity.digits(before['setpoint_m_s'])} "
            f"to {velocity.digits(after['setpoint_m_s'])}"
        )
    what = f"Trial dig{speed} for {span(trial['duration_s'] / 3600)}, {outcome}"
    return Change(trial["time"], what, note, "Crew")


def _noticed(change: Summary) -> Change:
    before, after = change["d50_before_mm"], change["d50_after_mm"]
    like = (change["implied_soil_class"] or "").replace("_", " ")
    if before and after:
        what = f"The soil turned {'coarser' if after > before else 'finer'}"
        note = f"implied d50 from {before:.2f} to {after:.2f} mm{like and f', like {like}'}"
    else:
        what = f"The line behaves like {like}" if like else "The soil changed"
        note = f"implied d50 {after:.2f} mm" if after else ""
    return Change(change["time"], what, note, "Noticed")
