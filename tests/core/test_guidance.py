"""Guidance on beliefs that are written by hand, with no estimator behind it."""

import math
from statistics import NormalDist

import pytest

from advisor import Sample
from advisor.core.belief import Departure, Residual
from advisor.core.guidance import Guide
from advisor.core.guidance.risk import RISK
from advisor.core.layout import Layout
from advisor.core.meters import Meters
from advisor.core.transport import Transport
from tests.support.beliefs import belief
from tests.support.rig import settings
from tests.support.situations import ripple

LEARNT = belief(5.0)
NOTHING_NEW = Residual()


class Bridge:
    """A line in a 15% mixture, whose guide believes what it is told."""

    def __init__(self, belief=LEARNT, soil=(), **pipeline):
        site = settings(pipeline, {"d50_mm": 0.3} | dict(soil))
        layout = Layout.of(site, None)
        self._meters, self._transport = Meters(site), Transport(site, layout)
        self.guide, self._now_s = Guide(site, layout, belief), 0
        self.believe(belief)

    def believe(self, belief):
        self._belief = belief
        self.guide.adopt(belief, self._now_s)

    def run(self, seconds, velocity_m_s=6.2, residual=NOTHING_NEW, **read):
        """Gives the decisions. The belief is adopted anew each minute, as after a refit."""
        decisions = []
        for _ in range(seconds // 2):
            now_s = self._now_s = self._now_s + 2
            values = {
                "velocity_m_s": velocity_m_s + ripple(now_s, 0.01),
                "density_kg_m3": 1268 + ripple(now_s, 2),
                "pressure_drop_pa": 16_000 + ripple(now_s, 50),
            }
            readings = self._meters.screen(Sample(now_s, **values | read))
            line = self._transport.advance(readings)
            decisions.append(self.guide.decide(readings, line, residual))
            if now_s % 60 == 0:
                self.believe(self._belief)
        return decisions


@pytest.mark.parametrize(("soil", "setpoint_m_s"), [({}, 6.25), ({"kv": 1.4}, 7.0)])
def test_a_sure_belief_gives_the_soil_factor_times_the_critical_velocity(soil, setpoint_m_s):
    last = Bridge(soil=soil).run(200)[-1]
    assert (last.status, last.limited_by) == ("advising", "soil_factor")
    assert last.setpoint_m_s == pytest.approx(setpoint_m_s, abs=0.02)


def test_the_aim_is_raised_until_a_dip_under_the_floor_is_unlikely():
    bridge = Bridge(belief(3.5, 0.08, floor_m_s=4.9, dips=1.06))
    last = bridge.run(200)[-1]
    basis = bridge.guide.insight(200).setpoint_basis
    (risk,) = (aim for aim in basis.aims if aim.rule == "risk")
    assert risk.velocity_m_s == pytest.approx(
        1.06 * 4.9 * math.exp(0.08 * NormalDist().inv_cdf(1 - RISK)), rel=0.01
    )
    assert (last.limited_by, basis.winner) == ("uncertainty", "risk")
    assert basis.chance_of_dip == pytest.approx(RISK, abs=0.01)


@pytest.mark.parametrize("margin", [1.1, 1.3])
def test_the_setpoint_keeps_its_margin_over_the_deposit_limit(margin):
    decisions = Bridge(belief(3.0, floor_m_s=5.5), deposit_margin=margin).run(1200)
    assert decisions[-1].limited_by == "deposit"
    assert all(each.setpoint_m_s >= margin * each.deposit_m_s > 6 for each in decisions)


def test_a_harder_soil_that_may_come_raises_the_limit_and_the_setpoint_at_once():
    bridge = Bridge(belief(4.0))
    bridge.run(120)
    bridge.believe(belief(4.0, hardest_m_s=5.6))
    told = bridge.run(2)[0]
    assert told.setpoint_m_s >= 1.1 * told.deposit_m_s > 6.1


def test_the_setpoint_rises_quickly_and_falls_slowly():
    bridge = Bridge()
    bridge.run(200)
    bridge.believe(belief(6.0))
    assert bridge.run(180)[-1].setpoint_m_s > 7.4
    bridge.believe(LEARNT)
    assert bridge.run(240)[-1].setpoint_m_s > 7.4, "a lower aim must last"
    falling = bridge.run(240)[-1]
    assert (falling.limited_by, 6.9 < falling.setpoint_m_s < 7.4) == ("rate", True)


def test_the_setpoint_is_for_a_harder_soil_that_is_expected_back():
    last = Bridge(belief(5.0, hardest_m_s=6.0)).run(200)[-1]
    assert last.reason_code == "soil_expected"
    assert last.setpoint_m_s == pytest.approx(7.5, abs=0.02)


def test_the_setpoint_does_not_fall_while_a_meter_is_lost():
    bridge = Bridge(belief(6.0))
    before = bridge.run(200)[-1]
    bridge.believe(LEARNT)
    last = bridge.run(600, pressure_drop_pa=None)[-1]
    assert (last.status, last.setpoint_m_s) == ("degraded", before.setpoint_m_s)


def test_mud_has_no_minimum_and_is_advised_by_its_floor():
    last = Bridge(belief(settles=False, d50_mm=0.01), {"class": "mud", "d50_mm": 0.01})
    told = last.run(300)[-1]
    assert (told.reason_code, told.limited_by) == ("no_minimum", "deposit")


@pytest.mark.parametrize(
    ("departure", "alarms"),
    [
        (Departure(0.0, 0.0), ("below_deposit",)),
        (Departure(0.1, 1.0), ("below_deposit",)),
        (Departure(0.1, 5.0), ("bed_building", "below_deposit")),
    ],
)
def test_resistance_surely_above_the_curve_shows_a_bed_in_a_slow_line(departure, alarms):
    bridge = Bridge()
    slow_m_s = 0.92 * bridge.run(200)[-1].deposit_m_s
    assert bridge.run(200, slow_m_s, Residual((departure,)))[-1].alarms == alarms


def test_a_change_of_soil_is_told_for_half_an_hour():
    bridge = Bridge()
    bridge.run(200)
    told = bridge.run(2, residual=Residual(soil_verdict="coarser"))[0]
    assert (told.alarms, told.reason_code) == (("soil_changed",), "soil_coarser")
    assert (bridge.run(1790)[-1].alarms, bridge.run(20)[-1].alarms) == (("soil_changed",), ())
