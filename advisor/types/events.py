"""What can happen to the core between samples."""

from typing import Annotated, Any, Literal

from pydantic import Field, TypeAdapter, ValidationError

from advisor.types.advice import Alarm
from advisor.types.pipeline import Booster, Length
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
    """The whole length on `route`, or on the chosen one. Pipe comes and goes at the outlet."""

    kind: Literal["length"] = "length"
    length_m: Length
    route: str | None = None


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
            _set_length(data["pipeline"], settings, event)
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


def _set_length(pipeline: dict[str, Any], settings: Settings, event: ChangeLength) -> None:
    route = event.route or settings.pipeline.chosen_route
    if route is not None and route not in settings.pipeline.route_names:
        raise InputError(f"there is no route {route!r}")
    beyond = [each["sections"] for each in pipeline["routes"] if each["name"] == route]
    last = (beyond[0] if beyond else pipeline["sections"] or [pipeline])[-1]
    before_last_m = settings.pipeline.total_length_m(route) - last["length_m"]
    if event.length_m < before_last_m + 1:
        raise InputError(
            f"length_m must be over {before_last_m:g}, where the last section begins; "
            "for a shorter line, change the sections in the site file"
        )
    last["length_m"] = event.length_m - before_last_m
