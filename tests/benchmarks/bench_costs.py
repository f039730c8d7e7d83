"""How near the report's cost of a m³ comes to the simulator's, when a voyage is sailed again.

python -m tests.benchmarks.bench_costs [--seed 0] [--only SHIP...]
"""

import argparse
import sys
import tempfile
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import get_args

from simulator.events import DensityChange
from simulator.pump_ships import PUMP_SHIPS
from simulator.resistance import LawName
from simulator.scenario import Crew, Scenario
from simulator.scenarios import scenario
from tests.support.sailing_again import sail_again, sail_by_habit

PRICES = {"energy_per_kwh": 0.25, "spread_per_hour": 900.0}
CASES = ("same_density", "same_output", "cheapest")
TOLERANCE = 0.05


def ships(seed: int) -> Iterator[Scenario]:
    for ship in (*PUMP_SHIPS, *map(scenario, ("booster", "layered-cut", "drifting-grain"))):
        if ship.name in ("speed-limited", "power-limited"):
            # Any denser, and a crew that sees no advice plugs these lines.
            yield replace(ship, seed=seed, events=(DensityChange(3600, 0.22),))
        else:
            yield replace(ship, seed=seed, duration_s=10_800)
    for law in get_args(LawName):
        fast = Scenario(name=f"fast-{law}", law=law, pump_reach=2.1, crew=Crew(1.5))
        yield replace(fast, seed=seed, duration_s=10_800)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--only", nargs="+", metavar="SHIP")
    arguments = parser.parse_args()
    print(f"SIMULATED, three hours each, at {PRICES}.")
    print("The baseline is the cost as run: what a report that foresaw no change would say.\n")
    print(f"{'ship':16} {'case':13} report simulator  error baseline  range")
    errors, held = [], []
    for ship in ships(arguments.seed):
        if arguments.only and ship.name not in arguments.only:
            continue
        with tempfile.TemporaryDirectory() as folder:
            first = sail_by_habit(ship, PRICES, Path(folder))
        cost = first.summary["cost"]
        for case in ("as_run", *CASES):
            if not cost[case]:
                print(f"{ship.name:16} {case:13} no estimate")
                errors.append(1.0)
                continue
            truth, bed = (first.truth, 0.0) if case == "as_run" else sail_again(first, case)
            told, true = cost[case]["per_m3"], truth.cost_per_m3(**PRICES)
            errors.append(abs(told / true - 1))
            line = f"{ship.name:16} {case:13} {told:6.3f} {true:9.3f} {told / true - 1:+6.1%}"
            line += f" {cost['as_run']['per_m3'] / true - 1:+8.1%}"
            if case != "as_run":
                low, high = cost[case]["low_per_m3"], cost[case]["high_per_m3"]
                held.append(low <= true <= high)
                line += f"  {low:.3f} to {high:.3f}"
            print(f"{line}  a bed of {bed:.0%}" if bed > 0.005 else line, flush=True)
    within = sum(error <= TOLERANCE for error in errors)
    print(
        f"\n{within} of {len(errors)} within {TOLERANCE:.0%}; the worst is {max(errors):.1%} off."
    )
    print(f"The range held the simulator's cost in {sum(held)} of {len(held)}.")
    sys.exit(0 if within == len(errors) else 1)


if __name__ == "__main__":
    main()
