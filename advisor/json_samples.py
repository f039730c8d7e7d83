"""Turns lines of JSON into Samples, always one for one."""

import json
import math
from collections.abc import Iterator
from datetime import UTC, datetime
from typing import Any, BinaryIO

from advisor.intake import KEY_OF, HeartbeatWatch, sample_of
from advisor.types.sample import Quantity, Sample, time_label

MAX_LINE_BYTES = 65_536

_UNREADABLE = Sample(None, problem="unreadable")


def read_samples(lines: BinaryIO) -> Iterator[Sample]:
    """A Sample for each line, whatever the line holds."""
    heartbeat = HeartbeatWatch()
    while line := lines.readline(MAX_LINE_BYTES):
        if len(line) < MAX_LINE_BYTES or line.endswith(b"\n"):
            yield _parse(line, heartbeat)
            continue
        while line and not line.endswith(b"\n"):
            line = lines.readline(MAX_LINE_BYTES)
        yield _UNREADABLE


def _parse(line: bytes, heartbeat: HeartbeatWatch) -> Sample:
    try:
        fields = json.loads(line)
    except (ValueError, RecursionError):
        return _UNREADABLE
    if not isinstance(fields, dict):
        return _UNREADABLE
    epoch_s, label = _moment(fields.get("time"))
    watched = epoch_s is not None and "heartbeat" in fields
    if watched and heartbeat.stopped(_number(fields["heartbeat"]), epoch_s or 0.0):
        return Sample(epoch_s, label, problem="heartbeat_stopped")
    measured: dict[Quantity, float | str] = {
        quantity: _measured(fields[key]) for quantity, key in KEY_OF.items() if key in fields
    }
    return sample_of(epoch_s, label, measured)


def _measured(value: Any) -> float | str:
    if (number := _number(value)) is not None:
        return number
    return "missing" if value is None else "not_finite"


def _number(value: Any) -> float | None:
    if type(value) is float:
        return value if math.isfinite(value) else None
    return float(value) if type(value) is int and abs(value) < 1e300 else None


def _moment(text: Any) -> tuple[float | None, str | None]:
    """Seconds since 1970 and the label in UTC. A time without an offset is UTC."""
    try:
        moment = datetime.fromisoformat(text)
        epoch_s = (moment if moment.tzinfo else moment.replace(tzinfo=UTC)).timestamp()
        return epoch_s, time_label(epoch_s, milliseconds=moment.microsecond > 0)
    except (TypeError, ValueError, OverflowError, OSError):
        return None, None
