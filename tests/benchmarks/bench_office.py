"""How well the office's figures bear a sparse log.

python -m tests.benchmarks.bench_office [--ships 12] [--first-seed 100]
"""

import argparse
import sys
import tempfile
from dataclasses import replace
from pathlib import Path
from statistics import median
from typing import Any

from advisor.types.sample import time_label
from simulator.dredger import Dredger
from simulator.events import Stop
from simulator.scenario import Scenario
from simulator.scenarios import scenario
from tests.support.sailing_again import START_S, site_of, summary_of

DENSE_S = 10
INTERVALS_S = (60, 120, 300)


def dense_log(ship: Scenario) -> list[dict[str, Any]]:
    dredger, rows = Dredger(ship), []
    while dredger.elapsed_s < 6 * 3600:
        sample = dredger.step(DENSE_S)
        rows.append({"time": time_label(START_S + dredger.elapsed_s), **(sample or {})})
    return rows


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--ships", type=int, default=12)
    parser.add_argument("--first-seed", type=int, default=100)
    arguments = parser.parse_args()
    errors: dict[int, list[tuple[float, float]]] = {interval_s: [] for interval_s in INTERVALS_S}
    for seed in range(arguments.first_seed, arguments.first_seed + arguments.ships):
        ship = scenario("random", seed)
        ship = replace(ship, events=(Stop(5000, 900), Stop(14_000, 600)))
        rows = dense_log(ship)
        with tempfile.TemporaryDirectory() as name:
            folder, site = Path(name), site_of(ship)
            dense = summary_of(rows, site, folder)
            for interval_s, found in errors.items():
                sparse = summary_of(rows[:: interval_s // DENSE_S], site, folder)
                volume = sparse["in_situ_m3"] / dense["in_situ_m3"]
                hours = sparse["time_h"]["digging"] / dense["time_h"]["digging"]
                found.append((abs(volume - 1), abs(hours - 1)))
    print(
        f"SIMULATED: random ships, six hours with two stops. The baseline is a row in {DENSE_S} s."
    )
    print("a row in   volume off: median  worst   digging hours off: median  worst")
    for interval_s, found in errors.items():
        volumes, times = zip(*found, strict=True)
        print(
            f"{interval_s:5} s {median(volumes):21.1%} {max(volumes):6.1%}"
            f" {median(times):27.1%} {max(times):6.1%}"
        )
    sys.exit(0 if max(map(max, errors[60])) <= 0.03 else 1)


if __name__ == "__main__":
    main()
