"""Time zones as a site file names them."""

import re
from datetime import UTC, datetime, timedelta, timezone, tzinfo
from typing import Annotated
from zoneinfo import ZoneInfo, available_timezones

from pydantic import AfterValidator

_OFFSET = re.compile(r"(?i)(?:utc|gmt|z)?\s*(?:([-+])(\d{1,2})(?::?([0-5]\d))?)?")
PLACE = re.compile(r"[A-Z][a-z]{3,}(?:/[A-Z][A-Za-z_-]+)+")
"""A zone's name, such as Europe/Amsterdam."""


def fixed_offset(text: str) -> timezone | None:
    """The zone of `Z`, `UTC`, `+08:00` or `GMT-5`."""
    match = _OFFSET.fullmatch(text) if text else None
    if match is None or int(match[2] or 0) > 14:
        return None
    offset = timedelta(hours=int(match[2] or 0), minutes=int(match[3] or 0))
    return timezone(-offset if match[1] == "-" else offset) if offset else UTC


def zone(name: str) -> tzinfo:
    if fixed := fixed_offset(name):
        return fixed
    try:
        return ZoneInfo(name)
    except (KeyError, ValueError, OSError):
        from difflib import get_close_matches

        names = sorted(available_timezones())
        by_city = [each for each in names if each.lower().endswith(f"/{name.lower()}")]
        near = by_city or get_close_matches(name.title(), names, 1) or ["Europe/Amsterdam"]
        raise ValueError(
            f'there is no time zone {name!r}: use a name such as "{near[0]}", or "+08:00"'
        ) from None


def may_be_called(name: str, letters: str) -> bool:
    """Whether a zone can be the one that an abbreviation, such as CST, stands for."""
    own = {datetime(2026, month, 1, tzinfo=zone(name)).tzname() or "" for month in (1, 7)}
    return letters.replace("MEZ", "CET").replace("MESZ", "CEST") in own or not min(own).isalpha()


def zone_named_in(text: str) -> tzinfo | None:
    """That of `Time (UTC)`, `TimestampUtc`, `Date, GMT+08:00` or `Time (Europe/Amsterdam)`."""
    words = re.sub(r"(?<=[a-z])(?=U[Tt][Cc])|(?<=UTC|Utc|utc)(?=[A-Z])", " ", text)
    if stated := re.search(r"(?i)(?<![a-z])(utc|gmt)(?![a-z]| offset)\s*([-+][\d:]+)?", words):
        return fixed_offset(stated[0].strip())
    try:
        return ZoneInfo(name[0]) if (name := PLACE.search(text)) else None
    except (KeyError, ValueError, OSError):
        return None


def _known(name: str) -> str:
    zone(name)
    return name


ZoneName = Annotated[str, AfterValidator(_known)]
