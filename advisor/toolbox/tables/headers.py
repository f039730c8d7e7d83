"""Judges whether a column's header names a quantity, and in which unit.

This is not the matching of `drivers.logs.names`. That finds a name which the site file gives, and
must never accept a part of one. A table has no site file, so here the meaning is guessed from the
words, and the guess is printed. Reading the file and spelling the units are shared.
"""

import re
from enum import IntEnum
from functools import cache
from typing import NamedTuple

from advisor.toolbox.tables.quantities import Quantity
from drivers.logs.cells import plain
from drivers.units import unit_named, words_of

_FILLERS = {"mixture", "mix", "slurry", "mean", "avg", "average", "measured", "line", "pipe", "in"}
_NOT_MEASURED = {"error", "std", "sd", "predicted", "calculated", "fitted", "setpoint", "model"}
_BASES = ("volume", "weight")
_LONGEST_UNIT_WORDS = 3


class Likeness(IntEnum):
    PART_OF_NAME = 1
    UNIT_ALONE = 2
    PART_OF_NAME_AND_UNIT = 3
    NAME = 4
    NAME_AND_UNIT = 5


class Match(NamedTuple):
    likeness: Likeness
    unit: str | None


def match(header: str, unit_in_file: str | None, quantity: Quantity) -> Match | None:
    """`unit_in_file` is from a row of units or from the cells, and outranks the header's own."""
    name, unit = _split(header, unit_in_file, quantity)
    kept = [word for word in name if word not in _FILLERS]
    aliases = _aliases(quantity)
    if {"".join(name), "".join(kept)} & {"".join(alias) for alias in aliases}:
        if unit is None and words_of(unit_in_file or ""):
            return Match(Likeness.PART_OF_NAME, None)
        unit = unit or quantity.implied.get("".join(kept))
        return Match(Likeness.NAME_AND_UNIT if unit else Likeness.NAME, unit)
    if any(_holds(name, [word]) for word in (*words_of(quantity.never), *_NOT_MEASURED)):
        return None
    # A single letter is part of too many names, unless it leads, as in `V mix (m/s)`.
    if any(_holds(kept if len("".join(alias)) > 1 else kept[:1], alias) for alias in aliases):
        return Match(Likeness.PART_OF_NAME_AND_UNIT if unit else Likeness.PART_OF_NAME, unit)
    return Match(Likeness.UNIT_ALONE, unit) if unit and quantity.by_unit else None


def chosen(header: str, unit_in_file: str | None, quantity: Quantity) -> Match:
    """For a column that the user named, so that only its unit is in question."""
    found = match(header, unit_in_file, quantity)
    if found and found.likeness >= Likeness.NAME:
        return found
    # Only a tag such as FT101 is sure to hold no unit.
    bare = len(words_of(f"{header} {unit_in_file or ''}")) == 1
    _, unit = _split(header, unit_in_file, quantity)
    return Match(Likeness.NAME if bare else Likeness.PART_OF_NAME, unit)


def _split(
    header: str, unit_in_file: str | None, quantity: Quantity
) -> tuple[list[str], str | None]:
    """The words of the name, and the unit if it is one that the quantity can have."""
    # In formulas, and so in tables, D is the bore and d the grain.
    header = re.sub(r"^D(?![^\W_]|[ _]?50)", "diameter", plain(header[:200]))
    header = re.sub(r" \(\d+\)$", "", header)
    words = words_of(header)
    if bracketed := re.search(r"[(\[](.*)[)\]]\s*$", header):
        # All that is in brackets is the unit or none of it: `ksi/m` must not pass for metres.
        inside = [word for word in words_of(bracketed[1]) if word not in _BASES]
        lengths = [len(inside)] if inside else []
    else:
        lengths = list(range(min(_LONGEST_UNIT_WORDS, len(words)), 0, -1))
    name, unit = words, None
    for length in lengths:
        if unit := unit_named(words[-length:], quantity.units):
            name = words[:-length]
            break
    if stated := [word for word in words_of(unit_in_file or "") if word not in _BASES]:
        unit = unit_named(stated, quantity.units)
    return name, unit


@cache
def _aliases(quantity: Quantity) -> list[list[str]]:
    return [words_of(alias) for alias in quantity.names.split(",")]


def _holds(words: list[str], part: list[str]) -> bool:
    text, wanted = " ".join(words), " ".join(part)
    # Chinese is written without spaces.
    return wanted in text if wanted >= "\u4e00" else f" {wanted} " in f" {text} "
