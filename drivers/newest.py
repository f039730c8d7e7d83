"""The newest payload, for outputs that hold a value until the next one."""

import time

from drivers.link import Payload

_SLOW_LINK_S = 0.5


def on_arrival(payload: Payload, age_s: float, round_trip_s: float) -> Payload | None:
    """`valid_for_s` counts from receipt, so over a slow link it gives only what will be left.

    None if nothing will. The whole round trip counts, as all of its delay may lie on the way out.
    """
    valid_for_s = payload.get("valid_for_s")
    if round_trip_s < _SLOW_LINK_S or not isinstance(valid_for_s, int | float):
        return payload
    left_s = round(valid_for_s - age_s - round_trip_s, 1)
    return {**payload, "valid_for_s": left_s} if left_s > 0 else None


class Newest:
    """A payload lapses after its own `valid_for_s`, with no help from whoever offered it."""

    def __init__(self) -> None:
        self.count = 0
        """How many have been put."""
        self._payload: Payload | None = None
        self._put_s = self._valid_for_s = 0.0

    def put(self, payload: Payload) -> None:
        valid_for_s = payload.get("valid_for_s")
        self._payload, self._put_s = payload, time.monotonic()
        self._valid_for_s = valid_for_s if isinstance(valid_for_s, int | float) else 0
        self.count += 1

    def age_s(self) -> float:
        return time.monotonic() - self._put_s

    def left_s(self) -> float:
        return max(self._valid_for_s - self.age_s(), 0.0)

    def current(self) -> Payload | None:
        return self._payload if self.left_s() else None
