"""A neural network of one hidden layer, and the training of its weights."""

from collections.abc import Callable
from typing import Literal, NamedTuple

import numpy as np

from advisor.toolbox.arrays import Floats

Activation = Literal["logistic", "tanh", "linear", "gaussian", "triangular"]

ITERATIONS = 300

# Each function with its slope, the latter from the function's argument x and value y.
_ACTIVATIONS: dict[
    Activation, tuple[Callable[[Floats], Floats], Callable[[Floats, Floats], Floats]]
] = {
    "logistic": (lambda x: 0.5 + 0.5 * np.tanh(x / 2), lambda x, y: y * (1 - y)),
    "tanh": (np.tanh, lambda x, y: 1 - y * y),
    "linear": (lambda x: x, lambda x, y: np.ones_like(x)),
    "gaussian": (lambda x: np.exp(-x * x), lambda x, y: -2 * x * y),
    "triangular": (lambda x: np.maximum(0, 1 - np.abs(x)), lambda x, y: -np.sign(x) * (y > 0)),
}
ACTIVATIONS = tuple(_ACTIVATIONS)


class Architecture(NamedTuple):
    nodes: int
    hidden: Activation
    output: Activation

    def weight_count(self, inputs: int) -> int:
        return self.nodes * (inputs + 2) + 1


def _layers(architecture: Architecture, weights: Floats, inputs: Floats) -> tuple[Floats, ...]:
    """Each layer's sums and values. The weights run node by node, each with its bias last."""
    hidden = weights[: -architecture.nodes - 1].reshape(architecture.nodes, -1)
    hidden_sums = inputs @ hidden[:, :-1].T + hidden[:, -1]
    hidden_values = _ACTIVATIONS[architecture.hidden][0](hidden_sums)
    sums = hidden_values @ weights[-architecture.nodes - 1 : -1] + weights[-1]
    return hidden_sums, hidden_values, sums, _ACTIVATIONS[architecture.output][0](sums)


def outputs(architecture: Architecture, weights: Floats, inputs: Floats) -> Floats:
    """One for each row of `inputs`."""
    return _layers(architecture, weights, inputs)[-1]


def squared_error(
    weights: Floats, architecture: Architecture, inputs: Floats, labels: Floats
) -> tuple[float, Floats]:
    """Its mean over the rows, and that mean's gradient by the weights."""
    hidden_sums, hidden_values, sums, values = _layers(architecture, weights, inputs)
    errors = values - labels
    by_sum = 2 / len(labels) * errors * _ACTIVATIONS[architecture.output][1](sums, values)
    by_hidden_sum = _ACTIVATIONS[architecture.hidden][1](hidden_sums, hidden_values) * np.outer(
        by_sum, weights[-architecture.nodes - 1 : -1]
    )
    by_hidden = np.column_stack([by_hidden_sum.T @ inputs, by_hidden_sum.sum(axis=0)])
    gradient = np.concatenate([by_hidden.ravel(), by_sum @ hidden_values, [by_sum.sum()]])
    return float(errors @ errors) / len(labels), gradient


def trained_weights(
    architecture: Architecture, inputs: Floats, labels: Floats, random: np.random.Generator
) -> Floats:
    """scikit-learn's network has neither these activations nor one on its output."""
    from scipy.optimize import minimize

    start = random.uniform(-0.5, 0.5, architecture.weight_count(inputs.shape[1]))
    return np.asarray(
        minimize(
            squared_error,
            start,
            (architecture, inputs, labels),
            "L-BFGS-B",
            jac=True,
            options={"maxiter": ITERATIONS},
        ).x
    )
