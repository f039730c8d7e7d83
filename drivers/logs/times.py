"""The ways in which loggers spell a moment."""

import re
from datetime import UTC, date, datetime
from functools import lru_cache

from drivers.logs.cells import Cell, UnclearError, plain
from drivers.logs.zones import PLACE, fixed_offset, may_be_called

Stamp = tuple[float, bool]
"""Seconds since 1970 and True; or, without an offset, what the clock showed as if UTC and False."""

DAY_S = 86_400
_EPOCH = datetime(1970, 1, 1)
_EXCEL_1970_DAYS = 25_569
_JULIAN_1970_DAYS = 2_440_587.5
_LATEST_S = 7_258_118_400  # the year 2200
YEAR_2000_S = 946_684_800
_YEAR_2005_S, _YEAR_2060_S = 1_104_537_600, 2_840_140_800
_OTHER_EPOCHS = (
    (1, 2_082_844_800, True),  # LabVIEW, from 1904
    (1e7, 11_644_473_600, True),  # Windows FILETIME and OPC, from 1601
    (1e7, 62_135_596_800, False),  # .NET ticks, from the year 1
)
_MONTH_NAMES = (
    "jan ene gen", "feb fev fév", "mar mär mrt mrz maa", "apr avr abr", "may mai mei mag",
    "jun juin giu", "jul juil lug", "aug aoû aou ago", "sep set", "oct okt ott out", "nov",
    "dec dez déc dic",
)  # fmt: skip
_MONTHS = {name: n for n, names in enumerate(_MONTH_NAMES, 1) for name in names.split()}
_WEEKDAY = re.compile(r"(?i)\b(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*\b")
_CLOCK = (
    r"(?P<before>[上下]午|午[前後]|오[전후])?\s*(?P<hour>\d\d?){0}(?P<minute>{2})"
    r"(?:{1}(?P<second>{2})(?:[.,:](?P<fraction>\d+))?)?[分秒]?\s*(?P<after>[AaPp]\.?\s?[Mm]\b\.?)?"
    r"\s*(?P<zone>(?:UTC|GMT)?\s*[-+]\d\d?(?::?\d\d)?(?![-/.\d])|[A-Z]{{1,5}}\b)?"
)
_WITH_COLONS = re.compile(r"(?<![\d:])" + _CLOCK.format("[:时時]", "[:分]", r"\d\d?"))
_AFTER_AN_OFFSET = re.compile(
    rf"(?<=[\dZ])(?:\[{PLACE.pattern}\]| \([A-Za-z ]+ Time\))$"
    r"|(?<=[-+]\d{4}) [A-Z]+$"
)
_WITHOUT_COLONS = re.compile(
    r"(?:(?<=\d[ T_])|^(?=\d\d?\.\d\d\.\d\d$))" + _CLOCK.format("[-.h_]?", "[-._]?", r"\d\d") + "$"
)


def stamp_of(moment: datetime) -> Stamp:
    return (
        (moment.timestamp(), True) if moment.tzinfo else ((moment - _EPOCH).total_seconds(), False)
    )


@lru_cache(maxsize=256)
def date_parts(text: str) -> tuple[int, int, int, bool] | None:
    """(year, month, day, sure). Unless `sure`, the month and the day may be the other way round."""
    words = re.findall(r"\d+|[^\W\d_年月日]{3,}", _WEEKDAY.sub("", text))
    if len(words) == 1 and len(words[0]) == 8:
        words = [words[0][:4], words[0][4:6], words[0][6:]]
    numbers = [word for word in words if word.isdecimal()]
    if len(words) != 3 or len(numbers) < 2 or any(len(word) in (3, 5) for word in numbers):
        return None
    if len(numbers) == 2:
        name = next(word for word in words if not word.isdecimal()).lower()
        month = _MONTHS.get(name[:4]) or _MONTHS.get(name[:3])
        day, year = reversed(numbers) if len(numbers[0]) == 4 else numbers
        return (_full_year(year), month, int(day), True) if month else None
    if len(words[0]) == 4 or "年" in text:
        return _full_year(words[0]), int(words[1]), int(words[2]), True
    return _full_year(words[2]), int(words[0]), int(words[1]), False


def _full_year(digits: str) -> int:
    year = int(digits)
    return year if year > 99 else year + (2000 if year < 70 else 1900)


def _day_start_s(year: int, month: int, day: int) -> float | None:
    try:
        return float((date(year, month, day) - _EPOCH.date()).days * DAY_S)
    except (ValueError, OverflowError):
        return None


@lru_cache(maxsize=256)
def read_date(text: str, day_first: bool) -> float | None:
    """The start of the day, in seconds as if UTC."""
    if (parts := date_parts(text)) is None or not 1900 < parts[0] < 2200:
        return None
    year, month, day, sure = parts
    if sure:
        return _day_start_s(year, month, day)
    if day_first:
        month, day = day, month
    start_s = _day_start_s(year, month, day)
    if start_s is None and _day_start_s(year, day, month) is not None:
        raise UnclearError(
            f"the date {text.strip()} cannot have the {'day' if day_first else 'month'} first. "
            "Correct `day_first` in [log], or export the log with one spelling of dates."
        )
    return start_s


def split_moment(text: str) -> tuple[str, float | None, str | None]:
    """The date's text, the seconds since midnight, and the zone's text."""
    if not text[-1:].isdecimal():
        text = _AFTER_AN_OFFSET.sub("", text)
    match = _WITH_COLONS.search(text) or _WITHOUT_COLONS.search(text)
    if match is None or (text.count(" ") == 2 and match.re is _WITHOUT_COLONS and len(text) < 18):
        return text, None, None
    before, hour, minute, second, fraction, after, zone = match.groups()
    hours, minutes, seconds = int(hour), int(minute), float(f"{second or 0}.{fraction or 0}")
    if half := before or after:
        hours = hours % 12 + (12 if half[0] in "Pp下" or half[-1] in "後후" else 0)
    if minutes > 59 or seconds >= 61 or hours * 60 + minutes > 1440:
        return "", None, None
    rest = f"{text[: match.start()]} {text[match.end() :]}"
    return rest.strip(), hours * 3600 + minutes * 60 + seconds, zone


def read_number(value: float) -> Stamp | None:
    """A count from some epoch, told apart by its size; or digits as in 20260317063000."""
    if 20_000 < value < 100_000:
        return round((value - _EXCEL_1970_DAYS) * DAY_S, 3), False
    if 2.44e6 < value < 2.5e6:
        return round((value - _JULIAN_1970_DAYS) * DAY_S, 3), True
    if 1.9e16 < value < 2.2e16 and (whole := read_number(value // 1000)):
        return whole[0] + value % 1000 / 1000, False
    if 1.9e13 < value < 2.2e13:
        try:
            return stamp_of(datetime.strptime(f"{value:.0f}", "%Y%m%d%H%M%S"))
        except ValueError:
            return None
    for per_second, before_1970_s, absolute in _OTHER_EPOCHS:
        if _YEAR_2005_S < (seconds := value / per_second - before_1970_s) < _YEAR_2060_S:
            return round(seconds, 3), absolute
    for per_second in (1, 1e3, 1e6, 1e9):
        if YEAR_2000_S <= value / per_second < _LATEST_S:
            return value / per_second, True
    return None


class MomentReader:
    """Reads the cells of one time column. `zone` is the site's, if it states one."""

    def __init__(self, day_first: bool, spelling: str | None = None, zone: str | None = None):
        self._day_first, self._format, self._zone = day_first, spelling, zone

    def read(self, cell: Cell) -> Stamp | None:
        """None unless the cell holds both a date and a time of day."""
        if not isinstance(cell, str):
            return read_number(cell)
        try:
            if self._format:
                return stamp_of(datetime.strptime(cell.strip(), self._format))
            if cell[4:5] == "-" and len(cell) > 15 and cell[13] == ":":
                stamp = stamp_of(datetime.fromisoformat(cell))
                return stamp if -2e9 < stamp[0] < _LATEST_S else None
        except (ValueError, OverflowError, re.error):
            if self._format:
                return None
        text = plain(cell[:80])
        if text.replace(".", "", 1).replace(",", "", 1).isdecimal():
            return (
                None if "," in text and "." in text else read_number(float(text.replace(",", ".")))
            )
        day_text, clock_s, zone = split_moment(text)
        day_s = None if clock_s is None else read_date(day_text, self._day_first)
        if clock_s is None or day_s is None:
            return None
        if offset := fixed_offset((zone or "").strip()):
            return day_s + clock_s - offset.utcoffset(None).total_seconds(), True
        if zone and not (self._zone and may_be_called(self._zone, zone)):
            raise UnclearError(
                f"{zone} may mean several zones. In [log], set `timezone` to the one that is "
                'meant, as in "Asia/Shanghai", or to its offset, as in "+08:00".'
            )
        return day_s + clock_s, False


def utc_label(epoch_s: float) -> str:
    return datetime.fromtimestamp(epoch_s, UTC).strftime("%Y-%m-%dT%H:%M:%SZ")
