"""What all of the toolbox's commands have in common."""

import json
import os
import pty
import subprocess
import sys

import pytest
from hypothesis import given
from hypothesis import strategies as st

from advisor.toolbox import Flow, Slurry, deposit_velocities, flow_regime
from tests.support.processes import PROGRAM, cli
from tests.support.toolbox import EXAMPLES, command, printed, refusal, table_file

CASE = "--diameter-m 0.6 --d50-mm 0.3 --concentration 0.2"
LINE = "design line --soil fine_sand --length-m 1000 --production-t-h 1500"
NETWORK = ["calibrate", "--pipes", EXAMPLES / "pipes.csv", "--heads", EXAMPLES / "heads.csv"]
RIG = ["fit", EXAMPLES / "rig.csv", "--length-m", "10"]
FROGS = ["deposit", "fit", EXAMPLES / "deposits.csv"]


@pytest.mark.parametrize(
    ("call", "option"),
    [
        (f"deposit {CASE}", "--diameter-m -0.6"),
        (f"deposit {CASE}", "--diameter-m 600"),
        (f"deposit {CASE}", "--d50-mm 0"),
        (f"deposit {CASE}", "--d50-mm nan"),
        (f"deposit {CASE} --diameter-m 0.1", "--d50-mm 300"),
        (f"deposit {CASE}", "--concentration 1"),
        (f"deposit {CASE}", "--concentration 20"),
        (f"deposit {CASE}", "--concentration -0.1"),
        (f"deposit {CASE}", "--solids-density-kg-m3 1000"),
        (f"deposit {CASE}", "--water-density-kg-m3 1.025"),
        (f"deposit {CASE}", "--viscosity-m2-s inf"),
        (f"deposit {CASE}", "--roughness-m -1"),
        (f"deposit {CASE}", "--plot deposit.bmp"),
        (f"deposit {CASE}", "--plot no/such/folder.png"),
        (f"regime {CASE}", "--velocity-m-s 0"),
        (f"regime {CASE} --velocity-m-s 4", "--concentration 0"),
        ("regime train", "--seed -1"),
        (FROGS, "--seed -1"),
        (RIG, "--kv 0.9"),
        (RIG, "--length-m 0"),
        (RIG, "--concentration 15"),
        (RIG, "--soil clay"),
        ("design", "--velocity-m-s 3 1"),
        ("design", "--temperature-c -5 20"),
        ("design", "--diameter-m 500"),
        ("design", "--efficiency 75"),
        (LINE, "--production-t-h -5"),
        (LINE, "--max-concentration 25"),
        (LINE, "--lift-m 2000"),
        (LINE, "--deposit-margin 0.9"),
        (LINE, "--kv nan"),
        (LINE, "--diameter-m 3"),
        (LINE, "--water-density-kg-m3 900"),
        (NETWORK, "--bounds 150 60"),
    ],
    ids=lambda words: words if isinstance(words, str) else words[0],
)
def test_an_impossible_value_is_refused_by_its_option(call, option):
    assert refusal(call, option).startswith(f"dredge-advisor: {option.split()[0]} ")


@pytest.mark.parametrize(
    ("call", "told"),
    [
        ("deposit --diameter-m 0.6 --d50-mm 0.3", "--concentration is missing"),
        (f"regime {CASE}", "--velocity-m-s is missing"),
        ("calibrate", "--pipes is missing"),
        ("regime train --d50-mm 0.3", "no TABLE is given"),
        ("design line --length-m 1000 --production-t-h 1500", "Give --d50-mm, or --soil"),
        ("deposit --water-density-kg-m3 1000 fit table.csv", "put it after"),
        ("fit no-such-table.csv", "no-such-table.csv"),
    ],
)
def test_an_incomplete_call_says_what_to_do(call, told):
    assert told in refusal(call)


def test_a_table_past_its_limits_is_refused(tmp_path):
    long = table_file(tmp_path, "v,Cv", [(4, 0.2)] * 5001)
    assert "5,001 rows. Keep 5,000" in refusal("deposit fit", long)
    assert "5,001 rows. Keep 5,000" in refusal("regime train", long)
    wide = table_file(tmp_path, ",".join(f"tag{n}" for n in range(501)), [range(501)] * 5)
    assert "501 columns. Keep 500" in refusal("fit", wide)


def sizes(low, high):
    return st.floats(low, high).map(lambda exponent: 10**exponent)


@given(sizes(-5, 3), sizes(2, 4.5), sizes(-9, 1), sizes(-4, 2), st.floats(0, 1), sizes(-4, 3))
def test_any_input_gives_finite_numbers_or_names_a_value(d50, solids, viscosity, bore, cv, speed):
    try:
        flow = Flow(Slurry(d50, solids, 1025, viscosity), bore, cv, speed)
    except ValueError as error:
        assert str(error).split()[0] in {*Slurry.__slots__, *Flow.__slots__}
        return
    velocities = deposit_velocities(flow.slurry, bore, cv).deposit_velocity_m_s
    assert all(each is None or 0 <= each < 1e5 for each in velocities.values())
    regime = flow_regime(flow)
    assert 0 < regime.water_gradient <= regime.gradient < float("inf")


@pytest.fixture
def without_the_extra(monkeypatch):
    for name in [*sys.modules, "pymoo", "matplotlib"]:
        if name.split(".")[0] in ("pymoo", "matplotlib"):
            monkeypatch.setitem(sys.modules, name, None)


@pytest.mark.parametrize(
    "call",
    [
        RIG,
        f"deposit {CASE}",
        FROGS,
        f"regime {CASE} --velocity-m-s 5",
        ["regime", "train", EXAMPLES / "regimes.csv"],
        LINE,
        ["calibrate", "line", EXAMPLES / "flush.csv", "--site", EXAMPLES / "site.toml"],
    ],
    ids=[
        "fit",
        "deposit",
        "deposit fit",
        "regime",
        "regime train",
        "design line",
        "calibrate line",
    ],
)
def test_most_commands_need_no_extra(without_the_extra, call):
    assert "warnings" in json.loads(printed(call, "--json"))


@pytest.mark.parametrize("call", ["design", NETWORK, [*RIG, "--plot", "fit.png"]])
def test_the_rest_say_how_to_install_it(without_the_extra, call):
    assert "pip install 'dredge-advisor[toolbox]'" in refusal(call)


def test_importing_the_package_and_its_commands_loads_no_heavy_library():
    code = (
        "import sys, advisor.toolbox\n"
        "from advisor.cli import calibrate, deposit, design, fit, regime\n"
        "print({'pymoo', 'matplotlib', 'sklearn'} & set(sys.modules))"
    )
    assert subprocess.check_output([sys.executable, "-c", code], text=True) == "set()\n"


def test_a_terminal_without_unicode_still_gets_its_tables():
    result = cli(*FROGS, env=os.environ | {"PYTHONIOENCODING": "ascii"})
    assert result.returncode == 0 and "[soil.deposit_fit]" in result.stdout


def test_progress_goes_to_standard_error(monkeypatch):
    monkeypatch.setattr("advisor.voyage.progress.LINE_EVERY_S", 0)
    result = command(FROGS, "--json")
    assert result.err.splitlines()[-1] == "Frog leaping: 50 of 50 (100%)"
    assert json.loads(result.out)["warnings"] == []


def test_on_a_terminal_progress_is_a_bar():
    screen, terminal = pty.openpty()
    with subprocess.Popen(
        [*PROGRAM, *FROGS, "--json"],
        stdout=subprocess.PIPE,
        stderr=terminal,
        env=os.environ | {"TERM": "xterm"},
    ) as process:
        os.close(terminal)
        shown = b""
        with pytest.raises(OSError), os.fdopen(screen, "rb", buffering=0) as reader:
            while chunk := reader.read(4096):
                shown += chunk
        assert "site_file" in json.load(process.stdout)
    assert b"Frog leaping" in shown and b"100%" in shown
