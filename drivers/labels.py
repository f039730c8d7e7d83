"""What a channel's label says of its meaning, be it a log's header, a tag or a unit's spelling."""

import re
from functools import lru_cache

from drivers.units import signal_unit, words_of

_ABSOLUTE = re.compile(r"\babs\b|\bata\b|绝压|绝对|абс")
_IMPERIAL = re.compile(r"\b(igpm|imp|imperial|uk)\b|英制")
_BY_MASS = re.compile(r"\b(weight|wt|mass|cw|w w|gew|gewichts?\w*|mass[ae]\w*)\b|质量|重量")
_BY_VOLUME = re.compile(r"\b(vol|volum\w*|cv|v v)\b|体积")
_VACUUM = re.compile(r"vacu|vakuum|unterdruck|onderdruk|真空|负压|вакуум|\b(in|mm)hg\b")


def plain_words(label: str) -> str:
    """In lower case, with `PressureAbs` as two words, and `kPaA` as `kpa abs`."""
    return " ".join([*words_of(label), *words_of(re.sub(r"(?<=[a-z])(?=[A-Z][a-z])", " ", label))])


def says_absolute(label: str) -> bool:
    return bool(_ABSOLUTE.search(plain_words(label)))


@lru_cache(maxsize=64)
def says_vacuum(label: str) -> bool:
    """Only a vacuum gauge is graduated in a column of mercury."""
    return bool(_VACUUM.search(plain_words(label)))


def unit_meant(signal: str, label: str, unit: str) -> str:
    """`unit`, unless the label shows that it is the absolute or the imperial one."""
    if "pressure" in signal and says_absolute(label) and not says_absolute(unit):
        return f"{unit} abs"
    is_us = signal == "flow" and signal_unit(signal, unit) == "gpm"
    return "igpm" if is_us and _IMPERIAL.search(plain_words(label)) else unit


def says_by_mass(label: str) -> bool | None:
    """Of a concentration. False if it says by volume, and None if it does not say."""
    words = plain_words(label)
    by_mass, by_volume = bool(_BY_MASS.search(words)), bool(_BY_VOLUME.search(words))
    return by_mass if by_mass != by_volume else None
