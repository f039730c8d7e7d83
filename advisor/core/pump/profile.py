"""The pressure at every point of the line.

Physics says how the friction is spread along the pipe, and the gauges and the learnt resistance say
how large it is. Boosters cut the line into legs. A leg's level is fixed by a gauge on it, or by the
open air at the outlet; that of any other leg has to be assumed.
"""

import math
from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

from advisor.core.belief import Resistance
from advisor.core.layout import Layout, Stretch, run_between, slope_rad
from advisor.core.mixture import DIGGING
from advisor.core.pump.scales import Scales
from advisor.core.transport import LineState
from advisor.physics.durand import durand_excess
from advisor.physics.friction import GRAVITY_M_S2
from advisor.types.line_picture import Assumption
from advisor.types.settings import Settings

# Friction is worked out once at this velocity. That of water follows the power of it.
_USUAL_M_S, _WATER_POWER = 5.0, 1.93
# Durand's law grows without end as the flow slows, and a real bed's friction does not.
_SLOWEST_M_S = 2.0
# A fit that makes a mixture cost more than so many times clear water is not followed.
_MOST_OVER_WATER = 10.0
# A short span's contents change faster than its gauges follow, so each look counts only this much.
_SPAN_WEIGHT = 0.05
# No worn or fouled pipe is rougher than this, against its stated friction.
_ROUGHEST = 1.5
# A crew keeps a booster's inlet about this far above the least that it may have.
_SPARE_INLET_PA = 1e5
_VACUUM_PA = -1e5


class Taps(NamedTuple):
    """The gauge at the first pressure tap, and the drop from there to the second."""

    upstream_pa: float | None = None
    drop_pa: float | None = None

    @property
    def are_lost(self) -> bool:
        return self.upstream_pa is None and self.drop_pa is None


class Piece(NamedTuple):
    """Pipe within one section, with no booster or tap inside it."""

    section: int
    from_m: float
    to_m: float
    stretch: Stretch
    rating_pa: float | None
    water_pa: float
    """Its friction on clear water at the usual velocity."""
    excess: float
    """What solids add to that by Durand's law, for each unit of concentration."""


class Pressure(NamedTuple):
    """At one end of a piece. `rising_pa` is the part that grows with the velocity's square."""

    pa: float
    rising_pa: float
    assumption: Assumption | None


class Profile(NamedTuple):
    ends: list[tuple[Pressure, Pressure]]
    """For each piece."""
    scales: Scales


class Profiler:
    """For one line on one route, cut into pieces of at most `longest_m`."""

    def __init__(self, settings: Settings, layout: Layout, longest_m: float = math.inf) -> None:
        pipeline, route = settings.pipeline, layout.route
        self._settings, self._layout = settings, layout
        self._pa_per_m = settings.water.density_kg_m3 * GRAVITY_M_S2
        boosters = pipeline.boosters_on(route)
        least_inlet_pa = boosters[0][1].min_inlet_pressure_pa if boosters else None
        self._first_inlet_pa = (least_inlet_pa or 0.0) + _SPARE_INLET_PA
        boosters_m = [at_m for at_m, _ in boosters]
        taps_m = [pipeline.span_start_m, pipeline.span_start_m + layout.measured.length_m]
        is_plain = not (pipeline.sections or pipeline.routes)
        self.section_names = (None,) if is_plain else pipeline.section_names(route)
        self.pieces: list[Piece] = []
        joints_m = pairwise([0.0, *pipeline.section_ends_m(route).values()])
        for index, (start_m, end_m) in enumerate(joints_m):
            count = max(math.ceil((end_m - start_m) / longest_m), 1)
            cuts_m = [start_m + (end_m - start_m) * n / count for n in range(1, count)]
            inside_m = {round(x, 2) for x in (*cuts_m, *boosters_m, *taps_m)}
            marks_m = sorted(x for x in inside_m if start_m + 0.01 < x < end_m - 0.01)
            self.pieces += [self._piece(index, *x) for x in pairwise([start_m, *marks_m, end_m])]

        def pieces_before(at_m: float) -> int:
            return sum(each.from_m + each.to_m < 2 * at_m for each in self.pieces)

        self.is_rated = any(each.rating_pa for each in self.pieces)
        self._measured = range(*map(pieces_before, taps_m))
        edges = pairwise(sorted({0, *map(pieces_before, boosters_m), len(self.pieces)}))
        self._legs = [range(*each) for each in edges]

    def _piece(self, index: int, from_m: float, to_m: float) -> Piece:
        settings, pipeline, route = self._settings, self._settings.pipeline, self._layout.route
        run = run_between(pipeline, route, from_m, to_m)
        stretch, grain_m = run.stretches[0], settings.soil.survey_d50_mm / 1000
        local_m_s = _USUAL_M_S * (pipeline.diameter_m / stretch.bore_m) ** 2
        excess = durand_excess(local_m_s, stretch.bore_m, grain_m, settings.relative_density)
        return Piece(
            index,
            from_m,
            to_m,
            stretch,
            pipeline.rating_pa(pipeline.path(route)[index]),
            self._pa_per_m * float(run.water_friction_m(_USUAL_M_S)),
            excess * math.cos(slope_rad(stretch)),
        )

    def held(self, line: LineState) -> list[float | None]:
        """The concentration in each piece that the known contents have reached."""
        return [line.contents.mean(x.stretch.start_m, x.stretch.end_m) for x in self.pieces]

    def of_line(
        self,
        line: LineState,
        taps: Taps,
        learnt: Resistance | None,
        scales: Scales | None,
        step_s: float = 0.0,
    ) -> Profile:
        """Pipe whose contents are not known is taken to hold what the rest does."""
        rest = line.concentration or 0.0
        concentrations = [rest if each is None else each for each in self.held(line)]
        velocity_m_s = line.velocity.quick if line.velocity else _USUAL_M_S
        stopped = line.flow == "stopped"
        return self.at(velocity_m_s, concentrations, taps, learnt, scales, step_s, stopped=stopped)

    def at(
        self,
        velocity_m_s: float,
        concentrations: Sequence[float],
        taps: Taps,
        learnt: Resistance | None = None,
        earlier: Scales | None = None,
        step_s: float = 0.0,
        *,
        stopped: bool = False,
    ) -> Profile:
        """Without gauges, the friction is scaled as it was `earlier`, `step_s` ago."""
        settings, pieces = self._settings, self.pieces
        weights_pa_m = [GRAVITY_M_S2 * settings.density_kg_m3(c) for c in concentrations]
        lifts_pa = [w * x.stretch.rise_m for w, x in zip(weights_pa_m, pieces, strict=True)]
        quickening = math.pow(velocity_m_s / _USUAL_M_S, _WATER_POWER)
        water_pa = [each.water_pa * quickening for each in pieces]
        fading = (_USUAL_M_S / max(velocity_m_s, _SLOWEST_M_S)) ** 3
        excesses = [max(each.excess * fading, settings.relative_density) for each in pieces]
        solids_pa = [
            pa * e * c for pa, e, c in zip(water_pa, excesses, concentrations, strict=True)
        ]

        measured, friction_pa = self._measured_friction(taps, lifts_pa, weights_pa_m)
        clear_pa, added_pa = _sum(water_pa, measured), _sum(solids_pa, measured)
        if friction_pa is None:
            scales = lasting = earlier or Scales()
        else:
            looked = (friction_pa / clear_pa, added_pa / clear_pa, step_s)
            fitted = _learnt_scale(learnt, velocity_m_s, water_pa, excesses, concentrations)
            lasting = (earlier or Scales()).after(*looked, fitted)
            scales = lasting._replace(whole=friction_pa / (clear_pa + lasting.solids * added_pa))
            if earlier and self._layout.fixed_span and measured is self._measured:
                whole = earlier.whole + _SPAN_WEIGHT * (lasting.whole - earlier.whole)
                lasting = lasting._replace(whole=whole)
        beyond = lasting._replace(whole=0.0 if stopped else max(lasting.whole, 0.0))
        drops_pa = [
            lift_pa + (scales if i in measured else beyond).friction_pa(water_pa[i], solids_pa[i])
            for i, lift_pa in enumerate(lifts_pa)
        ]
        rising = _rising_share(
            lasting.friction_pa(clear_pa, added_pa),
            heavy_pa=sum(water_pa[i] * weights_pa_m[i] for i in measured) / self._pa_per_m,
            solids_pa=added_pa,
        )
        return Profile(self._along(drops_pa, lifts_pa, taps.upstream_pa, rising), lasting)

    def _measured_friction(
        self, taps: Taps, lifts_pa: list[float], weights_pa_m: list[float]
    ) -> tuple[range, float | None]:
        """The longest run of pieces whose friction the gauges tell, and that friction."""
        (upstream_pa, drop_pa), layout, tapped = taps, self._layout, self._measured
        in_last_leg = tapped.start >= self._legs[-1].start
        if upstream_pa is not None and in_last_leg and (layout.fixed_span or drop_pa is None):
            to_outlet = range(tapped.start, len(self.pieces))
            return to_outlet, upstream_pa - _sum(lifts_pa, to_outlet)
        if upstream_pa is not None and layout.booster_unmeasured and not layout.fixed_span:
            drop_pa = upstream_pa - self._first_inlet_pa
        if drop_pa is None:
            return tapped, None
        # A span may state a lift of its own.
        stated_m = layout.measured.rise_m - sum(self.pieces[i].stretch.rise_m for i in tapped)
        return tapped, drop_pa - _sum(lifts_pa, tapped) - stated_m * weights_pa_m[tapped.start]

    def _along(
        self, drops_pa: list[float], lifts_pa: list[float], gauge_pa: float | None, rising: float
    ) -> list[tuple[Pressure, Pressure]]:
        ends: list[tuple[Pressure, Pressure]] = []
        for leg in self._legs:
            needed_pa, inlet_pa = _sum(drops_pa, leg), ends[-1][1].pa if ends else -math.inf
            assumption: Assumption | None = None
            if gauge_pa is not None and self._measured.start in leg:
                pa = gauge_pa + sum(drops_pa[leg.start : self._measured.start])
            elif leg is self._legs[-1]:
                pa = max(needed_pa, inlet_pa)
            elif not ends:
                pa, assumption = needed_pa + self._first_inlet_pa, "booster_inlet"
            else:
                # The boosters still to come share their work by the length of pipe behind each.
                from_m, to_m = self.pieces[leg.start].from_m, self.pieces[leg.stop - 1].to_m
                share = (to_m - from_m) / (self.pieces[-1].to_m - from_m)
                head_pa = share * max(sum(drops_pa[leg.start :]) - inlet_pa, 0.0)
                pa, assumption = max(inlet_pa + head_pa, needed_pa + _VACUUM_PA), "booster_shares"
            lift_pa = _sum(lifts_pa, leg)
            before = Pressure(pa, rising * (pa - lift_pa), assumption)
            for i in leg:
                pa, lift_pa = pa - drops_pa[i], lift_pa - lifts_pa[i]
                ends.append((before, Pressure(pa, rising * (pa - lift_pa), assumption)))
                before = ends[-1][1]
        return ends


def _sum(values: list[float], among: range) -> float:
    return sum(values[among.start : among.stop])


def _learnt_scale(
    learnt: Resistance | None,
    velocity_m_s: float,
    water_pa: list[float],
    excesses: list[float],
    concentrations: Sequence[float],
) -> float | None:
    """What solids add by the fit, over what they add by Durand's law. None if it is absurd."""
    if learnt is None:
        return None
    concentration = max(*concentrations, DIGGING)
    clear_m, loaded_m = (learnt.line_m(velocity_m_s, c) for c in (0.0, concentration))
    if not 0 < clear_m < loaded_m < _MOST_OVER_WATER * clear_m:
        return None
    excess = sum(pa * each for pa, each in zip(water_pa, excesses, strict=True)) / sum(water_pa)
    return (loaded_m / clear_m - 1) / (excess * concentration)


def _rising_share(friction_pa: float, heavy_pa: float, solids_pa: float) -> float:
    """How much of a measured friction grows with the velocity's square, by physics alone.

    At least what a liquid of the mixture's weight would take does. So does what solids cannot
    explain, as far as a rough wall can. The rest is held level, though that of solids really falls.
    """
    rising_pa = min(max(friction_pa - solids_pa, heavy_pa), _ROUGHEST * heavy_pa)
    return rising_pa / max(friction_pa, rising_pa)
