"""Refuses impossible input by name."""

import math
from importlib.util import find_spec
from pathlib import Path

from drivers.errors import InputError

# Far wider than any formula's range: beyond these a value is in the wrong unit, or of no pipe.
_LIMITS: dict[str, tuple[float, float, str]] = {
    "diameter_m": (0.001, 10, "give the bore in metres"),
    "length_m": (0.01, 1e6, "give it in metres"),
    "lift_m": (-1e4, 1e4, "give it in metres"),
    "roughness_m": (0, 0.1, "give it in metres, as in 4.5e-5"),
    "d50_mm": (1e-4, 500, "give it in millimetres"),
    "concentration": (0, 0.999, "give the grains' share of the volume, as in 0.2"),
    "velocity_m_s": (0.001, 100, "give it in metres a second"),
    "density_kg_m3": (100, 25_000, "give it in kg/m3"),
    "viscosity_m2_s": (1e-8, 1, "give the kinematic viscosity, as in 1.05e-6"),
    "gradient": (1e-9, 100, "give the friction in metres of water per metre"),
    "max_pressure_pa": (1e4, 1e8, "give it in Pa, as in 2.5e6 for 25 bar"),
    "efficiency": (0.05, 1, "give it as a fraction, as in 0.75"),
    "factor": (1, 2, "give it as a factor, as in 1.25"),
}


class ImpossibleValue(InputError, ValueError):
    """`name` is a parameter's, so that a command can put its own option or column in its place."""

    def __init__(self, name: str, problem: str) -> None:
        super().__init__(name, problem)
        self.name, self.problem = name, problem

    def __str__(self) -> str:
        return f"{self.name} {self.problem}"


class MissingExtra(InputError, ImportError):
    """A library of the `toolbox` extra is not installed."""


def check_between(name: str, value: float, low: float, high: float, fix: str = "") -> None:
    if not (math.isfinite(value) and low <= value <= high):
        problem = f"must lie between {low:g} and {high:g}, not {value:g}"
        raise ImpossibleValue(name, f"{problem}: {fix}" if fix else problem)


def check(name: str, value: float, kind: str | None = None) -> None:
    """Hold a value to the limits of its `kind`, by default its own name."""
    check_between(name, value, *_LIMITS[kind or name])


def check_seed(seed: int) -> None:
    check_between("seed", seed, 0, 2**32 - 1)


def check_folder(name: str, path: Path) -> None:
    if path.is_dir() or not path.parent.is_dir():
        raise ImpossibleValue(name, f"must be a file in a folder that exists, unlike {path}")


def check_extra(library: str, purpose: str) -> None:
    if find_spec(library) is None:
        raise MissingExtra(
            f"{purpose} needs {library}, which is not installed. "
            "Install it with: pip install 'dredge-advisor[toolbox]'"
        )
