"""Publishes the advice, whether the advisor is there, and what must not be missed."""

import asyncio
import json
import logging
import math
import time
from contextlib import suppress

from paho.mqtt.client import MQTTMessageInfo

from drivers.connection_tables import place_of
from drivers.errors import InputError
from drivers.link import LinkHealth, Payload
from drivers.mqtt.client import make_client
from drivers.mqtt.connection import ClosedError, Connection, hung_up_on
from drivers.mqtt.outbox import Message, Outbox
from drivers.mqtt.refusals import RefusedLoginError
from drivers.mqtt.table import MqttTable
from drivers.newest import on_arrival
from drivers.recovery import STEADY_S, Backoff, FaultLog, LinkError

logger = logging.getLogger(__name__)

OLDEST_ADVICE_S = 2.0
"""With the 2 s of a read, no advice leaves with data that is 5 s old."""

_IDLE_PING_S = 2.0
_BACKLOG_PAUSE_S = 0.1
"""Between two messages of a backlog, which a subscriber's queue at the broker must take."""
_RECEIPT_S = 1.0
_ONLINE_AGAIN_S = 10.0
_EVICTIONS_TO_FLAG = 3


class MqttPublisher:
    """Holds only the newest advice, and sends it only to a broker that has just answered a ping.

    Without the ping, advice would pile up in the socket of a stalled broker, and later be
    delivered as if it were live. QoS 1 is no cure: brokers queue it for absent subscribers.
    """

    def __init__(self, table: MqttTable, name: str) -> None:
        self._table = table
        self._client_id = table.client_id_for(name)
        self._root = f"dredge/{name}"
        self._advice_topic = f"{self._root}/advice"
        self._availability_topic = f"{self._root}/availability"
        self._outbox = Outbox()
        self._name = f"MQTT broker {place_of(table.host, table.port)}"
        self._log = FaultLog(logger, self._name)
        self._newest: tuple[Payload, float] | None = None
        self._connection: Connection | None = None
        self._just_thrown_out = False
        self._evictions = 0
        self._why_evicted: LinkError | None = None
        self._retains = True
        self._counts = {"published": 0, "dropped": 0, "connects": 0}

    def offer(self, payload: Payload) -> None:
        self._counts["dropped"] += self._newest is not None
        self._newest = payload, time.monotonic()
        if self._connection:
            self._connection.wake()

    def tell(self, leaf: str, text: str) -> None:
        """Sends it with QoS 1, after all that was told before, however long the broker is away."""
        self._outbox.put(Message(f"{self._root}/{leaf}", text))

    def untold(self) -> list[str]:
        return [message.text for message in self._outbox.waiting]

    def retain(self, leaf: str, payload: Payload) -> None:
        self._outbox.put(Message(f"{self._root}/{leaf}", _strict_json(payload), retain=True))

    def health(self) -> LinkHealth:
        counts = self._counts | {"never_told": self._outbox.dropped}
        return self._log.health(counts, connecting=self._connection is None)

    async def run(self) -> None:
        backoff = Backoff()
        while True:
            try:
                await self._connect_and_publish()
            except LinkError as error:
                fault = self._why_evicted if isinstance(error, ClosedError) else None
                self._log.fault(str(fault or error), (fault or error).code)
            except InputError as error:
                self._log.fault(str(error))
            await backoff.pause()

    async def _connect_and_publish(self) -> None:
        # A broker that hangs up and is there again at once did not restart: it threw us out.
        evictions = self._evictions + 1 if self._just_thrown_out else 0
        why_evicted = self._why_evicted if evictions else None
        self._evictions, self._why_evicted, self._just_thrown_out = 0, None, False
        connection = self._connection = await self._join()
        self._evictions, self._why_evicted = evictions, why_evicted
        try:
            if evictions >= _EVICTIONS_TO_FLAG and not why_evicted:
                await self._find_why_evicted(connection)
            await self._publish(connection)
        except ClosedError:
            self._just_thrown_out = not self._outbox.note_refusal()
            raise
        except asyncio.CancelledError:
            await connection.say_goodbye(self._availability_topic, "offline", retain=self._retains)
            raise
        finally:
            self._connection = None
            connection.close()

    async def _join(self) -> Connection:
        """A broker without retained messages hangs up on one, or refuses it as a will."""
        with suppress(ClosedError, RefusedLoginError):
            return await self._announce(retain=True)
        (await self._announce(retain=False)).close(orderly=True)
        # The broker may just have come up between those two attempts.
        with suppress(ClosedError, RefusedLoginError):
            return await self._announce(retain=True)
        logger.info("%s keeps no retained messages, so `online` is repeated", self._name)
        return await self._announce(retain=False)

    async def _announce(self, *, retain: bool) -> Connection:
        client = make_client(self._table, self._client_id)
        client.will_set(self._availability_topic, "offline", qos=1, retain=retain)
        connection, self._retains = Connection(self._table, client), retain
        try:
            await connection.open()
            self._counts["connects"] += 1
            try:
                sent = self._say_online(connection)
                await connection.wait(sent.is_published, _RECEIPT_S)
            except ClosedError:
                raise hung_up_on(self._availability_topic) from None
        except BaseException:
            connection.close()
            raise
        return connection

    async def _find_why_evicted(self, connection: Connection) -> None:
        """Keep quiet for once: a rival throws us out even so, and an access list does not."""
        try:
            for _ in range(math.ceil(STEADY_S / _IDLE_PING_S)):
                await connection.wait(lambda: False, _IDLE_PING_S)
                await connection.ping()
        except ClosedError:
            self._why_evicted = ClosedError(
                f"the broker keeps dropping the connection: another client probably has the id "
                f"{self._client_id}. Stop the second advisor, or give it another `name`"
            )
            raise
        self._why_evicted = hung_up_on(self._advice_topic)

    async def _publish(self, connection: Connection) -> None:
        began_s = announced_s = time.monotonic()
        outbox = self._outbox
        outbox.begin()
        while True:
            if time.monotonic() - began_s > STEADY_S:
                self._evictions, self._why_evicted = 0, None
            if topic := outbox.barred_topic:
                self._log.fault(str(hung_up_on(topic)), "denied")
            elif not self._why_evicted:
                self._log.clear()
            pause_s = _BACKLOG_PAUSE_S if outbox.is_busy else _IDLE_PING_S
            await connection.wait(lambda: self._newest, pause_s)
            await connection.ping()
            if not self._retains and time.monotonic() - announced_s > _ONLINE_AGAIN_S:
                self._say_online(connection)
                announced_s = time.monotonic()
            self._send_advice(connection)
            outbox.serve(connection, may_retain=self._retains)

    def _send_advice(self, connection: Connection) -> None:
        if self._newest is None:
            return
        (payload, offered_s), self._newest = self._newest, None
        age_s = time.monotonic() - offered_s
        arriving = on_arrival(payload, age_s, connection.round_trip_s)
        if age_s > OLDEST_ADVICE_S or arriving is None:
            self._counts["dropped"] += 1
            return
        connection.publish(self._advice_topic, _strict_json(arriving))
        self._counts["published"] += 1

    def _say_online(self, connection: Connection) -> MQTTMessageInfo:
        return connection.publish(self._availability_topic, "online", qos=1, retain=self._retains)


def _strict_json(payload: Payload) -> str:
    """A number that is not finite becomes null: one NaN must not stop the output."""
    return json.dumps(
        {
            key: None if isinstance(value, float) and not math.isfinite(value) else value
            for key, value in payload.items()
        },
        separators=(",", ":"),
    )
