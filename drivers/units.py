"""The one vocabulary of units: what each is worth, and how people and loggers spell it."""

import re
from collections.abc import Iterable
from functools import lru_cache
from unicodedata import normalize

_FOOT_M = 0.3048
_US_GALLON_M3 = 3.785411784e-3
_WATER_COLUMN_PA_M = 9806.65
ATMOSPHERE_PA = 101_325.0

Factors = dict[str, float]

# Each factor leads to SI, but for a pump: samples hold its speed in rpm and its power in kW.
VELOCITY = {"m/s": 1.0, "ft/s": _FOOT_M, "cm/s": 0.01, "mm/s": 0.001, "m/min": 1 / 60}
VELOCITY |= {"ft/min": _FOOT_M / 60, "km/h": 1 / 3.6}
FLOW = {"m3/s": 1.0, "m3/h": 1 / 3600, "gpm": _US_GALLON_M3 / 60, "l/s": 1e-3, "l/min": 1e-3 / 60}
FLOW |= {"m3/min": 1 / 60, "m3/d": 1 / 86_400, "ft3/s": _FOOT_M**3, "igpm": 4.54609e-3 / 60}
DENSITY = {"kg/m3": 1.0, "t/m3": 1e3, "sg": 1e3, "g/cm3": 1e3, "kg/l": 1e3, "kg/dm3": 1e3}
DENSITY |= {"g/ml": 1e3, "g/l": 1.0, "lb/ft3": 16.01846337}
FRACTION = {"%": 0.01, "fraction": 1.0, "m3/m3": 1.0, "v/v": 1.0}
PRESSURE = {"Pa": 1.0, "kPa": 1e3, "MPa": 1e6, "bar": 1e5, "psi": 6894.757293168}
PRESSURE |= {"mbar": 100.0, "hPa": 100.0, "kgf/cm2": 98_066.5, "kg/cm2": 98_066.5}
PRESSURE |= {"mH2O": _WATER_COLUMN_PA_M, "mmH2O": _WATER_COLUMN_PA_M / 1000}
PRESSURE |= {"ftH2O": _WATER_COLUMN_PA_M * _FOOT_M, "mmHg": 133.322387, "inHg": 3386.389}
PRESSURE |= {"ubar": 0.1, "atm": ATMOSPHERE_PA, "N/m2": 1.0, "kN/m2": 1e3, "N/mm2": 1e6}
LENGTH = {"m": 1.0, "ft": _FOOT_M, "cm": 0.01, "mm": 1e-3, "km": 1e3, "in": 0.0254, "um": 1e-6}
VOLUME = {"m3": 1.0, "yd3": (3 * _FOOT_M) ** 3}
DURATION = {"s": 1.0, "ms": 1e-3, "us": 1e-6, "ns": 1e-9, "min": 60.0, "h": 3600.0, "d": 86_400.0}
ROTATION = {"rpm": 1.0}
POWER = {"kW": 1.0, "hp": 0.745699872, "W": 1e-3, "MW": 1e3}

_GAUGE = PRESSURE, ("Pa", "kPa", "MPa", "bar", "psi")
_SIGNALS: dict[str, tuple[Factors, tuple[str, ...]]] = {
    "velocity": (VELOCITY, ("m/s", "ft/s")),
    "flow": (FLOW, ("m3/s", "m3/h", "gpm")),
    "density": (DENSITY, ("kg/m3", "t/m3", "sg")),
    "concentration": (FRACTION, ("%", "fraction")),
    "pressure_drop": _GAUGE,
    "discharge_pressure": _GAUGE,
    "upstream_pressure": _GAUGE,
    "downstream_pressure": _GAUGE,
    "heartbeat": ({}, ()),
    "route": ({}, ()),
    "tide": (LENGTH, ("m", "ft")),
    "pump_speed": (ROTATION, ("rpm",)),
    "pump_power": (POWER, ("kW", "hp")),
    "suction_pressure": _GAUGE,
}

SI_FACTORS: dict[str, Factors] = {
    signal: {unit: factors[unit] for unit in usual} for signal, (factors, usual) in _SIGNALS.items()
}
"""For each signal, the usual units: those that a message offers, and that a guess tries."""

_SPELLINGS = (
    (r"\^|\*\*", ""),
    (r"(?<![^\W_])((r|rev|u|tr|omw|1|转) ?/ ?(min|分钟?)|min-1|tpm|об/мин)(?![^\W_])", "rpm"),
    (r"(?<=[a-z])-1\b", ""),
    (r"(?<=[a-z])-(?=[23]\b)", ""),
    (r"(?<![^\W_])(m|mm|cm|ft)[ _.]?(h2o|w\.?c\.?|ws|wk|(of )?water)(?![^\W_])", r"\1h2o"),
    (r"/ ?(m|km|ft) (of )?(pipe|line)\b", r"/\1"),
    (r"(?<![^\W_])100[ _](m|ft)(?![^\W_])", r"100\1"),
    (r"(?<![^\W_])(m?bar|psi|[km]pa)[ (]?[gd](?![^\W_])", r"\1"),
    (r"(?<![^\W_])(m?bar|psi|[hkm]pa)(a(bs)?(?![^\W_])| ?[(\[]a[)\]]| a(?=[)\]]|$))", r"\1 abs"),
    (r"(?<![^\W_])(us ?)?(gpm|gal/min)(?![^\W_])", "gpm"),
    (r"(?<![^\W_])(i|imp|imperial|uk)[ ._]*(gpm|gal/min)(?![^\W_])", "igpm"),
    (r"(?<![^\W_])gpm[ _(]+(imp|imperial|uk)(?![^\W_])", "igpm"),
    (r"ρ|ϱ", " rho "),
    (r"δ|∆", " d"),
    (r"μ(?=[msb])", "u"),
    (r"(?<=[(\[])([km]) (pa|bar)\b", r"\1\2"),
    (r"m3/u(ur)?\b", "m3/h"),
    (r"\bs\.g\b", "sg"),
    (r"\bin[ .]hg\b", "inhg"),
    (r"%\s*(v/v|vol)\b|\bvol\s*\.?\s*%", " volume %"),
    (r"%\s*(w/w|m/m|wt)\b|\bwt\s*\.?\s*%", " weight %"),
)
_OTHER_WORDS = {
    "s": "sec secs second seconds 秒 с",
    "ms": "msec msecs millis millisecond milliseconds",
    "min": "mins minute minutes",
    "d": "day days",
    "us": "usec microseconds",
    "h": "hr hrs hour hours 小时 ч",
    "%": "percent pct",
    "in": "inch inches",
    "ft": "feet foot",
    "um": "micron microns",
    "m": "metre metres meter meters 米 м",
    "m3": "立方米 м3 cbm",
    "yd3": "cy",
    "kg": "千克 кг",
    "t": "ton tonne 吨 т",
    "kpa": "千帕 кпа",
    "mpa": "兆帕 мпа",
    "bar": "bars бар",
    "kw": "千瓦 квт",
    "m s": "mps",
    "ft s": "fps",
    "ft3 s": "cfs",
    "g cm3": "gcc",
    "abs": "absolute absolut absoluut absolu",
    "vacuum": "vac",
}
_SYMBOL = (
    r"(?:[kmcdμu]?m[23]?|[kmhg]?pa|[mk]?bar[ga]?|psi[gad]?|ft3?|in|kgf?|g|t|l|s|sec|ms|min|hr?|%"
    r"|ma|m?v|volts?|a|[km]?w|k?hz|r|1|sg|°[cf]?|deg[cf]?|kn|mph|torr|inh2o|lbs?|gal|counts)"
)
_SYMBOLS = re.compile(rf"(?!1$){_SYMBOL}(?:/{_SYMBOL})*|-|fraction|vol%|%vol|wt%|%wt")
_REFERENCES = ("abs", "gauge", "vacuum", "by", "volume", "weight", "mass")
_MEASURED = [*VELOCITY, *FLOW, *DENSITY, *PRESSURE, *ROTATION, *POWER]
_SYNONYMS = {other: word for word, others in _OTHER_WORDS.items() for other in others.split()}


def words_of(text: str) -> list[str]:
    """`Velocity_m_s` and `velocity (m·s⁻¹)` both give velocity, m, s."""
    text = normalize("NFKC", text[:200]).replace("−", "-").casefold()
    for pattern, spelling in _SPELLINGS:
        text = re.sub(pattern, spelling, text)
    words = (word for word in re.findall(r"[^\W_]+|[%‰]", text) if word != "per")
    return " ".join(_SYNONYMS.get(word, word) for word in words).split()


def unit_named(words: list[str], units: Iterable[str]) -> str | None:
    """The one of `units` that these words spell."""
    spelling = "/".join(words)
    return next((name for name in units if name.casefold().replace(" ", "/") == spelling), None)


@lru_cache(maxsize=1024)
def is_unit(text: str) -> bool:
    """Whether a text is a unit at all, be it one that cannot be converted, such as mA."""
    symbols = re.sub(r"[\s^()\[\]]", "", normalize("NFKC", text).casefold())
    if _SYMBOLS.fullmatch(symbols):
        return True
    if len(text) >= 20 or "_" in text:
        return False
    return unit_named(_without_reference(text), _MEASURED) is not None


def _without_reference(unit: str) -> list[str]:
    """Its words, without those that say what it is counted from, or is a share of."""
    words = words_of(unit)
    return [word for word in words if word not in _REFERENCES] if len(words) > 1 else words


def si_offset(unit: str | None) -> float:
    """What turns an absolute pressure, once it is in Pa, into a gauge pressure. Otherwise 0."""
    return -ATMOSPHERE_PA if "abs" in words_of(unit or "") else 0.0


@lru_cache(maxsize=1024)
def signal_unit(signal: str, spelling: str) -> str | None:
    """Our name for a unit as anyone spells it, if it is one that `signal` can have."""
    for text in (spelling, spelling.replace(" ", "")):
        if name := unit_named(_without_reference(text), _SIGNALS[signal][0]):
            return name
    return None


def si_factor(signal: str, unit: str | None) -> float:
    """What turns a value of `signal` in `unit` into SI. A ValueError lists the units that fit."""
    factors, usual = _SIGNALS[signal]
    if not factors:
        if unit not in (None, "", "none"):
            raise ValueError(f"{signal} has no unit: remove `unit`")
        return 1.0
    if name := signal_unit(signal, unit or ""):
        return factors[name]
    problem = "needs a `unit`" if unit is None else f"cannot have the unit {unit!r}"
    raise ValueError(f"{signal} {problem}: use one of {', '.join(usual)}")
