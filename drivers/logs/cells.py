"""What a cell holds, and how a column's name is spelt."""

import re
import unicodedata
from typing import Literal

from drivers.units import is_unit

Cell = str | float
"""Workbooks and JSON give numbers as such. An empty cell is ""."""
Row = tuple[int, list[Cell]]
"""A line number, and the cells."""
CellKind = Literal["empty", "number", "time", "text"]

TIME_NAME = re.compile(
    r"time|stamp|date|datum|zeit|tijd|fecha|hora|heure|epoch|unix|elapsed|时间|时刻|日期|時間|время"
    r"|^(t|ts|dt|utc|seconds|secs|xvalue)(s|ms)?$"
)
"""Searched for in the `name_key` of a column."""

_BRACKETED = re.compile(r"(.*?)\s*[(\[]([^()\[\]]*)[)\]]\s*")
_REFERENCE = re.compile(r"(?i)(bar|psi|pa) ?\(([ag])\)")
"""In bar(a) and bar(g), the brackets hold no unit."""
_LAST_WORD = re.compile(r"(.*\w)[, ]+(?!(?i:in|min)$)(\S{2,9}|%)")
_NUMBER = re.compile(r"((?:[-+] *)?(?:\d[\d.,' ]*|[.,]\d+)(?:[eE][-+]?\d+)?)\s*(.*)", re.DOTALL)
_TIME = re.compile(
    r"\d{1,4}\s?[-/.年]\s?\d{1,2}\s?[-/.月]\s?\d{1,4}(?![\d,.])|\d{1,2}:\d\d|\d{8}[T _]\d{4}"
    r"|\d{1,2}\.?[- /]?[^\W\d]{3,9}\.?[- /,]*\d{2,4}\b|[^\W\d]{3,9}\.? \d{1,2},? \d{4}"
)
_WEEKDAY = re.compile(r"(?i)^(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*,? +(?:[a-z]{3} +(?=\d+ \d+:))?")


class UnclearError(ValueError):
    """A unit, a number or a time that is seen and not understood. Whoever catches it adds where."""


class OpenRow(list[Cell]):
    """The cells of a line that had no line end."""


def plain(text: str) -> str:
    """Without full-width forms, odd spaces, and the wrappers that keep Excel from converting."""
    text = text.strip()
    if not text.isascii():
        text = unicodedata.normalize("NFKC", text).replace("−", "-").replace("’", "'")
        text = text.strip("\ufeff\u200b ")
    return text[2:-1] if text.startswith('="') and text.endswith('"') else text.strip("'")


def cell_of(value: object) -> Cell:
    """From what a library gives."""
    if isinstance(value, int | float) and not isinstance(value, bool):
        return float(value)
    return "" if value is None or isinstance(value, bytes) else str(value)


def text_of(cell: Cell) -> str:
    if isinstance(cell, str):
        return cell.strip().strip("\ufeff")
    return repr(cell).removesuffix(".0")


def name_key(name: str) -> str:
    """Equal for names that differ only in letter case, spacing and punctuation."""
    return re.sub(r"[\W_]+", "", plain(name).casefold()) or name.strip()


def unit_key(unit: str) -> str:
    return re.sub(r"[\s^()\[\]]", "", plain(unit).casefold())


def split_unit(name: str) -> tuple[str, str | None]:
    """("Velocity", "m/s") for `Velocity (m/s)`, `Velocity [m/s]` and `Velocity, m/s`."""
    name = _REFERENCE.sub(r"\1\2", plain(name))
    match = _BRACKETED.fullmatch(name[:200]) or _LAST_WORD.fullmatch(name[:200])
    return (match[1], match[2].strip()) if match and is_unit(match[2]) else (name, None)


def split_number(text: str) -> tuple[str, str] | None:
    """The digits and the unit of `1 234,5 kPa`, or None if the text is no number."""
    match = _NUMBER.fullmatch(plain(text))
    if match is None or (match[2] and (match[2] == "-" or not is_unit(match[2]))):
        return None
    digits = match[1].strip()
    return digits[0] + digits[1:].lstrip() if digits[0] in "+-" else digits, match[2]


def kind_of(cell: Cell) -> CellKind:
    if not isinstance(cell, str):
        return "number"
    text = plain(cell[:100])
    if not text:
        return "empty"
    if len(text) < 80 and _TIME.match(_WEEKDAY.sub("", text)):
        return "time"
    return "number" if split_number(text) else "text"
