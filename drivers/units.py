"""Engineering units, as factors to SI."""

from unicodedata import normalize

_FOOT_M = 0.3048
_US_GALLON_M3 = 3.785411784e-3
_PRESSURE = {"Pa": 1.0, "kPa": 1e3, "MPa": 1e6, "bar": 1e5, "psi": 6894.757293168}

SI_FACTORS: dict[str, dict[str, float]] = {
    "velocity": {"m/s": 1.0, "ft/s": _FOOT_M},
    "flow": {"m3/s": 1.0, "m3/h": 1 / 3600, "gpm": _US_GALLON_M3 / 60},
    "density": {"kg/m3": 1.0, "t/m3": 1000.0, "sg": 1000.0},
    "concentration": {"%": 0.01, "fraction": 1.0},
    "pressure_drop": _PRESSURE,
    "discharge_pressure": _PRESSURE,
    "upstream_pressure": _PRESSURE,
    "downstream_pressure": _PRESSURE,
    "heartbeat": {},
    "route": {},
    "tide": {"m": 1.0, "ft": _FOOT_M},
}
"""For each signal, the units that it may have."""


def si_factor(signal: str, unit: str | None) -> float:
    """What turns a value of `signal` in `unit` into SI. A ValueError lists the units that fit."""
    known = SI_FACTORS[signal]
    if not known:
        if unit not in (None, "", "none"):
            raise ValueError(f"{signal} has no unit: remove `unit`")
        return 1.0
    spelling = normalize("NFKC", unit or "").replace("^", "").replace(" ", "").casefold()
    for name, factor in known.items():
        if name.casefold() == spelling:
            return factor
    problem = "needs a `unit`" if unit is None else f"cannot have the unit {unit!r}"
    raise ValueError(f"{signal} {problem}: use one of {', '.join(known)}")
