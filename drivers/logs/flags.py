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
_GOOD = re.compile(r"|good.*|ok|okay|valid|true|yes|normal|gut|goed|正常|好|良好")
_BAD = re.compile(r"bad.*|uncertain.*|invalid|false|no|err(or)?|fault|fail.*|stale|timeout|坏|故障")


def flag_subject(name: str) -> str | None:
    """What a flag column is about: "" for the row, a name for a channel; None if it is no flag."""
    match = re.fullmatch(rf"(.*?)(?:{_WORDS})", name_key(name))
    if match is None:
        return None
    return "" if match[1] in ("data", "value", "tag", "opc", "row", "var") else match[1]


def judge_of(sheet: Sheet, index: int, table: LogTable, *, long: bool) -> Judge:
    """A wide log's `Status` may be the state of the work: then only plain faults count."""
    name = sheet.columns[index].name
    if table.good is not None:
        stated = {str(value).strip().casefold() for value in table.good}
        return lambda cell: text_of(cell).casefold() in stated
    seen = [text_of(row[index]).casefold() for _, row in sheet.head if index < len(row)]
    key = name_key(name)
    good_codes = {"1"} if re.search("valid|gültig", key) else {"128", *map(str, range(192, 220))}
    # 0 is good as a status (OPC UA, most PLCs), and bad as a quality (OPC DA).
    if re.search("status|sts|flag|qc", key) and not good_codes & set(seen) and "1" not in seen:
        good_codes.add("0")

    @lru_cache(maxsize=256)
    def is_good(cell: Cell) -> bool:
        text = text_of(cell).casefold()
        return text in good_codes or _GOOD.fullmatch(text) is not None

    good_share = sum(map(is_good, seen)) / max(1, len(seen))
    codes = sorted({text for text in seen if not _BAD.fullmatch(text)})
    if good_share > (0 if long else 0.5) or not codes or "1" in good_codes:
        return is_good
    if not long and not re.search("qual|kwal|质", key):
        return lambda cell: not _BAD.fullmatch(text_of(cell).casefold())
    if len(codes) == 1 and codes[0].isdecimal():
        return lambda cell: is_good(cell) or text_of(cell) == codes[0]
    if not any(code.isdecimal() for code in codes) and max(map(len, codes)) == 1:
        return is_good
    raise InputError(
        f"{sheet.name}: the column {name!r} holds {', '.join(map(repr, codes[:6]))}, and it is not "
        f'clear which means a good value. In [log], list them, as in good = ["{codes[0]}"].'
    )
