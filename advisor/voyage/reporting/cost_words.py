"""The cost of a cubic metre in plain words."""

import math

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


def _working_point(case: Summary) -> str:
    return f"{case['mean_velocity_m_s']:.1f} m/s with {case['mean_density_kg_m3']:,} kg/m³"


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


def headline(cost: Summary) -> str:
    run, best = cost["as_run"], cost["cheapest"]
    in_energy = "" if cost["spread_per_hour"] else " in energy"
    now = f"A m³ cost {money(run['per_m3'], cost)}{in_energy}"
    if best["change_percent"] <= -_WORTH_A_CHANGE:
        told = f"{now}, and would cost {figure(best['per_m3'])} at {_working_point(best)}."
        return f"{told} Slowing down alone would lose money." if _slowing_loses(cost) else told
    if best["change_percent"] >= _WORTH_A_CHANGE:
        return f"{now}. Within safe limits it would cost {figure(best['per_m3'])}."
    told = f"{now}, about the least that is safe."
    return f"{told} Slowing down would lose money." if _slowing_loses(cost) else told


def paragraphs(cost: Summary) -> list[str]:
    if cost["sanded_up"]:
        return [
            f"{_as_run(cost)} The line sanded up, and a replay cannot tell how much of that the "
            "advice would have prevented. For an estimate, choose a period before it with --to."
        ]
    if not cost["cheapest"]:
        return [_as_run(cost)]
    return [f"{_as_run(cost)} {_same_density(cost)} {_same_output(cost)}", _cheapest(cost)]


def _as_run(cost: Summary) -> str:
    run = cost["as_run"]
    told = f"As it was run, a m³ cost {money(run['per_m3'], cost)}"
    if cost["spread_per_hour"] is None:
        return f"{told} in energy. The spread's hours are not priced, so lost output looks free."
    if cost["energy_per_kwh"] is None:
        return f"{told} for the spread's hours. Energy is not priced."
    return (
        f"{told}: {figure(run['spread_per_m3'])} for the spread's hours and "
        f"{figure(run['energy_per_m3'])} for the pumps' energy."
    )


def _would_cost(case: Summary) -> str:
    change = case["change_percent"]
    if abs(change) <= _A_DIFFERENCE:
        return "about the same"
    return f"{figure(case['per_m3'])}, or {abs(change):.0f}% {'more' if change > 0 else 'less'}"


def _same_density(cost: Summary) -> str:
    case = cost["same_density"]
    if _held_back(cost):
        return (
            "The crew dug denser than the limits of the pump or the line allow. At the advice and "
            f"under the density ceiling, a m³ would cost {_would_cost(case)}."
        )
    if not _slowing_loses(cost):
        return f"At the advice with the same density it would cost {_would_cost(case)}."
    told = (
        "Slowing down to the advice without digging denser would lose money, because less soil "
        f"is moved in the same hours: a m³ would cost {_would_cost(case)}"
    )
    if lost := _lost_margin(cost):
        return f"{told}, and these hours would earn {money(lost, cost)} less."
    return f"{told}."


def _same_output(cost: Summary) -> str:
    case = cost["same_output"]
    short = 1 - case["in_situ_m3"] / cost["as_run"]["in_situ_m3"]
    if short < 0.01:
        return f"At the advice with the same output it would cost {_would_cost(case)}."
    return (
        "The limits of the pump and the line do not allow the same output at the advice: with "
        f"{short:.0%} less soil, a m³ would cost {_would_cost(case)}."
    )


def _cheapest(cost: Summary) -> str:
    best = cost["cheapest"]
    told = (
        f"The cheapest safe m³ is at {_working_point(best)}, if the cutter can feed that: "
        f"{money(best['per_m3'], cost)} (range {figure(best['low_per_m3'])} to "
        f"{figure(best['high_per_m3'])})."
    )
    if best["fastest"]["mean_velocity_m_s"] - best["slowest"]["mean_velocity_m_s"] >= 0.1:
        told += (
            f" From {_working_point(best['slowest'])} to {_working_point(best['fastest'])} the "
            f"cost stays within {NEARLY_AS_CHEAP:.0%} of that."
        )
    return f"{told} These are a model's estimates."
