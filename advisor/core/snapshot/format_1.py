"""Imports format 1, which held one state for the whole core. Its filters start afresh."""

from advisor.core.estimator import Estimator
from advisor.core.faults import faults
from advisor.core.guidance import guide
from advisor.core.guidance.alarms import key_of
from advisor.core.meters import meters
from advisor.core.snapshot.before_envelope import with_envelope
from advisor.core.snapshot.stages import Stages, assemble
from advisor.core.stored import Json, require
from advisor.core.transport import transport
from advisor.types.events import MeterName
from advisor.types.settings import Settings

FORMAT = 1


def _keys(names: str, **tables: Json) -> Json:
    return dict.fromkeys(names.split()) | tables


_METERS: tuple[MeterName, ...] = ("velocity", "density", "pressure")
_METER = _keys("fault out_until_s ever_read")
# What is read here. Format 1 wrote every field, so one that is missing was lost.
_REQUIRED = _keys(
    "signalled_route tide_m velocity_read_s flowed_s paused_s unseen stopped_at_m "
    "soil_verdict soil_verdict_s",
    clock=_keys("now_s last_s interval_s"),
    velocity_meter=_METER,
    density_meter=_METER,
    pressure_meter=_METER,
    line=_keys(
        "solids_at_m blind_at_m concentration",
        contents=_keys("marks_m solids_m"),
        density=_keys("zero zeros peak"),
    ),
    plausibility=_keys("misfit"),
    learning=_keys(
        "floor_grain_mm refit_s estimate has_learnt",
        memory=_keys("fresh dug_s usual_levels line_scales", window=_keys("blocks seams")),
    ),
    habit=_keys("velocity_m_s"),
    setpoint=_keys("value_m_s limited_by"),
    steering=_keys("word"),
    hazards=_keys("excesses"),
    alarms=_keys("active", states=_keys("plug_risk stopped_with_solids meter_fault")),
    trial=_keys("plan outcome ended_s review_s"),
)


def load(stored: Json, settings: Settings) -> Stages:
    require(stored.get("state"), _REQUIRED, "state")
    old: Json = stored["state"]
    stages = assemble(
        settings,
        meters.SCHEMA.read(_meters(old)),
        transport.SCHEMA.read(_transport(old)),
        lambda layout: Estimator.from_format_1(settings, layout, old),
        guide.SCHEMA.read(_guidance(old)),
        faults_of(old["plausibility"]),
    )
    return with_envelope(stages)


def faults_of(plausibility: Json) -> faults.FaultsState:
    """Only a pressure that is too low takes long to be found right again."""
    too_low = plausibility.get("misfit") == "pressure_too_low"
    return faults.SCHEMA.read({"shortfall": {"present": too_low}})


def _picked(table: Json, names: str) -> Json:
    return {name: table[name] for name in names.split()}


def _meters(old: Json) -> Json:
    watches = {name: old[f"{name}_meter"] for name in _METERS}
    return _picked(old, "clock signalled_route tide_m") | watches


def _transport(old: Json) -> Json:
    solids = {
        "seen_at_m": old["line"]["solids_at_m"],
        "doubted_at_m": old["line"]["blind_at_m"],
        "may_flow": old["flowed_s"] is not None,
        "density_read_s": old["velocity_read_s"],
    }
    return (
        _picked(old, "velocity_read_s flowed_s paused_s unseen")
        | _picked(old["line"], "contents density concentration")
        | {"solids": solids}
    )


def _guidance(old: Json) -> Json:
    learning = old["learning"]
    habit = _picked(old["habit"], "velocity_m_s") | {"dug_s": learning["memory"]["dug_s"]}
    return _picked(old, "hazards trial stopped_at_m soil_verdict soil_verdict_s") | {
        "targets": {"setpoint": old["setpoint"], "habit": habit},
        "wording": old["steering"],
        "stall": old["steering"],
        "alarms": _alarms(old),
    }


def _alarms(old: Json) -> Json:
    """There was one `meter_fault` for all meters. It goes to those that had a fault."""
    states = dict(old["alarms"]["states"])
    faulty = [name for name in _METERS if old[f"{name}_meter"]["fault"]]
    lost = [name for name in faulty if old[f"{name}_meter"]["ever_read"]]
    if lost:
        states |= dict.fromkeys(
            [key_of("meter_fault", name) for name in lost], states.pop("meter_fault")
        )
    return {"states": states, "active": old["alarms"]["active"], "updated_s": old["clock"]["now_s"]}
