"""Refits the Wasp-type formula a·C^b·(d/D)^c·(2gDΔ)^z to measured deposit velocities."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from advisor.physics.friction import GRAVITY_M_S2
from advisor.physics.handbook import WASP
from advisor.toolbox.arrays import Floats
from advisor.toolbox.checks import ImpossibleValue, check_between, check_seed
from advisor.toolbox.deposit.frog_leaping import leap_frogs
from advisor.toolbox.progress import Progress, unreported
from advisor.toolbox.slurry import DEPOSIT_MARGIN, Flow

FEWEST_MEASUREMENTS = 4
MOST_MEASUREMENTS = 5000
_LOW, _HIGH = np.zeros(4), np.array([10.0, 1, 1, 1])
_INPUTS = {"b": "the concentration", "c": "the grain size over the bore", "z": "2gDΔ"}
_LEAST_SPREAD = 0.2
"""Of an input's logarithm, beyond what the other inputs explain."""
_TIE_BREAK_M_S = 1e-4


@dataclass(frozen=True, slots=True)
class DepositFormula:
    """The constants, in SI. An error is (fitted − measured)/measured, on the training rows."""

    a: float
    b: float
    c: float
    z: float
    fitted_m_s: tuple[float, ...]
    sse_m2_s2: float
    lowest_error: float
    highest_error: float
    undetermined: tuple[str, ...]
    warnings: tuple[str, ...]

    def site_table(self) -> str:
        """For the site file, where it can raise the advisor's deposit floor and never lower it."""
        lines = (f"{name} = {getattr(self, name):.6g}\n" for name in "abcz")
        return "[soil.deposit_fit]\n" + "".join(lines)


def fit_deposit_formula(
    measurements: Sequence[Flow],
    *,
    polish: bool = True,
    gravity_m_s2: float = GRAVITY_M_S2,
    seed: int = 0,
    progress: Progress = unreported,
) -> DepositFormula:
    """Fit the four constants by improved shuffled frog leaping (Yang et al.), then polish them.

    Each of the `measurements` is a flow at the velocity at which a bed began to form.
    """
    if not FEWEST_MEASUREMENTS <= len(measurements) <= MOST_MEASUREMENTS:
        raise ImpossibleValue(
            "measurements",
            f"must number {FEWEST_MEASUREMENTS} to {MOST_MEASUREMENTS:,}, not {len(measurements)}",
        )
    check_between("gravity_m_s2", gravity_m_s2, 9.7, 9.9)
    check_seed(seed)
    measured_m_s = np.array([flow.velocity_m_s for flow in measurements])
    logs = np.log([_inputs(flow, gravity_m_s2) for flow in measurements])

    def velocities(constants: Floats) -> Floats:
        return np.asarray(constants[..., :1] * np.exp(constants[..., 1:] @ logs.T))

    def sse(constants: Floats) -> Floats:
        return np.asarray(((velocities(constants) - measured_m_s) ** 2).sum(axis=-1))

    constants = leap_frogs(sse, _LOW, _HIGH, np.random.default_rng(seed), progress)
    if polish:
        constants = _polished(constants, logs, measured_m_s)
    errors = velocities(constants) / measured_m_s - 1
    undetermined = _undetermined(logs)
    a, b, c, z = constants.tolist()
    return DepositFormula(
        a,
        b,
        c,
        z,
        fitted_m_s=tuple(velocities(constants).tolist()),
        sse_m2_s2=float(sse(constants)),
        lowest_error=float(errors.min()),
        highest_error=float(errors.max()),
        undetermined=undetermined,
        warnings=_warnings(constants, errors, undetermined),
    )


def _inputs(flow: Flow, gravity_m_s2: float) -> tuple[float, float, float]:
    buoyancy = 2 * gravity_m_s2 * flow.diameter_m * flow.slurry.relative_density
    return flow.concentration, flow.slurry.grain_m / flow.diameter_m, buoyancy


def _polished(constants: Floats, logs: Floats, measured_m_s: Floats) -> Floats:
    """Bounded least squares, on log a: that straightens the valley in which the frogs stall."""
    from scipy.optimize import least_squares

    def misfit(x: Floats) -> Floats:
        # An exponent that the data leaves free ends at Wasp's, not wherever a frog landed: the
        # advisor will use the formula at other grain sizes. The pull is too weak to move the rest.
        errors_m_s = np.exp(x[0] + logs @ x[1:]) - measured_m_s
        return np.concatenate([errors_m_s, _TIE_BREAK_M_S * (x[1:] - WASP[1:])])

    low, high = np.array([-np.inf, *_LOW[1:]]), np.array([np.log(_HIGH[0]), *_HIGH[1:]])
    start = np.clip([np.log(max(constants[0], 1e-6)), *constants[1:]], low, high)
    x = least_squares(
        misfit, start, "3-point", (low, high), ftol=1e-15, xtol=1e-12, gtol=1e-15, max_nfev=2000
    ).x
    return np.asarray(np.clip([np.exp(x[0]), *x[1:]], _LOW, _HIGH).round(9))


def _undetermined(logs: Floats) -> tuple[str, ...]:
    """The exponents whose input hardly varies, or only in step with the other inputs."""
    centred = logs - logs.mean(axis=0)
    names = []
    for index, name in enumerate(_INPUTS):
        others, own = np.delete(centred, index, axis=1), centred[:, index]
        others = others[:, np.ptp(others, axis=0) > 1e-9]
        if np.ptp(own - others @ np.linalg.lstsq(others, own)[0]) < _LEAST_SPREAD:
            names.append(name)
    return tuple(names)


def _warnings(constants: Floats, errors: Floats, undetermined: tuple[str, ...]) -> tuple[str, ...]:
    warnings = [
        f"The exponent {name} is undetermined: {_INPUTS[name]} hardly varies on its own. "
        "Trust the formula only near the measured values."
        for name in undetermined
    ]
    warnings += [
        f"{name} rests on its bound of {value:g}: the measurements would take it further."
        for name, value, low, high in zip("abcz", constants.round(4), _LOW, _HIGH, strict=True)
        if value in (low, high)
    ]
    if len(errors) < 2 * len(constants):
        warnings.append(f"Four constants fit {len(errors)} rows easily: the errors are optimistic.")
    if (needed := 1 / (1 + errors.min())) > DEPOSIT_MARGIN:
        warnings.append(
            f"One measurement is {needed:.2f} times the formula's value, more than the default "
            f"deposit_margin of {DEPOSIT_MARGIN:.2f} covers."
        )
    return tuple(warnings)
