"""What following the advice would have cost, by the model that the voyage itself taught.

Hydraulic power is the whole line's pressure times the flow. Both sides of the comparison come
from the model, so that its offset from the gauge cancels.
"""

from advisor.core import Advisor
from advisor.types.advice import Advice
from advisor.voyage.ledger import Alternative, Comparison

BLOCK_S = 30.0
MAX_DENSER = 1.5
"""How many times denser the model is trusted to extrapolate."""
MAX_SHARE_OF_IN_SITU = 0.65
"""A cutter cannot feed the soil much less diluted than this."""

ALLOWANCE = 0.1
"""The share of a saving that is assumed unsure for what the model leaves out, such as a bed."""

_J_PER_KWH = 3.6e6


def saving_range_kwh(as_run: Alternative, advised: Alternative) -> tuple[float, float]:
    """The blocks' intervals are summed end to end: a wrong curve is wrong the same way in all."""
    allowance_kwh = ALLOWANCE * abs(as_run.kwh - advised.kwh)
    return (
        as_run.kwh - advised.high_kwh - allowance_kwh,
        as_run.kwh - advised.low_kwh + allowance_kwh,
    )


class SavingsMeter:
    """Gathers advised digging into blocks, and prices each block as it closes."""

    def __init__(self, advisor: Advisor) -> None:
        self._advisor = advisor
        self._seconds = self._distance_m = self._advised_m = self._solids_t = 0.0

    def add(self, advice: Advice, setpoint_m_s: float, step_s: float) -> Comparison | None:
        self._seconds += step_s
        self._distance_m += (advice.velocity_m_s or 0.0) * step_s
        self._advised_m += setpoint_m_s * step_s
        self._solids_t += (advice.production_t_h or 0.0) * step_s / 3600
        if self._seconds < BLOCK_S:
            return None
        comparison = self._compare(advice.line_concentration or 0.0)
        self.drop_block()
        return comparison

    def drop_block(self) -> None:
        self._seconds = self._distance_m = self._advised_m = self._solids_t = 0.0

    def _compare(self, concentration: float) -> Comparison | None:
        run_m_s, advised_m_s = self._distance_m / self._seconds, self._advised_m / self._seconds
        scale, same_output_m_s, capped = self._same_output(run_m_s, advised_m_s, concentration)
        as_run = self._priced(run_m_s, 1.0, concentration)
        same_density = self._priced(advised_m_s, 1.0, concentration)
        same_output = self._priced(same_output_m_s, scale, concentration)
        if not (as_run and same_density and same_output):
            return None
        return Comparison(self._seconds, self._seconds * capped, as_run, same_density, same_output)

    def _same_output(
        self, run_m_s: float, advised_m_s: float, concentration: float
    ) -> tuple[float, float, bool]:
        """How much denser and how fast, so that velocity × concentration stays; and if capped.

        A denser mixture has a higher setpoint of its own, hence the search.
        """
        settings, setpoint_for = self._advisor.settings, self._advisor.setpoint_for
        densest = MAX_SHARE_OF_IN_SITU * settings.concentration(
            settings.soil.in_situ_in_force_kg_m3
        )
        most = max(1.0, min(MAX_DENSER, densest / max(concentration, 1e-3)))
        present_m_s, needed_m_s = setpoint_for(1.0), advised_m_s
        for _ in range(3):
            scaled_m_s = setpoint_for(min(run_m_s / needed_m_s, most))
            if present_m_s and scaled_m_s:
                needed_m_s = advised_m_s * scaled_m_s / present_m_s
        scale = min(run_m_s / needed_m_s, most)
        return scale, run_m_s / scale, run_m_s / needed_m_s > most

    def _priced(
        self, velocity_m_s: float, scale: float, concentration: float
    ) -> Alternative | None:
        duty, settings = self._advisor.duty(velocity_m_s, scale), self._advisor.settings
        if duty is None:
            return None
        distance_m = velocity_m_s * self._seconds
        kwh_per_pa = distance_m * settings.pipeline.area_m2 / _J_PER_KWH
        return Alternative(
            kwh=duty.pressure_pa * kwh_per_pa,
            low_kwh=duty.low_pa * kwh_per_pa,
            high_kwh=duty.high_pa * kwh_per_pa,
            solids_t=self._solids_t * scale * distance_m / self._distance_m,
            distance_m=distance_m,
            density_kg_s_m3=settings.density_kg_m3(concentration * scale) * self._seconds,
        )
