"""Reads the velocities that matter off a fit."""

import math
from dataclasses import dataclass, replace

import numpy as np

from advisor.core.belief import Interval
from advisor.core.estimator import deposit_top
from advisor.core.estimator.model import Model, Start
from advisor.core.estimator.process import critical
from advisor.core.estimator.process import terms as t
from advisor.core.estimator.process.curves import Curves
from advisor.core.estimator.process.fit import Fit
from advisor.core.handbook import CRITICAL_POWER, DEPOSIT_POWER
from advisor.core.mixture import LEVELS, TYPICAL, Floats, scaled

# The fence round the data's answer: below, as a share of the handbook's; above, of √(2gDΔ).
_LOWEST_SHARE = 0.45
_HIGHEST_FROUDE = 2.2
# Further above its middle, an interval's top comes from curves that no sand has.
_HIGHEST_TOP = 1.35
# A density meter's gain hardly moves the minimum, but its zero and its drift do.
_UNCALIBRATED_WIDTH = 0.1
_HANDBOOK_WIDTH = 0.35
_OTHER_SOIL_WIDTH = 0.5
# One odd block can mislead one fit, so a larger rise than this takes two to be believed.
_UNCONFIRMED_RISE = 1.03
_DENSER = 1.25
_SURE = 0.95
# For one sand, the published laws put the minimum up to this far below Durand's.
_LAWS_APART = 1.35


@dataclass(frozen=True, slots=True)
class Estimate:
    """Critical velocities. Where `settles` is false there is none, and these are the handbook's.

    `usual` and `hardest` are for the usual mixture: of the soil in the line, and of the worst soil
    that may come back. `present` is for what the line held at the fit. `typical` and `hardest_mm`
    are for the concentration that handbooks assume.
    """

    usual: Interval
    hardest: Interval
    usual_concentration: float
    present: Interval
    present_concentration: float
    power: float
    """The critical velocity goes as the concentration to this power."""
    typical: Interval
    hardest_mm: float
    deposit_m_s: float
    deposit_top_m_s: float
    """The formulas' deposit limit, and how high it may be by the survey or the solids' friction."""
    settles: bool
    found: Interval | None = None
    unconfirmed: bool = False
    """This fit has `found` a harder soil than the one before, and `hardest` waits for the next."""
    surveyed_m_s: float = 0.0


def by_handbook(model: Model) -> Estimate:
    handbook = model.handbook
    wide = Interval(*[handbook.critical_m_s] * 3).widened(_HANDBOOK_WIDTH)
    grain_mm = handbook.survey_mm
    limit_m_s = handbook.deposit_limit(grain_mm).at(TYPICAL)
    return Estimate(
        wide,
        wide,
        TYPICAL,
        wide,
        TYPICAL,
        0.0,
        wide,
        grain_mm,
        limit_m_s,
        limit_m_s,
        handbook.settles,
    )


def estimate_of(
    model: Model,
    fitted: Fit,
    usual_levels: Floats,
    present_levels: Floats | None,
    start: Start | None,
) -> Estimate:
    """`present_levels` has a row for each stretch of the whole line, if that holds solids."""
    before = start.hardest if start else None
    handbook, whole, grid_m_s = model.handbook, model.layout.whole, model.terms.grid_m_s
    table = fitted.table
    slowest_m_s = _slowest_m_s(fitted)

    def interval(curves: Curves, rows: Floats) -> Interval:
        return critical.critical_interval(curves, rows, slowest_m_s, handbook.critical_m_s)

    usual_rows = model.rows_on_grid(whole, usual_levels)
    hardest = found = interval(fitted.hardest, usual_rows)
    shows_sand = fitted.chance_of_settling > _SURE and hardest.low_m_s > handbook.critical_m_s
    if not (handbook.settles or shows_sand):
        return by_handbook(model)
    usual = present = interval(fitted.present, usual_rows)
    # The law was learnt for the hardest soil, and holds the less for another the more that differs.
    other_soil = _OTHER_SOIL_WIDTH * abs(math.log(hardest.mid_m_s / usual.mid_m_s))
    usual_concentration = present_concentration = float(usual_levels @ LEVELS)
    if present_levels is not None:
        present = interval(fitted.present, model.rows_on_grid(whole, present_levels))
        volumes = np.array([stretch.end_m - stretch.start_m for stretch in whole.stretches])
        present_concentration = float(volumes @ present_levels @ LEVELS) / whole.end_m
    believed = min(_UNCONFIRMED_RISE * before.mid_m_s / found.mid_m_s, 1.0) if before else 1.0
    if before:
        top_m_s = min(found.high_m_s, _UNCONFIRMED_RISE * before.high_m_s)
        hardest = found.times(believed)
        hardest = replace(hardest, high_m_s=max(top_m_s, hardest.mid_m_s))
        held_back = max(min(hardest.mid_m_s / usual.mid_m_s, 1.0), believed)
        usual, present = usual.times(held_back), present.times(held_back)

    denser_rows = model.rows_on_grid(whole, scaled(usual_levels, _DENSER))
    means = [
        fitted.hardest.mean_gradient(grid_m_s, rows)
        for rows in (usual_rows, denser_rows, model.typical_rows)
    ]
    at_usual, at_denser, at_typical = critical.log_minima(grid_m_s, np.array(means).T)
    to_typical = math.exp(min(max(at_typical - at_usual, -0.4), 0.4))
    hardest_typical = _fenced(model, hardest.times(to_typical))
    hardest_mm = handbook.implied_d50_mm(hardest_typical.mid_m_s)
    deposit_m_s = handbook.deposit_limit(hardest_mm).at(usual_concentration)
    surveyed_m_s = max(start.surveyed_m_s if start else 0.0, hardest_typical.low_m_s)
    by_grain_m_s = deposit_top.by_coarser_grain_m_s(
        handbook, hardest_typical, fitted.next_guess.law_weights, usual_concentration
    )
    # The survey is out of date as far as the soil has surely turned finer.
    by_grain_m_s *= min(hardest_typical.high_m_s / surveyed_m_s, 1.0)
    water = model.typical_rows[:, t.CLEAR] * fitted.hardest.shared[:, t.CLEAR].mean()
    early_m_s = deposit_top.by_friction_m_s(handbook, grid_m_s, means[2] / water - 1)
    early_m_s *= believed * min(float(table.concentration.max()) / TYPICAL, 1.0) ** DEPOSIT_POWER
    return Estimate(
        _fenced(model, usual.widened(other_soil)),
        _fenced(model, hardest),
        usual_concentration,
        _fenced(model, present.widened(other_soil)),
        max(present_concentration, 0.01),
        power=min(max(float(at_denser - at_usual) / math.log(_DENSER), -0.5), 0.5),
        typical=_fenced(model, usual.times(to_typical)),
        hardest_mm=hardest_mm,
        deposit_m_s=deposit_m_s,
        deposit_top_m_s=max(early_m_s, min(by_grain_m_s, _LAWS_APART * deposit_m_s), deposit_m_s),
        settles=True,
        found=found,
        unconfirmed=believed < 1,
        surveyed_m_s=surveyed_m_s,
    )


def _slowest_m_s(fitted: Fit) -> float:
    """A velocity in finer soil was no nearer the minimum than a higher one in the soil now dug."""
    table = fitted.table
    hardness = np.maximum(fitted.hardness, 1e-6)
    harder_now = np.maximum(hardness[-2] / hardness[:-1], 1.0)
    return float((table.velocity_m_s * harder_now**CRITICAL_POWER)[table.digging].min())


def _fenced(model: Model, interval: Interval) -> Interval:
    lowest_m_s = _LOWEST_SHARE * model.handbook.critical_m_s
    mid_m_s = min(max(interval.mid_m_s, lowest_m_s), _HIGHEST_FROUDE * model.handbook.scale_m_s)
    top_m_s = max(min(interval.high_m_s, _HIGHEST_TOP * mid_m_s), mid_m_s)
    fenced = Interval(min(interval.low_m_s, mid_m_s), mid_m_s, top_m_s)
    interval = fenced if mid_m_s == interval.mid_m_s else fenced.widened(_UNCALIBRATED_WIDTH)
    return interval if model.settings.meters.calibrated else interval.widened(_UNCALIBRATED_WIDTH)
