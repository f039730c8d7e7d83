"""A Sparkplug B 3.0 edge node with one device."""

import asyncio
import logging
import time
from collections import Counter
from collections.abc import Sequence
from contextlib import suppress

from drivers.link import LinkHealth, Payload
from drivers.mqtt.client import make_client
from drivers.mqtt.table import MqttTable
from drivers.newest import Newest
from drivers.sparkplug.codec import Metric, asks_rebirth
from drivers.sparkplug.connection import Connection
from drivers.sparkplug.session import Picture, PrimaryHost, Session
from drivers.sparkplug.table import SparkplugTable

FIRST_RETRY_S = 0.5
LONGEST_RETRY_S = 10.0
LOOK_AGAIN_S = 0.25

log = logging.getLogger(__name__)


class SparkplugPublisher:
    """Only the newest payload is sent, never a backlog.

    The device is dead while the payload's `status` is `no_data`, and once the payload has expired.
    """

    def __init__(
        self, table: SparkplugTable, broker: MqttTable, name: str, metrics: Sequence[Metric]
    ) -> None:
        self._table = table
        self._broker = broker
        self._name = name
        self._metrics = metrics
        self._newest = Newest()
        self._wake = asyncio.Event()
        self._bd_seq = 0
        self._problem = "not connected yet"
        self._counts = Counter({"published": 0, "connections": 0, "rebirths": 0})

    def offer(self, payload: Payload) -> None:
        self._newest.put(payload)
        self._wake.set()

    def health(self) -> LinkHealth:
        return LinkHealth(not self._problem, self._problem, dict(self._counts))

    async def run(self) -> None:
        retry_s = FIRST_RETRY_S
        while True:
            began_s = time.monotonic()
            await self._connect_once()
            if time.monotonic() - began_s > LONGEST_RETRY_S:
                retry_s = FIRST_RETRY_S
            await asyncio.sleep(retry_s)
            retry_s = min(2 * retry_s, LONGEST_RETRY_S)

    async def _connect_once(self) -> None:
        table, broker = self._table, self._broker
        session = Session(table.group, self._name, self._metrics, self._bd_seq)
        host = PrimaryHost(table.primary_host) if table.primary_host else None
        topics = [session.topic("NCMD"), *([host.topic] if host else [])]
        client = make_client(broker, f"dredge-advisor-{self._name}.sparkplug")
        connection = Connection(client, topics, self._wake)
        connection.start(broker.host, broker.port, session.death(_now_ms()))
        try:
            await self._converse(connection, session, host)
        finally:
            self._problem = self._problem or "not connected"
            if connection.opened:
                self._bd_seq = (self._bd_seq + 1) % 256
                self._counts["connections"] += 1
            await connection.close(session.death(_now_ms()) if connection.subscribed else None)

    async def _converse(
        self, connection: Connection, session: Session, host: PrimaryHost | None
    ) -> None:
        while connection.ended is None:
            self._wake.clear()
            was_born = session.born
            self._read_inbox(connection, session, host)
            if host and not host.online:
                if connection.subscribed:
                    self._report(f"waiting for the primary host {self._table.primary_host}")
                if was_born:
                    return
            elif connection.subscribed and not connection.backed_up:
                for message in session.messages(self._picture(), _now_ms()):
                    connection.publish(message)
                    self._counts["published"] += 1
                self._report("")
            with suppress(TimeoutError):
                async with asyncio.timeout(LOOK_AGAIN_S):
                    await self._wake.wait()
        self._report(f"the broker at {self._broker.host}:{self._broker.port} {connection.ended}")

    def _read_inbox(
        self, connection: Connection, session: Session, host: PrimaryHost | None
    ) -> None:
        while connection.inbox:
            message = connection.inbox.popleft()
            if host and message.topic == host.topic:
                host.hear(message.payload)
            elif session.born and asks_rebirth(message.payload):
                session.start_over()
                self._counts["rebirths"] += 1

    def _picture(self) -> Picture:
        payload = self._newest.current()
        return Picture(payload or {}, payload is not None and payload.get("status") != "no_data")

    def _report(self, problem: str) -> None:
        if problem != self._problem:
            log.log(logging.WARNING if problem else logging.INFO, "%s", problem or "online")
        self._problem = problem


def _now_ms() -> int:
    return time.time_ns() // 1_000_000
