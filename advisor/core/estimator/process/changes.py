"""Looks for the moments at which the line or the soil changed.

A valve or added pipe moves the pressure at once. A new soil moves it in a ramp, as it fills the
line. Each explanation is a few more columns, so the marginal likelihood can weigh them. Every fit
forgets what it believed about the latest blocks, and about one older stretch in turn, and looks at
them afresh: a wrong verdict does not last.
"""

import numpy as np

from advisor.core.estimator import priors
from advisor.core.estimator.blocks import BLOCK_S
from advisor.core.estimator.process.design import Design
from advisor.core.estimator.process.innovations import Innovations
from advisor.core.estimator.process.linearisation import Change, Kind, LinearisationPoint
from advisor.core.estimator.process.observations import Observations
from advisor.core.mixture import Floats

_LATEST_BLOCKS, _OLDER_BLOCKS = 24, 16
_MOST_AT_ONCE = 3
_KINDS: tuple[Kind, ...] = ("line", "grain", "mud")
_BLOCKS_BETWEEN = np.array([priors.BLOCKS_BETWEEN_CHANGES[kind] for kind in _KINDS])
# Pipe is added, and the cutter is moved, while nothing is measured.
_MOST_UNSEEN_BLOCKS = 60.0
_WORTH_KEEPING = 0.08


def examined(table: Observations, turn: int) -> np.ndarray[tuple[int], np.dtype[np.intp]]:
    """The rows at which this fit looks."""
    count = len(table)
    latest = max(count - _LATEST_BLOCKS, 1)
    # The stretches overlap, so that a change at the edge of one lies inside the next.
    start = 1 + turn * (_OLDER_BLOCKS - 3) % latest
    return np.concatenate(
        (np.arange(start, min(start + _OLDER_BLOCKS, latest)), np.arange(latest, count))
    )


def turns_to_sweep(table: Observations) -> int:
    """So many fits examine every block once."""
    return max(len(table) - _LATEST_BLOCKS, 0) // (_OLDER_BLOCKS - 3)


def log_prior(changes: list[Change]) -> float:
    """ln of the chance that these came about, each to within a block or two."""
    return float(np.log(2 / priors.BLOCKS_BETWEEN_CHANGES["line"])) * sum(
        change.share for change in changes
    )


def settled(table: Observations, point: LinearisationPoint) -> list[Change]:
    """The changes inside the window that this fit does not examine."""
    open_numbers = set(table.number[examined(table, point.turn)].tolist())
    return [c for c in point.changes if c.number > table.number[0] and c.number not in open_numbers]


def search(design: Design, innovations: Innovations, point: LinearisationPoint) -> list[Change]:
    """The changes among the examined blocks, likeliest first, each with its rivals."""
    table = design.table
    rows = examined(table, point.turn)
    numbers = table.number[rows]
    columns = design.trial_columns(numbers)
    flat = columns.reshape(-1, len(table))
    projected = innovations.project(flat.T).T.reshape(len(rows), 4, -1)
    pulls = columns @ innovations.misses
    precisions = columns @ columns.mT - projected @ projected.mT
    sizes = np.zeros((len(_KINDS), 4, 4))
    sizes[0, 0, 0] = priors.LINE_STEP_SPREAD
    sizes[1:, 1:, 1:] = [design.soil_changes[kind] for kind in _KINDS[1:]]
    log_priors = _log_priors(table, point, rows)

    found: list[Change] = []
    for _ in range(_MOST_AT_ONCE):
        roots = np.linalg.cholesky(sizes @ precisions[:, None] @ sizes.mT + np.eye(4))
        gains = np.linalg.solve(roots, sizes @ pulls[:, None, :, None])[..., 0]
        occam = np.log(np.diagonal(roots, axis1=2, axis2=3)).sum(axis=2)
        log_odds = 0.5 * (gains * gains).sum(axis=2) - occam + log_priors
        at, kind = np.unravel_index(log_odds.argmax(), log_odds.shape)
        best = max(float(log_odds[at, kind]), 0.0)
        # Explanations that begin close together are rivals for the same change.
        rivals = np.abs(numbers - numbers[at]) <= _OLDER_BLOCKS / 2
        odds = np.exp(log_odds - best) * rivals[:, None]
        shares = odds.sum(axis=0) / (odds.sum() + np.exp(-best))
        found += [
            Change(int(numbers[odds[:, k].argmax()]), name, round(float(shares[k]), 2))
            for k, name in enumerate(_KINDS)
            if shares[k] > _WORTH_KEEPING
        ]
        if shares.sum() < 0.5:
            break
        # What that change explains is no longer there for another to explain.
        shared = columns[at] @ flat.T - projected[at] @ projected.reshape(len(flat), -1).T
        taken = np.linalg.solve(roots[at, kind], sizes[kind] @ shared)
        taken = taken.T.reshape(len(rows), 4, 4)
        pulls = pulls - taken @ gains[at, kind]
        precisions = precisions - taken @ taken.mT
        projected = np.concatenate((projected, taken), axis=2)
    return found


def _log_priors(
    table: Observations, point: LinearisationPoint, rows: np.ndarray[tuple[int], np.dtype[np.intp]]
) -> Floats:
    seen = np.array([sum(c.share for c in point.changes if c.kind == kind) for kind in _KINDS])
    rates = (1 + seen) / (_BLOCKS_BETWEEN + len(table))
    passed = (table.time_s[rows] - table.time_s[rows - 1]) / BLOCK_S
    logs: Floats = np.log(rates * np.clip(passed, 1.0, _MOST_UNSEEN_BLOCKS)[:, None])
    return logs
