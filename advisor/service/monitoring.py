"""The routes /healthz and /metrics."""

from collections.abc import Iterator
from typing import get_args

from aiohttp import web
from prometheus_client import CollectorRegistry, Histogram, ProcessCollector
from prometheus_client.core import CounterMetricFamily, GaugeMetricFamily, Metric
from prometheus_client.exposition import choose_encoder
from prometheus_client.registry import Collector

from advisor.service.health import Health
from advisor.types.advice import Status
from advisor.types.reasons import ALARMS

_PREFIX = "dredge_advisor"
_ADVICE_GAUGES = (
    *("setpoint_m_s", "velocity_m_s", "critical_velocity_m_s", "deposit_velocity_m_s"),
    *("pump_speed_rpm", "pump_speed_at_setpoint_rpm", "max_density_kg_m3", "production_m3_h"),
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
