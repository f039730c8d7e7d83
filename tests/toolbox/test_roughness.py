"""On the simulator's voyages, whose friction shares no code with the calibration's."""

from dataclasses import replace

import pytest
from pytest import approx

from advisor.record.entries import Step
from advisor.record.writer import RecordWriter
from advisor.toolbox import calibrate_roughness
from advisor.types.sample import Sample
from simulator.dredger import Dredger
from simulator.events import MeterFault, PumpWater
from simulator.scenario import Booster, Meter, Meters, Route, Scenario, Section, Span
from tests.support.sailing import settings_of
from tests.support.toolbox import EXAMPLES, answer, refusal

ROUGHNESS_M = 3e-4
FLUSH = PumpWater(200, 800)
LINE = Scenario(
    sections=(Section(800.0, rise_m=6.0),), roughness_m=ROUGHNESS_M, water_factor=1, events=(FLUSH,)
)


def voyage(scenario=LINE):
    dredger, samples = Dredger(scenario), []
    for second in range(0, 1200, 2):
        values = dredger.step(2.0, None)
        keys = ("time", "velocity_m_s", "density_kg_m3", "pressure_drop_pa", "route", "tide_m")
        samples.append(Sample(second, *map(values.get, keys)))
    return samples, settings_of(scenario)


@pytest.fixture(scope="module")
def plain():
    return voyage()


@pytest.mark.parametrize(
    "changes",
    [
        {},
        {"sections": (Section(300.0), Section(500.0, 0.56, 12.0))},
        {"span": Span(120.0, 50.0)},
        {"boosters": (Booster(500.0),)},
        {"routes": (Route("near", (Section(200.0),)), Route("far", (Section(900.0),)))},
        {"tide_amplitude_m": 20.0},
        {"meters": Meters(spikes_per_hour=30)},
        {"meters": Meters(density=Meter(0.005, zero=-30))},
        {"events": (FLUSH, MeterFault(500, 200, "pressure", "stuck"))},
    ],
    ids=lambda changes: next(iter(changes), "plain"),
)
def test_the_true_roughness_is_found(changes):
    result = calibrate_roughness(*voyage(replace(LINE, **changes)))
    # 10% in roughness is 2% in friction.
    assert result.roughness_m == approx(ROUGHNESS_M, rel=0.1)
    assert result.low_m < result.roughness_m < result.high_m
    assert result.warnings == ()


def test_the_time_in_which_the_line_still_holds_sand_is_not_used(plain):
    result = calibrate_roughness(*plain)
    assert result.clear_water_s < FLUSH.duration_s - 800 / result.fastest_m_s


def test_a_line_that_was_clear_from_the_start_counts_only_on_the_users_word(plain):
    opening = [each for each in plain[0] if 600 <= each.elapsed_s < 740]
    with pytest.raises(ValueError, match="--starts-on-water"):
        calibrate_roughness(opening, plain[1])
    result = calibrate_roughness(opening, plain[1], starts_on_water=True)
    assert result.roughness_m == approx(ROUGHNESS_M, rel=0.1)
    assert calibrate_roughness(*plain, starts_on_water=True) == calibrate_roughness(*plain)


def test_a_slow_log_with_a_noisy_density_meter_keeps_its_water():
    samples, settings = voyage(replace(LINE, meters=Meters(density=Meter(0.01))))
    result = calibrate_roughness(samples[::5], settings)
    assert result.clear_water_s > 500
    assert result.roughness_m == approx(ROUGHNESS_M, rel=0.1)


def test_bends_show_as_more_roughness(plain):
    straight = calibrate_roughness(*plain)
    bent = calibrate_roughness(*voyage(replace(LINE, water_factor=1.2)))
    assert bent.friction_ratio == approx(1.2 * straight.friction_ratio, rel=0.02)
    assert bent.roughness_m > 2 * straight.roughness_m


def test_a_density_meter_that_reads_high_on_water_is_told(plain):
    samples = [replace(each, density_kg_m3=each.density_kg_m3 + 25) for each in plain[0]]
    result = calibrate_roughness(samples, plain[1])
    assert result.roughness_m == approx(ROUGHNESS_M, rel=0.1)
    assert "was taken for water" in result.warnings[0]


@pytest.mark.parametrize(
    "spoil",
    [
        lambda each: replace(each, density_kg_m3=each.density_kg_m3 + 80),
        lambda each: replace(each, density_kg_m3=1025.0),
        lambda each: replace(each, density_kg_m3=None),
        lambda each: replace(each, pressure_drop_pa=None),
        lambda each: replace(each, elapsed_s=each.elapsed_s + each.elapsed_s // 120 * 60),
    ],
    ids=["thin mixture", "stuck density", "no density", "no pressure", "gaps"],
)
def test_without_a_known_line_of_water_there_is_no_answer(plain, spoil):
    with pytest.raises(ValueError, match="no stretch in which the whole line held clear water"):
        calibrate_roughness(map(spoil, plain[0]), plain[1])


@pytest.mark.parametrize("factor", [0.4, 8])
def test_a_friction_that_no_roughness_explains_is_refused(plain, factor):
    samples = [replace(each, pressure_drop_pa=each.pressure_drop_pa * factor) for each in plain[0]]
    with pytest.raises(ValueError, match="check the line's length"):
        calibrate_roughness(samples, plain[1])


def test_a_discharge_gauge_before_a_booster_is_refused():
    samples, settings = voyage(replace(LINE, boosters=(Booster(500.0),)))
    meters = settings.meters.model_copy(update={"pressure_kind": "discharge"})
    with pytest.raises(ValueError, match="booster's inlet"):
        calibrate_roughness(samples, settings.model_copy(update={"meters": meters}))


def test_the_command_reads_the_services_own_record(tmp_path, plain):
    writer = RecordWriter(tmp_path / "record", "csd-1", 1e7)
    writer.begin('{"state":{"format":1},"changes":[]}', plain[0][0].time, "start")
    for number, sample in enumerate(plain[0], 1):
        writer.add(Step(number, sample, {}))
    writer.close()
    text = (EXAMPLES / "site.toml").read_text().replace("1500", "800").replace("= 3", "= 6")
    (site := tmp_path / "site.toml").write_text(text)
    result = answer("calibrate line", tmp_path / "record", "--site", site)
    assert result["roughness_m"] == calibrate_roughness(*plain).roughness_m


def test_the_command_reads_a_loggers_export(tmp_path):
    lines = (EXAMPLES / "flush.csv").read_text().splitlines()
    rows = [line.split(",") for line in lines[1:]]
    export = ["Time;FT1;DT1;PT1", *(f"{t};{v};{d};{float(p) / 1e5:.5f}" for t, v, d, p in rows)]
    (tmp_path / "log.csv").write_text("\n".join(export).replace(".", ",") + "\n")
    signals = (
        ("velocity", "FT1", "m/s"),
        ("density", "DT1", "kg/m3"),
        ("pressure_drop", "PT1", "bar"),
    )
    (site := tmp_path / "site.toml").write_text(
        (EXAMPLES / "site.toml").read_text()
        + "".join(f'[log.signals.{s}]\nname = "{tag}"\nunit = "{u}"\n' for s, tag, u in signals)
    )
    result = answer("calibrate line", tmp_path / "log.csv", "--site", site)
    assert result == answer("calibrate line", EXAMPLES / "flush.csv", "--site", site)
    assert result["roughness_m"] == approx(2e-4, rel=0.1)

    (tmp_path / "short.csv").write_text("\n".join(lines[:60]) + "\n")
    message = refusal("calibrate line", tmp_path / "short.csv", "--site", site)
    assert "short.csv: the log has no stretch" in message
