"""The example of a US contractor's job: simulated, advised, reported on and planned from."""

import csv
import io
import re
from dataclasses import replace

import pytest

from advisor import Advisor, load_site
from advisor.cli.simulate import _plant
from advisor.types.sample import time_label
from simulator.dredger import Dredger
from simulator.parts import WIRED
from tests.support.frames import MORNING_S
from tests.support.processes import ROOT
from tests.support.sailing import sample_of
from tests.support.toolbox import answer

SITE = ROOT / "examples" / "sites" / "contractor-24in.toml"


def log_of_an_advised_hour():
    site = load_site(SITE)
    dredger = Dredger(replace(_plant(site, None, seed=1), meters=WIRED))
    advisor, advice, rows = Advisor(site.settings()), None, []
    while dredger.elapsed_s < 3600:
        reading = dredger.step(10.0, advice)
        advice = advisor.step(sample_of(reading, dredger.elapsed_s)).payload()
        rows.append(reading | {"time": time_label(MORNING_S + dredger.elapsed_s)})
        del rows[-1]["suction_pressure_pa"]
    text = io.StringIO()
    writer = csv.DictWriter(text, rows[0])
    writer.writeheader()
    writer.writerows(rows)
    return text.getvalue(), dredger.truth


def test_the_reports_speak_its_units_and_the_plan_gives_its_output_back(replay, tmp_path):
    log, truth = log_of_an_advised_hour()
    site = SITE.read_text() + "[prices]\nenergy_per_kwh = 0.2\nspread_per_hour = 3000\n"
    result = replay(log, "--model-out", tmp_path / "model", site=site)
    summary, report = result.summary, result.report
    assert truth.bed_fraction == 0 and "pressure_high" not in summary["alarms"]
    assert summary["in_situ_m3"] == pytest.approx(truth.in_situ_m3, rel=0.15)
    assert f"{summary['in_situ_m3'] / 0.764555:,.0f} yd³" in result.daily
    for text in (report, result.daily, result.said, (result.folder / "readiness.html").read_text()):
        prose = re.sub(r"(?s)<style>.*</style>|<[^>]*>", " ", text)
        assert re.findall(r".{30}(?:m³|m/s|\d\s(?:m|bar|kPa|t)\b|metre|tonne)", prose) == []
    assert "came nearest to a rating" in report
    assert all(name in report for name in ("floating hose", "riser", "B2", "BH1", "BH2"))

    plan = answer("design reach --site", SITE, "--model", tmp_path / "model")
    dug_m3_h = summary["in_situ_m3"] / summary["time_h"]["digging"]
    assert plan["at_usual_density"]["production_m3_h"] == pytest.approx(dug_m3_h, rel=0.1)
    feet = [row["length_m"] / 0.3048 for row in plan["lengths"]]
    assert feet == pytest.approx(range(5000, 18_001, 1000))
