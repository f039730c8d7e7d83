"""The summary's figures against the simulator's truth, and the report as a browser shows it."""

import json
import re
import tomllib
from dataclasses import replace
from datetime import timedelta
from pathlib import Path

import pytest

from advisor import Advisor, Sample
from advisor.ledger.ledger import Ledger
from advisor.ledger.timekeeper import Timekeeper
from advisor.site import Site
from advisor.voyage.accounting.periods import Periods
from advisor.voyage.reporting.words import amount
from simulator.dredger import Dredger
from simulator.scenario import Crew, Digging, Scenario
from tests.support.frames import SETTINGS, advice
from tests.support.voyages import DATA, ROWS, SITE, canonical, sail

FAST = Scenario(crew=Crew(1.6, follows=False), digging=Digging(anchor_every_s=None), pump_reach=2.1)
STEPS = 1080


@pytest.fixture(scope="module")
def fast():
    dredger = Dredger(FAST)
    return canonical(sail(dredger, STEPS)), dredger.truth


def where_the_advice_leads(rows):
    """The setpoint itself stays higher, as this crew never shows that less runs clean."""
    advisor = Advisor(Site.model_validate(tomllib.loads(SITE)).settings())
    for step, row in enumerate(rows):
        read = (float(row[key]) for key in ("velocity_m_s", "density_kg_m3", "pressure_drop_pa"))
        firm = advisor.step(Sample(5.0 * step, None, *read)).status == "advising"
        yield advisor.setpoint_for(1.0) if firm else None


def test_volume_and_saving_are_near_the_simulators(replay, fast):
    log, truth = fast
    result = replay(log)
    summary, energy = result.summary, result.summary["energy"]
    assert summary["solids_t"] == pytest.approx(truth.dug_tonnes, rel=0.01)
    # 2000 kg/m³ in situ is 60% grains of 2650 kg/m³ in sea water.
    assert summary["in_situ_m3"] == pytest.approx(truth.dug_tonnes / 2.65 / 0.6, rel=0.01)

    follower = Dredger(replace(FAST, crew=Crew(1.6)))
    shown = list(where_the_advice_leads(result.advice))
    sail(follower, STEPS, setpoints=shown)
    slower, denser, run = energy["same_density"], energy["same_output"], energy["as_run"]
    saved_kwh = truth.energy_kwh - follower.truth.energy_kwh
    assert slower["saved_low_kwh"] < saved_kwh < slower["saved_high_kwh"] < 1.3 * saved_kwh
    lost_t = truth.dug_tonnes - follower.truth.dug_tonnes
    assert run["solids_t"] - slower["solids_t"] == pytest.approx(lost_t, rel=0.1)

    factor = denser["mean_velocity_m_s"] / slower["mean_velocity_m_s"]
    digger = Dredger(replace(FAST, crew=Crew(1.6)))
    for row, setpoint in zip(result.advice, shown, strict=True):
        richer = float(row["velocity_m_s"]) / (setpoint * factor) if setpoint else 1
        digger.cutter.mean_concentration = FAST.digging.concentration * richer
        sail(digger, 1, setpoints=[setpoint and setpoint * factor])
    assert digger.truth.dug_tonnes == pytest.approx(truth.dug_tonnes, rel=0.02)
    saved_kwh = truth.energy_kwh - digger.truth.energy_kwh
    assert denser["saved_low_kwh"] < saved_kwh < denser["saved_high_kwh"] < 1.4 * saved_kwh
    assert denser["solids_t"] == run["solids_t"]
    assert 0 < denser["saved_kwh"] < slower["saved_kwh"]
    assert slower["mean_velocity_m_s"] < denser["mean_velocity_m_s"] < run["mean_velocity_m_s"]
    assert denser["mean_density_kg_m3"] > run["mean_density_kg_m3"] == slower["mean_density_kg_m3"]


def test_shadow_mode_is_judged_by_the_advice_that_was_withheld(replay, fast):
    result = replay(fast[0], "--to 2026-03-17T07:10", site=f"{SITE}[model]\nshadow = true\n")
    assert not any(row["setpoint_m_s"] for row in result.advice)
    assert result.summary["energy"]["same_density"]["saved_percent"] > 10
    assert "too fast" in result.out and "shadow mode" in result.report


def test_a_slow_crew_is_told_so_before_any_cost_and_that_the_advice_takes_energy(replay):
    slow = canonical(sail(Dredger(replace(FAST, crew=Crew(1.0, follows=False))), 360, step_s=10))
    result = replay(slow, site=f"{SITE}[prices]\nspread_per_hour = 900\n")
    assert result.out.startswith("The line ran too slow")
    assert result.summary["energy"]["same_density"]["saved_kwh"] < 0 and "kWh more" in result.said


@pytest.mark.parametrize(
    ("changes", "pace", "below_deposit"),
    [
        ({"velocity_m_s": 5.2}, "in_band", False),
        ({"velocity_m_s": 4.7}, "too_slow", False),
        ({"velocity_m_s": 4.4}, "too_slow", True),
        ({"velocity_m_s": 4.4, "status": "learning"}, "no_advice", False),
        ({"velocity_m_s": 4.4, "status": "learning", "deposit_basis": "stated"}, "no_advice", True),
        ({"velocity_m_s": 5.2, "deposit_velocity_m_s": 5.1}, "in_band", False),
        (
            {"velocity_m_s": 5.2, "deposit_velocity_m_s": 5.1, "deposit_basis": "bed_seen"},
            "too_slow",
            False,
        ),
    ],
)
def test_a_crew_is_judged_only_by_firm_advice_and_beyond_its_uncertainty(
    changes, pace, below_deposit
):
    told = {"action": "raise", "kv": 1.25, "critical_velocity_low_m_s": 4.0}
    told |= {"deposit_velocity_m_s": 4.5, "deposit_basis": "formula"}
    entry, ledger = Timekeeper().enter(advice(**told | changes), SETTINGS, 0, 0, 5.6), Ledger()
    ledger.add(entry, 1.0)
    assert (entry.pace, ledger.below_deposit_s) == (pace, below_deposit)


def test_one_change_of_soil_is_listed_once_however_it_shows():
    periods = Periods(advisor=None)
    signs = [
        (0, {}),
        (600, {"implied_soil_class": "fine_sand"}),
        (700, {}),
        (5000, {"implied_soil_class": "fine_sand"}),
        (9000, {"alarms": ("soil_changed",)}),
        (9600, {"implied_soil_class": "gravel"}),
    ]
    for epoch_s, sign in signs:
        periods.watch(advice(**{"implied_soil_class": None, "alarms": (), **sign}), epoch_s)
    listed = [(each.epoch_s, each.implied_class) for each in periods.soil_changes]
    assert listed == [(600, "fine_sand"), (9000, "gravel")]


def test_text_from_a_log_stays_text(tmp_path, replay):
    attack = "<img src=x onerror=alert(1)>"
    log = tmp_path / f"{attack}.csv"
    log.write_text(f"{canonical(ROWS)}Total,1,2,3\n")
    events = tmp_path / "events.csv"
    events.write_text(f"time,length_m,note\n2026-03-17 06:40,1510,{attack}\n")
    report = replay(log, "--events", events).report
    assert "<img" not in report and report.count("&lt;img") == 3


@pytest.mark.parametrize(
    "rows",
    [
        ROWS[:1],
        [(t, 0.0, 1025.0, 0.0) for t, *_ in ROWS],
        [(t, v, None, None) for t, v, *_ in ROWS],
        [(t, None, None, None) for t, *_ in ROWS],
        ROWS + [(t + timedelta(days=9000), *xs) for t, *xs in ROWS],
    ],
    ids=["one row", "at rest", "velocity only", "nothing", "decades apart"],
)
def test_odd_voyages_get_a_report(replay, rows):
    result = replay(canonical(rows))
    assert result.summary["samples"] == len(result.advice) == len(rows)
    assert len(result.summary["shifts"]) <= 2 and len(result.report) < 100_000
    assert not re.search(r"\b(nan|inf)\b", result.report)


def test_format_1_keeps_its_keys(replay):
    def keys(data, path=""):
        items = data.items() if isinstance(data, dict) else ()
        return {path}.union(*(keys(value, f"{path}.{key}") for key, value in items))

    kept, now = Path(__file__).with_name("format-1"), replay(DATA / "dirty" / "gap.csv")
    summary = json.loads((kept / "summary.json").read_text())
    assert now.summary["format"] == summary["format"] == 1
    assert keys(summary) <= keys(now.summary)
    header = (kept / "advice.csv").read_text().partition("\n")[0]
    assert ",".join(now.advice[0]).startswith(header)


def test_amounts_claim_no_more_digits_than_they_have():
    assert [amount(x) for x in (8763.4, 12.34, 0.26, 0.0, -1499)] == [
        "8,760",
        "12.3",
        "0.3",
        "0",
        "−1,500",
    ]
