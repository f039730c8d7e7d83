"""The newest payload, for outputs that hold a value until the next one."""

import time

from drivers.link import Payload


class Newest:
    """A payload lapses after its own `valid_for_s`, with no help from whoever offered it."""

    def __init__(self) -> None:
        self.count = 0
        """How many have been put."""
        self._payload: Payload | None = None
        self._expires_s = 0.0

    def put(self, payload: Payload) -> None:
        valid_for_s = payload.get("valid_for_s")
        self._payload = payload
        self._expires_s = time.monotonic() + (
            valid_for_s if isinstance(valid_for_s, int | float) else 0
        )
        self.count += 1

    def left_s(self) -> float:
        return max(self._expires_s - time.monotonic(), 0.0)

    def current(self) -> Payload | None:
        return self._payload if self.left_s() else None
