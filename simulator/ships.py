"""Two whole jobs, a week each. examples/sites holds their site files."""

from simulator.events import AddPipe, Event, Stop, SwitchRoute
from simulator.scenario import Booster, Crew, Digging, Meter, Meters, Route, Scenario, Section

HOUR_S = 3600.0
DAY_S = 24 * HOUR_S
WEEK_S = 7 * DAY_S


def _reclamation_week() -> tuple[Event, ...]:
    """Each day the valve is thrown four times, and each branch grows, not always announced."""
    week: list[Event] = []
    for day in range(7):
        midnight_s = day * DAY_S
        week += [
            SwitchRoute(midnight_s + 5 * HOUR_S, "south"),
            AddPipe(midnight_s + 8 * HOUR_S, 24.0),
            SwitchRoute(midnight_s + 11 * HOUR_S, "north", flush=True),
            SwitchRoute(midnight_s + 16 * HOUR_S, "south"),
            SwitchRoute(midnight_s + 19 * HOUR_S, "north"),
            AddPipe(midnight_s + 22 * HOUR_S, 36.0, stated=day % 3 != 1),
        ]
    return tuple(week)


RECLAMATION = Scenario(
    name="reclamation-600",
    summary="A week: 600 mm, 3 km of mixed pipe, a booster, a Y-valve, tide and added pipe",
    duration_s=WEEK_S,
    diameter_m=0.6,
    sections=(
        Section(600.0),
        Section(1000.0, 0.64, -2.0),
        Section(80.0, rise_m=7.0),
        Section(820.0, 0.62, 1.0),
    ),
    routes=(
        Route("north", (Section(500.0),), value=1),
        Route("south", (Section(150.0, rise_m=2.0), Section(550.0, 0.58)), value=2),
    ),
    boosters=(Booster(1680.0),),
    tide_amplitude_m=1.6,
    d50_mm=0.28,
    survey_d50_mm=0.25,
    law="wilson",
    deposit_factor=1.02,
    stated_limits=(("max_pressure_pa", 2.5e6),),
    meters=Meters(spikes_per_hour=1.0, heartbeat=True),
    events=_reclamation_week(),
)

PIT = Scenario(
    name="pit-300",
    summary="A week: 300 mm in a fresh-water pit, with an uncalibrated density meter",
    duration_s=WEEK_S,
    diameter_m=0.3,
    sections=(Section(450.0), Section(150.0, rise_m=9.0)),
    water_density_kg_m3=1000.0,
    d50_mm=0.7,
    survey_d50_mm=0.6,
    law="slip",
    deposit_formula="mti",
    deposit_factor=0.98,
    digging=Digging(0.15, wander=0.18, swing_s=50.0, anchor_every_s=3 * HOUR_S),
    crew=Crew(habit_ratio=1.35, wander=0.025),
    meters=Meters(
        density=Meter(0.008, gain=0.8, zero=15.0), density_calibrated=False, spikes_per_hour=2.0
    ),
    events=tuple(Stop(day * DAY_S + 14 * HOUR_S, 10 * HOUR_S - 900) for day in range(7)),
)
