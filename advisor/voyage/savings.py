"""What following the advice would have cost, by the model that the voyage itself taught.

Hydraulic power is the whole line's pressure times the flow. Both sides of the comparison come
from the model, so that its offset from the gauge cancels.
"""

from dataclasses import dataclass, field, fields

from advisor.core import Advisor
from advisor.ledger.ledger import Ledger
from advisor.ledger.timekeeper import Entry
from advisor.types.settings import Settings
from advisor.voyage.gauge import J_PER_KWH

BLOCK_S = 30.0
MAX_DENSER = 1.5
"""How many times denser the model is trusted to extrapolate."""
MAX_SHARE_OF_IN_SITU = 0.65
"""A cutter cannot feed the soil much less diluted than this."""

ALLOWANCE = 0.1
"""The share of a saving that is assumed unsure for what the model leaves out, such as a bed."""


@dataclass(slots=True)
class Alternative:
    """The judged digging as it would have gone on the advice. `low` and `high` bound `kwh`."""

    kwh: float = 0.0
    low_kwh: float = 0.0
    high_kwh: float = 0.0
    solids_t: float = 0.0
    in_situ_m3: float = 0.0
    distance_m: float = 0.0
    """Velocity times time, for a mean."""
    density_kg_s_m3: float = 0.0
    """Density times time, for a mean."""

    def add(self, other: "Alternative") -> None:
        for each in fields(self):
            setattr(self, each.name, getattr(self, each.name) + getattr(other, each.name))


@dataclass(slots=True)
class Comparison:
    """Over `judged_s` of digging for which the model could price both velocities."""

    judged_s: float = 0.0
    capped_s: float = 0.0
    """In which the mixture could not be made dense enough to reach the setpoint."""
    gauged_kwh: float = 0.0
    """What the gauge made of `as_run`."""
    as_run: Alternative = field(default_factory=Alternative)
    same_density: Alternative = field(default_factory=Alternative)
    same_output: Alternative = field(default_factory=Alternative)

    def add(self, other: "Comparison") -> None:
        self.judged_s += other.judged_s
        self.capped_s += other.capped_s
        self.gauged_kwh += other.gauged_kwh
        self.as_run.add(other.as_run)
        self.same_density.add(other.same_density)
        self.same_output.add(other.same_output)


def saving_range_kwh(as_run: Alternative, advised: Alternative) -> tuple[float, float]:
    """The blocks' intervals are summed end to end: a wrong curve is wrong the same way in all."""
    allowance_kwh = ALLOWANCE * abs(as_run.kwh - advised.kwh)
    return (
        as_run.kwh - advised.high_kwh - allowance_kwh,
        as_run.kwh - advised.low_kwh + allowance_kwh,
    )


def most_denser(concentration: float, settings: Settings) -> float:
    """How many times denser than this a mixture may be supposed to get."""
    densest = MAX_SHARE_OF_IN_SITU * settings.concentration(settings.soil.in_situ_in_force_kg_m3)
    return max(1.0, min(MAX_DENSER, densest / max(concentration, 1e-3)))


class SavingsMeter:
    """Gathers advised digging into blocks, and prices each block as it closes."""

    def __init__(self, advisor: Advisor) -> None:
        self._advisor = advisor
        self._block = Ledger()
        self._advised_m = self._gauged_kwh = 0.0

    def add(self, entry: Entry, setpoint_m_s: float, power_kw: float) -> Comparison | None:
        if entry.production_t_h is None:
            return None
        self._block.add(entry, entry.step_s)
        self._advised_m += setpoint_m_s * entry.step_s
        self._gauged_kwh += power_kw * entry.step_s / 3600
        if self._block.digging_s < BLOCK_S:
            return None
        comparison = self._compare(entry.advice.line_concentration or self._dug_concentration())
        self.drop_block()
        return comparison

    def drop_block(self) -> None:
        if self._block.digging_s:
            self._block, self._advised_m, self._gauged_kwh = Ledger(), 0.0, 0.0

    def _dug_concentration(self) -> float:
        """By the block's own tonnes, which are known also while the line's contents are not."""
        block, settings = self._block, self._advisor.settings
        grains_m3 = block.solids_t * 1000 / settings.soil.solids_density_kg_m3
        return grains_m3 / (block.digging_distance_m * settings.pipeline.area_m2)

    def _compare(self, concentration: float) -> Comparison | None:
        seconds = self._block.digging_s
        run_m_s, advised_m_s = self._block.digging_distance_m / seconds, self._advised_m / seconds
        scale, same_output_m_s, capped = self._same_output(run_m_s, advised_m_s, concentration)
        as_run = self._priced(run_m_s, 1.0)
        same_density = self._priced(advised_m_s, 1.0)
        same_output = self._priced(same_output_m_s, scale)
        if not (as_run and same_density and same_output):
            return None
        return Comparison(
            seconds, seconds * capped, self._gauged_kwh, as_run, same_density, same_output
        )

    def _same_output(
        self, run_m_s: float, advised_m_s: float, concentration: float
    ) -> tuple[float, float, bool]:
        """How much denser and how fast, so that velocity × concentration stays; and if capped.

        A denser mixture has a higher setpoint of its own, hence the search.
        """
        setpoint_for = self._advisor.setpoint_for
        most = most_denser(concentration, self._advisor.settings)
        present_m_s, needed_m_s = setpoint_for(1.0), advised_m_s
        for _ in range(3):
            scaled_m_s = setpoint_for(min(run_m_s / needed_m_s, most))
            if present_m_s and scaled_m_s:
                needed_m_s = advised_m_s * scaled_m_s / present_m_s
        scale = min(run_m_s / needed_m_s, most)
        return scale, run_m_s / scale, run_m_s / needed_m_s > most

    def _priced(self, velocity_m_s: float, scale: float) -> Alternative | None:
        duty, settings = self._advisor.duty(velocity_m_s, scale), self._advisor.settings
        if duty is None:
            return None
        block = self._block
        distance_m = velocity_m_s * block.digging_s
        kwh_per_pa = distance_m * settings.pipeline.area_m2 / J_PER_KWH
        output = scale * distance_m / block.digging_distance_m
        density_kg_m3 = settings.density_kg_m3(self._dug_concentration() * scale)
        return Alternative(
            kwh=duty.pressure_pa * kwh_per_pa,
            low_kwh=duty.low_pa * kwh_per_pa,
            high_kwh=duty.high_pa * kwh_per_pa,
            solids_t=block.solids_t * output,
            in_situ_m3=block.in_situ_m3 * output,
            distance_m=distance_m,
            density_kg_s_m3=density_kg_m3 * block.digging_s,
        )
