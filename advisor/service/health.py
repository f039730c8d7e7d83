"""Which part is at fault, if any."""

import logging
from collections.abc import Callable, Mapping
from typing import Any

from advisor.service.clock import Clock
from advisor.service.cycle import Turn
from drivers.link import LinkHealth

log = logging.getLogger(__name__)


class Health:
    def __init__(self, clock: Clock, period_s: float) -> None:
        self.turn: Turn | None = None
        self.listeners: list[Callable[[Turn], None]] = []
        self._clock = clock
        self._stalled_s = max(5.0, 3 * period_s)
        self._parts: Mapping[str, Callable[[], LinkHealth]] = {}

    def watch(self, parts: Mapping[str, Callable[[], LinkHealth]]) -> None:
        self._parts = parts

    def note(self, turn: Turn) -> None:
        last, self.turn = self.turn, turn
        if last is None or last.advice.status != turn.advice.status:
            log.info("%s: %s", turn.advice.status, turn.advice.reason)
        for listener in self.listeners:
            listener(turn)

    @property
    def advice_age_s(self) -> float | None:
        return self._clock.monotonic_s() - self.turn.read_at_s if self.turn else None

    @property
    def stalled(self) -> bool:
        age_s = self.advice_age_s
        return age_s is None or age_s > self._stalled_s

    def links(self) -> dict[str, LinkHealth]:
        links = {name: health() for name, health in self._parts.items()}
        if self.turn and self.turn.step.sample.problem == "heartbeat_stopped":
            links["plc"] = LinkHealth(
                False, "its heartbeat stands still", links["plc"].counts, "heartbeat_stopped"
            )
        return links

    def parts(self) -> dict[str, LinkHealth]:
        """The links and the sensors. One cause, one fault: a lost PLC is no fault of a sensor."""
        advice = self.turn.advice if self.turn else None
        faults = advice.signal_faults if advice and advice.status != "no_data" else ()
        return {"sensors": LinkHealth(not faults, ", ".join(faults)), **self.links()}

    def report(self) -> dict[str, Any]:
        """The body of /healthz. `ok` is false only for no data or a stalled cycle."""
        parts, age_s, stalled = self.parts(), self.advice_age_s, self.stalled
        status = self.turn.advice.status if self.turn and not stalled else None
        return {
            "ok": status not in (None, "no_data"),
            "status": status,
            "stalled": stalled,
            "advice_age_s": None if age_s is None else round(age_s, 3),
            "faults": [name for name, part in parts.items() if not part.ok],
            "parts": {
                name: {
                    "ok": part.ok,
                    "detail": part.detail,
                    "counts": dict(part.counts),
                    "code": part.code,
                }
                for name, part in parts.items()
            },
        }
