"""One fit of the window: look for changes and a bed, solve, and note where to start next time."""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from advisor.core.estimator import priors
from advisor.core.estimator.blocks import SEGMENTS
from advisor.core.estimator.process import bed, changes, laws
from advisor.core.estimator.process import design as d
from advisor.core.estimator.process.curves import Curves, draw
from advisor.core.estimator.process.innovations import Innovations
from advisor.core.estimator.process.linearisation import Change, LinearisationPoint, Soil
from advisor.core.estimator.process.observations import Observations
from advisor.core.estimator.process.posterior import Posterior
from advisor.core.estimator.process.terms import Terms
from advisor.core.mixture import Floats

# A block that misses by more than this many deviations counts as if it missed by this many.
OUTLIER_DEVIATIONS = 3.0
# The meters' scatter is trusted as much as this many blocks' misses would be.
_NOISE_TRUST = 12.0
# One step of a linear model is good for about this change of ln(reach), and four times it of scale.
_LONGEST_STEP = 0.12
_RULED_OUT = 0.002
_EARLIER_S = 600.0
# A change in so many of the latest blocks may yet turn out to be a bed.
_BED_RIVAL_BLOCKS = 90


@dataclass(frozen=True)
class Fit:
    """Curves for the soil in the line, for the worst that may come back, and for an earlier one."""

    table: Observations
    point: LinearisationPoint
    """This fit's own mean, from which the next one starts."""
    present: Curves
    hardest: Curves
    earlier: Curves
    earlier_row: int
    hardness: Floats
    """For the soil of each block, and last for the soil that is now dug."""
    log_scale: Floats
    """Draws of ln of the line's real resistance over that of its stated length."""
    log_length: Floats
    """For each block, the part of ln(scale) that is put down to pipe and not to a gauge."""
    misses: Floats
    """Each block's gradient less the fit's."""
    bed_evidence: bed.Evidence
    chance_of_settling: float


class Stated(NamedTuple):
    """What the site file adds to the priors."""

    settles: bool
    soil_memory_s: float
    deposit_grid_m_s: Floats
    deposit_prior: Floats


def fit(table: Observations, point: LinearisationPoint, terms: Terms, stated: Stated) -> Fit:
    """One step mostly suffices. After a large change of the line, it takes a few."""
    for _ in range(4):
        fitted = _step(table, point, terms, stated)
        rows, last, point = point.rows_for(table), point, fitted.point
        moved = np.abs(point.log_scale - last.log_scale[rows])
        if (moved + np.abs(point.log_reach - last.log_reach[rows])).max() < _LONGEST_STEP:
            break
    return fitted


def _step(table: Observations, point: LinearisationPoint, terms: Terms, stated: Stated) -> Fit:
    may_come = table.digging & (table.dug_s >= table.dug_s[-1] - stated.soil_memory_s)
    may_come[np.flatnonzero(table.digging)[-1]] = True
    design, explained, evidence = _explained(table, point, terms, stated, may_come)
    # Hyperparameters that the blocks have ruled out are tried again in their turn.
    count = len(priors.HYPERPARAMETERS)
    tried = sorted({*(point.hyperparameters or range(count)), point.turn % count})
    hypers = [priors.HYPERPARAMETERS[number] for number in tried]
    posterior = Posterior(
        design,
        laws.chances(stated.settles),
        [d.spreads_by_group(each, point) for each in hypers],
        [each.chance for each in hypers],
    )
    by_hyper = posterior.chances.sum(axis=1)
    likely = tuple(tried[i] for i in np.argsort(-by_hyper) if by_hyper[i] > _RULED_OUT)
    shared, amplitudes, heavy_share = posterior.means
    soil = design.soil_of(shared)
    soil[:, Soil.SETTLING] = np.maximum(soil[:, Soil.SETTLING] + amplitudes.sum(), 0.0)
    soil[:, Soil.HEAVY] += heavy_share + design.fittings + design.lasting_spreads[0] * shared[0]

    hardness = d.hardness(table, soil)
    hardest_row = int(np.where(np.append(may_come, True), hardness, -np.inf).argmax())
    earlier_row = int(np.searchsorted(table.dug_s, table.dug_s[-1] - _EARLIER_S))
    scale_readers = design.scale_readers()
    (present, hardest, earlier), log_scale = draw(
        posterior, terms, (len(table) - 1, hardest_row, earlier_row), scale_readers[-1]
    )
    next_point = _next_point(posterior, point, soil[:-1], tuple(explained))
    return Fit(
        table,
        replace(next_point, bed=evidence.found, hyperparameters=likely),
        present,
        hardest,
        earlier,
        earlier_row,
        hardness,
        log_scale,
        design.scale_of(shared)[1],
        posterior.misses / design.weights,
        evidence,
        float(posterior.chances[:, laws.SETTLES].sum()),
    )


def _explained(
    table: Observations,
    point: LinearisationPoint,
    terms: Terms,
    stated: Stated,
    may_come: NDArray[np.bool_],
) -> tuple[d.Design, list[Change], bed.Evidence]:
    """The model with the changes and the bed that the blocks show, and the evidence for a bed.

    A bed may explain what the changes leave, or may explain the latest blocks in their place.
    """

    def designed(with_changes: list[Change]) -> d.Design:
        design = d.Design(table, point, terms, settles=stated.settles)
        design.add_changes(with_changes)
        return design

    kept = changes.settled(table, point)
    older = [change for change in kept if change.number < table.number[-1] - _BED_RIVAL_BLOCKS]
    latest = [change for change in kept if change not in older]
    design = designed(older)
    hardness = np.maximum(d.hardness(table, point.soil[point.rows_for(table)]), 1e-9)
    hardness /= hardness[may_come].max()
    candidates = bed.Candidates(design, hardness, table.velocity_m_s)
    unchanged = innovations = Innovations(design, point)
    design.add_changes(latest)
    if latest or point.bed:
        # A bed that is known is not there to be taken for a coarser soil.
        innovations = Innovations(design, point, point.bed and candidates.gradient(point.bed))
    found = changes.search(design, innovations, point)
    design.add_changes(found)
    if found or point.bed:
        innovations = Innovations(design, point)

    def weighed(beds: bed.Candidates, beside_changes: Floats) -> Floats:
        if not (rivals := latest + found):
            return beside_changes
        of_changes = innovations.log_evidence - unchanged.log_evidence + changes.log_prior(rivals)
        either: Floats = np.logaddexp(beside_changes + of_changes, beds.log_odds(unchanged))
        return either - float(np.logaddexp(of_changes, 0.0))

    beside = candidates.log_odds(innovations)
    proven = log_odds = weighed(candidates, beside)
    if log_odds.max() > 2:  # weaker odds show no bed anyway
        steady_m_s = np.full(len(table), table.digging_mean(table.velocity_m_s))
        steady = bed.Candidates(design, hardness, steady_m_s)
        proven = bed.beyond_soil(log_odds, weighed(steady, steady.log_odds(innovations)))
    evidence = bed.Evidence(
        candidates.limits_m_s, log_odds, proven, stated.deposit_grid_m_s, stated.deposit_prior
    )
    explained = [*kept, *found]
    if evidence.found:
        if log_odds.max() > beside.max() + 1:
            design, explained = designed(older), older
        candidates.allow_for(design, evidence.found)
    return design, explained, evidence


def _next_point(
    posterior: Posterior, last: LinearisationPoint, soil: Floats, found: tuple[Change, ...]
) -> LinearisationPoint:
    design, shared = posterior.design, posterior.means[0]
    rows = last.rows_for(design.table)
    log_scale, _, log_reach = design.scale_of(shared)
    deviations = posterior.misses / design.weights / design.noise
    limit = OUTLIER_DEVIATIONS * last.noise_scale**0.5
    trust = (limit / np.maximum(np.abs(deviations), limit)) ** 2
    clipped = np.clip(deviations, -limit, limit)
    # Misses that follow one another tell less than so many separate ones.
    squares = clipped @ clipped + 2 * max(float(clipped[1:] @ clipped[:-1]), 0.0)
    # MacKay's update: the weights' squares over the number of them that the blocks determine.
    rises = design.groups == d.Group.UNSTATED_RISE
    whitener = posterior.solutions[posterior.chances.sum(axis=1).argmax()].whitener
    determined = SEGMENTS - float((whitener[:, rises] ** 2).sum()) / last.rise_spread_m**2
    rise_m2 = float(shared[rises] @ shared[rises]) / (determined + 1)
    return LinearisationPoint(
        design.table.number,
        _towards(last.log_scale[rows], log_scale, 4 * _LONGEST_STEP),
        _towards(last.log_reach[rows], log_reach, _LONGEST_STEP),
        soil.round(7),
        trust.round(4),
        posterior.chances.sum(axis=0).round(7),
        float(1 + design.fittings + shared[:2] @ design.lasting_spreads[:2]),
        noise_scale=max(1.0, float(1.3 * squares + _NOISE_TRUST) / (len(clipped) + _NOISE_TRUST)),
        changes=found,
        rise_spread_m=max(rise_m2**0.5, priors.UNSTATED_RISE_SPREAD_M),
        turn=last.turn + 1,
    )


def _towards(before: Floats, aim: Floats, longest_step: float) -> Floats:
    moved: Floats = before + np.clip(aim - before, -longest_step, longest_step)
    return moved.round(5)
