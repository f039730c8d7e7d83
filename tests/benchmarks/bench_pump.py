"""The advised pump speed and density in simulated closed loop.

The baseline is a crew that only watches the velocity and reacts to `reduce_density`.

The groups, hardest first:
  rough   the rough voyages with the pump's signals, on a line whose rating is near
  limits  the ships that a denser mixture takes to one limit each
"""

import argparse
from dataclasses import replace

from joblib import Parallel, delayed

from simulator.dredger import Dredger
from simulator.events import DensityChange
from simulator.parts import PUMP_METERS
from simulator.pump_ships import PUMP_SHIPS
from simulator.rough import ROUGH
from simulator.scenarios import Scenario, scenario
from tests.benchmarks.bench_accuracy import Scores, means, show
from tests.support.levers import CREWS, crewed, lever_scores
from tests.support.sailing import HOUR_S, sail

GROUPS = {
    "rough": [each.name for each in ROUGH],
    "limits": ["pressure-limit", *(each.name for each in PUMP_SHIPS)],
}
STEP_S = 4.0


def wired(ship: Scenario) -> Scenario:
    """After an hour the face gives more soil, and the rating is not far off."""
    rating_pa = 1.15 * Dredger(replace(ship, starts_on_water=False)).discharge_pressure_pa
    return replace(
        ship,
        meters=replace(ship.meters, **PUMP_METERS),
        drive=replace(ship.drive, efficiency_falloff=0.5, limits_stated=True),
        stated_limits=(("max_pressure_pa", rating_pa),),
        events=(*ship.events, DensityChange(HOUR_S, 0.32)),
    )


def scores_of(group: str, name: str, crew: str, seed: int) -> Scores:
    ship = crewed(scenario(name, seed), crew)
    ship = wired(ship) if group == "rough" else ship
    return lever_scores(sail(ship, step_s=max(STEP_S, ship.meters.period_s)), HOUR_S)


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    add = parser.add_argument
    add("--groups", nargs="+", choices=GROUPS, default=GROUPS)
    add("--only", nargs="+", metavar="NAME", help="only these voyages of the groups")
    add("--crews", nargs="+", choices=CREWS, default=CREWS)
    add("--reseeds", type=int, default=3, help="how often each voyage is sailed")
    add("--jobs", type=int, default=-1, help="processes; by default one for each core")
    options = parser.parse_args()
    for group in options.groups:
        names = [name for name in GROUPS[group] if name in (options.only or [name])]
        for crew in options.crews if names else ():
            rows = {
                name: means(
                    Parallel(n_jobs=options.jobs)(
                        delayed(scores_of)(group, name, crew, seed)
                        for seed in range(options.reseeds)
                    )
                )
                for name in names
            }
            print(f"\nA crew that {crew}", end="")
            show(f"{group}, simulated", rows)


if __name__ == "__main__":
    main()
