"""How often the verdict of readiness.html is wrong, on random ships that are sound or spoilt.

python -m tests.benchmarks.bench_readiness [--ships 20] [--first-seed 5000] [--only CASE...]
"""

import argparse
import sys
import tempfile
from collections import Counter, defaultdict
from dataclasses import replace
from pathlib import Path

from drivers.errors import InputError
from simulator.scenarios import scenario
from tests.support.proving import proving_shift, understated, with_gain
from tests.support.sailing_again import site_of, summary_of

SPAN_UNSEEN = "density span 30% high, no survey"
"""The page says that it cannot check this, and the benchmark shows that it cannot."""


def cases(ship, rows):
    """Each is a log, and the ship that its site file describes."""
    water_kg_m3 = ship.water_density_kg_m3
    return {
        "sound": (rows, ship),
        "half an hour": (rows[: len(rows) // 16], ship),
        "flow meter 20% high": (with_gain(rows, "velocity_m_s", 1.2), ship),
        "flow meter 20% low": (with_gain(rows, "velocity_m_s", 0.8), ship),
        "line 1.6 times as long": (rows, understated(ship, 1.6)),
        SPAN_UNSEEN: (with_gain(rows, "density_kg_m3", 1.3, water_kg_m3), ship),
    }


def random_ship(seed):
    """Every second one digs soil that varies. What would spoil it by chance is left out."""
    if seed % 2 == 0:
        return scenario("random", seed)
    ship = scenario("rough", seed)
    sections = ship.sections + (ship.routes[0].sections if ship.routes else ())
    return replace(ship, sections=sections, routes=(), events=())


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--ships", type=int, default=20)
    parser.add_argument("--first-seed", type=int, default=5000)
    parser.add_argument("--only", nargs="+", metavar="CASE", help="the first word of each")
    arguments = parser.parse_args()
    ready, unwarned, failed = Counter(), Counter(), defaultdict(Counter)
    for seed in range(arguments.first_seed, arguments.first_seed + arguments.ships):
        ship = random_ship(seed)
        for case, (rows, stated) in cases(ship, proving_shift(ship)[0]).items():
            if arguments.only and case.split()[0] not in arguments.only:
                continue
            try:
                with tempfile.TemporaryDirectory() as folder:
                    summary = summary_of(rows, site_of(stated), Path(folder))
            except InputError:
                ready[case] += 0
                failed[case]["the log was refused"] += 1
                continue
            readiness, model = summary["readiness"], summary["prediction"]["model"]
            ready[case] += readiness["ready"]
            unwarned[case] += (model["median_error_percent"] or 5) < 5
            failed[case].update(x["name"] for x in readiness["checks"] if x["ok"] is False)
            if readiness["ready"] != (case == "sound") and case != SPAN_UNSEEN:
                print(f"{ship.name}, {case}: {readiness['verdict']}", flush=True)
        print(f"{ship.name} is done", file=sys.stderr, flush=True)
    print(f"\nSIMULATED: {arguments.ships} ships, each for eight hours with one flush.")
    print("The baseline calls a ship ready if the model's error is under 5%.\n")
    print(f"{'case':34} ready  baseline  checks that failed")
    for case, count in ready.items():
        checks = ", ".join(f"{name} {times}" for name, times in failed[case].most_common())
        print(f"{case:34} {count:5} {unwarned[case]:9}  {checks}")
    spoilt = [count for case, count in ready.items() if case not in ("sound", SPAN_UNSEEN)]
    passed = ready.get("sound", arguments.ships) >= 0.75 * arguments.ships
    sys.exit(0 if passed and max(spoilt, default=0) <= 0.05 * arguments.ships else 1)


if __name__ == "__main__":
    main()
