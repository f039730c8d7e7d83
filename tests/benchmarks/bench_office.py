"""How well the office's figures bear a sparse log, and how surely a wrong site file is noticed.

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
STATED_LENGTHS = (1.0, 0.4, 0.6, 1.6, 2.5)
"""As multiples of the true one."""


def dense_log(ship: Scenario) -> list[dict[str, Any]]:
    dredger, rows = Dredger(ship), []
    while dredger.elapsed_s < 6 * 3600:
        sample = dredger.step(DENSE_S)
        rows.append({"time": time_label(START_S + dredger.elapsed_s), **(sample or {})})
    return rows


def misstated(ship: Scenario, factor: float) -> Scenario:
    sections = tuple(replace(each, length_m=each.length_m * factor) for each in ship.sections)
    boosters = tuple(replace(each, at_m=each.at_m * factor) for each in ship.boosters)
    return replace(ship, sections=sections, boosters=boosters)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--ships", type=int, default=12)
    parser.add_argument("--first-seed", type=int, default=100)
    arguments = parser.parse_args()
    errors: dict[int, list[tuple[float, float]]] = {interval_s: [] for interval_s in INTERVALS_S}
    warned: dict[float, list[bool]] = {factor: [] for factor in STATED_LENGTHS}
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
            # Taps at a fixed span do not see the line's length.
            for factor in STATED_LENGTHS[: 1 if ship.span else None]:
                summary = summary_of(rows[::6], site_of(misstated(ship, factor)), folder)
                warned[factor].append(bool(summary["line_fit"]["misfits"]))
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
    print("\nstated length / true   warned, with a row a minute")
    for factor, each in warned.items():
        print(f"{factor:20}   {sum(each)} of {len(each)}")
    sys.exit(0 if max(map(max, errors[60])) <= 0.03 and not any(warned[1.0]) else 1)


if __name__ == "__main__":
    main()
