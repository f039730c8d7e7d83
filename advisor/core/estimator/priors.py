"""All that the estimator believes before it has seen a block, each with its source or reason.

A spread is a standard deviation. Without a unit it is a share, or is in the logarithm.
"""

from itertools import product
from typing import NamedTuple

# ---- The line

FITTINGS = 0.06
"""Bends, joints and hoses add about this to the friction of straight pipe, and may add twice it."""
LINE_SPREAD = 0.05
"""Of the wall's friction and of the length. Wear and a nominal bore are about this size."""
OUTLET_HEADS_SPREAD = 2.0
"""A spreader or a nozzle costs a few velocity heads, which counts on a short, wide line."""
STATIC_HEAD_SPREAD_M = 2.0
"""The outlet's height, the tide and a gauge's zero are each a metre or two from what is stated."""
TIDE_SPREAD_M_PER_H = 0.4
"""A tide of 3 m range runs at up to 0.75 m an hour, and few ships report it."""
UNSTATED_RISE_SPREAD_M = 1.0
"""For each twentieth of the line. A line that dips to the sea bed is seldom stated so, and the
blocks then raise this spread."""
TIMING_SPREAD = 0.1
"""Grains lag behind the water by up to a fifth near the deposit limit."""
SWING_SLOPE = (-0.2, 0.5)
"""The mean and the spread of what quick swings of the velocity add to d ln J / d ln v. It would be
about -2.5 if the crew caused none of them."""
DAMPING_SPREADS_S = (8.0, 25.0)
"""A velocity that ripples is damped by some seconds at most, and one that glides by more."""
LINE_STEP_SPREAD = 0.12
"""An outlet that is switched changes the line by up to about 15%."""

# ---- The soil

BLOCKS_BETWEEN_CHANGES = {"line": 300.0, "grain": 600.0, "mud": 2400.0}
"""An outlet is switched every few hours, and a new soil is rarer. The window adds its own rate."""
NEW_SOIL_SPREADS = {"grain": (0.35, 0.25, 0.04), "mud": (1.2, 0.8, 0.4)}
"""As shares of what the solids add: in coarseness, in fines and in clay. The rare kind, which
leads into or out of mud, has its coarseness as a share of the friction of water."""
OTHER_DENSITY_SPREAD = 0.15
"""Against another zero or density of grains, the same soil reads as this share of a new one."""
NEW_SOIL_M = 400.0
"""The cutter takes about a swing to pass into a new soil."""
AMPLITUDE_SPREAD = 1.5
"""Of the settling term, as a share of what the solids add. It is wide, as the survey has its say
on the critical velocity instead."""


class Hyperparameters(NamedTuple):
    """How far things may depart from one law, one soil and one line.

    The first four are shares of what the solids add. What wanders does so by this much in an hour.
    """

    process: float
    concentration_process: float
    grain_wander: float
    fines_wander: float
    scale_wander: float
    chance: float


HYPERPARAMETERS = (
    Hyperparameters(0.02, 0.03, 0.01, 0.01, 0.002, 0.25),  # one sand, under a law of the family
    Hyperparameters(0.06, 0.1, 0.015, 0.015, 0.002, 0.2),  # under a law that is near one
    Hyperparameters(0.25, 0.1, 0.02, 0.02, 0.002, 0.03),  # under a law of another shape
    Hyperparameters(0.04, 0.06, 0.07, 0.04, 0.002, 0.17),  # an ordinary face
    Hyperparameters(0.04, 0.06, 0.3, 0.1, 0.002, 0.12),  # a grain size that never rests
    Hyperparameters(0.04, 0.1, 0.1, 0.45, 0.002, 0.08),  # a share of fines that never rests
    Hyperparameters(0.03, 0.06, 0.02, 0.02, 0.05, 0.15),  # a gauge that drifts
)


# ---- The law: J = J_water·(1 + h·Δ·c) + a · c^p · (1 − c)^β · v^−m


class Law(NamedTuple):
    """In the equation's letters: m, p, β, and h with its spread."""

    exponent: float
    power: float
    hindrance: float
    heavy_share: float
    heavy_share_spread: float


LAW_FAMILIES: tuple[tuple[float, list[Law]], ...] = (
    # Durand, Newitt and Führböter have m near 1, and Wilson up to 1.7. All are linear in c.
    (0.3, [Law(m, 1.0, 0.0, 0.0, 0.08) for m in (0.95, 1.07, 1.2, 1.35, 1.5, 1.68)]),
    # Jufin and Lopatin's goes as the root of c.
    (0.08, [Law(1.07, 0.5, 0.0, 0.0, 0.08)]),
    # Balances of energy give m up to 2. When grains lag behind the water, their share of the
    # friction grows less with concentration and fades faster with speed. Richardson and Zaki's β
    # runs from 2.4 for gravel to 4.7 for silt, and the fines that hinder settling also raise h.
    (
        0.47,
        [
            Law(m + min(2 * (1 - p), 1.0), p, beta, 0.3 + 0.11 * beta, 0.2)
            for m, p, beta in product(
                (1.1, 1.5, 1.8, 2.1), (0.1, 0.28, 0.46, 0.64, 0.82, 1.0), (0.0, 1.4, 2.8, 4.4, 6.3)
            )
        ],
    ),
    # Laws that tie nothing together.
    (
        0.15,
        [Law(m, p, 0.0, 0.1, 0.2) for m, p in product((0.8, 1.05, 1.35, 1.7), (0.35, 0.5, 0.7, 1))],
    ),
)
"""Each with its chance, which its laws share equally."""
MUD = (0.9, Law(1.0, 1.0, 0.0, 0.9, 0.5))
"""Nothing settles. It has this chance where the crew says mud, and none where they say sand."""
LAW_ERROR = (0.012, 0.1)
"""No law is exact. The minimum is off by the first, plus the second times its distance from the
data."""
UNCALIBRATED_SPREAD = 0.08
"""What an uncalibrated meter's zero and drift add to that."""

# ---- The two velocities, given the grain

SURVEY_SPREAD = 0.35
"""Of the grain size. The cutter is seldom where the sample was taken."""
CRITICAL_BY_DURAND = (-0.13, 0.15)
"""The mean and the spread of the minimum against Durand's with K = 180. That is the highest of the
published laws, and Jufin and Lopatin's lies up to a third below it."""
FORMULA_SPREAD = 0.07
"""The deposit limit lies anywhere between the lowest and the highest formula, give or take this."""
DEPOSIT_OVER_CRITICAL = (0.6, 1.6)
"""The limit lies anywhere from well under the minimum to half again above it, and seldom beyond."""
TAILS = 4.0
"""The degrees of freedom of Student's t, as a survey or a law can be far off."""

# ---- A bed

DIPS = (0.03, 0.2)
"""No crew holds a velocity more steadily than the first. Beyond the second, the line stalled."""
BED_DRAGS = (1.2, 1.8, 2.7, 4.0)
"""The resistance rises by so many times the bed's share of the bore. Narrowing alone gives two."""
BED_GROWTHS_S = (120.0, 210.0, 360.0)
"""A bed takes minutes to grow until the flow above it is at the limit again."""
BED_UNSEEN = 0.02
"""The chance that a bed does not show in the pressure at all."""
BED_EVIDENCE_WEIGHT = 0.6
"""A wandering soil mimics or hides a bed for minutes on end, so blocks do not count in full."""
SOIL_MIMICS_BED = 0.002
"""The chance that the soil alone does what a bed would do at a steady velocity. It was chosen on
simulated ships, between missing real beds and remembering false ones."""

SURE = 0.95
"""With this chance, a new soil, or sand in a line that is stated as mud, counts as found."""
