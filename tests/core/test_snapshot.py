"""A snapshot is plain data from which the core goes on exactly as it would have."""

import gzip
import json
from dataclasses import replace
from pathlib import Path

import pytest

from advisor import Advisor, InputError
from simulator.dredger import Dredger
from simulator.events import MeterFault, SoilChange, Stop, SwitchRoute
from simulator.scenarios import scenario
from tests.support.rig import Rig, settings
from tests.support.sailing import sample_of, settings_of


@pytest.mark.voyage
def test_a_core_restored_again_and_again_advises_as_one_that_never_was():
    events = (
        SoilChange(1500, 0.6),
        SwitchRoute(2400, "far"),
        MeterFault(2900, 200, "density", "stuck"),
        Stop(3300, 200, flush=False),
    )
    eventful = replace(scenario("y-valve"), events=events, pump_reach=2.2)
    dredger, advice, alarms = Dredger(eventful), None, set()
    original, restored = Advisor(settings_of(eventful)), Advisor(settings_of(eventful))
    for count in range(2200):
        sample = sample_of(dredger.step(2.0, advice), dredger.elapsed_s)
        if count % 23 == 0:
            stored = json.dumps(restored.snapshot(), allow_nan=False)
            restored = Advisor(settings())
            restored.restore(json.loads(stored))
        advice = original.step(sample).payload()
        assert restored.step(sample).payload() | {"seq": count} == advice
        alarms.update(advice["alarms"])
    assert {"soil_changed", "meter_fault", "stopped_with_solids"} <= alarms


def written_by_the_release(name):
    return json.loads(gzip.decompress((Path(__file__).parent / f"{name}.json.gz").read_bytes()))


@pytest.fixture(scope="module")
def learnt_json():
    rig = Rig()
    rig.learn()
    return json.dumps(rig.advisor.snapshot())


def restarted_from(stored):
    rig = Rig()
    rig.advisor.restore(stored)
    rig.apply("restart")
    return rig


def test_the_model_of_a_format_1_snapshot_is_kept():
    stored = written_by_the_release("format-1")
    rig = restarted_from(stored)
    assert rig.advisor.insight().learnt_s == stored["state"]["learning"]["memory"]["dug_s"]
    advice = rig.run(120)[-1]
    assert advice.status == "advising"
    assert advice.critical_velocity_m_s == pytest.approx(4.6, rel=0.05)


@pytest.mark.parametrize("name", ["format-2", "format-2-bed-told", "format-2-bed-shown"])
def test_a_format_2_snapshot_opens_with_its_model_its_beds_and_its_setpoint(name):
    stored = written_by_the_release(name)
    facts, rig = stored["facts"], restarted_from(stored)
    setpoint_m_s = facts["guidance"]["targets"]["setpoint"]["value_m_s"]
    beds_m_s = [bed["limit_m_s"] for bed in facts["estimator"]["beds"].values() if bed]
    assert bool(beds_m_s) == ("bed" in name)
    assert rig.advisor.insight().bed_limit_m_s == max(beds_m_s, default=None)
    advices = rig.run(240, setpoint_m_s)
    # Over a bed, the risk rule may ask for more room than the release left.
    assert advices[0].setpoint_m_s == pytest.approx(setpoint_m_s, rel=0.02)
    assert all(0.99 < a.setpoint_m_s / setpoint_m_s < 1.04 for a in advices)
    assert advices[-1].status == "advising"
    assert advices[-1].critical_velocity_m_s == pytest.approx(4.6, rel=0.1 if beds_m_s else 0.05)


def test_the_troubles_of_a_format_1_snapshot_are_kept():
    """A stop with solids on route b, a shelved pressure fault and the density out of service."""
    stored = written_by_the_release("format-1-troubled")
    rig = restarted_from(stored)
    insight = rig.advisor.insight()
    assert [(e.alarm, e.active, e.acknowledged, e.shelved_for_s) for e in insight.alarms] == [
        ("stopped_with_solids", True, False, None),
        ("meter_fault", True, False, 2980),
    ]
    assert insight.meters[1].back_in_service_s == 900
    assert insight.density_zero_kg_m3 == pytest.approx(32.5, abs=1)
    advice = rig.step()
    assert (advice.route, advice.action) == ("b", "pump_water")
    assert advice.setpoint_m_s >= stored["state"]["setpoint"]["value_m_s"]


@pytest.mark.parametrize(
    "drop",
    [
        lambda stored: stored.pop("cache"),
        lambda stored: stored.update(cache={"model": "a later one", "estimator": [1, 2]}),
    ],
)
def test_without_its_cache_the_model_is_rebuilt_from_the_facts(learnt_json, drop):
    facts = json.loads(learnt_json)
    drop(facts)
    kept, rebuilt = (restarted_from(each).run(120)[-1] for each in (json.loads(learnt_json), facts))
    assert rebuilt.status == "advising"
    assert rebuilt.critical_velocity_m_s == pytest.approx(kept.critical_velocity_m_s, rel=0.02)
    assert rebuilt.setpoint_m_s == pytest.approx(kept.setpoint_m_s, rel=0.02)


def test_taking_a_snapshot_leaves_a_refit_due_and_restoring_it_changes_nothing():
    rig, other = Rig(), Advisor(settings())
    rig.run(400)
    while not rig.advisor.refit_due:
        rig.step()
    stored = rig.advisor.snapshot()
    other.restore(stored)
    assert rig.advisor.refit_due and other.refit_due
    assert other.snapshot() == stored


def tables_of(table, depth):
    """(table, key) for each part, down to a depth."""
    for key, part in table.items():
        yield table, key
        if depth > 1 and isinstance(part, dict):
            yield from tables_of(part, depth - 1)


@pytest.mark.parametrize(("tier", "depth"), [("facts", 2), ("cache", 1), ("state", 1)])
def test_a_snapshot_with_any_part_missing_or_emptied_is_refused(learnt_json, tier, depth):
    stored = written_by_the_release("format-1") if tier == "state" else json.loads(learnt_json)
    advisor = Advisor(settings())
    before = advisor.snapshot()
    parts = list(tables_of(stored[tier], depth)) + [(stored, tier)] * (tier != "cache")
    for table, key in parts:
        if key in ("model", "stopped_samples"):  # these two are no more than a cache
            continue
        part = table.pop(key)
        with pytest.raises(InputError, match="damaged"):
            advisor.restore(stored)
        if part and isinstance(part, dict):
            table[key] = {}
            with pytest.raises(InputError, match="damaged"):
                advisor.restore(stored)
        table[key] = part
    assert advisor.snapshot() == before
    advisor.restore(stored)


@pytest.mark.parametrize(
    ("damage", "message"),
    [
        (lambda stored: stored.update(format=4), "format 4"),
        (lambda stored: stored.clear(), "no snapshot"),
        (lambda stored: stored["facts"]["meters"].update(tide_m="high"), "at 'meters.tide_m'"),
        (lambda stored: stored["settings"].pop("soil"), "damaged at 'settings.soil'"),
        (lambda stored: stored["facts"]["transport"]["contents"]["marks_m"].clear(), "contents"),
    ],
)
def test_a_damaged_snapshot_is_refused_with_the_place(learnt_json, damage, message):
    stored = json.loads(learnt_json)
    damage(stored)
    with pytest.raises(InputError, match=message):
        Advisor(settings()).restore(stored)
