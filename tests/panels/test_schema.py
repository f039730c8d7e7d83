"""The advice's JSON Schema, held to what the real core says."""

import json
from dataclasses import replace
from typing import get_args

import pytest
from jsonschema import Draft202012Validator, ValidationError

from advisor.core import Advisor
from advisor.hmi.schema import advice_schema
from advisor.types.advice import Action, Alarm, Limit, Status, TrialState
from advisor.types.sample import Sample, time_label
from advisor.types.soils import SoilClass
from simulator.dredger import Dredger
from simulator.scenarios import scenario
from tests.support.frames import MORNING_S, advice
from tests.support.sailing import settings_of

VALIDATOR = Draft202012Validator(advice_schema())
PROPERTIES = advice_schema()["properties"]


def voyage():
    """Fifty minutes of digging, and then each kind of trouble."""
    plant = scenario("demo")
    core, dredger = Advisor(settings_of(plant)), Dredger(plant)
    flush = {}
    troubles = [
        *[{}] * 600,
        *[{"density_kg_m3": None, "faults": {"density": "flagged"}}] * 5,
        *[{"velocity_m_s": None}] * 5,
        *[{"problem": "no_reply"}] * 5,
        *[{"elapsed_s": None, "time": None, "problem": "unreadable"}] * 2,
        *[flush] * 80,
        *[{"velocity_m_s": 0.1}] * 5,
    ]
    payload = None
    for step, trouble in enumerate(troubles):
        if trouble is flush:
            dredger.cutter.mean_concentration = 0.0
        read = dredger.step(5.0, payload)
        values = (read[key] for key in ("velocity_m_s", "density_kg_m3", "pressure_drop_pa"))
        sample = Sample(5.0 * step, time_label(MORNING_S + 5 * step), *values)
        payload = core.step(replace(sample, **trouble)).payload()
        yield json.loads(json.dumps(payload, allow_nan=False))


def test_real_payloads_of_every_status_fit():
    statuses = set()
    for payload in voyage():
        VALIDATOR.validate(payload)
        statuses.add(payload["status"])
    assert statuses == set(get_args(Status))


def test_it_is_a_schema_with_exactly_the_advices_keys():
    Draft202012Validator.check_schema(advice_schema())
    assert list(PROPERTIES) == advice_schema()["required"] == list(advice().payload())


def test_its_names_are_those_of_the_types():
    literals = {"status": Status, "action": Action, "limited_by": Limit, "trial": TrialState}
    for key, names in {
        **literals,
        "soil_class": SoilClass,
        "implied_soil_class": SoilClass,
    }.items():
        assert set(PROPERTIES[key]["enum"]) - {None} == set(get_args(names))
    assert PROPERTIES["alarms"]["items"]["enum"] == list(get_args(Alarm))


@pytest.mark.parametrize(
    "wrong",
    [
        {"setpoint_m_s": 0},
        {"setpoint_m_s": "5.4"},
        {"status": "stopped"},
        {"status": None},
        {"alarms": ("fire",)},
        {"time": "2026-03-02 06:00"},
    ],
)
def test_it_refuses_a_wrong_payload(wrong):
    VALIDATOR.validate(advice().payload())
    with pytest.raises(ValidationError):
        VALIDATOR.validate(advice(**wrong).payload())
