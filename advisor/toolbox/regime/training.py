"""Trains the classifier of Lahiri and Ghanta (2010); differential evolution picks its shape."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cache
from itertools import count

import numpy as np
from numpy.typing import NDArray

from advisor.toolbox.arrays import Floats
from advisor.toolbox.checks import ImpossibleValue, check_between, check_seed
from advisor.toolbox.progress import Progress, unreported
from advisor.toolbox.regime.classifier import INPUTS, RegimeClassifier, inputs_of, scaled
from advisor.toolbox.regime.network import (
    ACTIVATIONS,
    Architecture,
    outputs,
    trained_weights,
)
from advisor.toolbox.regime.rule import regime_name
from advisor.toolbox.slurry import Flow, Slurry

FEWEST_OF_EACH_KIND = 4
MOST_OBSERVATIONS = 5000
MOST_NODES = 20
MEMBERS, GENERATIONS = 15, 10
SUSPENDED = ("heterogeneous", "homogeneous")
_FEW_TO_VALIDATE = 30
# In the order of INPUTS.
_DRAWN_LOWEST = (0.05, 0.02, 2000, 1000, 0.0008, 0.1, 0.5)
_DRAWN_HIGHEST = (5, 0.4, 3000, 1030, 0.0018, 1, 8)


@dataclass(frozen=True, slots=True)
class RegimeTraining:
    """An accuracy is the share of rows named rightly; both baselines are on the validation rows."""

    classifier: RegimeClassifier
    training_rows: int
    validation_rows: int
    training_accuracy: float
    validation_accuracy: float
    rule_accuracy: float
    commonest_label_accuracy: float
    architectures_tried: int
    warnings: tuple[str, ...]


def train_regime_classifier(
    flows: Sequence[Flow],
    suspended: Sequence[bool] | None = None,
    *,
    nodes: int | None = None,
    seed: int = 0,
    progress: Progress = unreported,
) -> RegimeTraining:
    """Train a network on three quarters of the observations and validate it on the rest.

    `suspended` is true where a flow was seen heterogeneous or homogeneous; without it, the
    Turian-Yuan rule labels the flows. Differential evolution chooses the architecture, unless
    `nodes` asks for so many logistic nodes and a linear output.
    """
    check_seed(seed)
    if len(flows) > MOST_OBSERVATIONS:
        raise ImpossibleValue("flows", f"must not number more than {MOST_OBSERVATIONS:,}")
    by_rule = np.array([regime_name(flow) in SUSPENDED for flow in flows], dtype=bool)
    seen = by_rule if suspended is None else np.array(suspended, dtype=bool)
    if seen.shape != by_rule.shape:
        raise ImpossibleValue("suspended", "must have one value for each flow")
    random = np.random.default_rng(seed)
    validates = _validation_rows(seen, random)
    raw = inputs_of(flows)
    lowest, highest = raw.min(axis=0).tolist(), raw.max(axis=0).tolist()
    inputs, labels = scaled(raw, lowest, highest), np.where(seen, 1.0, -1.0)

    @cache
    def weights_of(architecture: Architecture) -> Floats:
        return trained_weights(architecture, inputs[~validates], labels[~validates], random)

    def validation_error(architecture: Architecture) -> float:
        values = outputs(architecture, weights_of(architecture), inputs[validates])
        return float(np.abs(values - labels[validates]).mean())

    if nodes is None:
        architecture = _evolved(validation_error, random, progress)
    else:
        check_between("nodes", nodes, 1, 100)
        architecture = Architecture(nodes, "logistic", "linear")
    classifier = RegimeClassifier(
        imitates_rule=suspended is None,
        nodes=architecture.nodes,
        hidden_activation=architecture.hidden,
        output_activation=architecture.output,
        lowest=lowest,
        highest=highest,
        weights=weights_of(architecture).tolist(),
    )
    right = np.array(classifier.suspended(flows)) == seen
    accuracy, share = float(right[validates].mean()), float(seen[validates].mean())
    commonest = max(share, 1 - share)
    return RegimeTraining(
        classifier,
        training_rows=int((~validates).sum()),
        validation_rows=int(validates.sum()),
        training_accuracy=float(right[~validates].mean()),
        validation_accuracy=accuracy,
        rule_accuracy=float((by_rule == seen)[validates].mean()),
        commonest_label_accuracy=commonest,
        architectures_tried=weights_of.cache_info().currsize,
        warnings=_warnings(classifier, nodes is None, validates.sum(), accuracy > commonest),
    )


def drawn_flows(number: int, seed: int) -> list[Flow]:
    """Flows drawn log-uniformly over the sizes of dredging, for the rule to label."""
    check_seed(seed)
    shape = (number, len(INPUTS))
    logs = np.random.default_rng(seed).uniform(np.log(_DRAWN_LOWEST), np.log(_DRAWN_HIGHEST), shape)
    return [
        Flow(Slurry(d50_mm, solids, water, viscosity_pa_s / water), bore_m, concentration, speed)
        for d50_mm, concentration, solids, water, viscosity_pa_s, bore_m, speed in np.exp(
            logs
        ).tolist()
    ]


def _validation_rows(seen: NDArray[np.bool_], random: np.random.Generator) -> NDArray[np.bool_]:
    """A quarter of each kind, so that the rarer one is both learnt and tested."""
    kinds = [np.flatnonzero(seen), np.flatnonzero(~seen)]
    if min(map(len, kinds)) < FEWEST_OF_EACH_KIND:
        raise ImpossibleValue(
            "flows",
            f"must include {FEWEST_OF_EACH_KIND} or more in suspension and as many over a bed, "
            f"not {len(kinds[0])} and {len(kinds[1])}",
        )
    validates = np.zeros(len(seen), dtype=bool)
    validates[np.concatenate([random.permutation(rows) for rows in kinds])[::4]] = True
    return validates


def _architecture_of(genes: Floats) -> Architecture:
    bins = np.array([MOST_NODES, len(ACTIVATIONS), len(ACTIVATIONS)])
    nodes, hidden, output = np.minimum(genes * bins, bins - 1).astype(int).tolist()
    return Architecture(nodes + 1, ACTIVATIONS[hidden], ACTIVATIONS[output])


def _evolved(
    error: Callable[[Architecture], float], random: np.random.Generator, progress: Progress
) -> Architecture:
    from scipy.optimize import differential_evolution

    trials = count(1)

    def cost(genes: Floats) -> float:
        progress(next(trials), MEMBERS * (GENERATIONS + 1))
        return error(_architecture_of(genes))

    found = differential_evolution(
        cost,
        [(0, 1)] * 3,
        strategy="rand1bin",
        init=random.random((MEMBERS, 3)),
        maxiter=GENERATIONS,
        mutation=0.5,
        recombination=0.9,
        tol=0,
        polish=False,
        rng=random,
    )
    return _architecture_of(found.x)


def _warnings(
    classifier: RegimeClassifier, evolved: bool, validation_rows: int, beats_guess: bool
) -> tuple[str, ...]:
    warnings = []
    if classifier.imitates_rule:
        warnings.append(
            "The labels come from the Turian-Yuan rule: the network imitates the rule, and cannot "
            "be more accurate than it."
        )
    if evolved:
        warnings.append("The validation rows chose the architecture, so their score is optimistic.")
    if validation_rows < _FEW_TO_VALIDATE:
        warnings.append(f"With {validation_rows} validation rows, the scores are rough.")
    if not beats_guess:
        warnings.append("The network does no better than always giving the commonest label.")
    ranges = zip(INPUTS, classifier.lowest, classifier.highest, strict=True)
    if fixed := [name for name, low, high in ranges if high < low * (1 + 1e-9)]:
        warnings.append(f"These never vary, so the network ignores them: {', '.join(fixed)}.")
    return tuple(warnings)
