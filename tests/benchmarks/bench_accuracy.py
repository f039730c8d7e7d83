"""How right the advice is in simulated closed loop, beside advice without the model.

The groups, hardest first:
  rough        the named rough voyages, once for each of --reseeds
  rough-ships  random ships in soil that varies, with outlets and poor meters
  held-out     random ships, calm and rough, under a law that is kept out of development
  ships        random ships in one sand, or with one change of it
"""

import argparse
import time
from collections import defaultdict
from dataclasses import replace

import numpy as np
from joblib import Parallel, delayed

from advisor import Advisor
from advisor.core.estimator.process import fit
from advisor.core.estimator.process.posterior import LEEWAYS
from simulator.held_out import HELD_OUT
from simulator.rough import ROUGH
from simulator.scenarios import Scenario, scenario
from tests.support.sailing import sail, settings_of

Scores = dict[str, float]
GROUPS = ("rough", "rough-ships", "held-out", "ships")
ROW_S = 30
HARDEST_SHOWN = 5


class Handbook(Advisor):
    """Never fitted: the handbook's answer, or the crew's habit if that is faster."""

    def refit(self) -> None:
        pass


def voyages_of(group: str, options: argparse.Namespace) -> list[tuple[str, Scenario]]:
    """Each with the label of the row that it counts in."""
    if group == "rough":
        names = options.only or [each.name for each in ROUGH]
        return [(name, scenario(name, seed)) for name in names for seed in range(options.reseeds)]
    count = options.voyages or {"ships": 120, "rough-ships": 40, "held-out": 30}[group]
    seeds = range(options.first, options.first + count)
    if group == "held-out":
        kinds = [("rough" if seed % 2 else "random", seed) for seed in seeds]
        return [(kind, replace(scenario(kind, seed), law=HELD_OUT)) for kind, seed in kinds]
    ships = [scenario("random" if group == "ships" else "rough", seed) for seed in seeds]
    return [(f"law {ship.law}", ship) for ship in ships]


def scores_of(ship: Scenario, advisor: type[Advisor], options: argparse.Namespace) -> Scores:
    pipeline = {"deposit_margin": options.deposit_margin} if options.deposit_margin else {}
    if not options.matern:
        fit.LEEWAYS = tuple(replace(each, process=0, concentration_process=0) for each in LEEWAYS)
    began_s = time.process_time()
    voyage = sail(ship, row_s=ROW_S, advisor=advisor(settings_of(ship, **pipeline)))
    return voyage.scores | {"beds": voyage.bed_formed, "cpu_s": time.process_time() - began_s}


def summed_up(voyages: list[Scores]) -> Scores:
    """Means, but `beds` counts the voyages in which one formed."""
    summary = {"voyages": len(voyages)}
    for name in voyages[0]:
        known = [each[name] for each in voyages if not np.isnan(each[name])] or [np.nan]
        summary[name] = sum(known) if name == "beds" else np.mean(known)
    return summary


def hardest_first(rows: dict[str, Scores]) -> dict[str, Scores]:
    def hardness(label: str) -> tuple[float, ...]:
        return tuple(rows[label][name] for name in ("unsafe", "beds", "setpoint_error"))

    return {label: rows[label] for label in sorted(rows, key=hardness, reverse=True)}


def show(title: str, rows: dict[str, Scores]) -> None:
    widths = {name: max(len(name), 6) + 1 for name in next(iter(rows.values()))}
    print(f"\n{title:<24}" + "".join(f"{name:>{width}}" for name, width in widths.items()))
    for label, row in rows.items():
        digits = {"voyages": 0, "beds": 0, "unsafe": 2, "below": 2, "travel": 2}
        cells = (f"{row[name]:>{width}.{digits.get(name, 1)}f}" for name, width in widths.items())
        print(f"{label:<24}" + "".join(cells), flush=True)


def run(group: str, options: argparse.Namespace) -> None:
    voyages = voyages_of(group, options)

    def sailed_with(advisor: type[Advisor]) -> list[Scores]:
        jobs = (delayed(scores_of)(ship, advisor, options) for _, ship in voyages)
        return Parallel(n_jobs=options.jobs)(jobs)

    advised = sailed_with(Advisor)
    by_label, singles = defaultdict(list), {}
    for (label, ship), scores in zip(voyages, advised, strict=True):
        by_label[label].append(scores)
        singles[f"  {ship.name}"] = summed_up([scores])
    rows = hardest_first({label: summed_up(each) for label, each in by_label.items()})
    if group != "rough":
        rows = dict(list(hardest_first(singles).items())[:HARDEST_SHOWN]) | rows
    rows["all"] = summed_up(advised)
    if options.baseline:
        rows["all, without the model"] = summed_up(sailed_with(Handbook))
    show(f"{group}, simulated", rows)


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    add = parser.add_argument
    add("--groups", nargs="+", choices=GROUPS, default=GROUPS)
    add("--only", nargs="+", metavar="NAME", help="these scenarios in place of the rough voyages")
    add("--reseeds", type=int, default=3, help="how often each named voyage is sailed")
    add("--first", type=int, default=300, help="the first random ship's seed")
    add("--voyages", type=int, help="random ships in each group")
    add("--deposit-margin", type=float, help="in place of the default")
    add("--baseline", action=argparse.BooleanOptionalAction, default=True)
    add("--matern", action=argparse.BooleanOptionalAction, default=True, help="the process")
    add("--jobs", type=int, default=-1, help="processes; by default one for each core")
    options = parser.parse_args()
    for group in ["rough"] if options.only else options.groups:
        run(group, options)


if __name__ == "__main__":
    main()
