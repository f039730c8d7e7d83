"""What the crew is told when a hole opens in the line of a random ship.

python -m tests.benchmarks.bench_leaks [--ships 120] [--first-seed 8000]

The baseline is the same voyage without the hole. It fails if that raises an alarm of a broken line.
"""

import argparse
import sys
from collections import Counter
from dataclasses import replace
from random import Random
from statistics import median

from advisor.core.guidance.conditions import BROKEN, TOO_SLOW
from simulator.events import Hole
from simulator.random_scenarios import fleet_scenario
from tests.support.sailing import Voyage, sail

WATCHED_S = 1200
DEEP_BED = 0.1
VERDICTS = {"a broken line": BROKEN, "a slow line": TOO_SLOW, "another soil": ("soil_changed",)}


def told_of(voyage: Voyage, since_s: float) -> tuple[str, float]:
    """The most telling kind of alarm, and how long it took."""
    for verdict, alarms in VERDICTS.items():
        if onsets_s := [at_s for at_s, name in voyage.raised if name in alarms and at_s > since_s]:
            return verdict, onsets_s[0] - since_s
    return "nothing", WATCHED_S


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--ships", type=int, default=120)
    parser.add_argument("--first-seed", type=int, default=8000)
    arguments = parser.parse_args()
    rows: dict[str, list[tuple[str, float]]] = {"deep bed": [], "thin or none": [], "no hole": []}
    for seed in range(arguments.first_seed, arguments.first_seed + arguments.ships):
        ship, random = fleet_scenario(seed), Random(seed)
        if ship.span:  # its gauge does not see the line beyond
            continue
        at_m = round(random.uniform(0.1, 0.7) * sum(each.length_m for each in ship.sections))
        hole = Hole(random.randint(2400, 3200), at_m, random.uniform(0.25, 0.5) * ship.diameter_m)
        ship = replace(ship, crew=replace(ship.crew, follows_from_s=0.0))
        holed = replace(ship, events=tuple(sorted((*ship.events, hole), key=lambda x: x.at_s)))
        whole, leaking = (sail(x, until_s=hole.at_s + WATCHED_S, step_s=5) for x in (ship, holed))
        rows["no hole"].append(told_of(whole, hole.at_s))
        row = "deep bed" if leaking.deepest_bed > DEEP_BED else "thin or none"
        rows[row].append(told_of(leaking, hole.at_s))

    verdicts = (*VERDICTS, "nothing")
    print("SIMULATED: the alarms within 20 minutes of a hole of a quarter to half the bore.")
    print(f"{'':14}{'ships':>6}" + "".join(f"{each:>15}" for each in verdicts) + "   named after")
    for name, found in rows.items():
        counts = Counter(verdict for verdict, _ in found)
        named_s = [after_s for verdict, after_s in found if verdict == "a broken line"]
        cells = "".join(f"{counts[each]:15}" for each in verdicts)
        print(f"{name:14}{len(found):6}{cells}" + (f"{median(named_s):12.0f} s" if named_s else ""))
    sys.exit(any(verdict == "a broken line" for verdict, _ in rows["no hole"]))


if __name__ == "__main__":
    main()
