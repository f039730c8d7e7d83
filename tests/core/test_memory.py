"""A fit holds megabytes in a few objects, so the collector of cycles would come far too late."""

import gc

import pytest

from simulator.scenarios import scenario
from tests.support.sailing import sail


@pytest.fixture
def garbage():
    """Gives the names of the product's classes whose objects only the collector could free."""

    def found():
        gc.set_debug(gc.DEBUG_SAVEALL)
        gc.collect()
        types = {type(each) for each in gc.garbage}
        return {each.__name__ for each in types if each.__module__.startswith("advisor.")}

    gc.collect()
    gc.disable()
    yield found
    gc.set_debug(0)
    gc.garbage.clear()
    gc.enable()


def test_old_fits_and_old_settings_are_freed_at_once(garbage):
    events = [
        (900, {"kind": "length", "length_m": 3100}),
        (1100, {"kind": "soil", "soil_class": "coarse_sand"}),
    ]
    voyage = sail(scenario("rating-limited"), until_s=1500, step_s=5, events=events)
    assert voyage.advisor.insight().learnt_s > 600
    voyage.advisor.restore(voyage.advisor.snapshot())
    assert garbage() == set()
