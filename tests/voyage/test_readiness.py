"""The verdict on a ship, which is ready only if its own log proves it; and the bundled voyage."""

import contextlib
import re
import shutil
import statistics
import tomllib
from dataclasses import replace
from types import SimpleNamespace

import pytest

from advisor.ledger.timekeeper import Entry
from advisor.site.shown_units import SHOWN_UNITS
from advisor.types.insight import Forecast
from advisor.voyage.accounting.experience import Experience
from advisor.voyage.accounting.prediction import Prediction
from advisor.voyage.reporting import readiness as judging
from advisor.voyage.reporting.words import answer
from simulator.events import MeterFault
from simulator.scenario import Crew, Scenario
from tests.support.bridge import chromium
from tests.support.frames import SETTINGS, advice
from tests.support.processes import ROOT
from tests.support.proving import proving_shift, understated, with_gain
from tests.support.sailing_again import site_of, summary_of
from tests.support.toolbox import command
from tests.voyage.conftest import with_files
from tests.voyage.plain_logs import plain_log

EXAMPLE = ROOT / "examples" / "voyage"
WALK_THROUGH = ROOT / "docs" / "try-it.md"
SHIP = Scenario(pump_reach=2.1)


@pytest.fixture(scope="module")
def example(tmp_path_factory):
    """The bundled voyage, as a newcomer replays it who follows docs/try-it.md block by block."""
    folder, results = tmp_path_factory.mktemp("example"), []
    shutil.copy(EXAMPLE / "log.csv.gz", folder)
    blocks = re.findall(r"```(\w+)\n(.*?)```", WALK_THROUGH.read_text(), re.DOTALL)
    with contextlib.chdir(folder):
        for language, code in blocks:
            if language == "sh":
                results.append(command(code.removeprefix("dredge-advisor")))
            elif language == "text":
                assert code in results[-1].out
            else:
                name = {"toml": "site.toml", "csv": "events.csv"}[language]
                with (folder / name).open("a") as file:
                    file.write(code)
    replayed = with_files(results[-1], folder / "report")
    replayed.first_try = results[0]
    return replayed


def outcomes(summary):
    return {check["name"]: check["ok"] for check in summary["readiness"]["checks"]}


def test_the_walk_through_leads_from_the_export_to_the_verdict(example):
    assert len(WALK_THROUGH.read_text().split()) <= 1500
    typed = tomllib.loads((example.folder.parent / "site.toml").read_text())
    proposed = example.first_try.err.partition("[log.signals.")
    assert tomllib.loads("".join(proposed[1:]))["log"] == typed["log"]
    # So the README's command gives the same.
    assert typed == tomllib.loads((EXAMPLE / "site.toml").read_text())
    assert (example.folder.parent / "events.csv").read_text() == (
        EXAMPLE / "events.csv"
    ).read_text()
    shown = outcomes(example.summary)
    assert example.summary["readiness"]["ready"] and shown.pop("deposit_limit") is None
    assert all(ok and f"`{name}`" in WALK_THROUGH.read_text() for name, ok in shown.items())


def test_the_bundled_voyage_tells_its_story(example):
    summary = example.summary
    assert "Slowing down alone would lose money" in example.said and "not fuel" in example.said
    assert summary["digging_h"]["too_fast"] > 5 and "Warning" not in example.err
    assert [stop["reason"] for stop in example.stops] == ["Work on the line", "Blackout"]
    assert sum(summary["time_h"].values()) == pytest.approx(8, abs=0.01)
    assert sum(summary["digging_h"].values()) == pytest.approx(
        summary["time_h"]["digging"], abs=1e-3
    )
    assert summary["time_h"]["stopped"] == pytest.approx((1200 + 480) / 3600, rel=0.1)
    assert [shift["start"][11:] for shift in summary["shifts"]] == [
        "06:00:00+01:00",
        "14:00:00+01:00",
    ]
    assert sum(x["in_situ_m3"] for x in summary["shifts"]) == pytest.approx(
        summary["in_situ_m3"], abs=0.2
    )
    (change,) = summary["soil_changes"]
    assert "14:48" <= change["time"][11:16] < "15:05"
    assert change["d50_after_mm"] > change["d50_before_mm"]
    usual = next(iter(summary["regime_h"]))
    assert usual == statistics.mode(row["regime"] for row in example.advice)
    assert usual.replace("_", " ") in example.report
    assert "stopped_with_solids" in summary["alarms"]
    assert "density:stuck" in summary["data_quality"]["meter_faults"]
    assert example.report.count("same output</th>") == 1
    assert "It looks beyond what the line has shown" in example.said
    errors = summary["prediction"]
    assert errors["model"]["median_error_percent"] < errors["durand"]["median_error_percent"] / 2


def test_the_report_stands_alone_and_fits_a_phone(example):
    with chromium() as browser:
        page = browser.new_page(viewport={"width": 390, "height": 800})
        requests = []
        page.on("request", lambda request: requests.append(request.url))
        page.goto((example.folder / "report.html").as_uri())
        assert len(requests) == 1
        assert page.evaluate("document.documentElement.scrollWidth") == 390
        text = page.inner_text("body").replace("\xa0", " ")
        assert all(paragraph in text for paragraph in answer(example.summary))
        assert not re.search(r"\b(None|nan|inf)\b", text + example.report.partition("<body>")[2])
        assert page.locator("svg.chart").count() == 4 + 4 + 3


@pytest.fixture(scope="module")
def half_hour():
    return proving_shift(SHIP, hours=0.5)[0]


def test_half_an_hour_is_not_ready_although_its_water_fits(tmp_path, half_hour):
    summary = summary_of(half_hour, site_of(SHIP), tmp_path)
    assert (outcomes(summary)["digging"], outcomes(summary)["clear_water"]) == (False, True)
    assert not summary["readiness"]["ready"]
    assert summary["readiness"]["verdict"].startswith("Not yet, because there is too little dig")


@pytest.mark.parametrize(
    ("gain", "longer", "side"), [(1.2, 1, "low"), (0.8, 1, "high"), (1, 1.6, "high")]
)
def test_clear_water_shows_a_wrong_flow_meter_or_length(tmp_path, half_hour, gain, longer, side):
    rows, site = with_gain(half_hour, "velocity_m_s", gain), site_of(understated(SHIP, longer))
    summary = summary_of(rows, site, tmp_path)
    assert outcomes(summary)["clear_water"] is False
    assert f"the pressure is too {side} for the stated line" in summary["readiness"]["verdict"]
    assert summary["line_fit"]["water_friction_ratio"] == pytest.approx(longer / gain**2, rel=0.06)


@pytest.mark.soak
@pytest.mark.parametrize(
    ("spoilt", "failed"),
    [
        ({}, None),
        ({"gain": 1.2}, "clear_water"),
        ({"longer": 1.6}, "clear_water"),
        ({"events": (MeterFault(7200, 3600, "density", "stuck"),)}, "meters"),
    ],
)
def test_a_whole_shift_is_ready_unless_it_is_spoilt(tmp_path, spoilt, failed):
    rows = proving_shift(replace(SHIP, events=spoilt.get("events", ())))[0]
    site = site_of(understated(SHIP, spoilt.get("longer", 1)))
    summary = summary_of(with_gain(rows, "velocity_m_s", spoilt.get("gain", 1)), site, tmp_path)
    assert summary["readiness"]["ready"] == (failed is None)
    assert failed is None or outcomes(summary)[failed] is False


@pytest.mark.parametrize(
    ("change", "because"),
    [
        ({"line_fit": {"water_friction_ratio": None}}, "the log holds no flush"),
        ({"prediction": {"speed_changes": 1}}, "too few changes of speed"),
        ({"prediction": {"model": {"median_error_percent": 6}}}, "the model did not foretell"),
        ({"prediction": {"within_interval_percent": 40}}, "the model is too sure"),
        ({"alarms": {"below_deposit": {"count": 20, "total_s": 900}}}, "too many alarms"),
        ({"alarms": {"meters_disagree": {"count": 1, "total_s": 3600}}}, "the meters disagreed"),
        (
            {"data_quality": {"meter_faults": {"pressure:stuck": {"count": 1, "total_s": 3600}}}},
            "the pressure meter was at fault for 13%",
        ),
        (
            {"surveys": [{"surveyed_m3": 1000, "metered_m3": 1300, "unseen_h": 0, "span_h": 8}]},
            "the meters disagree with the survey",
        ),
    ],
)
def test_any_one_fault_holds_back_a_ship_that_is_otherwise_ready(example, change, because):
    def verdict(summary):
        return judging.readiness(summary, findings)["verdict"]

    line = SimpleNamespace(measured=1, whole=1)
    findings = SimpleNamespace(
        experience=dug(*[(5.0 + n / 10, 0.15 + n / 100, 1800) for n in range(8)]),
        first_settings=SETTINGS,
        avoidable_alarms=0,
        gauge=SimpleNamespace(layout=line),
        books=SimpleNamespace(shifts_table=SimpleNamespace(starts=(6, 18))),
    )
    ((key, value),) = change.items()
    value = example.summary[key] | value if isinstance(value, dict) else value
    assert verdict(example.summary) == "Ready to advise."
    assert re.match(f"Not yet, because .*{because}", verdict(example.summary | {key: value}))


def test_alarms_that_the_advice_would_have_spared_are_not_held_against_it(tmp_path):
    slow = replace(SHIP, crew=Crew(1.0, follows=False))
    summary = summary_of(proving_shift(slow, hours=1.1)[0], site_of(slow), tmp_path)
    assert sum(each["count"] for each in summary["alarms"].values()) > 1.1
    (check,) = (each for each in summary["readiness"]["checks"] if each["name"] == "alarms")
    assert check["ok"] and "slower than advised" in check["detail"]


def dug(*spells):
    """Each spell is a velocity, a concentration, its seconds and perhaps an alarm."""
    experience, now_s = Experience(), 0
    for velocity_m_s, concentration, seconds, *alarms in spells:
        given = advice(velocity_m_s=velocity_m_s, setpoint_m_s=5.0, alarms=tuple(alarms))
        given.line_concentration = concentration
        for _ in range(seconds // 60):
            now_s += 60
            experience.add(Entry(given, SETTINGS, now_s, 60, 0, False, "digging"), given)
    experience.finish()
    return experience


def test_what_led_to_a_bed_has_not_run_clean():
    slow = dug((6.0, 0.2, 3600), (4.0, 0.2, 900), (4.0, 0.2, 1800, "bed_building"))
    assert slow.slowest_clean_m_s == pytest.approx(6.0) and not slow.beds_at_setpoint_s
    assert (slow.clean.total, slow.velocity.total) == (3600, 6300)
    assert dug((6.0, 0.2, 3600), (4.0, 0.01, 3600)).slowest_clean_m_s == pytest.approx(6.0)


def test_a_bed_at_the_advised_speed_is_held_against_the_advice():
    experience = dug((5.1, 0.2, 3600), (4.6, 0.2, 300, "plug_risk"))
    check = judging._setpoint(SimpleNamespace(experience=experience), SHOWN_UNITS["metric"])
    assert (check.ok, experience.beds_at_setpoint_s) == (False, [3660])


def test_only_changes_are_scored_and_by_the_model_from_before_them():
    """This model knows each block as soon as it has seen it, and nothing else."""

    def seen(velocity_m_s):
        measured_pa = 1e4 * velocity_m_s**2
        block = Forecast(velocity_m_s, 0.2, measured_pa, 0, measured_pa, 0, 0)
        known = {"predicted_pa": measured_pa, "low_pa": measured_pa, "high_pa": measured_pa}
        core.forecast = core.last_block = block
        core.frozen_forecaster = lambda: lambda later: replace(later, **known)

    core = SimpleNamespace()
    prediction = Prediction(core)
    for number, velocity_m_s in enumerate([5.0] * 100 + [6.0] * 100):
        seen(velocity_m_s)
        prediction.add(30.0 * number, firm=True)
    assert (prediction.speed_changes, prediction.blocks, prediction.within_interval) == (1, 9, 0)
    error = prediction.model.summary()["median_error_percent"]
    assert error == pytest.approx(100 * (1 - 25 / 36), abs=0.05)


def test_the_page_prints_on_one_sheet_and_ends_in_the_verdict(example, replay):
    sparse = replay(plain_log(("dig", 600)))
    assert sparse.summary["readiness"]["verdict"].startswith("Not yet, because the samples are")
    with chromium() as browser:
        page = browser.new_page(viewport={"width": 390, "height": 800})
        for result in (example, sparse):
            page.goto((result.folder / "readiness.html").as_uri())
            assert page.evaluate("document.documentElement.scrollWidth") == 390
            told = result.summary["readiness"]
            ending = " ".join([told["verdict"], *told["next"]])
            assert " ".join(page.inner_text("body").split()).endswith(ending)
            for paper in ("A4", "Letter"):
                assert len(re.findall(rb"/Type /Page\b", page.pdf(format=paper))) == 1
