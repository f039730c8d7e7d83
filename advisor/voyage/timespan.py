"""The period that a report is about."""

import math
from dataclasses import dataclass
from datetime import datetime, time, timedelta, tzinfo

from advisor.types.sample import time_label
from drivers.errors import InputError

_DAYS_AGO = {"today": 0, "yesterday": 1}


@dataclass(frozen=True, slots=True)
class Timespan:
    """It holds its start and not its end, so that one day's report ends where the next begins."""

    from_s: float = -math.inf
    to_s: float = math.inf

    def __contains__(self, epoch_s: float) -> bool:
        return self.from_s <= epoch_s < self.to_s

    def cut(self, from_s: float, to_s: float) -> tuple[float, float]:
        """The part of a stretch that lies inside. Where none does, its two ends are the same."""
        from_s = max(from_s, self.from_s)
        return from_s, max(from_s, min(to_s, self.to_s))

    def labels(self) -> dict[str, str | None]:
        ends = {"from": self.from_s, "to": self.to_s}
        return {end: time_label(s) if math.isfinite(s) else None for end, s in ends.items()}


def read_timespan(first: str | None, last: str | None, zone: tzinfo) -> Timespan:
    span = Timespan(
        -math.inf if first is None else _moment("--from", first, zone),
        math.inf if last is None else _moment("--to", last, zone),
    )
    if span.from_s >= span.to_s:
        raise InputError(
            "--to must be later than --from. A date alone is the midnight that begins it, "
            "so one day is --from 2026-03-17 --to 2026-03-18."
        )
    return span


def _moment(flag: str, text: str, zone: tzinfo) -> float:
    if (days := _DAYS_AGO.get(text.casefold())) is not None:
        day = datetime.now(zone).date() - timedelta(days=days)
        return datetime.combine(day, time(), zone).timestamp()
    try:
        moment = datetime.fromisoformat(text.strip())
    except ValueError:
        moment = datetime.min
    if not 1970 <= moment.year < 9000:
        raise InputError(
            f'{flag} {text!r} is no time. Write 2026-03-17, "2026-03-17 06:00", yesterday or today.'
        )
    return moment.replace(tzinfo=moment.tzinfo or zone).timestamp()
