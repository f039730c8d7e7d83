"""Times the toolbox's documented examples, and repeats its searches on the synthetic cases."""

import os

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

import resource
import tempfile
import time
from dataclasses import replace
from itertools import product
from pathlib import Path

import numpy as np

from advisor import toolbox
from advisor.physics.deposit import fitted_deposit_m_s
from advisor.physics.handbook import YANG
from advisor.toolbox.regime.rule import regime_name
from advisor.toolbox.regime.training import SUSPENDED, drawn_flows
from advisor.toolbox.resistance.minimum import minimum_of
from advisor.toolbox.resistance.models import GaussianProcess, r_squared
from advisor.toolbox.resistance.points import Points
from tests.support.toolbox import REFERENCE, documented_examples, run_example, slurry_of

LIMIT_S = 30
RUNS = 10


def examples():
    print(f"{'Example':44}{'wall s':>8}{'CPU s':>8}   (the limit is {LIMIT_S} s)")
    for _, language, code, _ in documented_examples():
        before, started_s = resource.getrusage(resource.RUSAGE_CHILDREN), time.perf_counter()
        with tempfile.TemporaryDirectory() as folder:
            run_example(language, code, Path(folder)).check_returncode()
        after = resource.getrusage(resource.RUSAGE_CHILDREN)
        cpu_s = after.ru_utime + after.ru_stime - before.ru_utime - before.ru_stime
        name = code.removeprefix("dredge-advisor ")[:42]
        print(f"{name:44}{time.perf_counter() - started_s:8.1f}{cpu_s:8.1f}")


def resistance():
    rig = REFERENCE["ni_2024"]["synthetic_rig"]
    curves = {curve["Cv"]: curve for curve in rig["curves"]}

    def points(levels):
        speeds = rig["velocities"]
        rows = [(c, *row) for c in levels for row in zip(speeds, curves[c]["J"], strict=True)]
        return Points(*np.array(rows).T)

    clean, scores, errors = points(rig["train_Cv"]), [], []
    for seed in range(50):
        noise = np.random.default_rng(seed).normal(1, 0.02, len(clean))
        process = GaussianProcess.fitted(replace(clean, gradient=clean.gradient * noise))
        for level in rig["test_Cv"]:
            scores.append(r_squared(process, points([level])))
            found_m_s = minimum_of(process, level, clean).velocity_m_s
            errors.append(abs(found_m_s / curves[level]["v_c"] - 1))
    print(
        f"fit, 2% noise, 50 runs: held-out R² at least {min(scores):.3f}; "
        f"v_c off by {np.median(errors):.1%} in the median and {max(errors):.1%} at worst"
    )


def frogs():
    grid, flows = REFERENCE["yang_2016"]["synthetic_fit"], []
    for bore_m, d, concentration, s in product(grid["D"], grid["d"], grid["Cv"], grid["s"]):
        velocity_m_s = fitted_deposit_m_s(YANG, bore_m, d, concentration, s - 1)
        flows.append(toolbox.Flow(slurry_of({"d": d, "s": s}), bore_m, concentration, velocity_m_s))
    for polish in (False, True):
        fits = [toolbox.fit_deposit_formula(flows, polish=polish, seed=n) for n in range(RUNS)]
        worst = max(max(-fit.lowest_error, fit.highest_error) for fit in fits)
        print(f"deposit fit, polish={polish}, {RUNS} runs: velocity off by {worst:.3%} at worst")


def classifier():
    fresh = drawn_flows(2000, seed=1000)
    by_rule = np.array([regime_name(flow) in SUSPENDED for flow in fresh])
    shares = []
    for seed in range(RUNS):
        trained = toolbox.train_regime_classifier(drawn_flows(800, seed), seed=seed).classifier
        shares.append(np.mean(trained.suspended(fresh) == by_rule))
    print(
        f"regime train, {RUNS} runs: agrees with the rule on {min(shares):.1%} to "
        f"{max(shares):.1%}; the commonest label on {1 - by_rule.mean():.1%}"
    )


def genetic():
    chapter, hits, latest = REFERENCE["ga_chapter"], [], 0
    for case, seed in product(chapter["enumeration"], range(RUNS)):
        search = toolbox.search_pipe_design(
            slurry_of({"d": case["d"], "s": chapter["s"]}),
            chapter["L"],
            velocities_m_s=case["v"],
            concentrations=case["Cv"],
            specific_gravity=case["S_s"],
            generations=60,
            seed=seed,
        )
        hits.append(search.best.bits == case["best_bits"])
        latest = max(latest, *search.improvements)
    print(f"design: the optimum in {sum(hits)} of {len(hits)} runs, by generation {latest}")


def swarm():
    network = REFERENCE["wang_2013"]["synthetic_network"]
    modes = [
        toolbox.OperatingMode(str(index), mode["fixed_heads"], mode["heads"], network["demands"])
        for index, mode in enumerate(network["modes"])
    ]
    pipes = [
        toolbox.Pipe(str(index), str(pipe["from"]), str(pipe["to"]), pipe["L"], pipe["D"])
        for index, pipe in enumerate(network["pipes"])
    ]
    truth = np.array([network["true_C_by_group"][pipe["group"]] for pipe in network["pipes"]])
    for polish in (False, True):
        runs = [toolbox.calibrate_network(pipes, modes, polish=polish, seed=n) for n in range(RUNS)]
        worst = max(np.abs([c.value for c in run.coefficients] - truth).max() for run in runs)
        print(f"calibrate, 12 pipes, polish={polish}, {RUNS} runs: C off by {worst:.2f} at worst")


if __name__ == "__main__":
    for part in (examples, resistance, frogs, classifier, genetic, swarm):
        part()
