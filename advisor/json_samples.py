"""Turns lines of JSON into Samples, always one for one."""

import json
import math
from collections.abc import Iterator
from datetime import UTC, datetime
from typing import Any, BinaryIO

from advisor.intake import HeartbeatWatch
from advisor.types.sample import Quantity, Sample, time_label

MAX_LINE_BYTES = 65_536

_KEYS: dict[Quantity, str] = {
    "velocity": "velocity_m_s",
    "density": "density_kg_m3",
    "pressure": "pressure_drop_pa",
    "route": "route",
    "tide": "tide_m",
}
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
    values: list[float | None] = []
    faults: dict[Quantity, str] = {}
    for quantity, key in _KEYS.items():
        values.append(value := _number(fields.get(key)))
        if value is None and key in fields:
            faults[quantity] = "missing" if fields[key] is None else "not_finite"
    watched = epoch_s is not None and "heartbeat" in fields
    if watched and heartbeat.stopped(_number(fields["heartbeat"]), epoch_s or 0.0):
        return Sample(epoch_s, label, problem="heartbeat_stopped")
    velocity, density, pressure, route, tide = values
    return Sample(epoch_s, label, velocity, density, pressure, route, tide, faults)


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
