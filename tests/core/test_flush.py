"""The order to pump water outlasts its alarm."""

import pytest

from tests.support.rig import Rig


@pytest.fixture(params=["plug_risk", "stopped_with_solids"])
def rig(request):
    """The alarm has just gone, in a line that is full of sand and too long to clear meanwhile."""
    rig = Rig()
    rig.apply("length", length_m=1500)
    rig.run(300)
    if request.param == "plug_risk":
        while "plug_risk" not in rig.step(2.5).alarms:
            assert rig.now_s < 900
    else:
        rig.run(30, 0.0, pressure_drop_pa=0.0)
    assert rig.run(4)[-1].action == "pump_water"
    rig.apply("acknowledge", alarm=request.param)
    while request.param in rig.step().alarms:
        assert rig.now_s < 1200
    return rig


def test_flush_lasts_until_the_line_is_clear(rig):
    flushing = rig.run(330, concentration=0.0)
    assert flushing[0].line_clear_in_s > 200 and flushing[-1].line_clear_in_s == 0
    assert flushing[60].reason_code == "flush_until_clear"
    for advice in flushing:
        assert (advice.action == "pump_water") == (advice.line_clear_in_s > 0)


def test_a_crew_that_digs_on_gets_its_advice_back_once_the_line_is_renewed(rig):
    digging = rig.run(260)
    assert digging[0].action == "pump_water" != digging[-1].action
