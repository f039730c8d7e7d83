"""The voyage's changes as the report lists them."""

from dataclasses import dataclass
from typing import Any

from advisor.voyage.reporting.summary import Summary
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
    changes = [
        *map(_stated, summary["events"]),
        *map(_switch, summary["route_switches"]),
        *map(_trial, summary["trials"]),
        *map(_noticed, summary["soil_changes"]),
    ]
    return sorted(changes, key=lambda change: change.time)


def _stated(event: Summary) -> Change:
    what = "; ".join(map(_difference, event["changed"])) or _WITHOUT_A_DIFFERENCE.get(
        event["kind"], f"The {event['kind']} was stated again, as it was"
    )
    if event.get("seen") is False:
        what = "The beds that had been seen were withdrawn"
    return Change(event["time"], what, event["note"], "Stated")


def _difference(changed: Summary) -> str:
    kind, route = changed["kind"], changed["route"]
    before, after = (_value(kind, changed[side]) for side in ("before", "after"))
    subject = "Line length" if kind == "length" else kind.capitalize()
    return f"{subject}{f' on the route {route}' if route else ''} from {before} to {after}"


def _value(kind: str, value: Any) -> str:
    match kind:
        case "length":
            return f"{value:,.0f} m"
        case "boosters":
            return " and ".join(f"{at_m:,.0f} m" for at_m in value) or "none"
        case "soil":
            stated = [f"d50 {value['d50_mm']:g} mm"] if value["d50_mm"] else []
            stated += [f"soil factor {value['kv']:g}"] if value["kv"] else []
            name: str = value["class"].replace("_", " ")
            return f"{name} ({', '.join(stated)})" if stated else name
    return str(value or "none")


def _switch(switch: Summary) -> Change:
    return Change(switch["time"], f"Route from {switch['before']} to {switch['after']}", "", "PLC")


def _trial(trial: Summary) -> Change:
    def interval(at: Summary) -> str:
        return f"{at['critical_velocity_low_m_s']:.1f}–{at['critical_velocity_high_m_s']:.1f}"

    outcome = (trial["outcome"] or "still running").replace("_", " ")
    speed = f" at {trial['velocity_m_s']:.1f} m/s" if trial["velocity_m_s"] else ""
    before, after, note = trial["before"], trial["after"], ""
    if (
        trial["outcome"] in ("completed", "ended")
        and after
        and all([*before.values(), *after.values()])
    ):
        note = (
            f"critical velocity from {interval(before)} to {interval(after)} m/s, "
            f"setpoint from {before['setpoint_m_s']:.1f} to {after['setpoint_m_s']:.1f}"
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
