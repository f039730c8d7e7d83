"""How right the advice is in simulated closed loop, beside advice without the model.

python -m benchmarks.bench_accuracy [--first 300] [--voyages 120] [--deposit-margin 1.2]

With SEA_TRIAL set to the sea trial's folder, that referee is run too, on reseeds 0, 1 and 2.
"""

import argparse
import json
import os
import subprocess
import sys
import tempfile
from collections import defaultdict
from pathlib import Path

import numpy as np
from joblib import Parallel, delayed

from advisor import Advisor
from simulator.scenarios import random_scenario
from tests.support.processes import PROGRAM
from tests.support.sailing import sail, settings_of

Scores = dict[str, float | None]


class Handbook(Advisor):
    """Never fitted: the handbook's answer, or the crew's habit if that is faster."""

    def refit(self) -> None:
        pass


def scores_of(seed: int, advisor: type[Advisor], deposit_margin: float | None) -> Scores:
    drawn = random_scenario(seed)
    pipeline = {} if deposit_margin is None else {"deposit_margin": deposit_margin}
    voyage = sail(drawn, advisor=advisor(settings_of(drawn, **pipeline)))
    return dict(voyage.scores) | {"beds": float(voyage.bed_formed)}


def refereed(reseed: int) -> dict[str, Scores]:
    referee = [sys.executable, Path(os.environ["SEA_TRIAL"]) / "sea_trial.py", f"--reseed={reseed}"]
    advisor = " ".join([*PROGRAM, "stream --site {site}"])
    with tempfile.TemporaryDirectory() as out:
        subprocess.run(
            [*referee, "--advisor", advisor, "--out", out], check=True, capture_output=True
        )
        return dict(json.loads((Path(out) / "scores.json").read_text()))


def show(groups: dict[str, list[Scores]]) -> None:
    """Means, but `beds` counts the voyages in which one formed."""
    columns = list(next(iter(groups.values()))[0])
    print(f"\n{'simulated':<20}{'voyages':>8}" + "".join(f"{name:>15}" for name in columns))
    for label, voyages in groups.items():
        print(f"{label:<20}{len(voyages):>8}", end="")
        for name in columns:
            known = [score for each in voyages if (score := each[name]) is not None]
            figure = (sum if name == "beds" else np.mean)(known) if known else float("nan")
            print(f"{figure:>15.2f}", end="")
        print()


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--first", type=int, default=300, help="the first voyage's seed")
    parser.add_argument("--voyages", type=int, default=120)
    parser.add_argument("--deposit-margin", type=float, help="in place of the default")
    arguments = parser.parse_args()
    margin = arguments.deposit_margin
    seeds = range(arguments.first, arguments.first + arguments.voyages)
    parallel = Parallel(n_jobs=-1)

    advised = parallel(delayed(scores_of)(seed, Advisor, margin) for seed in seeds)
    groups: dict[str, list[Scores]] = defaultdict(list)
    for seed, scores in zip(seeds, advised, strict=True):
        groups[f"law {random_scenario(seed).law}"].append(scores)
    handbook = parallel(delayed(scores_of)(seed, Handbook, margin) for seed in seeds)
    show({**dict(sorted(groups.items())), "all": advised, "no model": handbook})

    if "SEA_TRIAL" in os.environ:
        reseeds = parallel(delayed(refereed)(reseed) for reseed in range(3))
        cases = {name: [each[name] for each in reseeds] for name in reseeds[0]}
        show(cases | {"sea trial": [scores for each in cases.values() for scores in each]})


if __name__ == "__main__":
    main()
