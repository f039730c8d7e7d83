"""The columns in which a logger says that a value is not to be trusted."""

import re
from collections.abc import Callable
from functools import lru_cache

from drivers.errors import InputError
from drivers.logs.cells import Cell, name_key, text_of
from drivers.logs.sheets import Sheet
from drivers.logs.table import LogTable

Judge = Callable[[Cell], bool]
"""True for a good value."""

_WORDS = (
    r"validity|valid|isvalid|quality(?:code|flag)?|qual|status(?:code)?|sts\d*|dataintegrity|flags?"
    r"|qc|kwaliteit|qualität|gültigkeit|质量|质量码|品质"
)
_GOOD = re.compile(r"|g|good.*|ok|okay|valid|true|yes|normal|gut|goed|正常|好|良好")
_BAD = re.compile(r"bad.*|uncertain.*|invalid|false|no|err(or)?|fault|fail.*|stale|timeout|坏|故障")


def flag_subject(name: str) -> str | None:
    """What a flag column is about: "" for the row, a name for a channel; None if it is no flag."""
    match = re.fullmatch(rf"(.*?)(?:{_WORDS})", name_key(name))
    if match is None:
        return None
    return "" if match[1] in ("data", "value", "tag", "opc", "row", "var") else match[1]


def _code(cell: Cell) -> str:
    """One spelling for 1, 1.0 and 1,00."""
    text = text_of(cell).casefold()
    try:
        return text_of(float(text.replace(",", ".")))
    except ValueError:
        return text


def judge_of(sheet: Sheet, index: int, table: LogTable, *, long: bool) -> Judge:
    if table.good is not None:
        stated = {_code(str(value)) for value in table.good}
        return lru_cache(maxsize=256)(lambda cell: _code(cell) in stated)
    seen = [_code(row[index]) for _, row in sheet.head if index < len(row)]
    is_good = _convention(sheet.columns[index].name, seen, long=long)
    if is_good is None:
        codes = sorted(set(seen))
        raise InputError(
            f"{sheet.name}: the column {sheet.columns[index].name!r} holds "
            f"{', '.join(map(repr, codes[:6]))}, and it is not clear which means a good value. "
            f'In [log], list them, as in good = ["{max(codes, key=seen.count)}"].'
        )
    return lru_cache(maxsize=256)(lambda cell: is_good(_code(cell)))


def _convention(name: str, seen: list[str], *, long: bool) -> Callable[[str], bool] | None:
    """What marks a good value, judged by the column's name and its first codes."""
    key = name_key(name)
    if re.search("valid|gültig", key) and any(seen):
        return lambda code: code == "1" or bool(code and _GOOD.fullmatch(code))
    is_quality = bool(re.search("qual|kwal|integrity|质", key))
    good_codes = {"128", *map(str, range(192, 220))}
    # 0 is good as a status (OPC UA, most PLCs), bad as a quality (OPC DA), and "off" beside a 1.
    if not is_quality and not {"", "1", *good_codes} & set(seen):
        good_codes.add("0")

    def is_good(code: str) -> bool:
        return code in good_codes or _GOOD.fullmatch(code) is not None

    others = {code for code in seen if not _BAD.fullmatch(code)}
    letters = all(len(code) <= 1 and not code.isdecimal() for code in others)
    if letters or sum(map(is_good, seen)) > (0 if long or is_quality else len(seen) / 2):
        return is_good
    if not long and not is_quality:
        # A wide log's `Status` may be the state of the work: then only plain faults count.
        return lambda code: not _BAD.fullmatch(code)
    if len(others) == 1:
        return lambda code: is_good(code) or code in others
    return None
