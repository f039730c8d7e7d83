"""Several jobs: a log under the wrong site file, a model handed on, and jobs side by side."""

import csv
import json
import shutil
from dataclasses import replace
from pathlib import Path

import pytest

from simulator.dredger import Dredger
from simulator.events import PumpWater, Stop
from simulator.scenario import Crew, Scenario, Section
from tests.support.processes import cli
from tests.support.toolbox import answer, printed, refusal
from tests.support.voyages import DATA, ROWS, SITE, canonical, sail
from tests.voyage.plain_logs import M3_AN_HOUR, plain_log

STATED = Scenario(crew=Crew(follows=False))
RELEASED = Path(__file__).with_name("format-1")


def log_of(ship, step_s=10, hours=0.75):
    return canonical(sail(Dredger(ship), round(hours * 3600 / step_s), step_s=step_s))


@pytest.mark.parametrize(
    ("other", "step_s", "side"),
    [
        ({"sections": (Section(4000.0, rise_m=3.0),)}, 10, "high"),
        ({"sections": (Section(700.0, rise_m=3.0),)}, 120, "low"),
        ({"diameter_m": 0.85, "law": "wilson"}, 60, "low"),
    ],
)
def test_another_jobs_log_gets_no_verdict(replay, other, step_s, side):
    result = replay(log_of(replace(STATED, **other), step_s))
    assert result.said.startswith("The log does not fit the stated line")
    assert "too fast" not in result.said and "kWh" not in result.said
    for told in (result.err, result.report, result.daily):
        assert f"The pressure is too {side}" in told


@pytest.mark.parametrize("other", [{"law": "jufin"}, {"d50_mm": 0.5, "water_factor": 1.25}])
def test_a_line_that_is_merely_unlike_the_textbook_fits(replay, other):
    fit = replay(log_of(replace(STATED, events=(Stop(900, 300),), **other))).summary["line_fit"]
    assert fit["checked_h"]["digging"] > 0.25 and not fit["misfits"]


def test_a_flush_that_fits_lays_a_high_pressure_on_the_soil_and_not_on_the_line(replay):
    ship, site = replace(STATED, crew=Crew(1.1, follows=False)), SITE.replace("medium", "silty")
    assert replay(log_of(ship, hours=0.3), site=site).summary["line_fit"]["misfits"]
    flushed = replay(log_of(replace(ship, events=(PumpWater(900, 900),)), hours=0.5), site=site)
    assert not flushed.summary["line_fit"]["misfits"]


def test_a_job_starts_from_the_last_ones_model(tmp_path, replay):
    model = tmp_path / "models" / "first.json"
    replay(log_of(STATED, hours=1.5), "--model-out", model)
    second = log_of(replace(STATED, seed=1), hours=0.5)
    cold, warm = replay(second).summary, replay(second, "--model", model).summary
    assert warm["digging_h"]["no_advice"] < cold["digging_h"]["no_advice"] / 2

    kept = model.read_bytes()
    at_rest = canonical([(time, 0.0, 1025.0, 0.0) for time, *_ in ROWS])
    assert "Nothing was learnt" in replay(at_rest, "--model-out", model).err
    assert model.read_bytes() == kept

    site, log = tmp_path / "wide.toml", tmp_path / "log.csv"
    site.write_text(SITE.replace("0.5", "0.6"))
    words = ["--site", site, "--out", tmp_path / "out"]
    assert "another bore" in refusal("replay", log, *words, "--model", model)
    assert "cannot be used as a model" in refusal("replay", log, *words, "--model", site)
    for taken in (log, site, tmp_path, tmp_path / "out" / "summary.json"):
        assert "overwritten" in refusal("replay", log, *words, "--model-out", taken)
    assert "one voyage" in refusal("replay", log, log, *words, "--jobs 2 --model-out", model)
    site.write_text(SITE)
    assert "its own model" in refusal("replay", RELEASED / "record", *words, "--model", model)


def test_jobs_are_compared_per_cubic_metre_and_kilometre(tmp_path, replay):
    log = plain_log(("dig", 120), ("stop", 120))
    site = f'{SITE}[prices]\ncurrency = "EUR"\nspread_per_hour = 1000\n'
    events = "time,length_m,soil\n2026-03-17 14:01,2500,coarse_sand\n"
    replay(log, site=site, events=events, out="fleet/=harbour [b]")
    replay(log, site=SITE.replace("1500", "300"), out="fleet/short")
    folders = tmp_path / "fleet", RELEASED / "whole-report"
    harbour, short, released = answer("compare", *folders)["jobs"]
    assert (harbour["soil"], harbour["mean_length_m"]) == ("medium_sand, coarse_sand", 2000)
    # 9 bar for each m³ of mixture, of which a third is soil.
    assert harbour["hydraulic_kwh_per_m3"] == pytest.approx(0.75, rel=1e-3)
    assert harbour["hydraulic_kwh_per_m3_km"] == pytest.approx(0.375, rel=1e-3)
    assert harbour["cost_per_m3_km"] == pytest.approx(1000 / M3_AN_HOUR, rel=1e-3)
    assert (harbour["mean_density_kg_m3"], harbour["digging_percent"]) == (1350, 50)
    assert short["cost_per_m3"] is None and released["m3_per_digging_h"] > 0

    table = printed("compare", *folders)
    assert table.splitlines()[1].split() == ["=harbour", "[b]", "short", "whole-report"]
    assert "the log of short does not fit" in table and "harbour [b] does not" not in table
    rows = list(csv.reader(cli("compare", *folders, "--csv").stdout.splitlines()))
    assert [row[0] for row in rows[1:]] == ["'=harbour [b]", "short", "whole-report"]


def test_compare_names_what_it_cannot_read(tmp_path, replay):
    out = replay(DATA / "voyage.csv").folder
    twin = shutil.copytree(out, tmp_path / "other" / "out")
    assert [job["name"] for job in answer("compare", out, twin)["jobs"]] == [str(out), str(twin)]
    assert "holds no summary.json" in refusal("compare", out, tmp_path / "absent")
    summary = json.loads((out / "summary.json").read_text())
    for text, message in (
        (json.dumps(summary | {"format": 2}), "has format 2"),
        (json.dumps(summary | {"time_h": None}), "is damaged"),
        ('{"format": 1, "nam', "is damaged"),
    ):
        (twin / "summary.json").write_text(text)
        assert message in refusal("compare", out, twin)
