"""Records a voyage once, and plays it again with holes in one signal."""

from dataclasses import dataclass, replace
from functools import cache
from random import Random

from advisor import Advisor, Sample
from simulator.dredger import Dredger
from simulator.scenarios import scenario
from tests.support.sailing import sample_of, settings_of, sooner

SIGNALS = ("velocity_m_s", "density_kg_m3", "pressure_drop_pa")
DAMAGES = (*((key, value) for key in SIGNALS for value in (None, 0.0)), ("plc", None))
"""A signal and what it reads in a hole; or the whole PLC, which is silent in one."""
LONGEST_BURST = 10


def holes(random: Random):
    """Endless booleans, of which up to half are true: scattered, in a beat, or in bursts."""
    share, kind = random.choice([0.25, 0.5, 0.5]), random.choice(["scattered", "beat", "bursts"])
    burst = random.randint(1, LONGEST_BURST)
    yield from [False] * random.randrange(burst)
    while True:
        if kind == "scattered":
            yield random.random() < share
            continue
        if kind == "bursts":
            burst = random.randint(1, LONGEST_BURST)
        yield from [True] * burst + [False] * round(burst * (1 / share - 1))


def damaged(samples, damage, random):
    key, value = damage
    for sample, hole in zip(samples, holes(random), strict=False):
        if hole and key == "plc":
            yield Sample(sample.elapsed_s, problem="no_reply")
        else:
            yield replace(sample, **{key: value}) if hole else sample


@dataclass
class Recording:
    """The core as it stood at `from_s`, and the samples from then on."""

    settings: object
    snapshot: dict
    samples: list

    def advisor(self):
        advisor = Advisor(self.settings)
        advisor.restore(self.snapshot)
        return advisor


@cache
def recording(name, from_s, until_s, sooner_s=0):
    """Of a crew that ignores the advice, so that the holes cannot change the voyage."""
    plain = sooner(scenario(name), sooner_s)
    plant = replace(plain, crew=replace(plain.crew, follows=False))
    dredger, advisor = Dredger(plant), Advisor(settings_of(plant))
    samples = []
    while dredger.elapsed_s < until_s:
        sample = sample_of(dredger.step(plant.meters.period_s), dredger.elapsed_s)
        if dredger.elapsed_s < from_s:
            advisor.step(sample)
        else:
            samples.append(sample)
    return Recording(advisor.settings, advisor.snapshot(), samples)
