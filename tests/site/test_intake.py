"""Readings in any unit become a Sample in SI."""

import io
import math

import pytest

from advisor.intake import Intake
from advisor.json_samples import read_samples
from advisor.site import Site
from drivers.reading import Reading

AREA_M2 = math.pi * 0.25**2
SIEMENS = {"raw": [0, 27648], "range": [0, 10]}


def site_with(pump=None, **signals):
    tables = {name: {"name": name} | table for name, table in signals.items()}
    if "flow" not in tables:
        tables.setdefault("velocity", {"name": "velocity", "unit": "m/s"})
    return Site.model_validate(
        {
            "pipeline": {"diameter_m": 0.5, "length_m": 1000},
            "soil": {"class": "medium_sand", "in_situ_density_kg_m3": 2000},
            "pump": pump or {},
            "log": {"signals": tables},
        }
    )


def intake_of(**signals):
    site = site_with(**signals)
    intake = Intake(site.log.signals, site.settings())

    def sample(now_s=0.0, **raw):
        readings = {name: x if isinstance(x, Reading) else Reading(x) for name, x in raw.items()}
        return intake.sample(readings, now_s, "2026-03-02T06:00:00Z")

    return sample


@pytest.mark.parametrize(
    ("name", "table", "raw", "key", "si"),
    [
        ("flow", {"unit": "imp gpm"}, 60_000, "velocity_m_s", 4.54609 / AREA_M2),
        ("discharge_pressure", {"unit": "bara"}, 9, "pressure_drop_pa", 798_675),
        (
            "concentration",
            {"unit": "wt%", "basis": "mass"},
            40,
            "density_kg_m3",
            1 / (0.4 / 2650 + 0.6 / 1025),
        ),
        ("velocity", {"unit": "ft/s"}, 10, "velocity_m_s", 3.048),
        ("velocity", {"unit": "m/s", "scale": 0.5, "offset": -2}, 12, "velocity_m_s", 4),
        ("flow", {"unit": "m³/h"}, 3600, "velocity_m_s", 1 / AREA_M2),
        ("flow", {"unit": "GPM"}, 15850.32, "velocity_m_s", 1 / AREA_M2),
        ("density", {"unit": "sg"}, 1.3, "density_kg_m3", 1300),
        ("concentration", {"unit": "%", "basis": "true"}, 20, "density_kg_m3", 1350),
        ("concentration", {"unit": "fraction", "basis": "in_situ"}, 1 / 3, "density_kg_m3", 1350),
        ("discharge_pressure", {"unit": "psi"}, 100, "pressure_drop_pa", 689_475.7),
        ("pressure_drop", {"unit": "bar"}, 2, "pressure_drop_pa", 2e5),
        ("tide", {"unit": "ft"}, -10, "tide_m", -3.048),
        ("pump_speed", {"unit": "rpm"}, 250, "pump_speed_rpm", 250),
        ("pump_power", {"unit": "hp"}, 1000, "pump_power_kw", 745.6999),
        ("suction_pressure", {"unit": "bar"}, -0.6, "suction_pressure_pa", -60_000),
        ("velocity", {"unit": "m/s", **SIEMENS}, 13824, "velocity_m_s", 5),
        ("density", {"unit": "sg", "raw": [4, 20], "range": [1, 1.8]}, 10, "density_kg_m3", 1300),
        ("tide", {"unit": "m", "raw": [20, 4], "range": [-2, 6]}, 16, "tide_m", 0),
    ],
)
def test_units(name, table, raw, key, si):
    assert getattr(intake_of(**{name: table})(**{name: raw}), key) == pytest.approx(si, rel=1e-6)


def test_two_gauges_give_their_difference_or_nothing():
    sample = intake_of(upstream_pressure={"unit": "bar"}, downstream_pressure={"unit": "kPa"})
    whole = sample(upstream_pressure=9, downstream_pressure=150)
    assert (whole.upstream_pressure_pa, whole.downstream_pressure_pa) == (900_000, 150_000)
    assert whole.pressure_drop_pa == 750_000
    half = sample(velocity=5, upstream_pressure=9, downstream_pressure=Reading(None, "no_reply"))
    assert (half.pressure_drop_pa, half.upstream_pressure_pa) == (None, 900_000)
    assert half.faults == {"pressure": "no_reply", "downstream_pressure": "no_reply"}


@pytest.mark.parametrize(
    ("count", "usable"),
    [(28477, True), (28478, False), (32767, False), (-829, True), (-830, False), (-32768, False)],
)
def test_a_count_more_than_3_percent_outside_raw_is_unusable(count, usable):
    sample = intake_of(velocity={"unit": "m/s", **SIEMENS})(velocity=count)
    assert (sample.velocity_m_s is not None) == usable
    assert sample.faults == ({} if usable else {"velocity": "out_of_range"})


@pytest.mark.parametrize(
    ("keys", "told"),
    [
        ({"raw": [0, 27648]}, "go together"),
        (SIEMENS | {"scale": 0.1}, "keep one pair"),
        (SIEMENS | {"raw": [4, 4]}, "must differ"),
        (SIEMENS | {"range": [5, 5]}, "must differ"),
        (SIEMENS | {"raw": 27648}, "both ends"),
    ],
)
def test_half_a_scaling_is_refused(keys, told):
    with pytest.raises(ValueError, match=told):
        site_with(velocity={"unit": "m/s", **keys})


def test_json_samples_keep_the_pump_and_both_gauges():
    gauges = '"upstream_pressure_pa": 9e5, "downstream_pressure_pa": 1.5e5'
    lines = f'{{{gauges}, "pump_speed_rpm": 250, "pump_power_kw": null}}\n'
    lines += f'{{{gauges}, "pressure_drop_pa": 7.4e5, "suction_pressure_pa": -6e4}}\n'
    first, second = read_samples(io.BytesIO(lines.encode()))
    assert (first.pressure_drop_pa, first.pump_speed_rpm) == (750_000, 250)
    assert first.faults == {"pump_power": "missing"}
    assert (second.pressure_drop_pa, second.upstream_pressure_pa) == (740_000, 900_000)
    assert second.suction_pressure_pa == -60_000


@pytest.mark.parametrize(
    ("raw", "fault"),
    [
        (-999.9000244, "flagged"),
        (math.nan, "not_finite"),
        (2.3e-41, "out_of_range"),
        (21, "out_of_range"),
    ],
)
def test_a_bad_reading_is_never_a_number(raw, fault):
    sample = intake_of(velocity={"unit": "ft/s", "invalid": [-999.9], "max": 20})(velocity=raw)
    assert (sample.velocity_m_s, sample.faults) == (None, {"velocity": fault})


def test_a_stated_range_replaces_the_default_in_the_core():
    meters = site_with(velocity={"unit": "ft/s", "max": 50, "calibrated": False}).settings().meters
    assert (meters.velocity.low, meters.velocity.high) == (-1, pytest.approx(15.24))
    assert not meters.calibrated


def test_a_heartbeat_that_stands_still_for_5_s_is_no_data_until_it_moves():
    sample = intake_of(heartbeat={})
    problems = [
        sample(t, velocity=5, heartbeat=beat).problem
        for t, beat in ((0, 1), (1, 2), (5.9, 2), (6, 2), (7, 0))
    ]
    assert problems == [None, None, None, "heartbeat_stopped", None]


def test_a_vacuum_gauge_that_reads_positive_while_the_line_flows_is_not_believed():
    sample = intake_of(suction_pressure={"unit": "inHg"})
    assert sample(velocity=5, suction_pressure=17).faults == {"suction_pressure": "out_of_range"}
    assert not sample(velocity=5, suction_pressure=-17).faults
    assert not sample(velocity=0, suction_pressure=5).faults


@pytest.mark.parametrize(
    ("stated", "density", "believed"),
    [({}, 1300, False), ({}, 1025, True), ({"max": 3}, 1300, True)],
)
def test_nor_is_any_gauge_while_sand_is_lifted_against_a_vacuum_limit(stated, density, believed):
    sample = intake_of(
        pump={"min_suction_pressure_pa": -80_000},
        density={"unit": "kg/m3"},
        suction_pressure={"unit": "bar"} | stated,
    )
    faults = sample(velocity=5, density=density, suction_pressure=0.6).faults
    assert faults == ({} if believed else {"suction_pressure": "out_of_range"})
