"""What can happen to the core between samples."""

from typing import Annotated, Any, Literal

from pydantic import Field, TypeAdapter, ValidationError

from advisor.types.advice import Alarm
from advisor.types.pipeline import Booster, Length, Pipeline
from advisor.types.settings import Settings
from advisor.types.soils import SoilClass
from drivers.errors import InputError
from drivers.tables import Table

MeterName = Literal["velocity", "density", "pressure"]
PumpSignal = Literal["pump_speed", "pump_power", "suction_pressure"]
FaultySignal = Literal[MeterName, PumpSignal, "route"]
"""What a `meter_fault` can be about."""
Duration = Annotated[float, Field(gt=0, le=86_400)]

StopCause = Literal[
    "pipe_work", "shifting", "cutter_or_pump", "blocked_line", "repair",
    "weather", "traffic", "bunkering", "survey", "other",
]  # fmt: skip
STOP_REASONS: dict[StopCause, str] = {
    "pipe_work": "Work on the line",
    "shifting": "Shifting anchors or spuds",
    "cutter_or_pump": "Clearing cutter or pump",
    "blocked_line": "Blocked line",
    "repair": "Repair or maintenance",
    "weather": "Weather",
    "traffic": "Ship traffic",
    "bunkering": "Bunkering",
    "survey": "Survey",
    "other": "Other",
}


class ChangeSettings(Table):
    """New settings as a whole, as after a reload of the site file."""

    kind: Literal["settings"] = "settings"
    settings: Settings


class ChangeSoil(Table):
    """Another class drops the old soil's grains and `kv`. The same one says that it is back."""

    kind: Literal["soil"] = "soil"
    soil_class: SoilClass
    d50_mm: float | None = None


class ChangeLength(Table):
    """The whole length on `route`, or on the chosen one.

    Pipe comes and goes at the end of `section`, or else at the outlet.
    """

    kind: Literal["length"] = "length"
    length_m: Length
    route: str | None = None
    section: str | None = None


class ChangeRoute(Table):
    kind: Literal["route"] = "route"
    route: str


class ChangeBoosters(Table):
    kind: Literal["boosters"] = "boosters"
    boosters: tuple[Booster, ...]


class TakeOutOfService(Table):
    kind: Literal["out_of_service"] = "out_of_service"
    meter: MeterName
    duration_s: Duration


class ReturnToService(Table):
    kind: Literal["in_service"] = "in_service"
    meter: MeterName


class AcknowledgeAlarm(Table):
    """`meter` names one meter's `meter_fault`. Without it, every meter that has one is meant."""

    kind: Literal["acknowledge"] = "acknowledge"
    alarm: Alarm
    meter: FaultySignal | None = None


class ShelveAlarm(Table):
    """Quiet an alarm on the page for a while. High priorities cannot be shelved."""

    kind: Literal["shelve"] = "shelve"
    alarm: Alarm
    duration_s: Duration
    meter: FaultySignal | None = None


class UnshelveAlarm(Table):
    """Lift a shelf before its time."""

    kind: Literal["unshelve"] = "unshelve"
    alarm: Alarm
    meter: FaultySignal | None = None


class BedSeen(Table):
    """The crew's word that the line sanded up. With `seen` false, every bed so far is forgotten."""

    kind: Literal["bed_seen"] = "bed_seen"
    seen: bool = True


class LineChecked(Table):
    """The crew's word that line and pump are sound, so that a sudden change may be learnt."""

    kind: Literal["line_checked"] = "line_checked"


class StateStopReason(Table):
    """For the report: why the line stood. Without `start_s` the latest stop is meant."""

    kind: Literal["stop_reason"] = "stop_reason"
    reason: StopCause
    start_s: float | None = None


class StartTrial(Table):
    kind: Literal["start_trial"] = "start_trial"


class StopTrial(Table):
    kind: Literal["stop_trial"] = "stop_trial"


class ForgetModel(Table):
    """Start from the handbook again, as on a new site."""

    kind: Literal["forget"] = "forget"


class Restart(Table):
    """The next sample's clock has a new origin, and an unknown time has passed.

    `down_s` is that time by the wall clock. Only shelves and times out of service go by it.
    """

    kind: Literal["restart"] = "restart"
    down_s: float = Field(0.0, ge=0)


SettingsEvent = ChangeSettings | ChangeSoil | ChangeLength | ChangeRoute | ChangeBoosters
Event = (
    SettingsEvent
    | TakeOutOfService
    | ReturnToService
    | AcknowledgeAlarm
    | ShelveAlarm
    | UnshelveAlarm
    | BedSeen
    | LineChecked
    | StateStopReason
    | StartTrial
    | StopTrial
    | ForgetModel
    | Restart
)

_EVENTS: TypeAdapter[Event] = TypeAdapter(
    Annotated[Event, Field(discriminator="kind")], config={"defer_build": True}
)


def _refusal(error: ValidationError) -> InputError:
    first = error.errors()[0]
    place = ".".join(map(str, first["loc"]))
    return InputError(f"{place}: {first['msg'].removeprefix('Value error, ')}".removeprefix(": "))


def parse_event(data: object) -> Event:
    """The event that `event.model_dump(mode="json")` wrote. Anything else is an InputError."""
    try:
        return _EVENTS.validate_python(data)
    except ValidationError as error:
        raise _refusal(error) from None


def revised(settings: Settings, event: SettingsEvent) -> Settings:
    """The settings after an event. One that would make them impossible is an InputError."""
    if isinstance(event, ChangeSettings):
        return event.settings
    data = settings.model_dump(mode="json")
    match event:
        case ChangeSoil():
            _set_soil(data["soil"], event)
        case ChangeRoute():
            data["pipeline"]["route"] = event.route
        case ChangeBoosters():
            data["pipeline"]["boosters"] = event.boosters
        case ChangeLength():
            _set_length(data["pipeline"], settings.pipeline, event)
    try:
        return Settings.model_validate(data)
    except ValidationError as error:
        raise _refusal(error) from None


def _set_soil(soil: dict[str, Any], event: ChangeSoil) -> None:
    if event.soil_class == soil["class"] and event.d50_mm in (None, soil["d50_mm"]):
        return
    if soil["deposit_velocity_m_s"]:
        soil["earlier_deposit"] = soil["class"], soil["deposit_velocity_m_s"]
    soil |= dict.fromkeys(("kv", "d15_mm", "d85_mm", "deposit_velocity_m_s"))
    soil |= {"class": event.soil_class, "d50_mm": event.d50_mm, "sieves": []}


def _set_length(table: dict[str, Any], pipeline: Pipeline, event: ChangeLength) -> None:
    """The boosters and pressure taps behind the section move with the pipe."""
    route = event.route or pipeline.chosen_route
    if route is not None and route not in pipeline.route_names:
        raise InputError(f"there is no route {route!r}")
    names = pipeline.section_names(route)
    if (name := event.section or names[-1]) not in names:
        raise InputError(f"there is no section {name!r}. The sections are: {', '.join(names)}")
    trunk = table["sections"] or [table]
    beyond = [x for each in table["routes"] if each["name"] == route for x in each["sections"]]
    section = [*trunk, *beyond][names.index(name)]
    added_m = event.length_m - pipeline.total_length_m(route)
    if section["length_m"] + added_m < 1:
        others_m = pipeline.total_length_m(route) - section["length_m"]
        raise InputError(
            f"length_m must be over {others_m:g}, which the other sections have; "
            "for a shorter line, name another section or change the site file"
        )
    section["length_m"] = round(section["length_m"] + added_m, 6)
    if name == names[-1]:
        return
    # Beyond the valve, a distance that another route reaches too stands for a place on both.
    others = () if names.index(name) < len(trunk) else set(pipeline.route_names) - {route}
    joint_m = pipeline.section_ends_m(route)[name]
    shared_m = max(map(pipeline.total_length_m, others), default=0.0)

    def moved(at_m: float) -> float:
        if at_m < shared_m:
            return at_m
        return at_m + added_m if at_m > joint_m - 0.01 else min(at_m, joint_m + added_m)

    for booster in table["boosters"]:
        booster["at_m"] = booster["at_m"] and moved(booster["at_m"])
    if span_m := pipeline.pressure_span_m:
        start_m = table["span_start_m"] = moved(pipeline.span_start_m)
        table["pressure_span_m"] = round(moved(pipeline.span_start_m + span_m) - start_m, 6)


def length_changes(old: Pipeline, new: Pipeline) -> list[ChangeLength]:
    """The events that, in this order, give the sections of `old` the lengths of those of `new`."""
    changes, trunk_count, trunk_added_m = [], len(old.sections) or 1, 0.0
    for number, route in enumerate(old.route_names or (None,)):
        total_m, names = old.total_length_m(route) + trunk_added_m, old.section_names(route)
        for index, (before, after) in enumerate(zip(old.path(route), new.path(route), strict=True)):
            added_m, in_trunk = after.length_m - before.length_m, index < trunk_count
            if added_m and not (in_trunk and number):
                total_m, trunk_added_m = total_m + added_m, trunk_added_m + added_m * in_trunk
                section = names[index] if names[index + 1 :] else None
                changes.append(ChangeLength(length_m=total_m, route=route, section=section))
    return changes
