"""Logs of round numbers, whose figures can be worked out by hand."""

import math
from datetime import UTC, datetime, timedelta

from tests.support.voyages import canonical

EVENING = datetime(2026, 3, 17, 13, tzinfo=UTC)  # 21:00 in Shanghai
# 5 m/s in 0.5 m of bore, with 20% grains, which are 60% of the soil in place.
M3_AN_HOUR = 5 * math.pi / 16 * 0.2 / 0.6 * 3600
READINGS = {
    "dig": (5, 1350, 9e5),
    "water": (5, 1025, 5e5),
    "stop": (0, 1025, 0),
    "blind": (5, None, 9e5),
}


def plain_log(*spells, start=EVENING, step_s=120):
    """Each spell is a state and its minutes. The readings waver, as a live meter's do."""
    rows, moment = [(start, *READINGS[spells[0][0]])], start
    for state, minutes in spells:
        for _ in range(minutes * 60 // step_s):
            moment += timedelta(seconds=step_s)
            waver = 1 + 1e-4 * (-1) ** len(rows)
            if state != "gap":
                rows.append((moment, *(x and round(x * waver, 4) for x in READINGS[state])))
    return canonical(rows)
