"""A sound voyage, recorded once, in which a meter begins to lie or the line changes at once."""

import json
import math
from dataclasses import replace
from functools import cache
from itertools import groupby
from random import Random
from statistics import fmean

import pytest

from advisor import Advisor, parse_event
from advisor.core.guidance.conditions import BROKEN
from simulator.dredger import Dredger
from simulator.scenario import Crew, Digging, Scenario, Section
from tests.support.sailing import sample_of, settings_of
from tests.support.situations import STOPPED, D, P, Played, V, after, play, ripple, water

ONSET_S = 1800
_JOB = Scenario(digging=Digging(0.17, anchor_every_s=None), crew=Crew(1.45, follows=False))
SHIPS = {
    "1.5 km": _JOB,
    "4 km": replace(_JOB, diameter_m=0.8, sections=(Section(4000.0, rise_m=6.0),), law="wilson"),
    "700 m": replace(_JOB, diameter_m=0.35, sections=(Section(700.0, rise_m=2.0),), d50_mm=0.2),
    "300 m": replace(_JOB, sections=(Section(300.0, rise_m=2.0),)),
}
on_each_ship = pytest.mark.parametrize(
    ("ship", "step_s"), [("1.5 km", 5), ("4 km", 10), ("700 m", 2)]
)


@cache
def recorded(ship, step_s):
    """The core as it stood at the onset, its last advice, and the samples from then on."""
    dredger, advisor, samples = Dredger(SHIPS[ship]), Advisor(settings_of(SHIPS[ship])), []
    while dredger.elapsed_s < ONSET_S + 3600:
        sample = sample_of(dredger.step(step_s), dredger.elapsed_s)
        if dredger.elapsed_s < ONSET_S:
            before = advisor.step(sample)
        else:
            samples.append(sample)
    return advisor.snapshot(), before, samples


def befall(seconds, differs, ship="1.5 km", step_s=5, events=()):
    """`differs(second, sample)` gives what is read otherwise. Seconds count from the onset."""
    snapshot, _, samples = recorded(ship, step_s)
    played, events = Played(Advisor(settings_of(SHIPS[ship])), {}), dict(events)
    played.advisor.restore(snapshot)
    for second, sample in zip(range(0, seconds, step_s), samples, strict=False):
        if second in events:
            stored = json.loads(json.dumps(played.advisor.snapshot()))
            played.advisor.restore(
                stored | {"cache": None} if events[second] == RESTART else stored
            )
            played.advisor.apply(parse_event(events[second]))
        played.advices[second] = played.advisor.step(replace(sample, **differs(second, sample)))
    return played


RESTART = {"kind": "restart"}


def stepped(velocity, pressure, until_s=float("inf")):
    def differs(second, sample):
        share = min(second / 10, 1) * (second < until_s)
        return {
            V: sample.velocity_m_s * (1 + share * (velocity - 1)),
            P: sample.pressure_drop_pa * (1 + share * (pressure - 1)),
        }

    return differs


LEAK, BURST, OBSTRUCTION = (1.06, 0.75), (1.25, 0.3), (0.97, 1.8)


def drift(played, ship="1.5 km", step_s=5):
    """How far the setpoint has been from where it stood at the onset."""
    before_m_s = recorded(ship, step_s)[1].setpoint_m_s
    return max(abs(a.setpoint_m_s / before_m_s - 1) for a in played.between(0) if a.setpoint_m_s)


def learnt_since_onset_s(played, ship="1.5 km", step_s=5):
    before = Advisor(played.advisor.settings)
    before.restore(recorded(ship, step_s)[0])
    played.advisor.refit()
    return played.advisor.insight().learnt_s - before.insight().learnt_s


@pytest.mark.parametrize(
    ("ship", "step_s"), [("1.5 km", 5), ("4 km", 10), ("700 m", 2), ("4 km", 60)]
)
@pytest.mark.parametrize(
    ("step", "alarm", "within_s", "action"),
    [
        (LEAK, "leak_suspected", 120, "reduce_density"),
        (BURST, "line_burst", 30, "pump_water"),
        (OBSTRUCTION, "obstruction", 120, "reduce_density"),
        ((1.0, 0.3), "meters_disagree", 90, "reduce_density"),
    ],
)
def test_a_sudden_change_is_named_and_never_lowers_the_advice(
    ship, step_s, step, alarm, within_s, action
):
    played = befall(420, stepped(*step), ship, step_s)
    ((raised_s, last_s),) = played.spans(alarm)
    assert (played.raised, last_s) == ({alarm}, 420 - step_s)
    assert raised_s <= max(within_s, 3 * step_s)
    told = played.between(raised_s)
    assert {(a.status, a.action, a.implied_length_m) for a in told} == {("degraded", action, None)}
    assert told[-1].setpoint_m_s >= told[0].setpoint_m_s
    assert "lower" not in {advice.action for advice in played.between(max(40, 2 * step_s))}


def test_a_leak_is_named_on_a_line_that_refills_in_a_minute():
    assert befall(120, stepped(*LEAK), "300 m", 2).raised == {"leak_suspected"}


@on_each_ship
@pytest.mark.parametrize("step", [(1.03, 0.85), (0.98, 1.15)])
def test_an_outlet_of_15_percent_raises_nothing(ship, step_s, step):
    assert befall(300, stepped(*step), ship, step_s).raised == set()


@pytest.mark.parametrize("step", [LEAK, BURST, OBSTRUCTION])
def test_the_alarm_ends_when_the_pressure_returns_and_raises_no_other(step):
    played = befall(500, stepped(*step, until_s=200))
    (alarm,) = played.raised
    assert 200 < played.spans(alarm)[0][1] < 320
    assert (played.last.status, played.last.alarms) == ("advising", ())


def climbing(fall, from_s, by=0.6, within_s=420):
    """The pressure falls at once. From `from_s` on it climbs evenly, as under a growing bed."""

    def differs(second, sample):
        climb = by * min(max(second - from_s, 0) / within_s, 1)
        read = stepped(*fall)(second, sample)
        return read | {P: read[P] * (1 + climb)}

    return differs


@on_each_ship
def test_a_small_fall_and_then_a_climb_is_a_leak_and_is_not_learnt(ship, step_s):
    played = befall(1200, climbing((1.02, 0.88), 60), ship, step_s)
    ((raised_s, last_s),) = played.spans("leak_suspected")
    assert (raised_s < 480, last_s, played.last.action) == (True, 1200 - step_s, "reduce_density")
    sound, told_s = befall(600, stepped(1, 1), ship, step_s), raised_s + 2 * step_s
    assert played.advices[told_s].critical_velocity_m_s == pytest.approx(
        sound.advices[told_s].critical_velocity_m_s, rel=0.03
    )


@on_each_ship
@pytest.mark.parametrize(("fall", "from_s"), [((1, 1), 60), ((1.02, 0.88), 420)])
def test_a_coarser_soil_is_no_leak_by_itself_or_minutes_after_a_switch(ship, step_s, fall, from_s):
    played = befall(1400, climbing(fall, from_s, by=0.4, within_s=700), ship, step_s)
    assert played.raised.isdisjoint(BROKEN)


@on_each_ship
def test_the_bed_beyond_a_leak_does_not_pass_for_the_pressures_return(ship, step_s):
    played = befall(1200, climbing(LEAK, 150, by=0.9), ship, step_s)
    assert played.raised & set(BROKEN) == {"leak_suspected"}
    assert [last_s for _, last_s in played.spans("leak_suspected")] == [1200 - step_s]


@on_each_ship
def test_a_bed_that_goes_on_growing_beyond_a_leak_is_a_plug_risk(ship, step_s):
    played = befall(1000, climbing(LEAK, 150, by=1.6, within_s=700), ship, step_s)
    assert 500 < played.spans("plug_risk")[0][0] < 800
    assert (played.last.alarms, played.last.action) == (
        ("plug_risk", "leak_suspected"),
        "pump_water",
    )


def test_a_pressure_that_creeps_back_and_holds_ends_a_suspected_leak():
    played = befall(1400, climbing((1, 0.72), 150, by=1 / 0.72 - 1))
    ((_, last_s),) = played.spans("leak_suspected")
    assert 900 < last_s < 1300


def test_a_line_that_is_mended_in_a_stop_ends_the_suspicion_soon_after_it_flows():
    def differs(second, sample):
        return STOPPED if 300 <= second < 400 else stepped(*LEAK, until_s=300)(second, sample)

    assert 400 < befall(1000, differs).spans("leak_suspected")[-1][1] < 800


@pytest.mark.parametrize("event", [{"kind": "line_checked"}, {"kind": "length", "length_m": 1150}])
def test_the_crews_word_ends_a_suspected_leak_and_the_line_is_learnt_again(event):
    played = befall(700, stepped(*LEAK), events={200: event})
    assert played.spans("leak_suspected")[0][1] == 195
    assert (played.raised, played.last.status) == ({"leak_suspected"}, "advising")
    assert learnt_since_onset_s(played) > 240


def test_a_leak_outlasts_a_restart_and_a_change_of_soil_and_teaches_nothing():
    events = {200: RESTART, 300: {"kind": "soil", "soil_class": "fine_sand"}}
    played = befall(800, stepped(*LEAK), events=events)
    assert played.spans("leak_suspected")[0][1] == 795
    assert learnt_since_onset_s(played) <= 30


def test_a_pump_that_trips_just_after_speeding_up_is_no_burst_on_a_damped_meter():
    def differs(second, sample):
        since_trip_s = max(second - 40, 0)
        speed = (1 + 0.1 * min(second / 30, 1)) / (1 + (since_trip_s / 30) ** 2)
        return {
            V: speed * sample.velocity_m_s,
            P: sample.pressure_drop_pa * (0.03 if since_trip_s else speed**2),
        }

    assert befall(200, differs).raised <= {
        "plug_risk",
        "bed_building",
        "below_deposit",
        "stopped_with_solids",
    }


def test_a_leak_that_tears_open_becomes_a_burst():
    played = befall(400, lambda s, x: stepped(*LEAK if s < 250 else BURST)(s, x))
    assert played.last.alarms == ("line_burst",)


def test_a_valve_that_is_thrown_minutes_after_it_was_entered_is_no_obstruction():
    longer = {0: {"kind": "length", "length_m": 2100}}
    played = befall(500, lambda s, x: stepped(0.98, 1.4)(max(s - 240, 0), x), events=longer)
    assert played.raised == set()


@on_each_ship
@pytest.mark.rest_in_soak
def test_a_density_meter_that_reads_water_hides_no_stop(ship, step_s):
    noise = Random(0)

    def differs(second, _):
        return {D: noise.gauss(1025, 4)} | ({V: 0.0, P: 4e4} if second >= 1000 else {})

    played = befall(1100, differs, ship, step_s)
    assert "flushing" not in {advice.status for advice in played.between(0)}
    assert played.between(980, 1000)[0].signal_faults == ("density:implausible",)
    assert played.spans("stopped_with_solids")[0][0] <= 1000 + 2 * step_s
    assert played.raised == {"meter_fault", "stopped_with_solids"}


@pytest.mark.parametrize(("thin_s", "alarms"), [(120, 1), (300, 2)])
def test_a_thin_spell_does_not_pass_a_dead_density_meter_for_good(thin_s, alarms):
    def differs(second):
        pressure_pa = 67e4 if 1200 <= second < 1200 + thin_s else 82e4
        return {D: 1025 + ripple(second, 4), P: pressure_pa + ripple(second, 3e3)}

    played = play(2000, after(400, differs), 10)
    assert (len(played.spans("meter_fault")), played.last.alarms) == (alarms, ("meter_fault",))


@pytest.mark.parametrize(("stop_s", "reason"), [(600, "flushing"), (1400, "pressure_too_high")])
def test_a_density_meter_that_reads_water_from_the_first_sample_hides_no_stop(stop_s, reason):
    def differs(second):
        return {D: 1025 + ripple(second, 4), P: 11e5 + ripple(second, 3e3)} | (
            STOPPED if second >= stop_s else {}
        )

    played = play(stop_s + 40, differs, 10)
    assert played.advices[stop_s - 10].reason_code == reason
    assert played.raised == {"stopped_with_solids"}


def test_a_line_that_nearly_plugs_teaches_nothing_meanwhile():
    def differs(second):
        crawling = {
            V: 0.6 + ripple(second, 0.02),
            D: 1520 + ripple(second, 4),
            P: 15e5 + ripple(second, 3e3),
        }
        return crawling if 1500 <= second < 2400 else {}

    played = play(3600, differs, 60)
    before = played.advices[1440]
    assert max(advice.setpoint_m_s for advice in played.between(1500)) < 1.25 * before.setpoint_m_s
    assert played.advices[2340].deposit_velocity_m_s >= before.deposit_velocity_m_s


def test_a_density_at_the_bottom_of_its_range_is_a_fault_and_no_new_zero():
    played = befall(700, lambda s, _: {D: 1000.0} if s < 360 else {})
    ((raised_s, last_s),) = played.spans("meter_fault")
    assert (raised_s <= 60, 360 <= last_s < 420, played.raised) == (True, True, {"meter_fault"})
    assert played.advisor.insight().density_zero_kg_m3 is None
    assert drift(played) < 0.08


def test_a_meter_that_reads_80_too_high_on_water_finds_its_zero_and_teaches_no_mud():
    noise = Random(0)
    played = play(2400, lambda s: water(s) | {D: noise.gauss(1105, 4)}, 10)
    assert played.advisor.insight().density_zero_kg_m3 == pytest.approx(80, abs=3)
    assert (played.last.status, played.raised) == ("flushing", set())
    assert played.last.setpoint_m_s >= 5.8


def test_a_steady_thin_mixture_with_the_pressure_of_sand_is_no_zero():
    played = play(900, lambda s: {D: 1060 + ripple(s, 4), P: 10e5 + ripple(s, 3e3)}, 5)
    assert played.advisor.insight().density_zero_kg_m3 is None


@on_each_ship
@pytest.mark.rest_in_soak
def test_a_sanded_tap_is_a_fault_of_the_gauge_until_it_is_cleared(ship, step_s):
    lagged = [recorded(ship, step_s)[1].pressure_drop_pa]

    def differs(second, sample):
        lagged.append(lagged[-1] + (sample.pressure_drop_pa - lagged[-1]) * step_s / 600)
        return {P: lagged[-1]} if second < 700 else {}

    played = befall(1100, differs, ship, step_s)
    ((raised_s, last_s),) = played.spans("meter_fault")
    assert (raised_s < 400, 700 < last_s < 1000, played.raised) == (True, True, {"meter_fault"})
    assert played.between(600)[0].signal_faults == ("pressure:sluggish",)
    assert drift(played, ship, step_s) < 0.1


@pytest.mark.parametrize(
    ("share", "noise", "faster", "within_s"),
    [
        (1.0, 0.0005, 1.0, 400),
        (0.01, 0.05, 1.0, 400),
        (1.0, 0.012, 1.15, 900),
        (1.0, 0.012, 1.0, 3400),
    ],
    ids=["calm", "bled off", "noisy, and the crew speeds up", "noisy"],
)
def test_a_blocked_tap_is_a_fault_of_the_gauge(share, noise, faster, within_s):
    held_pa, random = share * recorded("1.5 km", 5)[1].pressure_drop_pa, Random(0)

    def differs(second, sample):
        speed = 1 + (faster - 1) * min(max(second - 300, 0) / 200, 1)
        return {P: held_pa * random.gauss(1, noise), V: speed * sample.velocity_m_s}

    last = befall(within_s + 100, differs).last
    assert (last.signal_faults, last.alarms) == (("pressure:sluggish",), ("meter_fault",))


def test_a_gauge_at_the_top_of_its_range_says_so_and_keeps_the_setpoint():
    top_pa = fmean(sample.pressure_drop_pa for sample in recorded("1.5 km", 5)[2][:180])
    played = befall(900, lambda _, x: {P: min(x.pressure_drop_pa, top_pa)})
    assert {advice.signal_faults for advice in played.between(600)} <= {(), ("pressure:clipped",)}
    assert played.raised == {"meter_fault"}
    assert all(a.pressure_drop_pa != top_pa for a in played.between(600))
    assert drift(played) < 0.08


def test_a_gauge_that_touches_its_top_now_and_then_is_one_alarm_until_it_reads_more():
    top_pa = fmean(sample.pressure_drop_pa for sample in recorded("1.5 km", 5)[2][:180])

    def differs(second, sample):
        easier = 1 - 0.1 * (1 - math.cos(second / 200)) * (second < 2500)
        return {P: min(easier * sample.pressure_drop_pa, top_pa if second < 2700 else math.inf)}

    played = befall(3100, differs)
    ((_, last_s),) = played.spans("meter_fault")
    assert 2700 < last_s < 3050
    assert {(a.status, a.signal_faults) for a in played.between(1800, 2000)} == {("advising", ())}


@pytest.mark.parametrize(("key", "times"), [(P, 1.8), (P, 0.3), (V, 1.45), (V, 0.7)])
def test_one_wild_reading_among_sparse_samples_is_no_change_of_the_line(key, times):
    def differs(second, sample):
        return {key: times * getattr(sample, key)} if second % 420 == 60 else {}

    assert not befall(1800, differs, "4 km", 60).raised & {*BROKEN, "meters_disagree"}


def test_a_gauge_that_froze_at_a_high_reading_is_sound_soon_after_it_moves_again():
    played = befall(
        600, lambda s, _: {P: 1.1 * recorded("1.5 km", 5)[1].pressure_drop_pa} if s < 200 else {}
    )
    assert (played.raised, played.last.alarms) == ({"meter_fault"}, ())


def test_a_gauge_with_few_digits_is_found_clipped_too():
    top_pa = round(fmean(x.pressure_drop_pa for x in recorded("1.5 km", 5)[2]), -4)
    played = befall(2400, lambda _, x: {P: min(round(x.pressure_drop_pa / 2e4) * 2e4, top_pa)})
    assert ("pressure:clipped",) in {advice.signal_faults for advice in played.between(0)}


def test_a_gauge_that_is_clipped_from_the_start_is_believed_again_below_its_top():
    advisor, noise = Advisor(settings_of(SHIPS["1.5 km"])), Random(0)
    samples = recorded("1.5 km", 5)[2][:300]
    top_pa = round(samples[0].pressure_drop_pa, -4)
    for number, sample in enumerate(samples):
        over_pa = 1.2 * top_pa * (1 - number / 600) * noise.gauss(1, 0.01)
        advice = advisor.step(replace(sample, pressure_drop_pa=min(over_pa, top_pa)))
    assert "meter_fault" in {entry.alarm for entry in advisor.insight().alarms}
    assert advice.signal_faults == ()


@pytest.mark.parametrize("density", [0.0, None])
def test_rows_of_zeros_are_no_data(density):
    played = befall(240, lambda s, _: {V: 0.0, D: density, P: 0.0} if 0 < s < 180 else {})
    assert {(a.status, a.reason_code) for a in played.between(5, 180)} == {("no_data", "all_zero")}
    assert (played.raised, played.last.status) == ({"plc_lost"}, "advising")


@on_each_ship
@pytest.mark.parametrize("pressure_pa", [0.0, 6e3])
def test_a_flow_that_no_pressure_drives_is_a_stop_and_moves_no_soil(ship, step_s, pressure_pa):
    noise = Random(0)
    played = befall(400, lambda *_: {V: noise.gauss(1.3, 0.05), P: pressure_pa}, ship, step_s)
    assert {(a.status, a.production_t_h, a.alarms) for a in played.between(120)} == {
        ("stopped", None, ("stopped_with_solids", "meters_disagree"))
    }


@pytest.mark.parametrize("step_s", [1, 2, 5])
def test_a_flow_that_is_about_to_be_found_undriven_is_no_plug_risk(step_s):
    def differs(second):
        return {V: 1.4 if second < 210 else 1.3 + ripple(second, 0.01), P: 6e3}

    assert play(300, after(200, differs), step_s).raised == {
        "stopped_with_solids",
        "meters_disagree",
    }


def test_a_phantom_flow_that_comes_and_goes_puts_no_solids_into_a_flushed_line():
    def differs(second):
        draining = {V: 0.3 if second % 100 < 30 else 1.3, D: 1380.0, P: 8e3}
        return water(second) | ({} if second < 400 else STOPPED if second < 530 else draining)

    played = play(1000, differs, 10)
    assert (played.raised, len(played.spans("meters_disagree"))) == ({"meters_disagree"}, 1)


@pytest.mark.parametrize("frozen", [V, D, P, None])
def test_a_coarse_meter_that_freezes_is_found_in_minutes(frozen):
    steps, held = {V: 0.1, D: 10.0, P: 2e4}, {}

    def differs(second, sample):
        read = {key: round(getattr(sample, key) / step) * step for key, step in steps.items()}
        return read | (
            {frozen: held.setdefault(frozen, read[frozen])} if frozen and second >= 600 else {}
        )

    played = befall(1300, differs)
    faults = [fault for fault, _ in groupby(a.signal_faults for a in played.between(0))]
    assert faults == [(), (f"{frozen.split('_')[0]}:stuck",)] if frozen else faults == [()]
