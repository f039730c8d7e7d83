"""Gives a snapshot of format 1 or 2 the envelope that its blocks and its beds would have made."""

from statistics import fmean

from advisor.core.guidance import Guide
from advisor.core.guidance.clean_running import Average
from advisor.core.guidance.seen_beds import Sighting
from advisor.core.mixture import DIGGING
from advisor.core.snapshot.stages import Stages


def with_envelope(stages: Stages, told_m_s: float = 0.0, shown_m_s: float = 0.0) -> Stages:
    """The two velocities are the limits by the beds that the crew and the pressure had shown."""
    layout, state = stages.transport.layout, stages.guide.state
    envelope, run = state.targets.envelope, layout.measured
    dug = [block for block in stages.estimator.blocks if block.concentration > DIGGING]
    for minute in zip(dug[::2], dug[1::2], strict=False):
        velocity_m_s = fmean(block.velocity_m_s for block in minute)
        concentration = fmean(block.concentration for block in minute)
        friction_m = fmean(block.gradient for block in minute) * run.length_m
        envelope.beds.note_digging(velocity_m_s, minute[-1].time_s)
        envelope.running.add_minute(
            Average.of(run, velocity_m_s, concentration, friction_m, minute[-1].time_s)
        )
    soil, now_s = envelope.running.easiest_lately(), stages.meters.now_s
    envelope.beds.sightings = [
        Sighting(limit_m_s, now_s, soil, envelope.need or 1.0, by_crew)
        for limit_m_s, by_crew in ((told_m_s, True), (shown_m_s, False))
        if limit_m_s
    ]
    return stages._replace(guide=Guide(stages.settings, layout, stages.estimator.belief, state))
