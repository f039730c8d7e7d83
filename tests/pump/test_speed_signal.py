"""One recorded voyage, played again with its pump's signals spoilt or left out."""

import json
from dataclasses import replace
from functools import cache
from random import Random

import pytest

from advisor import Advisor
from advisor.core.pump import Levers, Limits, Pump
from advisor.types.settings import PumpSettings as PumpTable
from simulator.dredger import Dredger
from simulator.events import HabitChange
from simulator.parts import Crew
from simulator.scenarios import scenario
from tests.support.sailing import sample_of, settings_of

STEP_S, SPOILT_S, END_S = 5.0, 800.0, 1500.0
SHIP = replace(scenario("pump-signals"), crew=Crew(1.4), events=(HabitChange(1000.0, 1.2),))
PUMP_READINGS = (
    *("pump_speed_rpm", "pump_power_kw", "suction_pressure_pa"),
    *("upstream_pressure_pa", "downstream_pressure_pa"),
)
NEED_THE_SPEED = {
    "pump_speed_rpm",
    "pump_speed_at_setpoint_rpm",
    "max_density_kg_m3",
    "signal_faults",
    *("alarms", "trial", "trial_velocity_m_s"),  # no trial is offered beside an alarm
    "action",  # with a speed, LOWER ends once the lever has been moved
}


@cache
def samples():
    dredger = Dredger(SHIP)
    return [sample_of(dredger.step(STEP_S), dredger.elapsed_s) for _ in range(int(END_S / STEP_S))]


def played(samples, settings=None):
    advisor = Advisor(settings or settings_of(SHIP))
    return [advisor.step(sample).payload() for sample in samples]


@cache
def healthy():
    return played(samples())


def without(keys, advice):
    return [{key: x for key, x in each.items() if key not in keys} for each in advice]


def test_a_healthy_signal_is_never_doubted():
    assert not any(each["signal_faults"] for each in healthy())
    assert all(each["pump_speed_at_setpoint_rpm"] for each in healthy()[int(SPOILT_S / STEP_S) :])


@pytest.mark.parametrize(
    ("spoil", "fault"),
    [
        (lambda rpm, random: 262.0, "stuck"),
        (lambda rpm, random: 0.0, "out_of_range"),
        (lambda rpm, random: rpm / 10, "out_of_range"),
        (lambda rpm, random: rpm * 10, "out_of_range"),
        (lambda rpm, random: float("nan"), "not_finite"),
        (lambda rpm, random: random.gauss(262, 0.3), "implausible"),
    ],
    ids=["stuck", "zero", "a tenth", "tenfold", "nan", "another pump's"],
)
def test_a_wrong_speed_is_named_and_costs_only_the_figures_that_need_it(spoil, fault):
    random = Random(0)
    advice = played(
        replace(each, pump_speed_rpm=spoil(each.pump_speed_rpm, random))
        if each.elapsed_s > SPOILT_S
        else each
        for each in samples()
    )
    doubted = [each for each in advice if each["signal_faults"]]
    assert {each["signal_faults"][0] for each in doubted} >= {f"pump_speed:{fault}"}
    assert not any(each["pump_speed_at_setpoint_rpm"] for each in doubted)
    assert {each["alarms"][0] for each in advice if each["alarms"]} == {"meter_fault"}
    assert advice[-1]["max_density_kg_m3"], "the power still bounds it"
    assert without(NEED_THE_SPEED, advice) == without(NEED_THE_SPEED, healthy())


def test_three_signals_get_the_advice_that_they_would_without_the_pump_stage(monkeypatch):
    three = [replace(each, **dict.fromkeys(PUMP_READINGS)) for each in samples()]
    settings = settings_of(SHIP).model_copy(update={"pump": PumpTable()})
    with_stage, with_limits = played(three, settings), played(three)
    monkeypatch.setattr(Pump, "watch", lambda *_: Limits())
    monkeypatch.setattr(Pump, "levers", lambda *given: Levers(action=given[-3]))
    bare = played(three, settings)
    densities = {"density_for_same_output_kg_m3", "max_density_kg_m3"}
    assert without(densities, with_stage) == without(densities, bare)
    assert without(densities, with_limits) == without(densities, bare)
    assert {each["max_density_kg_m3"] for each in with_stage} == {None}


def test_any_readings_of_the_pump_leave_the_setpoint_alone_and_the_state_plain():
    random = Random(1)
    odd = (None, 0.0, -1.0, 1e-300, 1e300, -1e300, float("inf"), float("nan"), 260.0, 1500.0, -5e4)
    advisor, spoilt = Advisor(settings_of(SHIP)), {}
    for sample, expected in zip(samples(), healthy(), strict=True):
        if random.random() < 0.1:
            spoilt = {key: random.choice(odd) for key in random.sample(PUMP_READINGS, 2)}
        advice = advisor.step(replace(sample, **spoilt)).payload()
        assert advice["setpoint_m_s"] == expected["setpoint_m_s"]
        json.dumps(advice, allow_nan=False)
    json.dumps(advisor.snapshot(), allow_nan=False)
