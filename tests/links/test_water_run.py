"""The water run, on a line whose pressure this file works out for itself (Colebrook-White)."""

import math
import random
import re
import signal
import subprocess
from dataclasses import replace

import pytest

from advisor.cli.simulate import _plant
from advisor.commissioning.plateaus import PlateauFinder
from advisor.commissioning.water_verdict import judge, plateau_finding
from advisor.core.layout import Layout
from advisor.site.shown_units import SHOWN_UNITS
from advisor.types.sample import Sample
from simulator.dredger import Dredger
from simulator.scenarios import scenario
from tests.links.helpers import LINE, modbus, site, site_file
from tests.support.modbus_peers import float_words
from tests.support.processes import PROGRAM, cli, running

WATER = 1025.0


def drop_pa(velocity, length_m=1500, bore_m=0.5, lift_m=0.0):
    root = 8.0
    for _ in range(20):
        root = -2 * math.log10(4.5e-5 / bore_m / 3.7 + 2.51 * root * 1.2e-6 / (velocity * bore_m))
    return WATER * (length_m / bore_m * velocity**2 / 2 / root**2 + 9.81 * lift_m)


def run(true_pa, speeds=(3.5, 4.5, 5.5), density=WATER, signals=None, tide_m=None, **pipeline):
    """A minute a speed, with a ramp between them and 1% of noise. Gives the findings."""
    table = modbus({"host": "127.0.0.1"}, **signals or {})
    loaded = site(modbus=table, pipeline=LINE["pipeline"] | pipeline)
    finder, noise = PlateauFinder(loaded.settings(), 20), random.Random(1)
    inertia_m = Layout.of(loaded.settings(), None).measured.inertia_m
    velocity = speeds[0]
    for second in range(60 * len(speeds)):
        velocity += (change := max(-0.1, min(0.1, speeds[second // 60] - velocity)))
        inertia_pa = WATER * inertia_m * change if true_pa(velocity) else 0  # not on a dead tag
        pressure = (true_pa(velocity) + inertia_pa) * noise.gauss(1, 0.01)
        read = velocity * noise.gauss(1, 0.01), density + noise.gauss(0, 5), pressure
        finder.take(Sample(second, None, *read, tide_m=tide_m))
    assert [each.velocity_m_s for each in finder.plateaus] == pytest.approx(speeds, rel=0.02)
    return judge(finder.plateaus, loaded.settings(), loaded.source.signals)


SECTIONS = [{"length_m": 500}, {"length_m": 1000, "diameter_m": 0.6, "rise_m": 8}]
ROUTES = [{"name": "north", "sections": [{"length_m": 700}]}]


@pytest.mark.parametrize(
    ("true_pa", "stated"),
    [
        (drop_pa, {}),
        (drop_pa, {"speeds": (5, 4)}),
        (lambda v: drop_pa(v, lift_m=12), {"lift_m": 12}),
        (lambda v: drop_pa(v, 200, lift_m=4), {"length_m": 200, "lift_m": 7, "tide_m": 3}),
        (
            lambda v: drop_pa(v, 80, lift_m=1),
            {"pressure_span_m": 80, "span_lift_m": 1, "lift_m": 9},
        ),
        (lambda v: drop_pa(v, 600), {"boosters": [{"at_m": 600}]}),
        (lambda v: drop_pa(v, 2200), {"routes": ROUTES}),
        (
            lambda v: drop_pa(v, 500) + drop_pa(v / 1.44, 1000, 0.6, 8),
            {"length_m": None, "sections": SECTIONS},
        ),
    ],
)
def test_a_line_that_is_as_stated_fits(true_pa, stated):
    assert [finding.verdict for finding in run(true_pa, **stated)] == ["ok", "ok"]


FLOW = {"velocity": None, "flow": {"address": 0, "type": "float32", "unit": "m3/s"}}


@pytest.mark.parametrize(
    ("true_pa", "stated", "told"),
    [
        (lambda v: drop_pa(v, 2500), {}, r"2,[45]\d\d m between the taps, not 1,500"),
        (lambda v: drop_pa(v, bore_m=0.65), {}, r"a bore of 6[45]\d mm, not 500"),
        (lambda v: drop_pa(v / 1.21, bore_m=0.55), {"signals": FLOW}, r"a bore of 5[45]\d mm"),
        (lambda v: drop_pa(v) / 2, {}, "a booster that the site file does not name"),
        (lambda v: drop_pa(v, lift_m=15), {}, r"a lift of 1[456]\.\d m instead of 0\.0 m"),
        (lambda v: drop_pa(v, lift_m=9) / 1e5, {"lift_m": 9}, 'unit = "bar"'),
        (lambda v: 400e3, {}, "hardly rises with the speed"),
        (lambda v: 0.0, {}, "hardly rises with the speed"),
        (lambda v: -3e3 * v**2, {}, "hardly rises with the speed"),
    ],
)
def test_a_line_that_differs_is_a_fault_with_its_likely_causes(true_pa, stated, told):
    line, _ = run(true_pa, **stated)
    assert line.verdict == "FAULT"
    assert re.search(told, str(line)), line


def test_a_few_bends_and_a_density_zero_are_notes():
    findings = run(lambda v: 1.2 * drop_pa(v), density=1000)
    assert [finding.verdict for finding in findings] == ["note", "note"]


@pytest.mark.parametrize("ship", ["water-run", "wider-pipe", "tide", "reclamation-600"])
def test_a_simulated_ship_fits_its_own_site_file(ship):
    water = scenario("water-run")
    plant = replace(scenario(ship), starts_on_water=True, crew=water.crew, events=water.events)
    loaded = site(**plant.site_tables(), modbus=modbus({"host": "127.0.0.1"}))
    assert_three_speeds_fit(Dredger(plant), loaded)


def assert_three_speeds_fit(dredger, loaded):
    finder = PlateauFinder(loaded.settings(), 20)
    for second in range(300):
        read = {key: value for key, value in dredger.step(1.0).items() if key != "heartbeat"}
        finder.take(Sample(second, **read))
    assert len(finder.plateaus) == 3
    findings = judge(finder.plateaus, loaded.settings(), loaded.source.signals)
    assert [finding.verdict for finding in findings] == ["ok", "ok"]


@pytest.mark.parametrize(
    "pipeline",
    [
        {"diameter_m": 0.3, "length_m": 400, "lift_m": 6},
        {"diameter_m": 0.9, "length_m": 9000, "boosters": [{"at_m": 2400}, {"at_m": 6000}]},
    ],
)
def test_the_rehearsal_serves_the_users_own_line(pipeline):
    loaded = site(pipeline=pipeline, modbus=modbus({"host": "127.0.0.1"}))
    dredger = Dredger(_plant(loaded, "water-run", 0))
    assert_three_speeds_fit(dredger, loaded)


def test_solids_must_leave_the_line_first_and_one_speed_counts_once():
    finder = PlateauFinder(site().settings(), 20)
    found_at = [
        second
        for second in range(600)
        if finder.take(Sample(second, None, 5.0, 1300 if second < 30 else WATER, drop_pa(5)))
    ]
    assert found_at == [pytest.approx(30 + 1.1 * 1500 / 5 + 20, abs=2)]


def test_the_command_follows_the_plc_and_ends_on_ctrl_c(plc, tmp_path):
    path = site_file(tmp_path, modbus=modbus(plc.link | {"period_s": 0.2}))
    command = [*PROGRAM, "check", "--site", path, "--water-run", "--hold", 1]
    plc.set(0, *float_words(4, WATER, drop_pa(4)))
    with running(command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL, text=True) as process:
        assert re.match(r"ok +line +at 4.00 m/s", process.stdout.readline())
        plc.set(0, *float_words(5, WATER, drop_pa(5)))
        assert re.match(r"ok +line +at 5.00 m/s", process.stdout.readline())
        process.send_signal(signal.SIGINT)
        assert "fits the stated line" in process.stdout.read()
        assert process.wait() == 0


@pytest.mark.soak
def test_a_run_that_never_sees_clear_water_says_so(plc, tmp_path):
    path = site_file(tmp_path, modbus=modbus(plc.link))
    done = cli("check", "--site", path, "--water-run", "--hold", 1, "--duration", 1.5)
    assert done.returncode == 1
    assert "0 of 2 speeds: it was waiting for clear water" in done.stdout
    assert "zero that meter" in done.stdout


def test_with_us_units_the_causes_are_told_in_them():
    loaded = site(modbus=modbus({"host": "127.0.0.1"}))
    finder = PlateauFinder(loaded.settings(), 20)
    for second in range(180):
        velocity_m_s = (3.5, 4.5, 5.5)[second // 60] + second % 2 / 1e3
        finder.take(Sample(second, None, velocity_m_s, 1025.0, 6e4 * velocity_m_s**2))
    units = SHOWN_UNITS["us"]
    findings = judge(finder.plateaus, loaded.settings(), loaded.source.signals, units)
    told = " ".join(map(str, [plateau_finding(finder.plateaus[0], units), *findings]))
    assert all(unit in told for unit in ("ft/s", "psi", "ft between the taps", "in, not", "SG"))
    assert not re.search(r"kPa|m/s|\d mm?\b|kg/m", told)
