"""What a cubic metre cost, and would have cost on the advice: the `cost` of summary.json."""

from dataclasses import dataclass
from typing import Any

from advisor.site.own_tables import PricesTable
from advisor.types.settings import PumpSettings
from advisor.voyage.accounting.books import Account
from advisor.voyage.accounting.interval import Alternative
from advisor.voyage.accounting.savings import ALLOWANCE, saving_range_kwh

NEARLY_AS_CHEAP = 0.03
_NEVER_SURER = 0.02
"""No crew holds a setpoint exactly, and a pump's efficiency moves with its duty."""


def has_costs(prices: PricesTable | None) -> bool:
    return bool(prices and (prices.energy_per_kwh or prices.spread_per_hour))


@dataclass(frozen=True, slots=True)
class Bill:
    in_situ_m3: float
    shaft_kwh: float
    energy: float
    spread: float

    @property
    def per_m3(self) -> float:
        return (self.energy + self.spread) / self.in_situ_m3


class Tariff:
    """The pump's efficiency is the stated one, or else the measured one, or else a usual one."""

    def __init__(
        self, prices: PricesTable, pump: PumpSettings, measured_efficiency: float | None
    ) -> None:
        self._prices, self._measured = prices, measured_efficiency
        self._efficiency = pump.efficiency or measured_efficiency or pump.efficiency_in_force
        self._basis = (
            "stated" if pump.efficiency else "measured" if measured_efficiency else "assumed"
        )

    def per_m3(self, account: Account) -> float | None:
        bill = self._bill(account)
        return _money(bill.per_m3) if bill else None

    def summary(self, account: Account) -> dict[str, Any] | None:
        if not (as_run := self._bill(account)):
            return None
        comparison = account.comparison
        return {
            **self._prices.model_dump(),
            "efficiency": round(self._efficiency, 3),
            "efficiency_basis": self._basis,
            "measured_efficiency": self._measured and round(self._measured, 3),
            "paid_h": round(account.counted_s / 3600, 4),
            "sanded_up": account.bed_suspected,
            "as_run": self._figures(as_run) | _means(account, comparison.as_run),
            "same_density": self._case(account, comparison.same_density),
            "same_output": self._case(account, comparison.same_output),
            "cheapest": self._cheapest(account),
        }

    def _bill(self, account: Account, more_m3: float = 0.0, more_kwh: float = 0.0) -> Bill | None:
        prices, hydraulic_kwh = self._prices, account.hydraulic_kwh
        in_situ_m3 = account.ledger.in_situ_m3 + more_m3
        energy_unknown = hydraulic_kwh is None and prices.energy_per_kwh
        if not has_costs(prices) or energy_unknown or in_situ_m3 < 1:
            return None
        shaft_kwh = max((hydraulic_kwh or 0.0) + more_kwh, 0.0) / self._efficiency
        return Bill(
            in_situ_m3,
            shaft_kwh,
            energy=shaft_kwh * (prices.energy_per_kwh or 0.0),
            spread=account.counted_s / 3600 * (prices.spread_per_hour or 0.0),
        )

    def _case(self, account: Account, other: Alternative) -> dict[str, Any] | None:
        """The whole period, with its judged digging done in the other way."""
        if account.bed_suspected:
            return None
        run = account.comparison.as_run
        more_m3 = other.in_situ_m3 - run.in_situ_m3
        unsure_m3 = ALLOWANCE * abs(more_m3)
        least_saved_kwh, most_saved_kwh = saving_range_kwh(run, other)
        as_run, bill = self._bill(account), self._bill(account, more_m3, other.kwh - run.kwh)
        low = self._bill(account, more_m3 + unsure_m3, -most_saved_kwh)
        high = self._bill(account, more_m3 - unsure_m3, -least_saved_kwh)
        if not (run.in_situ_m3 > 0 and as_run and as_run.per_m3 and bill and low and high):
            return None
        return {
            **self._figures(bill),
            **_means(account, other),
            "low_per_m3": _money(low.per_m3 * (1 - _NEVER_SURER)),
            "high_per_m3": _money(high.per_m3 * (1 + _NEVER_SURER)),
            "change_percent": round(100 * (bill.per_m3 / as_run.per_m3 - 1), 1) + 0.0,
            "at_ceiling_h": round(other.ceiling_s / 3600, 4),
        }

    def _cheapest(self, account: Account) -> dict[str, Any] | None:
        comparison = account.comparison
        safe = (comparison.same_density, comparison.same_output, *comparison.choices)
        cases = [case for each in safe if (case := self._case(account, each))]
        if not cases:
            return None
        best = min(cases, key=lambda case: case["per_m3"])
        near = [case for case in cases if case["per_m3"] <= (1 + NEARLY_AS_CHEAP) * best["per_m3"]]
        near.sort(key=lambda case: case["mean_velocity_m_s"])
        keys = ("mean_velocity_m_s", "mean_density_kg_m3", "per_m3")
        ends = {"slowest": near[0], "fastest": near[-1]}
        return best | {end: {key: case[key] for key in keys} for end, case in ends.items()}

    def _figures(self, bill: Bill) -> dict[str, Any]:
        total, paid_per_m3 = bill.energy + bill.spread, self._prices.soil_per_m3
        return {
            "per_m3": _money(bill.per_m3),
            "energy_per_m3": _money(bill.energy / bill.in_situ_m3),
            "spread_per_m3": _money(bill.spread / bill.in_situ_m3),
            "in_situ_m3": round(bill.in_situ_m3, 1),
            "shaft_kwh": round(bill.shaft_kwh, 1),
            "total": round(total, 2),
            "margin": round(paid_per_m3 * bill.in_situ_m3 - total, 2) if paid_per_m3 else None,
        }


def _means(account: Account, digging: Alternative) -> dict[str, float | None]:
    judged_s = account.comparison.judged_s
    return {
        "mean_velocity_m_s": round(digging.distance_m / judged_s, 2) if judged_s else None,
        "mean_density_kg_m3": round(digging.density_kg_s_m3 / judged_s) if judged_s else None,
    }


def _money(value: float) -> float:
    """To five digits, whether a m³ costs 0.2 or 20,000 in the site's currency."""
    return float(f"{value:.5g}")
