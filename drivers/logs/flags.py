"""The rule for quality: a value counts if its flags say that it is good."""

import re
from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence
from functools import lru_cache

from drivers.errors import InputError
from drivers.logs.cells import Cell, name_key, text_of
from drivers.logs.names import last_key
from drivers.logs.sheets import Sheet
from drivers.logs.table import LogTable

QUALITY = r"qual|kwaliteit|integrity|confidence|质量|品质|(^|[._])q\d*$"
_WORDS = (
    r"validity|(?:is)?valid|quality(?:code|flag)?|qual|status(?:code|word)?|sts|dataintegrity"
    r"|flags?|qc|qlty|kwaliteit|qualit(?:ät|é)|gültigkeit|质量码?|品质"
)
_FAULT = r"bad|fault|err(?:or)?(?:.?code)?|fail|substituted"
_WORDS_AFTER_A_NAME = rf"q|state?|ok|good|{_FAULT}"
_TRUE_IF_GOOD = r"valid|gültig|(good|ok)\d*$"
_TRUE_IF_BAD = rf"(questionable|invalid|stale|{_FAULT})\d*$"
_OF_THE_ROW = "data|value|tag|opc|row|var|i|sensor|signal|sample|record|measurement|scan|comms?"
_ROW_FLAG = rf"(is)?(good|questionable|invalid|bad|stale)|err(or)?(code)?|({_OF_THE_ROW})({_WORDS})"
_GOOD = re.compile(
    r"(.*status)?good.*|ok\b.*|okay|success|valid|true|[gt]|yes|normal|gut|goed|正常|良?好"
)
_BAD = re.compile(
    r"(.*status)?(bad|uncertain|fail).*|invalid|false|no|err(or)?|fault|stale|timeout|坏|故障"
)
_OPC_GOOD = {"128", *map(str, range(192, 220))}


def flag_subject(name: str) -> str | None:
    """What a flag column is about: "" for the row, a name for a channel; None if it is no flag."""
    # A name that stands twice gets `.1` from pandas.
    key = name_key(re.sub(r"\.\d+$", "", name))
    if re.fullmatch(_ROW_FLAG, key):
        return ""
    match = (
        re.fullmatch(rf"(.*?)(?:{_WORDS})(\d*)", key)
        or re.fullmatch(rf"(?:{_WORDS})(.+)", key)
        or re.fullmatch(rf"(?i)(.+)[._ ](?:{_WORDS_AFTER_A_NAME})(\d*)", name)
    )
    return name_key("".join(match.groups())) if match else None


def flags_a_long_row(sheet: Sheet, index: int) -> bool:
    """By its name, as in `Value.StatusCode.Symbol`; or else by the words that it holds."""
    path = re.sub(r"(?i)\.(symbol|code)$", "", sheet.columns[index].name)
    key, codes = name_key(path.rpartition(".")[2]), list(map(_code, sheet.head_cells(index)))
    named = key == "q" or flag_subject(key) is not None or (key == "confidence" and "100" in codes)
    return named or (codes.count("good") + codes.count("ok")) * 2 > len(codes)


def may_mean_good(cell: Cell) -> bool:
    return _code(cell) in ("", "0", *_OPC_GOOD) or bool(_GOOD.fullmatch(_code(cell)))


@lru_cache(maxsize=1024)
def _code(cell: Cell) -> str:
    """One spelling for 1, 1.0, 1,00 and 0x01."""
    text = text_of(cell).casefold()
    try:
        return str(int(text, 16)) if text[:2] == "0x" else text_of(float(text.replace(",", ".")))
    except ValueError:
        return text


class Flag:
    """Judges the cells of one column, by its name and its first codes, and counts its verdicts."""

    def __init__(self, sheet: Sheet, index: int, table: LogTable, *, of_wide_row: bool) -> None:
        self.index, self.name, self.sheet_name = index, sheet.columns[index].name, sheet.name
        self.counts: Counter[Cell] = Counter()
        self.is_good = lru_cache(maxsize=256)(lambda cell: self._verdict(_code(cell)) is True)
        self._key = last_key(sheet.columns[index])
        self._first = first = set(map(_code, sheet.head_cells(index)))
        self._stated = None if table.good is None else {_code(str(x)) for x in table.good}
        self._is_quality = bool(re.search(QUALITY, self.name.casefold()))
        self.is_state = of_wide_row and not self._is_quality and table.good is None
        self.is_state &= bool(first) and all(map(_is_other_word, first))
        self.is_state &= len(sheet.head_cells(index)) * 2 > len(sheet.head)
        """A wide log's `Status` may hold the state of the work. Then only plain faults count."""

    def _verdict(self, code: str) -> bool | None:
        """None for a code that is not understood."""
        if re.search(_TRUE_IF_BAD, self._key):
            return code in ("", "0", "false", "f", "no", "ok")
        if self._stated is not None:
            return code in self._stated
        if _BAD.fullmatch(code):
            return False
        if _GOOD.fullmatch(code) or self.is_state:
            return True
        if re.search(_TRUE_IF_GOOD, self._key) and self._first:
            return {"1": True, "0": False, "": False}.get(code)
        if code in ("", *_OPC_GOOD) or (code == "100" and self._is_quality):
            return True
        if code.isdecimal() and self._first & _OPC_GOOD:
            return False
        # 0 is good as a status (OPC UA, most recorders), but as a quality it may be either.
        return True if code == "0" and not self._is_quality else None

    def knows_quality(self) -> bool:
        return self._is_quality and any(map(self.is_good, self._first))

    def verdicts(self) -> Iterable[tuple[str, bool | None, int]]:
        self._first |= set(map(_code, self.counts))
        return ((_code(x), self._verdict(_code(x)), count) for x, count in self.counts.items())


def _is_other_word(code: str) -> bool:
    return len(code) > 1 and code[0].isalpha() and not _GOOD.fullmatch(code)


def flags_in(
    sheet: Sheet, indexes: Sequence[int], table: LogTable, *, of_wide_row: bool = False
) -> tuple[Flag, ...]:
    """Historians put a quality of their own beside OPC's. Then the one that is known decides."""
    flags = [Flag(sheet, index, table, of_wide_row=of_wide_row) for index in indexes]
    if any(flag.knows_quality() for flag in flags):
        flags = [x for x in flags if any(map(x.is_good, sheet.head_cells(x.index) or [""]))]
    return tuple(flags)


def check_understood(flags: Iterable[Flag]) -> None:
    """An unknown code among good ones is a fault's. More of them than good ones are a refusal."""
    by_name: dict[str, list[Flag]] = defaultdict(list)
    for flag in flags:
        by_name[flag.name].append(flag)
    for name, alike in by_name.items():
        codes: Counter[str] = Counter()
        totals: Counter[bool | None] = Counter()
        for code, verdict, count in (each for flag in alike for each in flag.verdicts()):
            codes[code] += count
            totals[verdict] += count
        if totals[None] > totals[True]:
            common = [code for code, _ in codes.most_common(6)]
            raise InputError(
                f"{alike[0].sheet_name}: the column {name!r} holds {', '.join(map(repr, common))}, "
                "and it is not clear which means a good value. In [log], list those that do, "
                f'as in good = ["{common[0]}"].'
            )
