"""Matches a name from the site file to a column or a tag."""

import re
from collections.abc import Callable, Sequence
from typing import Literal

from drivers.errors import InputError
from drivers.logs.cells import name_key, plain, split_unit
from drivers.logs.header import Column
from drivers.logs.sheets import Sheet

VALUE_NAME = (
    r"(var|tag|float|real|numeric|double)?val(ue)?|v|reading|wert|waarde|valor|valeur|数?值"
)
UNIT_NAME = r"(eng(ineering)?)?units?(abbreviation|label)?|uom|eenheid|einheit|单位"
MEAN_NAME = r"avg|average|mean"
_MEAN = re.compile(rf"\b({MEAN_NAME}|ave|gem|gemiddelde?|mittel(wert)?|moy(enne)?)\b|平均值?")
_EXTREME = re.compile(
    r"(?<!\b[lmr] )(?<!\b(?:m3|ft) )(?<!\b(?:gal|per|rev) )\bmin\b"
    r"|\b(max|m(in|ax)imum|peak|std(ev)?|stddev|sd)\b|最[大小高低]值?"
)
"""A `min` after a length or a volume is a minute."""


def statistic_in(name: str) -> tuple[str, Literal["mean", "extreme"] | None]:
    """("ft101", "extreme") for `FT101_Max`: what it is of, and which figure of an interval."""
    words = re.sub(r"(?<=[a-z\d])(?=[A-Z][a-z])|[\W_]+", " ", split_unit(name)[0]).casefold()
    if _EXTREME.search(words):
        return name_key(_EXTREME.sub("", words)), "extreme"
    return name_key(_MEAN.sub("", words)), "mean" if _MEAN.search(words) else None


def last_key(column: Column) -> str:
    """Of a JSON path's last part, or of a plain name."""
    return bare_key(column.name.rpartition(".")[2] or column.name)


def bare_key(name: str) -> str:
    """Of a name without its unit."""
    return name_key(split_unit(name)[0])


def _is_value_of(name: str, column: Column) -> bool:
    """As `FT101.value` is, in JSON and in some exports."""
    owner = f".{column.name.rpartition('.')[0]}".casefold()
    return owner.endswith(f".{name.casefold()}") and bool(
        re.fullmatch(f"{VALUE_NAME}|{MEAN_NAME}", last_key(column))
    )


def matches(name: str, columns: Sequence[Column]) -> list[int]:
    """The indexes of the columns that fit best: exactly, or else but for case, spacing or unit.

    A part of a name never fits, as loggers have many labels that differ by one word.
    """
    key = name_key(name)
    tests: tuple[Callable[[Column], bool], ...] = (
        lambda column: column.name == name.strip(),
        lambda column: plain(column.name).casefold() == plain(name).casefold(),
        lambda column: name_key(column.name) == key,
        lambda column: bare_key(column.name) == key,
        lambda column: name_key(column.name + (column.unit or "")) == key,
        lambda column: split_unit(column.name)[0].casefold().endswith(f".{name.casefold()}"),
        lambda column: _is_value_of(name, column),
        lambda column: any(key in (name_key(a), name_key(a + column.name)) for a in column.aliases),
    )
    for test in tests:
        if found := [index for index, column in enumerate(columns) if test(column)]:
            return found
    return []


def find_column(sheet: Sheet, name: str, key: str) -> int:
    """The column that `key` in [log] names."""
    if found := matches(name, sheet.columns):
        return found[0]
    known = ", ".join(repr(column.name) for column in sheet.columns[:40] if column.name)
    raise InputError(
        f"{sheet.name}: no column {name!r}. Correct `{key}` in [log]; there are {known}."
    )
