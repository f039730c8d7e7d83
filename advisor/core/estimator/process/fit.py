"""One fit of the window: look for changes and a bed, solve, and note where to start next time."""

from dataclasses import dataclass, replace

import numpy as np

from advisor.core.estimator.process import bed, changes, laws
from advisor.core.estimator.process import design as d
from advisor.core.estimator.process.curves import Curves, draw
from advisor.core.estimator.process.guess import HEAVY, SETTLING, Change, Guess
from advisor.core.estimator.process.posterior import LEEWAYS, Posterior
from advisor.core.estimator.process.surprise import Surprise
from advisor.core.estimator.process.table import Table
from advisor.core.estimator.process.terms import Terms
from advisor.core.mixture import Floats

# A block that misses by more than this many deviations counts as if it missed by this many.
_OUTLIER = 3.0
# The meters' scatter is trusted as much as this many blocks' misses would be.
_NOISE_TRUST = 12.0
# One step of a linear model is good for about this change of ln(scale).
_LONGEST_STEP = 0.5
_LONGEST_REACH_STEP = 0.12
_RULED_OUT = 0.002
_MOST_STEPS = 4
_EARLIER_S = 600.0
_BED_RIVAL_BLOCKS = 90


@dataclass(frozen=True)
class Fit:
    """Curves for the soil in the line, for the worst that may come back, and for an earlier one."""

    table: Table
    next_guess: Guess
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
    deposit_top_share: float
    """How running clean has lowered the highest deposit limit that is still likely."""
    chance_of_settling: float
    chance_of_bed: float


@dataclass(frozen=True, slots=True)
class Priors:
    settles: bool
    soil_memory_s: float
    deposit_m_s: float
    deposit_top_m_s: float


def fit(table: Table, guess: Guess, terms: Terms, priors: Priors) -> Fit:
    """One step mostly suffices. After a large change of the line, it is far from its guess."""
    for _ in range(_MOST_STEPS):
        fitted = _step(table, guess, terms, priors)
        last, guess = guess, fitted.next_guess
        moved = np.abs(guess.log_scale - last.log_scale[last.rows_for(table)])
        moved += np.abs(guess.log_reach - last.log_reach[last.rows_for(table)])
        if moved.max() < _LONGEST_REACH_STEP:
            break
    return fitted


def _step(table: Table, guess: Guess, terms: Terms, priors: Priors) -> Fit:
    design, explained, shown = _explained(table, guess, terms, priors)
    if shown.bed:
        bed.allow_for(design, shown.bed)
    # A leeway that the blocks have ruled out is tried again in its turn.
    tried = sorted({*(guess.leeways or range(len(LEEWAYS))), guess.turn % len(LEEWAYS)})
    posterior = Posterior(design, laws.chances(priors.settles), tuple(LEEWAYS[i] for i in tried))
    by_leeway = posterior.chances.sum(axis=1)
    likely = tuple(tried[i] for i in np.argsort(-by_leeway) if by_leeway[i] > _RULED_OUT)
    shared, amplitudes, heavy_share = posterior.means
    soil = design.soil_of(shared)
    soil[:, SETTLING] = np.maximum(soil[:, SETTLING] + amplitudes.sum(), 0.0)
    soil[:, HEAVY] += heavy_share + design.fittings + d.FITTINGS_SPREAD * shared[0]
    scale_readers = design.scale_readers()

    hardness = d.hardness(table, soil)
    may_come = table.digging & (table.dug_s >= table.dug_s[-1] - priors.soil_memory_s)
    hardest_row = int(np.where(np.append(may_come, True), hardness, -np.inf).argmax())
    earlier_row = int(np.searchsorted(table.dug_s, table.dug_s[-1] - _EARLIER_S))
    (present, hardest, earlier), log_scale = draw(
        posterior, terms, (len(table) - 1, hardest_row, earlier_row), scale_readers[-1]
    )
    next_guess = _next_guess(posterior, guess, soil[:-1], tuple(explained))
    return Fit(
        table,
        replace(next_guess, bed=shown.bed, leeways=likely),
        present,
        hardest,
        earlier,
        earlier_row,
        hardness,
        log_scale,
        design.scale_of(shared)[1],
        posterior.misses / design.weights,
        shown.top_share,
        float(posterior.chances[:, laws.SETTLES].sum()),
        shown.chance,
    )


def _explained(
    table: Table, guess: Guess, terms: Terms, priors: Priors
) -> tuple[d.Design, list[Change], bed.Verdict]:
    """The model with the changes that the blocks show, and whether they show a bed as well.

    A bed must explain what the changes leave, or explain the latest blocks better than they do.
    """

    def designed(with_changes: list[Change]) -> d.Design:
        design = d.Design(table, guess, terms, settles=priors.settles)
        design.add_changes(with_changes)
        return design

    kept = changes.settled(table, guess)
    older = [change for change in kept if change.number < table.number[-1] - _BED_RIVAL_BLOCKS]
    latest = [change for change in kept if change not in older]
    design = designed(older)
    unchanged = surprise = Surprise(design, guess)
    design.add_changes(latest)
    if latest or guess.bed:
        # A bed that is known is not there to be taken for a coarser soil.
        surprise = Surprise(design, guess, bed.gradient(design, guess.bed) if guess.bed else None)
    found = changes.search(design, surprise, guess)
    design.add_changes(found)
    if found or guess.bed:
        surprise = Surprise(design, guess)

    candidates = bed.Candidates(design, priors.deposit_m_s, priors.deposit_top_m_s)
    verdict = candidates.weigh(surprise, found_before=guess.bed is not None)
    if not verdict.bed and (rivals := latest + found):
        lead = surprise.log_evidence + changes.log_prior(rivals) - unchanged.log_evidence
        instead = candidates.weigh(unchanged, found_before=guess.bed is not None, rivals_lead=lead)
        if instead.bed:
            return designed(older), older, instead
        verdict = verdict._replace(chance=max(verdict.chance, instead.chance))
    return design, [*kept, *found], verdict


def _next_guess(
    posterior: Posterior, last: Guess, soil: Floats, found: tuple[Change, ...]
) -> Guess:
    design, shared = posterior.design, posterior.means[0]
    rows = last.rows_for(design.table)
    log_scale, _, log_reach = design.scale_of(shared)
    deviations = posterior.misses / design.weights / design.noise
    limit = _OUTLIER * last.noise_scale**0.5
    trust = (limit / np.maximum(np.abs(deviations), limit)) ** 2
    clipped = np.clip(deviations, -limit, limit)
    # Misses that follow one another tell less than so many separate ones.
    squares = clipped @ clipped + 2 * max(float(clipped[1:] @ clipped[:-1]), 0.0)
    law_weights = posterior.chances.sum(axis=0)
    return Guess(
        design.table.number,
        _towards(last.log_scale[rows], log_scale, _LONGEST_STEP),
        _towards(last.log_reach[rows], log_reach, _LONGEST_REACH_STEP),
        soil.round(7),
        trust.round(4),
        law_weights.round(7),
        float(1 + design.fittings + d.FITTINGS_SPREAD * shared[0] + d.WALL_SPREAD * shared[1]),
        noise_scale=max(1.0, float(1.3 * squares + _NOISE_TRUST) / (len(clipped) + _NOISE_TRUST)),
        changes=found,
        turn=last.turn + 1,
    )


def _towards(before: Floats, aim: Floats, longest_step: float) -> Floats:
    moved: Floats = before + np.clip(aim - before, -longest_step, longest_step)
    return moved.round(5)
