from dataclasses import replace

import numpy as np
import pytest
from pytest import approx

from advisor.cli.toolbox_options import open_sheet
from advisor.toolbox import OperatingMode, Pipe, calibrate_network
from advisor.toolbox.calibration.hydraulics import Hydraulics
from advisor.toolbox.calibration.table import PIPE_VOCABULARY, read_pipes
from tests.support.toolbox import EXAMPLES, REFERENCE, printed, refusal

NETWORK = REFERENCE["wang_2013"]["synthetic_network"]
ACCEPT = NETWORK["accept"]
GROUPED = [
    Pipe(f"P{index}", str(pipe["from"]), str(pipe["to"]), pipe["L"], pipe["D"], str(pipe["group"]))
    for index, pipe in enumerate(NETWORK["pipes"])
]
SINGLE = [replace(pipe, group=None) for pipe in GROUPED]
TRUE_C = np.array([NETWORK["true_C_by_group"][pipe["group"]] for pipe in NETWORK["pipes"]])
LISTED = [
    OperatingMode(str(index), mode["fixed_heads"], mode["heads"], NETWORK["demands"])
    for index, mode in enumerate(NETWORK["modes"])
]


def solved(pipes, mode, coefficients):
    hydraulics = Hydraulics.of(pipes, mode)
    (heads,), (flows,) = hydraulics.solve(np.array([coefficients], dtype=float))
    return dict(zip(hydraulics.nodes, heads.tolist(), strict=True)), flows


@pytest.fixture(scope="module")
def modes():
    return [replace(mode, measured_heads_m=solved(SINGLE, mode, TRUE_C)[0]) for mode in LISTED]


def values(calibration):
    return [each.value for each in calibration.coefficients]


def test_the_solver_gives_the_reference_heads_and_flows():
    for mode, expected in zip(LISTED, NETWORK["modes"], strict=True):
        heads, flows = solved(SINGLE, mode, TRUE_C)
        assert heads == approx(expected["heads"], abs=NETWORK["head_tol_abs"])
        assert flows == approx(expected["flows"], rel=1e-4)


def test_pipes_at_rest_do_not_stall_the_solver():
    ends = ("ab", "bc", "bd", "cd", "de", "af")
    pipes = [Pipe(name, *name, 100, 1.0) for name in ends]
    heads, flows = solved(pipes, OperatingMode("1", {"a": 2000}, {}, {"b": 0.5}), [100] * 6)
    loss_m = 10.67 * 100 * 0.5**1.852 / 100**1.852
    assert heads == approx({**dict.fromkeys("bcde", 2000 - loss_m), "f": 2000}, abs=1e-9)
    assert flows == approx([0.5, 0, 0, 0, 0, 0], abs=1e-6)


def test_the_sensitivity_is_that_of_the_heads():
    hydraulics, nudges = Hydraulics.of(SINGLE, LISTED[0]), 1e-3 * np.eye(12)
    up, down = (hydraulics.solve(TRUE_C + sign * nudges)[0] for sign in (1, -1))
    assert hydraulics.sensitivity(TRUE_C) == approx((up - down).T / 2e-3, abs=1e-7)


@pytest.mark.parametrize("seed", range(3))
def test_the_swarm_alone_recovers_four_groups(modes, seed):
    result = calibrate_network(GROUPED, modes, polish=False, seed=seed)
    assert len(result.heads) == 23
    assert result.misfit_m2 < ACCEPT["misfit_max_m2"] and result.iterations < 1000
    assert values(result) == approx(NETWORK["true_C_by_group"], abs=ACCEPT["C_tol_abs"])
    assert result.warnings == ()


def test_the_polish_recovers_twelve_pipes(modes):
    result = calibrate_network(SINGLE, modes)
    assert result.misfit_m2 <= result.swarm_misfit_m2 < ACCEPT["misfit_max_m2"]
    assert values(result) == approx(TRUE_C, abs=ACCEPT["C_tol_abs"])
    assert not result.under_determined


def test_one_mode_is_under_determined(modes):
    result = calibrate_network(SINGLE, modes[:1])
    assert (result.under_determined, result.rank) == (True, 7)
    assert result.misfit_m2 < 1e-8 and np.abs(values(result) - TRUE_C).max() > 5
    assert "under-determined" in result.warnings[0]


def test_a_pipe_that_no_gauge_sees_is_the_one_marked(modes):
    spur = Pipe("spur", "5", "10", 100, 0.1)
    result = calibrate_network([*GROUPED, spur], modes, iterations=20)
    assert [each.name for each in result.coefficients if not each.determined] == ["spur"]
    assert values(result)[:4] == approx(NETWORK["true_C_by_group"], abs=ACCEPT["C_tol_abs"])


def test_standard_errors_match_the_scatter_that_noise_causes(modes):
    random, misses = np.random.default_rng(0), []
    for _ in range(15):
        noisy = [
            replace(
                mode,
                measured_heads_m={
                    n: random.normal(h, 0.05) for n, h in mode.measured_heads_m.items()
                },
            )
            for mode in modes
        ]
        found = calibrate_network(GROUPED, noisy, iterations=3).coefficients
        truths = zip(found, NETWORK["true_C_by_group"], strict=True)
        misses += [(each.value - truth) / each.standard_error for each, truth in truths]
    assert 0.7 < np.std(misses) < 1.4


def test_a_coefficient_on_its_bound_is_told(modes):
    result = calibrate_network(GROUPED, modes, bounds=(60, 110), iterations=60, polish=False)
    assert values(result)[0] == 110
    assert any("rest on a bound: 0" in warning for warning in result.warnings)


def edited(folder, name, old, new):
    text = (EXAMPLES / name).read_text()
    assert old in text
    (folder / name).write_text(text.replace(old, new))
    pipes, heads = (
        (folder if each == name else EXAMPLES) / each for each in ("pipes.csv", "heads.csv")
    )
    return "calibrate --pipes", pipes, "--heads", heads


@pytest.mark.parametrize(
    ("name", "old", "new", "told"),
    [
        (
            "heads.csv",
            "east stopped,1,,100,\n",
            "",
            "'east stopped' leaves node '1' without a path",
        ),
        ("pipes.csv", "P12,", "P13,20,21,100,200,\nP12,", "leaves node '20' without a path"),
        ("heads.csv", "both stations,3,", "both stations,33,", "node '33', which no pipe has"),
        ("heads.csv", "both stations,3,", "both stations,2,", "node '2' has a second value"),
        ("heads.csv", ",2,10,", ",2,ten,", "line 2: 'demand_l_s' needs a number, not 'ten'"),
        ("heads.csv", "demand_l_s", "demand", "--unit demand=UNIT"),
        ("pipes.csv", "P1,1,2,800", "P1,1,2,", "line 2: 'length_m' needs a number"),
        ("pipes.csv", "P1,1,2,800", "P1,1,2,-800", "line 2: length_m must lie between"),
        ("pipes.csv", "P1,1,2", "P1,1,1", "another node than the start"),
        ("pipes.csv", "P2,", "P1,", "pipe 'P1' is listed twice"),
    ],
)
def test_a_faulty_network_is_refused_with_its_place(tmp_path, name, old, new, told):
    assert told in refusal(*edited(tmp_path, name, old, new))


def test_node_1_is_node_1_0(tmp_path):
    *_, pipes, _, _ = edited(tmp_path, "pipes.csv", "P1,1,2", "P1,1.0,２")
    first = read_pipes(open_sheet(pipes, PIPE_VOCABULARY, None, None))[0]
    assert first == Pipe("P1", "1", "2", 800, 0.25, "DN250")


def test_a_groups_name_stays_text_in_the_table_and_the_plot(tmp_path):
    call = edited(tmp_path, "pipes.csv", "DN100", "[/b]$\\x$\x1b[2J")
    assert "[/b]$\\x$ [2J" in printed(*call, "--iterations 5 --plot", tmp_path / "fit.svg")
