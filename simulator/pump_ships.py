"""Ships that pass on their pump's signals, each held back by another limit."""

from dataclasses import replace

from simulator.events import DensityChange
from simulator.parts import WIRED, Booster, Crew, Drive, Section
from simulator.scenario import Scenario
from simulator.ships import HOUR_S

_DRIVE = Drive(efficiency_falloff=0.5, limits_stated=True)
_SHIP = Scenario(
    duration_s=3 * HOUR_S, drive=_DRIVE, meters=WIRED, events=(DensityChange(HOUR_S, 0.32),)
)

PUMP_SHIPS = (
    replace(
        _SHIP,
        name="pump-signals",
        summary="Pump speed, power, suction and both gauges, and a pump with room to spare",
        events=(),
    ),
    replace(
        _SHIP,
        name="speed-limited",
        summary="A denser mixture takes the pump to its top speed",
        pump_reach=1.5,
        pump_headroom=0.85,
    ),
    replace(
        _SHIP,
        name="power-limited",
        summary="A denser mixture takes all the drive's power",
        pump_reach=1.28,
        pump_headroom=1.6,
        crew=Crew(habit_ratio=1.22),
    ),
    replace(
        _SHIP,
        name="suction-limited",
        summary="A denser mixture makes a pump near the water line cavitate",
        drive=replace(_DRIVE, pump_depth_m=2.0, decisive_vacuum_pa=80_000.0),
    ),
    replace(
        _SHIP,
        name="rating-limited",
        summary="A denser mixture takes the hose before a booster to its rating",
        sections=(Section(3600.0, rise_m=4.0),),
        boosters=(Booster(1600.0),),
        stated_limits=(("max_pressure_pa", 1.4e6),),
    ),
    replace(
        _SHIP,
        name="starved-booster",
        summary="A booster keeps its own speed, and is starved when the line runs light",
        sections=(Section(3600.0, rise_m=4.0),),
        boosters=(Booster(1600.0, min_inlet_pressure_pa=50_000.0),),
        drive=replace(_DRIVE, booster_speed=0.76),
        events=(DensityChange(2 * HOUR_S, 0.08),),
    ),
)
