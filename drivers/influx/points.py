"""An advice as a line of InfluxDB's line protocol."""

from datetime import UTC, datetime, timedelta

from influxdb_client import Point

from drivers.link import Payload, Value

_INTEGERS = ("schema", "seq")
_EPOCH = datetime(1970, 1, 1, tzinfo=UTC)
_NS_PER_MS = 1_000_000


def line_for(name: str, number: int, payload: Payload, *, time_doubtful: bool = False) -> bytes:
    """The same arguments give the same point, so that one sent twice is stored once.

    `number` fills the nanoseconds: points stay apart when a clock shows the same time again.
    """
    time_ms = (datetime.fromisoformat(str(payload["time"])) - _EPOCH) // timedelta(milliseconds=1)
    point = Point("advice").tag("dredger", name).time(time_ms * _NS_PER_MS + number % _NS_PER_MS)
    for key, value in payload.items():
        if key != "time":
            point.field(key, _field(key, value))
    if time_doubtful:
        point.field("time_doubtful", True)
    line: str = point.to_line_protocol()
    return line.encode(errors="replace")


def _field(key: str, value: Value) -> Value:
    if isinstance(value, list):
        value = ";".join(value)
    if isinstance(value, str):
        return " ".join(value.splitlines())
    # A field keeps its first type for good, so 4 must not follow 4.5 as an integer.
    if isinstance(value, int) and not isinstance(value, bool) and key not in _INTEGERS:
        return float(value)
    return value
