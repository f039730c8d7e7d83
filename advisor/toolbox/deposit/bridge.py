"""The deposit limit that the advisor uses on a site, reached step by step from the formulas."""

from collections.abc import Iterator
from dataclasses import dataclass

from advisor.core import Advisor
from advisor.core.handbook import Handbook
from advisor.core.layout import Layout
from advisor.toolbox.deposit.formulas import DepositVelocities
from advisor.types.advice import DepositBasis
from advisor.types.pipeline import Pipeline
from advisor.types.settings import Settings

_VISIBLE_M_S = 0.005


@dataclass(frozen=True, slots=True)
class Step:
    deposit_velocity_m_s: float
    reason: str


@dataclass(frozen=True, slots=True)
class BridgeLimit:
    """No setpoint lies below `lowest_setpoint_m_s`. The last of the `steps` is the limit."""

    deposit_velocity_m_s: float
    deposit_basis: DepositBasis
    lowest_setpoint_m_s: float
    steps: tuple[Step, ...]


def bridge_limit(
    advisor: Advisor, concentration: float, formulas: DepositVelocities
) -> BridgeLimit:
    """Each step is the core's own answer, given one more fact that makes a difference."""
    settings = advisor.settings
    higher_m_s = max(formulas.deposit_velocity_m_s[name] or 0.0 for name in ("durand", "wilson"))
    steps = [Step(higher_m_s, "The higher of durand and wilson.")]
    counted = max(concentration, advisor.outlook(concentration).usual_concentration)
    outlook = advisor.outlook(counted)
    learnt = "A bed has been seen on this line."
    if outlook.deposit_basis != "bed_seen":
        learnt = "The learnt line, and how it has run, make this the likeliest."
    for step in (*_steps(settings, concentration, counted), Step(outlook.deposit_m_s, learnt)):
        if abs(step.deposit_velocity_m_s - steps[-1].deposit_velocity_m_s) > _VISIBLE_M_S:
            steps.append(step)
    lowest_m_s = settings.pipeline.deposit_margin * outlook.deposit_m_s
    return BridgeLimit(outlook.deposit_m_s, outlook.deposit_basis, lowest_m_s, tuple(steps))


def _steps(settings: Settings, concentration: float, counted: float) -> Iterator[Step]:
    def without(*soil_keys: str) -> Settings:
        left_out = dict.fromkeys(("deposit_velocity_m_s", *soil_keys))
        return settings.model_copy(update={"soil": settings.soil.model_copy(update=left_out)})

    def by_handbook(site: Settings, at: float, *, level: bool = True) -> float:
        if level:
            plain = Pipeline(diameter_m=site.pipeline.diameter_m, length_m=100)
            site = site.model_copy(update={"pipeline": plain})
        handbook = Handbook(site, Layout.of(site, None))
        return handbook.deposit_limit(handbook.survey_mm).at(at)

    uniform = without("deposit_fit", "d15_mm", "d85_mm")
    first = "A bed may begin a little above the velocity of least resistance, by Durand's law."
    if Handbook(uniform, Layout.of(uniform, None)).survey_mm > settings.soil.survey_d50_mm:
        first = "Mud and silt carry some very fine sand, and that is what settles."
    yield Step(by_handbook(uniform, concentration), first)
    yield Step(by_handbook(uniform, counted), f"The usual mixture counts, which is {counted:.2f}.")
    yield Step(by_handbook(without("deposit_fit"), counted), "d15_mm and d85_mm: a coarse tail.")
    yield Step(by_handbook(without(), counted), "The site's own formula, [soil.deposit_fit].")
    yield Step(by_handbook(without(), counted, level=False), "The worst slope or bore in the line.")
    if stated_m_s := settings.soil.deposit_velocity_m_s:
        yield Step(stated_m_s, "deposit_velocity_m_s in the site file replaces the formulas.")
