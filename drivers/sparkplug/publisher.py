"""A Sparkplug B 3.0 edge node with one device."""

import asyncio
import logging
import time
from collections.abc import Sequence
from pathlib import Path

from drivers.connection_tables import place_of
from drivers.errors import InputError
from drivers.link import LinkHealth, Payload
from drivers.mqtt.client import make_client
from drivers.mqtt.connection import ClosedError, Connection, hung_up_on
from drivers.mqtt.refusals import RejectedClientIdError
from drivers.mqtt.table import MqttTable
from drivers.newest import Newest, on_arrival
from drivers.recovery import Backoff, FaultLog, LinkError
from drivers.sparkplug.bd_seq import BdSeq
from drivers.sparkplug.codec import Metric
from drivers.sparkplug.probe import probe, subscribe
from drivers.sparkplug.session import Message, NodeState, Session
from drivers.sparkplug.table import SparkplugTable

_LOOK_AGAIN_S = 1.0

logger = logging.getLogger(__name__)


class SparkplugPublisher:
    """Sends the newest payload to a broker that has just answered a ping: never a backlog.

    The device is dead while the payload's `status` is `no_data`, and once the payload has expired.
    Each connection has a client of its own, so that no will is used twice.
    """

    def __init__(
        self,
        table: SparkplugTable,
        broker: MqttTable,
        name: str,
        metrics: Sequence[Metric],
        directory: Path | None,
    ) -> None:
        self._table = table
        self._broker = broker
        self._name = name
        self._client_ids = [
            f"{broker.client_id_for(name)}-sparkplug",
            broker.stand_in_id_for(name, "sparkplug"),
        ]
        """The second is for a broker that takes the id of [mqtt], but not with more added."""
        self._metrics = metrics
        self._bd_seq = BdSeq(directory)
        self._place = f"Sparkplug on {place_of(broker.host, broker.port)}"
        self._log = FaultLog(logger, self._place)
        self._newest = Newest()
        self._unsent = False
        self._connection: Connection | None = None
        self._counts = {"published": 0, "connects": 0, "births": 0}

    def offer(self, payload: Payload) -> None:
        self._newest.put(payload)
        self._unsent = True
        if self._connection:
            self._connection.wake()

    def health(self) -> LinkHealth:
        return self._log.health(self._counts, connecting=self._connection is None)

    async def run(self) -> None:
        backoff = Backoff()
        while True:
            try:
                await self._connect_once()
            except LinkError as error:
                self._log.fault(str(error), error.code)
            except InputError as error:
                self._log.fault(str(error))
            await backoff.pause()

    async def _connect_once(self) -> None:
        bd_seq = await self._bd_seq.after(self._counts["connects"])
        session = Session(self._table, self._name, self._metrics, bd_seq)
        client = make_client(self._broker, self._client_ids[0])
        will = session.death(_now_ms())
        client.will_set(will.topic, will.payload, qos=1, retain=False)
        client.on_socket_open = self._count_connect
        connection = Connection(self._broker, client)
        try:
            await self._log_in(connection, will.topic)
            await self._bd_seq.keep(bd_seq)
            await subscribe(connection, session)
            self._connection = connection
            await self._converse(connection, session)
            await connection.say_goodbye(*session.death(_now_ms()))
        except asyncio.CancelledError:
            if self._connection:
                await connection.say_goodbye(*session.death(_now_ms()))
            raise
        finally:
            self._connection = None
            connection.close()

    async def _log_in(self, connection: Connection, will_topic: str) -> None:
        try:
            await connection.open()
        except RejectedClientIdError:
            self._client_ids.reverse()
            raise
        except ClosedError:
            # A broker that takes no such will hangs up just as one that wants TLS does.
            health = await probe(self._table, self._broker, self._name)
            if health.ok:
                raise hung_up_on(will_topic) from None
            raise LinkError(health.detail, health.code or "other") from None

    def _count_connect(self, *_: object) -> None:
        """paho sends its CONNECT as soon as the socket is open, and only then is a bdSeq spent."""
        self._counts["connects"] += 1

    async def _converse(self, connection: Connection, session: Session) -> None:
        """Returns when the primary host goes offline, which has to end the connection."""

        def due() -> bool:
            return session.over or (session.host_online and (session.births_due or self._unsent))

        allowed: set[str] = set()
        while not session.over:
            await connection.ping()
            if session.host_online:
                self._counts["births"] += session.births_due
                self._unsent = False
                messages = session.messages(self._state(connection), _now_ms())
                await _send(connection, messages, allowed)
                self._counts["published"] += len(messages)
                self._log.clear()
            else:
                self._log.fault(
                    f"waiting for the primary host {self._table.primary_host}", "waiting_for_host"
                )
            await connection.wait(due, min(self._newest.left_s() or _LOOK_AGAIN_S, _LOOK_AGAIN_S))

    def _state(self, connection: Connection) -> NodeState:
        payload = self._newest.current()
        payload = payload and on_arrival(payload, self._newest.age_s(), connection.round_trip_s)
        return NodeState(payload or {}, payload is not None and payload.get("status") != "no_data")


async def _send(connection: Connection, messages: list[Message], allowed: set[str]) -> None:
    """The first use of a topic is followed by a ping, to learn whether the broker allows it."""
    untried = [message.topic for message in messages if message.topic not in allowed]
    try:
        for message in messages:
            connection.publish(message.topic, message.payload)
        if untried:
            await connection.ping()
    except ClosedError:
        if untried:
            raise hung_up_on(" or ".join(untried)) from None
        raise
    allowed.update(untried)


def _now_ms() -> int:
    return time.time_ns() // 1_000_000
