"""The rule for units: one that a log states is converted, or else refused by its name."""

import re
from collections.abc import Iterable

from drivers.errors import InputError
from drivers.labels import says_absolute, unit_meant
from drivers.logs.cells import UnclearError, name_key, unit_key
from drivers.logs.names import UNIT_NAME
from drivers.logs.sheets import Sheet
from drivers.logs.table import LogSignal
from drivers.logs.tally import Tally
from drivers.units import SI_FACTORS, is_unit, si_factor, signal_unit

_NO_UNIT = ("", "-", "--", "1", "none", "null", "n/a", "eu")
_BRACKETED = re.compile(r"(?:\[(?!av|mean|min|max|raw|val)([a-z]\w{1,4})|[(\[]([a-z]+/\w+))[)\]]$")
_IN_PARENTHESES = re.compile(r"\(([A-Za-z]{4,5})\)$")
_MULTIPLES = {"K": 1e3, "k": 1e3, "Mil": 1e6}
"""Grafana shortens a number that has no unit."""


def unit_in_name(signal: str, name: str) -> str | None:
    """As in `PT101_psi`; or, known or not, in `PT101 [ksi]`, `DT101 (oz/gal)`, `Q (kgpm)`."""
    if typed := _BRACKETED.search(name):
        return typed[1] or typed[2]
    if (word := _IN_PARENTHESES.search(name)) and any(
        len(known) > 2 and known.casefold() in word[1].casefold() for known in SI_FACTORS[signal]
    ):
        return word[1]
    words = re.split("[_ ]", name)[1:]
    endings = (" ".join(words[-count:]) for count in (3, 2, 1))
    return next(filter(None, (signal_unit(signal, x) for x in endings if x != "in")), None)


def unit_above(sheet: Sheet, index: int) -> str | None:
    """From a row of settings that is labelled as the units, or a title such as `Unit: psi`."""
    for label, *cells in sheet.header:
        label, _, typed = label.replace("=", ":").partition(":")
        unit = typed.strip() or "".join(cells[index - 1 : index] or cells[:1] * (len(cells) == 1))
        if re.search(f"({UNIT_NAME})$", name_key(label)) and is_unit(unit):
            return unit
    return None


class StatedUnits:
    """Of one signal, through all the files of a log."""

    def __init__(self, name: str, signal: LogSignal, tally: Tally) -> None:
        self._name, self._signal, self._tally = name, signal, tally
        self._label = signal.name or f"column {signal.column}"
        self._factors: dict[tuple[str, bool], float] = {}

    def in_site_unit(self, value: float, unit: str, *, typed: bool) -> float:
        """A `typed` unit stands in the number's own cell, and not in a header or a column."""
        if unit in _MULTIPLES and typed:
            return value * _MULTIPLES[unit]
        if (factor := self._factors.get((unit, typed))) is None:
            factor = self._factors[unit, typed] = self._factor(unit)
        return value if factor == 1 or value in self._signal.invalid else value * factor

    def _factor(self, unit: str) -> float:
        if unit_key(unit) in _NO_UNIT or not SI_FACTORS[self._name]:
            return 1.0
        if {"scale", "raw"} & self._signal.model_fields_set:
            # The site file has overruled the log's unit, which can be done for only one.
            earlier = (x for x, _ in self._factors if unit_key(x) not in _NO_UNIT)
            if self._spelt(first := next(earlier, unit)) != self._spelt(unit):
                raise UnclearError(
                    f"{self._label} turns from {first} to {unit}, and its `scale` or `raw` fits "
                    "only one. Export it in one unit, or convert each part by itself."
                )
            return 1.0
        if signal_unit(self._name, unit) is None:
            raise UnclearError(
                f"{self._label} is in {unit!r}, which is no unit of {self._name} that is known. "
                f"In [log.signals.{self._name}], give the `scale` that turns it into "
                f"{self._signal.unit}; if it is in that unit already, scale = 1."
            )
        factor = si_factor(self._name, unit) / si_factor(self._name, self._signal.unit)
        if factor != 1:
            self._tally.note(f"{self._name}: values in {unit} were converted.")
        return factor

    def _spelt(self, unit: str) -> str:
        return signal_unit(self._name, unit) or unit_key(unit)

    def check_site_agrees(self, source: str, names: Iterable[str]) -> None:
        """If no header has the site file's unit or meaning, one of the two is wrong."""
        units = [unit for unit, _ in self._factors if unit_key(unit) not in _NO_UNIT]
        if "pressure" in self._name and len(set(map(says_absolute, units))) > 1:
            raise InputError(
                f"{source}: {self._label} is partly absolute ({', '.join(units)}). "
                "Convert each part by itself."
            )
        for label in (*names, *units):
            if clash := self._signal.contradiction(self._name, label):
                raise InputError(f"{source}: in [log.signals.{self._name}], {clash}.")
        headers = {unit: factor for (unit, typed), factor in self._factors.items() if not typed}
        if headers and 1 not in headers.values():
            unit = next(iter(headers))
            meant = unit_meant(self._name, unit, self._spelt(unit))
            raise InputError(
                f"{source}: the file gives {self._label} in {unit}, and not in {self._signal.unit}."
                f' In [log.signals.{self._name}], set unit = "{meant}"; or, if the '
                "file is wrong, add scale = 1."
            )
