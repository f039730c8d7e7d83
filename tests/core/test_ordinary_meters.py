"""Damped, coarse, clamped and slow meters are healthy."""

from dataclasses import replace

import pytest

from simulator.scenarios import scenario
from tests.support.sailing import HOUR_S, sail, sooner
from tests.support.situations import D, P, V, after, at, play, water


def test_damped_and_coarse_meters_are_used_and_learnt_from():
    voyage = sail(scenario("coarse-meters"), until_s=2 * HOUR_S)
    assert not {"bad_data", "degraded"} & set(voyage.values("status"))
    assert "meter_fault" not in {name for _, name in voyage.raised}
    assert voyage.advisor.insight().learnt_s > HOUR_S


@pytest.mark.parametrize("seed", [3123, 3025, 3001, 3097])
@pytest.mark.rest_in_soak
def test_a_gauge_with_few_digits_over_a_short_span_is_neither_stuck_nor_clipped(seed):
    voyage = sail(scenario("rough", seed), until_s=(1 if seed == 3123 else 4) * HOUR_S)
    assert voyage.onsets("meter_fault") == []


@pytest.mark.parametrize("like", ["coarse-meters", "rough-day"])
def test_damped_meters_are_quiet_through_a_clean_stop_and_start(like):
    plain = sooner(scenario("clean-stop"), 2400)
    voyage = sail(
        replace(plain, meters=replace(scenario(like).meters, spikes_per_hour=0)),
        until_s=3000,
    )
    assert ("stopped" in voyage.values("status"), voyage.raised) == (True, [])
    assert "degraded" not in voyage.values("status")


@pytest.mark.parametrize(("key", "low", "high"), [(V, 5.8, 5.9), (P, 8e5, 9e5)])
def test_a_coarse_meter_may_rest_for_long_but_not_for_ever(key, low, high):
    played = play(4400, lambda s: {key: high if s < 600 and s // 50 % 2 else low}, 10)
    ((raised_s, _),) = played.spans("meter_fault")
    assert raised_s > 600 + 1800
    assert played.last.signal_faults[0].endswith(":stuck")


@pytest.mark.parametrize(("frozen_s", "density_kg_m3"), [(0, 1290.0), (0, 1025.0), (600, 1290.0)])
def test_a_frozen_source_is_caught_in_two_minutes_however_coarse(frozen_s, density_kg_m3):
    def differs(second):
        step = second < frozen_s and second // 50 % 2
        return {V: 5.8 + 0.1 * step, D: density_kg_m3 + 10 * step, P: 8e5 + 1e5 * step}

    played = play(frozen_s + 300, differs)
    assert played.between(frozen_s + 110)[0].setpoint_m_s
    assert {advice.status for advice in played.between(frozen_s + 124)} == {"bad_data"}


@pytest.mark.parametrize("zero_kg_m3", [1000.0, 1025.0, 1040.0])
def test_a_density_meter_that_clamps_on_water_is_not_stuck(zero_kg_m3):
    played = play(1400, after(200, lambda s: water(s) | {D: zero_kg_m3}))
    assert (played.last.status, played.raised) == ("flushing", set())


def test_a_density_meter_that_is_dead_at_its_zero_does_not_disarm_the_alarms():
    played = play(700, lambda s: {D: 1025.0} | (at(s, 1.9) if s >= 600 else {}))
    assert "plug_risk" in played.last.alarms


@pytest.mark.parametrize("period_s", [20, 60])
def test_samples_up_to_a_minute_apart_give_advice(period_s):
    plain = scenario("sparse-samples")
    sparse = replace(plain, meters=replace(plain.meters, period_s=period_s))
    voyage = sail(sparse, until_s=2 * HOUR_S)
    last = voyage.rows[-1]
    assert (last["status"], last["valid_for_s"]) == ("advising", 3 * period_s)
    assert last["line_concentration"] == pytest.approx(last["true_concentration"], abs=0.04)
    assert voyage.false_alarms == []


@pytest.mark.parametrize("period_s", [30, 60])
@pytest.mark.parametrize("seed", [0, 2, 7])
def test_a_flushed_stop_is_quiet_with_slow_samples(period_s, seed):
    plain = scenario("clean-stop", seed)
    stop, meters = (
        replace(plain.events[0], at_s=1200 + 8 * seed),
        replace(plain.meters, period_s=period_s),
    )
    voyage = sail(replace(plain, events=(stop,), meters=meters), until_s=2400)
    assert ("stopped" in voyage.values("status"), voyage.raised) == (True, [])


@pytest.mark.parametrize("step_s", [60, 120])
def test_slow_samples_still_raise_and_clear_the_alarms(step_s):
    played = play(3000, lambda s: at(s, 1.9) if 1200 <= s < 1800 else {}, step_s)
    ((raised_s, last_s),) = played.spans("plug_risk")
    assert (raised_s, last_s) == (1200 + step_s, 1800)


@pytest.mark.parametrize("step_s", [90, 600])
def test_samples_too_far_apart_say_so(step_s):
    last = play(20 * step_s, lambda s: {}, step_s).last
    assert (last.status, last.reason_code) == ("degraded", "samples_too_sparse")
    assert last.setpoint_m_s > last.deposit_velocity_m_s
    assert last.valid_for_s == 180
