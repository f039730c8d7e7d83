"""Which part is at fault, if any, and the routes /healthz and /metrics that tell it."""

import logging
from collections.abc import Callable, Iterator, Mapping
from dataclasses import asdict
from typing import Any, get_args

from aiohttp import web
from prometheus_client import CollectorRegistry, Histogram, ProcessCollector
from prometheus_client.core import CounterMetricFamily, GaugeMetricFamily, Metric
from prometheus_client.exposition import choose_encoder
from prometheus_client.registry import Collector

from advisor.service.clock import Clock
from advisor.service.cycle import Turn
from advisor.types.advice import Status
from advisor.types.reasons import ALARMS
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
                name: asdict(part) | {"counts": dict(part.counts)} for name, part in parts.items()
            },
        }


_PREFIX = "dredge_advisor"
_ADVICE_GAUGES = (
    *("setpoint_m_s", "velocity_m_s", "critical_velocity_m_s", "deposit_velocity_m_s"),
    *("pump_speed_rpm", "pump_speed_at_setpoint_rpm", "max_density_kg_m3", "production_m3_h"),
    "shadow_setpoint_m_s",
)
_NO_CACHE = {"Cache-Control": "no-store"}


def monitoring_routes(health: Health) -> list[web.RouteDef]:
    registry = CollectorRegistry()
    registry.register(_HealthCollector(health))
    ProcessCollector(registry=registry)
    delay = Histogram(
        f"{_PREFIX}_publish_delay_seconds",
        "From the end of a read until every output has the advice.",
        buckets=(0.001, 0.0025, 0.005, 0.01, 0.025, 0.05, 0.1, 0.5, 2.0),
        registry=registry,
    )
    health.listeners.append(lambda turn: delay.observe(turn.published_at_s - turn.read_at_s))

    async def healthz(request: web.Request) -> web.Response:
        report = health.report()
        return web.json_response(report, status=200 if report["ok"] else 503, headers=_NO_CACHE)

    async def metrics(request: web.Request) -> web.Response:
        encode, content_type = choose_encoder(request.headers.get("Accept", ""))
        return web.Response(
            body=encode(registry), headers={"Content-Type": content_type, **_NO_CACHE}
        )

    return [web.get("/healthz", healthz), web.get("/metrics", metrics)]


class _HealthCollector(Collector):
    def __init__(self, health: Health) -> None:
        self._health = health

    def collect(self) -> Iterator[Metric]:
        health = self._health
        part_ok = _gauge("part_ok", "1 while a part is well.", "part")
        events = CounterMetricFamily(
            f"{_PREFIX}_part_events", "What each part has counted.", labels=("part", "event")
        )
        for name, part in health.parts().items():
            part_ok.add_metric([name], part.ok)
            for event, count in part.counts.items():
                events.add_metric([name, event], count)
        yield part_ok
        yield events
        yield GaugeMetricFamily(f"{_PREFIX}_stalled", "1 while no advice comes.", health.stalled)
        if health.turn is None:
            return
        advice = health.turn.advice
        yield CounterMetricFamily(f"{_PREFIX}_advice", "Advice published.", advice.seq + 1)
        age_s = health.advice_age_s
        yield GaugeMetricFamily(f"{_PREFIX}_advice_age_seconds", "Of the last advice.", age_s)
        if health.stalled:
            return
        status = _gauge("status", "1 for the status of the advice.", "status")
        for each in get_args(Status):
            status.add_metric([each], each == advice.status)
        alarm = _gauge("alarm", "1 while an alarm is active.", "alarm")
        not_judged = _gauge("alarm_not_judged", "1 while it stays for want of readings.", "alarm")
        for each in ALARMS:
            alarm.add_metric([each], each in advice.alarms)
            not_judged.add_metric([each], each in advice.alarms_not_judged)
        yield from (status, alarm, not_judged)
        for key in _ADVICE_GAUGES:
            if (value := getattr(advice, key)) is not None:
                yield GaugeMetricFamily(f"{_PREFIX}_{key}", "Absent while not known.", value)


def _gauge(name: str, text: str, label: str) -> GaugeMetricFamily:
    return GaugeMetricFamily(f"{_PREFIX}_{name}", text, labels=[label])
