"""Up to half of any signal's samples are lost or zeroed, in seeded patterns."""

from itertools import groupby
from random import Random

import pytest

from tests.support.holes import DAMAGES, damaged, recording
from tests.support.sailing import HOUR_S

HIGH = {"plug_risk", "stopped_with_solids"}
LINE_ALARMS = HIGH | {"below_deposit", "bed_building"}
TROUBLE_S = 1500
LASTS_S = {
    "plug-coarse": 1000,
    "plug-dense": 1300,
    "plug-pump": 1700,
    "plug-slow": 900,
    "stop-with-solids": 500,
}


def high_spans(voyage, samples):
    """When each time with a high alarm began and ended."""
    advisor = voyage.advisor()
    rows = [(s.elapsed_s, bool(HIGH & set(advisor.step(s).alarms))) for s in samples]
    runs = (list(run) for on, run in groupby(rows, lambda row: row[1]) if on)
    return [(run[0][0], run[-1][0]) for run in runs]


@pytest.mark.voyage
@pytest.mark.parametrize("name", LASTS_S)
def test_the_high_alarm_comes_within_twice_its_delay_and_stays(name):
    voyage = recording(name, TROUBLE_S - 120, TROUBLE_S + LASTS_S[name], HOUR_S - TROUBLE_S)
    ((usual_s, end_s),) = high_spans(voyage, voyage.samples)
    for damage in DAMAGES:
        holed = damaged(voyage.samples, damage, Random(f"{name} {damage}"))
        ((raised_s, last_s),) = high_spans(voyage, holed)
        assert 0 <= raised_s - TROUBLE_S <= 2 * (usual_s - TROUBLE_S), damage
        assert last_s == end_s, damage


@pytest.mark.parametrize("hours", [3, 24])
@pytest.mark.rest_in_soak
def test_a_healthy_day_with_holes_has_at_most_one_false_alarm(hours):
    voyage, random = recording("healthy-day", 0, hours * HOUR_S), Random(0)
    advisor, active, raised = voyage.advisor(), set(), []
    for _, spell in groupby(voyage.samples, lambda sample: sample.elapsed_s // 1200):
        for sample in damaged(spell, random.choice(DAMAGES), random):
            before, active = active, LINE_ALARMS & set(advisor.step(sample).alarms)
            raised += [(sample.elapsed_s, alarm) for alarm in active - before]
    assert len(raised) <= 1, raised
