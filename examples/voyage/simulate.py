"""Writes log.csv.gz again: python examples/voyage/simulate.py

The voyage is SIMULATED. Its crew never saw any advice, and keeps to one habitual speed.
"""

import gzip
from datetime import datetime, timedelta
from pathlib import Path

from simulator.dredger import Dredger
from simulator.events import AddPipe, HabitChange, MeterFault, SoilChange, Stop
from simulator.scenario import Crew, Scenario

HOUR_S = 3600
STEP_S = 2
START = datetime(2026, 3, 17, 10)
LOGGER_OFF_S = (5.2 * HOUR_S, 5.3 * HOUR_S)

VOYAGE = Scenario(
    name="example-voyage",
    duration_s=8 * HOUR_S,
    d50_mm=0.22,
    pump_reach=2.1,
    crew=Crew(habit_m_s=6.4, follows=False, wander=0.03),
    events=(
        MeterFault(1.4 * HOUR_S, 720, "density", "stuck"),
        AddPipe(2.6 * HOUR_S, 300.0),
        HabitChange(4 * HOUR_S, 0.92),
        SoilChange(5.8 * HOUR_S, 0.42),
        Stop(7.2 * HOUR_S, 480, flush=False),
    ),
)


def main() -> None:
    dredger = Dredger(VOYAGE)
    lines = [
        "SIMULATED voyage of a 500 mm cutter suction dredger: not measured on any ship",
        "Date;Time;Mixture velocity;Mixture density;Discharge pressure",
        ";;m/s;t/m³;bar",
    ]
    for elapsed_s in range(0, int(VOYAGE.duration_s), STEP_S):
        sample = dredger.step(STEP_S, None)
        if sample is None or LOGGER_OFF_S[0] <= elapsed_s < LOGGER_OFF_S[1]:
            continue
        values = (
            f"{sample['velocity_m_s']:.2f};{sample['density_kg_m3'] / 1000:.3f};"
            f"{sample['pressure_drop_pa'] / 1e5:.2f}"
        )
        moment = START + timedelta(seconds=elapsed_s)
        lines.append(f"{moment:%d-%m-%Y;%H:%M:%S};{values.replace('.', ',')}")
        for event in dredger.announcements():
            print(f"for events.csv: {moment} {event}")
    content = "\r\n".join([*lines, ""]).encode("cp1252")
    Path(__file__).with_name("log.csv.gz").write_bytes(gzip.compress(content, mtime=0))


if __name__ == "__main__":
    main()
