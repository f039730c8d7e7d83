"""The units in which engineers tabulate, and their many spellings."""

import re
from typing import NamedTuple

from advisor.physics.friction import GRAVITY_M_S2
from drivers.logs.cells import plain
from drivers.units import SI_FACTORS


class Unit(NamedTuple):
    """SI = value × factor × (the water's density)^water_power, as between a head and a pressure."""

    factor: float
    water_power: int = 0


Units = dict[str, Unit]

_SPELLINGS = (
    (r"\^|\*\*", ""),
    (r"(?<=[a-z])-1\b", ""),
    (r"(?<=[a-z])-(?=[23]\b)", ""),
    (r"(?<![^\W_])(m|mm|cm|ft)[ _.]?(h2o|w\.?c\.?|ws|wk|(of )?water)(?![^\W_])", r"\1h2o"),
    (r"/ ?(m|km|ft) (of )?(pipe|line)\b", r"/\1"),
    (r"(?<![^\W_])100[ _](m|ft)(?![^\W_])", r"100\1"),
    (r"(?<![^\W_])(bar|psi)[ (]?[gd](?![^\W_])", r"\1"),
    (r"ρ|ϱ", " rho "),
    (r"δ|∆", " d"),
    (r"μm", "um"),
    (r"(?<=[(\[])([km]) (pa|bar)\b", r"\1\2"),
    (r"m3/u(ur)?\b", "m3/h"),
    (r"%\s*(v/v|vol)\b|\bvol\s*\.?\s*%", " volume %"),
    (r"%\s*(w/w|wt)\b|\bwt\s*\.?\s*%", " weight %"),
)
_SYNONYMS = {
    "sec": "s",
    "hr": "h",
    "percent": "%",
    "pct": "%",
    "inch": "in",
    "inches": "in",
    "feet": "ft",
    "micron": "um",
    "microns": "um",
    **dict.fromkeys(("metre", "metres", "meter", "meters", "米"), "m"),
    "秒": "s",
}


def words_of(text: str) -> list[str]:
    """`Velocity_m_s` and `velocity (m·s⁻¹)` both give velocity, m, s."""
    text = plain(text[:200]).casefold()
    for pattern, spelling in _SPELLINGS:
        text = re.sub(pattern, spelling, text)
    words = re.findall(r"[^\W_]+|[%‰]", text)
    return [_SYNONYMS.get(word, word) for word in words if word != "per"]


def _plain(factors: dict[str, float]) -> Units:
    return {name: Unit(factor) for name, factor in factors.items()}


_FOOT_M = SI_FACTORS["velocity"]["ft/s"]
_WATER_COLUMN_PA_M = 9806.65
_PASCALS = SI_FACTORS["pressure_drop"] | {
    "mbar": 100.0,
    "hPa": 100.0,
    "kgf/cm2": 98_066.5,
    "kg/cm2": 98_066.5,
    "mH2O": _WATER_COLUMN_PA_M,
    "mmH2O": _WATER_COLUMN_PA_M / 1000,
    "ftH2O": _WATER_COLUMN_PA_M * _FOOT_M,
}
_HEADS_M = {"m": 1.0, "cm": 0.01, "mm": 0.001, "ft": _FOOT_M}
_RUNS_M = {"m": 1.0, "100m": 100.0, "km": 1000.0, "ft": _FOOT_M, "100ft": 100 * _FOOT_M}

LENGTH = _plain(_HEADS_M | {"km": 1000.0, "in": 0.0254, "um": 1e-6})
VELOCITY = _plain(
    SI_FACTORS["velocity"]
    | {"cm/s": 0.01, "mm/s": 0.001, "m/min": 1 / 60, "mps": 1.0, "fps": _FOOT_M}
)
FLOW = _plain(SI_FACTORS["flow"] | {"l/s": 1e-3, "l/min": 1e-3 / 60, "m3/d": 1 / 86_400})
FRACTION = _plain(SI_FACTORS["concentration"] | {"m3/m3": 1.0, "v/v": 1.0, "kg/kg": 1.0})
DENSITY = _plain(
    SI_FACTORS["density"] | {"g/cm3": 1e3, "kg/l": 1e3, "kg/dm3": 1e3, "g/l": 1, "lb/ft3": 16.01846}
) | {"relative": Unit(1, 1)}
VISCOSITY = _plain({"m2/s": 1.0, "mm2/s": 1e-6, "cSt": 1e-6}) | {
    "Pa s": Unit(1, -1),
    "mPa s": Unit(1e-3, -1),
    "cP": Unit(1e-3, -1),
}
PRESSURE = _plain(_PASCALS) | {name: Unit(m * GRAVITY_M_S2, 1) for name, m in _HEADS_M.items()}
HEAD = _plain(_HEADS_M)
GRADIENT = _plain({"m/m": 1.0, "%": 0.01, "‰": 0.001}) | {
    f"{name}/{run}": Unit(unit.factor / GRAVITY_M_S2 / run_m, unit.water_power - 1)
    for name, unit in PRESSURE.items()
    for run, run_m in _RUNS_M.items()
}


def unit_named(words: list[str], units: Units) -> str | None:
    """The key of `units` that these words spell."""
    spelling = "/".join(words)
    return next((name for name in units if name.casefold().replace(" ", "/") == spelling), None)
