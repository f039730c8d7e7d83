"""What solids add to the friction of water, by several published laws.

Gradients are in metres of water per metre of level pipe. Every law is brought into one form, so
that a pipe's contents can be summed parcel by parcel:

    J = J_water × (1 + fluid × c + on_water × c^p / v^m) + direct × c^p / v^m
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from statistics import NormalDist
from typing import Literal

from simulator.fluid import GRAVITY_M_S2, SILT_BELOW_MM, settling_m_s

LawName = Literal["durand", "wilson", "fuehrboeter", "jufin", "slip"]

_CARRIED_BELOW_MM = 0.1
"""In Wilson's law, the part of a graded sand that only makes the water heavier."""
_MUD_YIELD_PA = 25.0
"""Per unit of concentration: 5 Pa at 20%."""


@dataclass(frozen=True, slots=True)
class Terms:
    """The coefficients of the form above for one soil in one bore; `falloff` is m.

    A law of another form gives `curve`, a function of the velocity that stands for 1 / v^m.
    """

    fluid: float = 0.0
    on_water: float = 0.0
    direct: float = 0.0
    falloff: float = 0.0
    curve: Callable[[float], float] | None = None


def _durand(diameter_m: float, d50_mm: float, relative_density: float, _grading: float) -> Terms:
    """Durand and Condolios (1952): J = J_w (1 + 81 c (v² √C_D / (g D Δ))^-1.5).

    The advisor uses another published form of this law, whose solids term is about twice this one.
    """
    weight = relative_density * GRAVITY_M_S2
    drag = 4 * weight * d50_mm / 1000 / (3 * settling_m_s(d50_mm, relative_density) ** 2)
    return Terms(on_water=81 * (weight * diameter_m / math.sqrt(drag)) ** 1.5, falloff=3)


def _wilson(_diameter_m: float, d50_mm: float, relative_density: float, grading: float) -> Terms:
    """Wilson et al.: J = J_fluid + 0.22 Δ c (V50 / v)^M, with M = 1 / ln(d85 / d50)."""
    spread = math.log(grading)
    exponent = min(max(1 / spread, 0.25), 1.7)
    carried = NormalDist().cdf(math.log(_CARRIED_BELOW_MM / d50_mm) / spread)
    v50_m_s = 3.93 * d50_mm**0.35 * (relative_density / 1.65) ** 0.45
    return Terms(
        fluid=carried * relative_density,
        direct=0.22 * relative_density * (1 - carried) * v50_m_s**exponent,
        falloff=exponent,
    )


def _fuehrboeter(_diameter_m: float, d50_mm: float, relative_density: float, _: float) -> Terms:
    """Führböter (1961): J = J_w + S_kt c / v, where S_kt levels off at 3.3 m/s in gravel."""
    transport_m_s = min(2.59 * d50_mm - 0.037, 3.3)
    return Terms(direct=transport_m_s * relative_density / 1.65, falloff=1)


def _jufin(diameter_m: float, d50_mm: float, relative_density: float, _grading: float) -> Terms:
    """Jufin and Lopatin (1966): J = J_w (1 + 2 (v_min / v)³), v_min = 5.3 (c ψ D)^(1/6)."""
    froude = settling_m_s(d50_mm, relative_density) / math.sqrt(GRAVITY_M_S2 * d50_mm / 1000)
    return Terms(on_water=2 * 5.3**3 * math.sqrt(froude**1.5 * diameter_m), falloff=3)


def _newitt(_diameter_m: float, d50_mm: float, relative_density: float, _grading: float) -> Terms:
    """A contact load c·w/v, after Newitt et al. (1955), in a fluid that the rest makes heavier.

    Their linear rise with w ends where the whole load slides, so it is levelled off here. The
    lag of the grains, with which `LAWS` pairs it, is an assumption.
    """
    settling = settling_m_s(d50_mm, relative_density)
    contact_m_s = 11 * settling / (1 + settling / 0.2)
    return Terms(fluid=0.3 * relative_density, direct=relative_density * contact_m_s, falloff=1)


def mud(diameter_m: float, relative_density: float) -> Terms:
    """A heavier, thicker fluid with a small yield stress: its resistance has no minimum.

    It is an assumption, and from no publication.
    """
    yield_gradient = 4 * _MUD_YIELD_PA / (1000 * GRAVITY_M_S2 * diameter_m)
    return Terms(fluid=relative_density + 0.6, direct=yield_gradient)


@dataclass(frozen=True, slots=True)
class Law:
    """`power` is p. `slip` is how far the grains lag behind the mixture at the deposit limit."""

    sand: Callable[[float, float, float, float], Terms]
    power: float = 1.0
    slip: float = 0.0

    def terms(
        self, diameter_m: float, d50_mm: float, relative_density: float, grading: float
    ) -> Terms:
        if d50_mm < SILT_BELOW_MM:
            return mud(diameter_m, relative_density)
        return self.sand(diameter_m, d50_mm, relative_density, grading)

    def pace(self, velocity_m_s: float, deposit_m_s: float) -> float:
        """The grains' velocity as a share of the mixture's: delivered over in-pipe solids."""
        if not self.slip:
            return 1.0
        return 1 - self.slip * (deposit_m_s / max(velocity_m_s, 0.7 * deposit_m_s)) ** 2


LAWS: dict[LawName, Law] = {
    "durand": Law(_durand),
    "wilson": Law(_wilson),
    "fuehrboeter": Law(_fuehrboeter),
    "jufin": Law(_jufin, power=0.5),
    "slip": Law(_newitt, slip=0.15),
}
