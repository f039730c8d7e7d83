"""Time zones as a site file names them."""

import re
from datetime import UTC, timedelta, timezone, tzinfo
from typing import Annotated
from zoneinfo import ZoneInfo, available_timezones

from pydantic import AfterValidator

_OFFSET = re.compile(r"(?i)(?:utc|gmt|z)?\s*(?:([-+])(\d{1,2})(?::?([0-5]\d))?)?")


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


def _known(name: str) -> str:
    zone(name)
    return name


ZoneName = Annotated[str, AfterValidator(_known)]
