"""A dredge line's equivalent roughness, from the clear water in a voyage."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field

import numpy as np

from advisor.core.layout import Layout
from advisor.core.transport.clear_water import Spell
from advisor.physics.friction import GRAVITY_M_S2, STEEL_ROUGHNESS_M
from advisor.toolbox.arrays import Floats
from advisor.toolbox.calibration.clear_water import FEWEST_SPELLS, clear_spells
from advisor.toolbox.checks import ImpossibleValue
from advisor.types.sample import Sample
from advisor.types.settings import Settings

ROUGHEST_M = 0.02
"""The most that the site file takes."""
_LEAST_OF_SMOOTH = 0.8
_WIDE_SCATTER = 0.05
_SHORT_S = 300.0
_ZERO_WORTH_TELLING = 0.007
_VERY_ROUGH = 2.0


@dataclass(frozen=True, slots=True)
class RoughnessCalibration:
    """`roughness_m` takes in bends, joints and the velocity meter's gain.

    Half of the spells give a value between `low_m` and `high_m`. `friction_ratio` is the measured
    friction over that of straight new steel.
    """

    roughness_m: float
    low_m: float
    high_m: float
    friction_ratio: float
    clear_water_s: float
    first_time: str | None
    last_time: str | None
    slowest_m_s: float
    fastest_m_s: float
    warnings: tuple[str, ...]
    _spells: Sequence[Spell] = field(repr=False, compare=False)

    def site_table(self) -> str:
        """For the site file, where it centres what the advisor expects of clear water."""
        return f"[pipeline]\nroughness_m = {self.roughness_m:.3g}\n"


def calibrate_roughness(
    samples: Iterable[Sample], settings: Settings, *, starts_on_water: bool = False
) -> RoughnessCalibration:
    """The roughness at which Swamee and Jain's friction is the median of that measured on water.

    It takes the samples and settings that the advisor takes, and uses only the spells in which
    the whole measured stretch had been flushed. `starts_on_water` vouches that it was so at the
    first sample.
    """
    if Layout.of(settings, settings.pipeline.chosen_route).booster_unmeasured:
        raise ImpossibleValue(
            "the discharge pressure",
            "tells no friction where a booster adds its own: map a pressure at the booster's inlet",
        )
    spells, times, zero = clear_spells(samples, settings, starts_on_water)
    if len(spells) < FEWEST_SPELLS:
        raise ImpossibleValue("the log", _why_no_water(zero, settings))
    measured_pa = np.array([spell.friction_pa for spell in spells])

    def ratios(roughness_m: float) -> Floats:
        expected_pa = water_friction_pa(spells, roughness_m, settings.water.density_kg_m3)
        return np.asarray(measured_pa / expected_pa)

    def roughness_at(quantile: float) -> float:
        from scipy.optimize import brentq

        def surplus(roughness_m: float) -> float:
            return float(np.quantile(ratios(roughness_m), quantile)) - 1

        if surplus(0) <= 0 or surplus(ROUGHEST_M) >= 0:
            return 0.0 if surplus(0) <= 0 else ROUGHEST_M
        return float(brentq(surplus, 0, ROUGHEST_M, xtol=1e-10))

    of_smooth, roughness_m = float(np.median(ratios(0))), roughness_at(0.5)
    if of_smooth < _LEAST_OF_SMOOTH or roughness_m == ROUGHEST_M:
        raise ImpossibleValue(
            "the friction on clear water",
            f"is {of_smooth:.2f} times that of a smooth pipe, which no roughness explains: check "
            "the line's length, bore and lift, and the units of pressure and velocity",
        )
    of_steel = float(np.median(ratios(STEEL_ROUGHNESS_M)))
    scatter = float(np.ptp(np.quantile(ratios(roughness_m), (0.25, 0.75))))
    water_s = sum(spell.duration_s for spell in spells)
    velocities_m_s = [spell.velocity_m_s for spell in spells]
    findings = {
        f"The friction is only {of_smooth:.2f} times that of a smooth pipe: check the line's "
        "length and lift, and the velocity meter.": of_smooth < 1,
        f"The friction is {of_steel:.1f} times that of new steel: look for a bed that was not "
        "flushed out, a nozzle, or a wrong length.": of_steel > _VERY_ROUGH,
        f"The spells differ by {scatter:.0%} in friction: the line, the tide or a gauge changed. "
        "Use a shorter log.": scatter > _WIDE_SCATTER,
        f"Only {water_s:.0f} s of clear water were found: flush for longer.": water_s < _SHORT_S,
        f"The lightest mixture reads {settings.density_kg_m3(zero):.0f} kg/m3, and was taken for "
        "water. If it carried sand, the roughness is too high.": zero > _ZERO_WORTH_TELLING,
    }
    return RoughnessCalibration(
        roughness_m,
        low_m=roughness_at(0.25),
        high_m=roughness_at(0.75),
        friction_ratio=of_steel,
        clear_water_s=water_s,
        first_time=times[0],
        last_time=times[-1],
        slowest_m_s=min(velocities_m_s),
        fastest_m_s=max(velocities_m_s),
        warnings=tuple(text for text, applies in findings.items() if applies),
        _spells=spells,
    )


def water_friction_pa(spells: Sequence[Spell], roughness_m: float, water_kg_m3: float) -> Floats:
    """What each spell's measured stretch would lose at that roughness."""
    velocities_m_s = np.array([spell.velocity_m_s for spell in spells])
    by_run: dict[int, list[int]] = {}
    for index, spell in enumerate(spells):
        by_run.setdefault(id(spell.layout), []).append(index)
    head_m = np.zeros(len(spells))
    for rows in by_run.values():
        head_m[rows] = spells[rows[0]].layout.measured.water_friction_m(
            velocities_m_s[rows], roughness_m
        )
    return head_m * water_kg_m3 * GRAVITY_M_S2


def _why_no_water(zero: float, settings: Settings) -> str:
    lightest = (
        f"Its lightest mixture reads {settings.density_kg_m3(zero):.0f} kg/m3, and the site's "
        f"water has {settings.water.density_kg_m3:.0f}"
        if np.isfinite(zero)
        else "It has hardly any flow with a usable velocity and density"
    )
    return (
        "has no stretch in which the whole line held clear water with every meter working. "
        f"{lightest}. Pump water until the line is clear, and for five minutes more. If it "
        "was clear when the log began, say so with --starts-on-water"
    )
