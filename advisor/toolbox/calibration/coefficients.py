"""Recovers pipes' friction coefficients from measured heads (Wang et al., c. 2013)."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from advisor.toolbox.arrays import Floats
from advisor.toolbox.calibration.hydraulics import Hydraulics
from advisor.toolbox.calibration.network import OperatingMode, Pipe, check_network
from advisor.toolbox.checks import ImpossibleValue, check_between, check_extra, check_seed
from advisor.toolbox.progress import Progress, unreported

BOUNDS = (60.0, 150.0)
ITERATIONS = 1000
_RANK_TOLERANCE = 1e-7
_LOOSE_SHARE = 0.1
_FAINT_PULL_M = 1e-7


@dataclass(frozen=True, slots=True)
class Coefficient:
    """Hazen-Williams C of a group, or of a pipe that has none. A higher C is smoother.

    Where it is not `determined`, other values fit the heads as well. The standard error takes the
    misfit for the gauges' noise, and is None without more heads than unknowns.
    """

    name: str
    pipes: tuple[str, ...]
    value: float
    standard_error: float | None
    determined: bool


@dataclass(frozen=True, slots=True)
class Head:
    mode: str
    node: str
    measured_m: float
    computed_m: float


@dataclass(frozen=True, slots=True)
class NetworkCalibration:
    coefficients: tuple[Coefficient, ...]
    heads: tuple[Head, ...]
    misfit_m2: float
    swarm_misfit_m2: float
    iterations: int
    rank: int
    under_determined: bool
    warnings: tuple[str, ...]


class _Gauges:
    """The measured heads of every mode, against those that the unknown coefficients give."""

    def __init__(self, pipes: Sequence[Pipe], modes: Sequence[OperatingMode]) -> None:
        owners = [pipe.name if pipe.group is None else pipe.group for pipe in pipes]
        self.unknowns = list(dict.fromkeys(owners))
        self.members = np.array([[owner == name for owner in owners] for name in self.unknowns])
        self.readings: list[tuple[str, str, float]] = []
        self._modes: list[tuple[Hydraulics, list[int]]] = []
        for mode in modes:
            hydraulics, measured_m = Hydraulics.of(pipes, mode), mode.measured_heads_m
            nodes = [node for node in measured_m if node in hydraulics.nodes]
            self.readings += [(mode.name, node, measured_m[node]) for node in nodes]
            self._modes.append((hydraulics, [hydraulics.nodes.index(node) for node in nodes]))
        self._measured_m = np.array([head_m for *_, head_m in self.readings])
        self._last_flows: list[Floats | None] = [None] * len(modes)

    def errors_m(self, values: Floats) -> Floats:
        """A row for each row of `values`."""
        heads_m = []
        for index, (hydraulics, gauged) in enumerate(self._modes):
            heads, flows = hydraulics.solve(values @ self.members, self._last_flows[index])
            # A swarm moves little in a step, so its mean flows are a close start for the next.
            self._last_flows[index] = flows.mean(axis=0)
            heads_m.append(heads[:, gauged])
        return np.asarray(np.hstack(heads_m) - self._measured_m)

    def misfit_m2(self, values: Floats) -> Floats:
        return np.asarray((self.errors_m(values) ** 2).sum(axis=1))

    def jacobian(self, values: Floats) -> Floats:
        by_pipe = [each.sensitivity(values @ self.members)[gauged] for each, gauged in self._modes]
        return np.asarray(np.vstack(by_pipe) @ self.members.T)


def calibrate_network(
    pipes: Sequence[Pipe],
    modes: Sequence[OperatingMode],
    *,
    bounds: tuple[float, float] = BOUNDS,
    iterations: int = ITERATIONS,
    polish: bool = True,
    seed: int = 0,
    progress: Progress = unreported,
) -> NetworkCalibration:
    """Find the Hazen-Williams coefficients that fit the measured heads best, by particle swarm.

    Bounded least squares then polishes them. For water only. Needs the `toolbox` extra.
    """
    check_network(pipes, modes)
    for bound in bounds:
        check_between("bounds", bound, 1, 500, "give Hazen-Williams coefficients, as in 60 and 150")
    if bounds[0] >= bounds[1]:
        raise ImpossibleValue("bounds", "must have the lower one first, and must differ")
    check_between("iterations", iterations, 1, 100_000)
    check_seed(seed)
    check_extra("pymoo", "The particle swarm")
    from advisor.toolbox.calibration.swarm import swarm_minimum

    gauges = _Gauges(pipes, modes)
    low, high = (np.full(len(gauges.unknowns), float(bound)) for bound in bounds)
    values, taken = swarm_minimum(gauges.misfit_m2, low, high, iterations, seed, progress)
    swarm_misfit_m2 = float(gauges.misfit_m2(values[None])[0])
    if polish:
        values = _polished(gauges, values, bounds)
    (errors_m,) = gauges.errors_m(values[None])
    rank, determined, deviations = _identifiability(gauges.jacobian(values), errors_m)
    coefficients = tuple(
        Coefficient(
            name,
            tuple(pipes[member].name for member in np.flatnonzero(gauges.members[index]).tolist()),
            float(values[index]),
            float(deviations[index]) if np.isfinite(deviations[index]) else None,
            bool(determined[index]),
        )
        for index, name in enumerate(gauges.unknowns)
    )
    heads = tuple(
        Head(*reading, reading[-1] + error_m)
        for reading, error_m in zip(gauges.readings, errors_m.tolist(), strict=True)
    )
    return NetworkCalibration(
        coefficients,
        heads,
        misfit_m2=float(errors_m @ errors_m),
        swarm_misfit_m2=swarm_misfit_m2,
        iterations=taken,
        rank=rank,
        under_determined=rank < len(values),
        warnings=_warnings(coefficients, rank, bounds),
    )


def _polished(gauges: _Gauges, start: Floats, bounds: tuple[float, float]) -> Floats:
    """A faint pull to the start keeps the search from stalling on an unknown that no gauge sees."""
    from scipy.optimize import least_squares

    found = least_squares(
        lambda x: np.concatenate([gauges.errors_m(x[None])[0], _FAINT_PULL_M * (x - start)]),
        start,
        lambda x: np.vstack([gauges.jacobian(x), _FAINT_PULL_M * np.eye(len(x))]),
        bounds,
        gtol=1e-14,
    )
    return np.asarray(found.x)


def _identifiability(jacobian: Floats, errors_m: Floats) -> tuple[int, list[bool], Floats]:
    """The rank, which unknowns the heads pin down, and their standard errors (NaN if unknown)."""
    _, singular, directions = np.linalg.svd(jacobian)
    rank = int((singular > max(_RANK_TOLERANCE * singular[0], 1e-12)).sum())
    determined = np.linalg.norm(directions[rank:], axis=0) < 1e-4
    spare = len(errors_m) - rank
    noise_m = np.sqrt(errors_m @ errors_m / spare) if spare else np.nan
    deviations = noise_m * np.linalg.norm(directions[:rank] / singular[:rank, None], axis=0)
    return rank, determined.tolist(), np.where(determined, deviations, np.nan)


def _warnings(
    coefficients: Sequence[Coefficient], rank: int, bounds: tuple[float, float]
) -> tuple[str, ...]:
    warnings = []
    if rank < len(coefficients):
        warnings.append(
            f"The result is under-determined: the heads settle {rank} of {len(coefficients)} "
            "unknowns, and other values fit them as well. Measure more nodes, add a mode with a "
            "station stopped, or group like pipes."
        )
    loose = [c.name for c in coefficients if (c.standard_error or 0) > _LOOSE_SHARE * c.value]
    if loose:
        warnings.append(f"The gauges' noise leaves these over 10% uncertain: {', '.join(loose)}.")
    bound = [c.name for c in coefficients if min(abs(c.value - end) for end in bounds) < 1e-3]
    if bound:
        warnings.append(
            f"These rest on a bound: {', '.join(bound)}. Check bores and demands, or widen it."
        )
    return tuple(warnings)
