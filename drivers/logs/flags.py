"""The columns in which a logger says that a value is not to be trusted."""

import re
from collections.abc import Callable, Sequence
from functools import lru_cache

from drivers.errors import InputError
from drivers.logs.cells import Cell, name_key, text_of
from drivers.logs.names import last_key
from drivers.logs.sheets import Sheet
from drivers.logs.table import LogTable

Judge = Callable[[Cell], bool]
"""True for a good value."""

_WORDS = (
    r"validity|valid|isvalid|quality(?:code|flag)?|qual|status(?:code)?|sts\d*|dataintegrity|flags?"
    r"|qc|kwaliteit|qualität|gültigkeit|质量|质量码|品质"
)
_TRUE_IF_GOOD = r"(is)?good"
_TRUE_IF_BAD = r"(is)?(questionable|invalid|bad|stale)"
_OF_THE_ROW = ("data", "value", "tag", "opc", "row", "var", "i")
_GOOD = re.compile(r"|g|good.*|ok|okay|valid|true|yes|normal|gut|goed|正常|好|良好")
_BAD = re.compile(r"bad.*|uncertain.*|invalid|false|no|err(or)?|fault|fail.*|stale|timeout|坏|故障")


def flag_subject(name: str) -> str | None:
    """What a flag column is about: "" for the row, a name for a channel; None if it is no flag."""
    # A name that stands twice gets `.1` from pandas.
    key = name_key(re.sub(r"\.\d+$", "", name))
    if re.fullmatch(f"{_TRUE_IF_GOOD}|{_TRUE_IF_BAD}", key):
        return ""
    match = (
        re.fullmatch(rf"(.*?)(?:{_WORDS})", key)
        or re.fullmatch(rf"(?:{_WORDS})(.+)", key)
        or re.fullmatch(r"(?i)(.+)[._]q", name)
    )
    if match is None:
        return None
    return "" if match[1] in _OF_THE_ROW else name_key(match[1])


def flags_a_long_row(sheet: Sheet, index: int) -> bool:
    """By its name, as in `Value.StatusCode.Symbol`; or else by the words that it holds."""
    path = re.sub(r"(?i)\.(symbol|code)$", "", sheet.columns[index].name)
    key, cells = name_key(path.rpartition(".")[2]), sheet.head_cells(index)
    if (
        key == "q"
        or flag_subject(key) == ""
        or (key == "confidence" and "100" in map(_code, cells))
    ):
        return True
    return sum(text_of(cell).casefold() == "good" for cell in cells) * 2 > len(cells)


def _code(cell: Cell) -> str:
    """One spelling for 1, 1.0, 1,00 and 0x01."""
    text = text_of(cell).casefold()
    try:
        return str(int(text, 16)) if text[:2] == "0x" else text_of(float(text.replace(",", ".")))
    except ValueError:
        return text


def judges_of(
    sheet: Sheet, indexes: Sequence[int], table: LogTable, *, long: bool
) -> tuple[tuple[int, Judge], ...]:
    """A column of unknown codes is refused, unless a quality beside it is understood."""
    judges, refusals = [], []
    for index in indexes:
        try:
            judges.append((index, _judge_of(sheet, index, table, long=long)))
        except InputError as error:
            refusals.append(error)
    if refusals and not any(_is_quality(sheet.columns[index].name) for index, _ in judges):
        raise refusals[0]
    return tuple(judges)


def _is_quality(name: str) -> bool:
    return bool(re.search("qual|kwal|integrity|confidence|质|[._]q$", name.casefold()))


def _judge_of(sheet: Sheet, index: int, table: LogTable, *, long: bool) -> Judge:
    if re.fullmatch(_TRUE_IF_BAD, last_key(sheet.columns[index])):
        return lru_cache(maxsize=256)(lambda cell: _code(cell) not in ("1", "true", "yes"))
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
    if re.search("valid|gültig|good$", key) and any(seen):
        return lambda code: code == "1" or bool(code and _GOOD.fullmatch(code))
    is_quality = _is_quality(name)
    good_codes = {"128", *map(str, range(192, 220))}
    if is_quality:
        good_codes.add("100")  # per cent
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
