"""`stream` beside a plain Gaussian process on the same samples: whole process, one thread.

python -m tests.benchmarks.bench_stream

With SEA_TRIAL set to the sea trial's folder, the voyages are its `long-line` and the baseline is
its paper_method.py. It fails unless `stream` is three times as fast on the 4-hour voyage.
"""

import csv
import json
import os
import subprocess
import sys
import tempfile
import time
from dataclasses import replace
from pathlib import Path

from simulator.dredger import Dredger
from simulator.scenario import Section
from simulator.scenarios import scenario
from tests.support.processes import PROGRAM

ONE_THREAD = os.environ | {"OPENBLAS_NUM_THREADS": "1", "OMP_NUM_THREADS": "1"}
SITE = '[pipeline]\ndiameter_m = 0.5\nlength_m = 4000\nlift_m = 6\n[soil]\nclass = "medium_sand"\n'


def simulated(hours: int, folder: Path) -> tuple[Path, list[dict[str, object] | None], list[str]]:
    """A site file, its samples, and the baseline's command."""
    dredger = Dredger(replace(scenario(), sections=(Section(4000.0, rise_m=6.0),)))
    (site := folder / "site.toml").write_text(SITE)
    samples = [dredger.step(2.0, None) for _ in range(hours * 1800)]
    return site, list(samples), [sys.executable, "-m", "tests.benchmarks.plain_process"]


def from_sea_trial(
    hours: int, folder: Path
) -> tuple[Path, list[dict[str, object] | None], list[str]]:
    trial = Path(os.environ["SEA_TRIAL"]).absolute()
    if not (folder / "curves").exists():
        (folder / "curves").symlink_to(trial / "curves")
    cases = (trial / "cases.toml").read_text().split("\n\n")
    long_line = next(case for case in cases if case.startswith("[long-line]"))
    (folder / "cases.toml").write_text(f"{long_line}\nhours = {hours}\n")
    referee = [sys.executable, trial / "sea_trial.py", "--cases", folder / "cases.toml"]
    advisor = " ".join([*PROGRAM, "stream --site {site}"])
    subprocess.run(
        [*referee, "--advisor", advisor, "--out", folder], check=True, capture_output=True
    )
    with (folder / "long-line.log.csv").open() as log:
        samples = [
            {key: cell if key == "time" else float(cell) for key, cell in row.items()}
            for row in csv.DictReader(log)
        ]
    site = folder / "long-line.toml"
    return site, list(samples), [sys.executable, str(trial / "paper_method.py"), str(site)]


def seconds(command: list[str], samples: Path, repeats: int) -> float:
    def once() -> float:
        with samples.open() as lines:
            began_s = time.perf_counter()
            subprocess.run(
                command, stdin=lines, stdout=subprocess.DEVNULL, env=ONE_THREAD, check=True
            )
            return time.perf_counter() - began_s

    return min(once() for _ in range(repeats))


def main() -> None:
    voyage = from_sea_trial if "SEA_TRIAL" in os.environ else simulated
    ratios = {}
    print(f"{'voyage':>8}{'stream':>10}{'baseline':>10}{'ratio':>8}")
    with tempfile.TemporaryDirectory() as scratch:
        for hours, repeats in ((4, 3), (24, 1)):
            site, samples, baseline = voyage(hours, Path(scratch))
            lines = Path(scratch) / "samples.jsonl"
            lines.write_text("".join(json.dumps(sample) + "\n" for sample in samples))
            ours_s = seconds([*PROGRAM, "stream", "--site", str(site)], lines, repeats)
            theirs_s = seconds(baseline, lines, repeats)
            ratios[hours] = ratio = theirs_s / ours_s
            print(f"{hours:>6} h{ours_s:>8.1f} s{theirs_s:>8.1f} s{ratio:>8.1f}", flush=True)
    if ratios[4] < 3:
        sys.exit("stream is not three times as fast as the baseline")


if __name__ == "__main__":
    main()
