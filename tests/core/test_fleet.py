"""The first ships of the simulator's fleet, as they come, and the scores that judge them."""

from dataclasses import replace

import numpy as np
import pytest

from simulator.events import SoilChange
from simulator.scenario import Crew, Meter, Meters, Scenario
from simulator.scenarios import scenario
from tests.support.sailing import HOUR_S, sail


@pytest.mark.voyage
@pytest.mark.rest_in_soak
@pytest.mark.parametrize(("ships", "hours"), [(4, 3), (20, 4)])
def test_ships_with_small_errors_keep_their_lines_clear_near_the_ideal(ships, hours):
    voyages = [
        sail(scenario("fleet", seed), until_s=hours * HOUR_S, row_s=60) for seed in range(ships)
    ]
    mean = {key: np.nanmean([each.scores[key] for each in voyages]) for key in voyages[0].scores}
    assert [seed for seed, each in enumerate(voyages) if each.sanded_s] == []
    # A limit above every formula can only be found by touching it, which lays a thin bed.
    assert mean["below"] < 1.5 and mean["unsafe"] < 0.5
    assert mean["advised"] > 99 and mean["false_alarms"] < 2
    assert mean["vc_error"] < 11 and mean["covered"] > 85
    # In fine sand and mud, doubt holds the setpoint up to 40% above the ideal.
    assert mean["setpoint_error"] < 17 and mean["energy"] < 21


@pytest.mark.voyage
@pytest.mark.parametrize(("name", "seed", "hours"), [("drifting-grain", 3, 2.5), ("rough", 108, 1)])
def test_a_soil_that_coarsens_under_a_steady_crew_is_not_remembered_as_a_bed(name, seed, hours):
    ship = scenario(name, seed)
    ship = replace(ship, crew=replace(ship.crew, follows=False))
    voyage = sail(ship, until_s=hours * HOUR_S, step_s=max(5.0, ship.meters.period_s))
    assert voyage.deepest_bed == 0
    assert "bed_seen" not in voyage.values("deposit_basis")


def test_safety_is_scored_in_the_first_minutes_of_a_new_soil():
    slow = Crew(habit_m_s=3.2, follows=False)
    ship = Scenario(d50_mm=0.1, pump_reach=4.0, crew=slow, events=(SoilChange(60, 0.9),))
    scores = sail(ship, until_s=900, step_s=5.0).scores
    assert min(scores["sanded"], scores["below"]) > 50 and scores["unsafe"] > 5


def test_the_truth_is_scored_as_the_flow_meter_would_read_it():
    right = Scenario(crew=Crew(habit_m_s=5.0, follows=False), meters=Meters(velocity=Meter(0)))
    high = replace(
        right, crew=replace(right.crew, habit_m_s=5.5), meters=Meters(velocity=Meter(0, gain=1.1))
    )
    read_right, read_high = (sail(ship, until_s=400).rows[-1] for ship in (right, high))
    for key in ("true_velocity", "true_critical", "true_deposit", "ideal"):
        assert read_high[key] == pytest.approx(1.1 * read_right[key], rel=0.005)
