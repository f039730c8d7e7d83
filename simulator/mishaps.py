"""Ships on which the line breaks, the pump chokes or a meter lies, after half an hour."""

from dataclasses import replace

from simulator.events import Choke, Event, Hole, MeterFault, Obstruction, PlcFault, Stop
from simulator.parts import WIRED, Digging, Drive
from simulator.scenario import Scenario
from simulator.ships import HOUR_S

ONSET_S = 1800.0

_SHIP = Scenario(duration_s=2 * HOUR_S, digging=Digging(anchor_every_s=None))


def _mishap(name: str, summary: str, *events: Event) -> Scenario:
    return replace(_SHIP, name=name, summary=summary, events=events)


MISHAPS = (
    _mishap("leak", "A hole of 300 mm opens a third of the way along", Hole(ONSET_S, 500.0, 0.3)),
    _mishap(
        "hidden-leak",
        "A hole of 180 mm, whose bed costs what the lost flow saves",
        Hole(ONSET_S, 500.0, 0.18),
    ),
    _mishap("burst", "The line parts 300 m from the pump", Hole(ONSET_S, 300.0, 0.5)),
    _mishap(
        "obstruction", "A hose folds to a quarter of its area", Obstruction(ONSET_S, 400.0, 0.25)
    ),
    replace(
        _mishap("choked-pump", "A stone takes a fifth of the pump's head", Choke(ONSET_S, 0.8)),
        meters=WIRED,
        drive=Drive(limits_stated=True),
    ),
    _mishap(
        "sanded-tap",
        "The pressure lags by ten minutes",
        MeterFault(ONSET_S, HOUR_S, "pressure", "sluggish"),
    ),
    _mishap(
        "blocked-tap",
        "The tap blocks in a stop, and the gauge shows only its own noise",
        Stop(ONSET_S - 600, 600),
        MeterFault(ONSET_S, HOUR_S, "pressure", "blocked"),
    ),
    _mishap(
        "clipped-gauge",
        "The working pressure is at the top of the gauge's range",
        MeterFault(ONSET_S, HOUR_S, "pressure", "clipped"),
    ),
    _mishap(
        "dead-density",
        "The density meter reads water while sand is dug, and later the pumps trip",
        MeterFault(ONSET_S, HOUR_S, "density", "fooled", 1025.0),
        Stop(ONSET_S + 900, 600, flush=False),
    ),
    _mishap(
        "phantom-flow",
        "The velocity meter reads 1.3 m/s in a line that stands",
        Stop(ONSET_S - 600, 1800),
        MeterFault(ONSET_S, 900, "velocity", "fooled", 1.3),
    ),
    _mishap(
        "lost-link", "A gateway sends zeros for three minutes", PlcFault(ONSET_S, 180, "zeros")
    ),
)
