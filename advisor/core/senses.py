"""Takes what can be believed of a sample into the state and the advice."""

from typing import NamedTuple

from advisor.core.screening import STOPPED_M_S
from advisor.core.state import State
from advisor.types.advice import Advice
from advisor.types.sample import Sample
from advisor.types.settings import Settings

_HIGHEST_TIDE_M = 20.0


class Soundness(NamedTuple):
    route_known: bool
    needs_repair: bool


_SOUND = Soundness(route_known=True, needs_repair=False)


def take_in(
    sample: Sample, advice: Advice, state: State, settings: Settings, step_s: float
) -> Soundness:
    meters, now_s, flags = settings.meters, state.clock.now_s, sample.faults
    flowing = sample.velocity_m_s is not None and sample.velocity_m_s >= STOPPED_M_S
    times_s = (now_s, step_s if flowing else 0.0)
    velocity, density, pressure = state.meter_watches
    advice.velocity_m_s = velocity.screen(
        sample.velocity_m_s, flags.get("velocity"), meters.velocity, *times_s
    )
    advice.density_kg_m3 = density.screen(
        sample.density_kg_m3, flags.get("density"), meters.density, *times_s
    )
    advice.pressure_drop_pa = pressure.screen(
        sample.pressure_drop_pa, flags.get("pressure"), meters.pressure, *times_s
    )
    faults = {
        "velocity": velocity.fault,
        "density": density.fault,
        "pressure": pressure.fault,
        "route": _take_route(sample, state, settings),
        "tide": _take_tide(sample, state),
    }
    if not any(faults.values()):
        return _SOUND
    advice.signal_faults = tuple(f"{name}:{fault}" for name, fault in faults.items() if fault)
    route_known = faults["route"] is None
    return Soundness(
        route_known, velocity.broken or density.broken or pressure.broken or not route_known
    )


def _take_route(sample: Sample, state: State, settings: Settings) -> str | None:
    """Returns the signal's fault, if it has one."""
    pipeline = settings.pipeline
    if not pipeline.routes or (sample.route is None and "route" not in sample.faults):
        return None
    route = None if sample.route is None else pipeline.route_for(sample.route)
    if route is None:
        return sample.faults.get("route", "out_of_range")
    state.signalled_route = route
    return None


def _take_tide(sample: Sample, state: State) -> str | None:
    """The tide is slow, so its last good value serves while the signal has a fault."""
    if sample.tide_m is None or "tide" in sample.faults:
        return sample.faults.get("tide")
    if not abs(sample.tide_m) <= _HIGHEST_TIDE_M:
        return "out_of_range"
    state.tide_m = float(sample.tide_m)
    return None
