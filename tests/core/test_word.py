"""The word beside the digits: raise, hold or lower."""

from itertools import groupby

import pytest

from tests.support.rig import Rig, settings

AIM_M_S = 7.0


def rig_with(noise, seed=0):
    site = settings({"min_velocity_m_s": AIM_M_S, "max_velocity_m_s": AIM_M_S + 0.01})
    return Rig(site, noise=noise, seed=seed)


@pytest.mark.parametrize("step_s", [1, 2, 10])
@pytest.mark.parametrize("rate_m_s2", [-0.1, -0.02, 0.02, 0.1])
@pytest.mark.parametrize("noise", [0.0005, 0.01])
def test_the_word_never_contradicts_the_digits(step_s, rate_m_s2, noise):
    rig, from_m_s = rig_with(noise), 8.2 if rate_m_s2 < 0 else 5.8
    rig.run(100 * step_s, from_m_s, step_s=step_s)
    began_s = rig.now_s
    ramp = rig.run(
        120, lambda t: min(max(from_m_s + rate_m_s2 * (t - began_s), 5.8), 8.2), step_s=step_s
    )
    assert len(list(groupby(advice.action for advice in ramp))) <= 3
    for advice in ramp:
        over_m_s = advice.velocity_m_s - advice.setpoint_m_s
        assert advice.action != "lower" or over_m_s > -0.05
        assert advice.action != "raise" or over_m_s < 0.05
        assert advice.action == "raise" or over_m_s > -(0.045 + 4 * noise) * AIM_M_S


@pytest.mark.parametrize("share", [0.93, 0.965, 0.98, 1.0, 1.03, 1.05, 1.09])
def test_the_word_does_not_flicker_on_a_noisy_meter(share):
    rig = rig_with(0.015, seed=1)
    rig.run(200, share * AIM_M_S)
    words = [advice.action for advice in rig.run(400, share * AIM_M_S)]
    assert len(list(groupby(words))) <= 3


def test_one_high_spike_does_not_say_lower():
    rig = rig_with(0.005)
    rig.run(100, AIM_M_S)
    assert {rig.step(AIM_M_S, velocity_m_s=11.0).action, rig.step(AIM_M_S).action} == {"hold"}
