"""The cost of a cubic metre in plain words."""

import math

from advisor.site.shown_units import ShownUnits
from advisor.voyage.accounting.costs import NEARLY_AS_CHEAP
from advisor.voyage.reporting.summary import Summary

# In percent of a m³'s cost. The model cannot tell less than these from nothing.
_A_DIFFERENCE = 0.5
_WORTH_A_CHANGE = 2.0
_THINNER_KG_M3 = 25


def figure(value: float | None) -> str:
    """To three digits, and below 100 at least to the cent."""
    if value is None:
        return "–"
    size = math.floor(math.log10(abs(value))) if abs(value) >= 5e-5 else 0
    decimals = 2 - size if size >= 2 else max(2, 2 - size)
    return f"{round(value, decimals):,.{max(0, decimals)}f}".replace("-", "−")


def money(value: float, cost: Summary) -> str:
    return f"{figure(value)} {cost['currency']}".strip()


def _price(per_m3: float, units: ShownUnits) -> str:
    return figure(units.volume.per(per_m3))


def _working_point(case: Summary, units: ShownUnits) -> str:
    density = units.density(case["mean_density_kg_m3"])
    return f"{units.velocity(case['mean_velocity_m_s'])} with {density}"


def _is_slower(cost: Summary) -> bool:
    """Whether the advice was, on the whole, to slow down."""
    return bool(
        cost["same_density"]["mean_velocity_m_s"] < 0.99 * cost["as_run"]["mean_velocity_m_s"]
    )


def _held_back(cost: Summary) -> bool:
    """Whether the density ceiling, rather than the velocity, is what the advice would change."""
    run, advised = cost["as_run"], cost["same_density"]
    return bool(run["mean_density_kg_m3"] - advised["mean_density_kg_m3"] >= _THINNER_KG_M3)


def _lost_margin(cost: Summary) -> float:
    run, advised = cost["as_run"]["margin"], cost["same_density"]["margin"]
    lost = 0.0 if run is None else run - advised
    return lost if lost > _A_DIFFERENCE / 100 * cost["as_run"]["total"] else 0.0


def _slowing_loses(cost: Summary) -> bool:
    dearer = cost["same_density"]["change_percent"] > _A_DIFFERENCE
    return _is_slower(cost) and not _held_back(cost) and bool(dearer or _lost_margin(cost))


def headline(cost: Summary, units: ShownUnits) -> str:
    run, best = cost["as_run"], cost["cheapest"]
    in_energy = "" if cost["spread_per_hour"] else " in energy"
    now = f"A {units.volume} cost {money(units.volume.per(run['per_m3']), cost)}{in_energy}"
    least = _price(best["per_m3"], units)
    if best["change_percent"] <= -_WORTH_A_CHANGE:
        told = f"{now}, and would cost {least} at {_working_point(best, units)}."
        return f"{told} Slowing down alone would lose money." if _slowing_loses(cost) else told
    if best["change_percent"] >= _WORTH_A_CHANGE:
        return f"{now}. Within safe limits it would cost {least}."
    told = f"{now}, about the least that is safe."
    return f"{told} Slowing down would lose money." if _slowing_loses(cost) else told


def paragraphs(cost: Summary, units: ShownUnits) -> list[str]:
    if not cost["cheapest"]:
        return [_as_run(cost, units)]
    return [
        f"{_as_run(cost, units)} {_same_density(cost, units)} {_same_output(cost, units)}",
        _cheapest(cost, units),
    ]


def _as_run(cost: Summary, units: ShownUnits) -> str:
    run = cost["as_run"]
    told = f"As it was run, a {units.volume} cost {money(units.volume.per(run['per_m3']), cost)}"
    if cost["spread_per_hour"] is None:
        return f"{told} in energy. The spread's hours are not priced, so lost output looks free."
    if cost["energy_per_kwh"] is None:
        return f"{told} for the spread's hours. Energy is not priced."
    return (
        f"{told}: {_price(run['spread_per_m3'], units)} for the spread's hours and "
        f"{_price(run['energy_per_m3'], units)} for the pumps' energy."
    )


def _would_cost(case: Summary, units: ShownUnits) -> str:
    change = case["change_percent"]
    if abs(change) <= _A_DIFFERENCE:
        return "about the same"
    return (
        f"{_price(case['per_m3'], units)}, or {abs(change):.0f}% {'more' if change > 0 else 'less'}"
    )


def _same_density(cost: Summary, units: ShownUnits) -> str:
    case = cost["same_density"]
    if _held_back(cost):
        return (
            "The crew dug denser than the limits of the pump or the line allow. At the advice and "
            f"under the density ceiling, a {units.volume} would cost {_would_cost(case, units)}."
        )
    if not _slowing_loses(cost):
        return f"At the advice with the same density it would cost {_would_cost(case, units)}."
    told = (
        "Slowing down to the advice without digging denser would lose money, because less soil "
        f"is moved in the same hours: a {units.volume} would cost {_would_cost(case, units)}"
    )
    if lost := _lost_margin(cost):
        return f"{told}, and these hours would earn {money(lost, cost)} less."
    return f"{told}."


def _same_output(cost: Summary, units: ShownUnits) -> str:
    case = cost["same_output"]
    short = 1 - case["in_situ_m3"] / cost["as_run"]["in_situ_m3"]
    if short < 0.01:
        return f"At the advice with the same output it would cost {_would_cost(case, units)}."
    return (
        "The limits of the pump and the line do not allow the same output at the advice: with "
        f"{short:.0%} less soil, a {units.volume} would cost {_would_cost(case, units)}."
    )


def _cheapest(cost: Summary, units: ShownUnits) -> str:
    best = cost["cheapest"]
    low, high = (_price(best[f"{end}_per_m3"], units) for end in ("low", "high"))
    told = (
        f"The cheapest safe {units.volume} is at {_working_point(best, units)}, if the cutter can "
        f"feed that: {money(units.volume.per(best['per_m3']), cost)} (range {low} to {high})."
    )
    if best["fastest"]["mean_velocity_m_s"] - best["slowest"]["mean_velocity_m_s"] >= 0.1:
        slow, fast = (_working_point(best[end], units) for end in ("slowest", "fastest"))
        told += f" From {slow} to {fast} the cost stays within {NEARLY_AS_CHEAP:.0%} of that."
    return f"{told} These are a model's estimates."
