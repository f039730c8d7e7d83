"""How safe and how right the advice is in simulated closed loop.

Each ship is sailed three times: by the advisor, by the handbook, which is the advisor before its
first fit, and by its crew alone. It fails if the advisor sands more ships of a group than both.

  fleet     drawn ships, with the small errors of real site files and meters
  rough     the named rough voyages, once for each of --reseeds
  held-out  ships of the fleet, under a law that is kept out of development
"""

import argparse
import sys
from dataclasses import replace

import numpy as np
from joblib import Parallel, delayed

from advisor import Advisor
from advisor.core.estimator import priors
from simulator.held_out import HELD_OUT
from simulator.random_scenarios import fleet_scenario
from simulator.rough import ROUGH
from simulator.scenarios import Scenario, scenario
from tests.support.sailing import sail, settings_of

Scores = dict[str, float]
GROUPS = ("fleet", "rough", "held-out")
SAILORS = ("advisor", "handbook", "crew alone")
OF_THE_LINE = ("sanded", "below", "energy")
"""The scores that need no advice."""
DIGITS = {"ships": 0, "ships_sanded": 0, "sanded": 2, "below": 2, "unsafe": 2, "travel": 2}
ROW_S = 30
SHORTEST_STEP_S = 4.0
HARDEST_SHOWN = 5


class Handbook(Advisor):
    """Never fitted."""

    def refit(self) -> None:
        pass


def ships_of(group: str, options: argparse.Namespace) -> list[Scenario]:
    if group == "rough":
        names = options.only or [each.name for each in ROUGH]
        seeds = range(options.reseeds)
        return [replace(scenario(x, seed), name=f"{x} {seed}") for x in names for seed in seeds]
    count, law = (60, None) if group == "fleet" else (20, HELD_OUT)
    seeds = range(options.first, options.first + (options.voyages or count))
    return [fleet_scenario(seed, law) for seed in seeds]


def scores_of(ship: Scenario, sailor: str, matern: bool) -> Scores:
    if not matern:
        priors.HYPERPARAMETERS = tuple(
            each._replace(process=0, concentration_process=0) for each in priors.HYPERPARAMETERS
        )
    alone = sailor == "crew alone"
    ship = replace(ship, crew=replace(ship.crew, follows=False)) if alone else ship
    advisor = (Advisor if sailor == "advisor" else Handbook)(settings_of(ship))
    step_s = max(ship.meters.period_s, SHORTEST_STEP_S)
    scores = sail(ship, step_s=step_s, row_s=ROW_S, advisor=advisor).scores
    return {name: np.nan if alone and name not in OF_THE_LINE else x for name, x in scores.items()}


def means(voyages: list[Scores]) -> Scores:
    return {
        name: np.mean([x[name] for x in voyages if not np.isnan(x[name])] or [np.nan])
        for name in voyages[0]
    }


def summed_up(voyages: list[Scores]) -> Scores:
    sanded = sum(each["sanded"] > 0 for each in voyages)
    return {"ships": len(voyages), "ships_sanded": sanded, **means(voyages)}


def show(title: str, rows: dict[str, Scores]) -> None:
    widths = {name: max(len(name), 6) + 1 for name in next(iter(rows.values()))}
    print(f"\n{title:<24}" + "".join(f"{name:>{width}}" for name, width in widths.items()))
    for label, row in rows.items():
        cells = (f"{row[name]:>{width}.{DIGITS.get(name, 1)}f}" for name, width in widths.items())
        print(f"{label:<24}" + "".join(cells).replace("nan", "  -"), flush=True)


def does_harm(group: str, options: argparse.Namespace) -> bool:
    """Sails a group and shows its table, with the advisor's hardest ships underneath."""
    ships, parallel = ships_of(group, options), Parallel(n_jobs=options.jobs)
    sailed = {
        sailor: parallel(delayed(scores_of)(ship, sailor, options.matern) for ship in ships)
        for sailor in SAILORS
    }
    rows = {sailor: summed_up(voyages) for sailor, voyages in sailed.items()}
    hardest = sorted(
        zip(ships, sailed["advisor"], strict=True),
        key=lambda pair: [-pair[1][name] for name in ("sanded", "below", "setpoint_error")],
    )
    singles = {f"  {ship.name}": summed_up([scores]) for ship, scores in hardest[:HARDEST_SHOWN]}
    show(f"{group}, simulated", rows | singles)
    advised, *baselines = (rows[sailor]["ships_sanded"] for sailor in SAILORS)
    return advised > max(baselines)


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    add = parser.add_argument
    add("--groups", nargs="+", choices=GROUPS, default=GROUPS)
    add("--only", nargs="+", metavar="NAME", help="these scenarios in place of the rough voyages")
    add("--reseeds", type=int, default=3, help="how often each named voyage is sailed")
    add("--first", type=int, default=2000, help="the first drawn ship's seed")
    add("--voyages", type=int, help="drawn ships in each group; by default 60, and 20 held out")
    add("--matern", action=argparse.BooleanOptionalAction, default=True, help="the process")
    add("--jobs", type=int, default=-1, help="processes; by default one for each core")
    options = parser.parse_args()
    groups = ["rough"] if options.only else options.groups
    if harmed := [group for group in groups if does_harm(group, options)]:
        sys.exit(f"The advisor sanded more ships than both baselines in: {', '.join(harmed)}")


if __name__ == "__main__":
    main()
