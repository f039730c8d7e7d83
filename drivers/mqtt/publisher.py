"""Publishes the advice, and whether the advisor is there."""

import asyncio
import json
import logging
import math
import time
from contextlib import suppress

from drivers.connection_tables import place_of
from drivers.errors import InputError
from drivers.link import LinkHealth, Payload
from drivers.mqtt.client import make_client
from drivers.mqtt.connection import ClosedError, Connection
from drivers.mqtt.table import MqttTable
from drivers.recovery import FaultLog, LinkError, pauses_s

logger = logging.getLogger(__name__)

OLDEST_ADVICE_S = 2.0
"""With the 2 s of a read, no advice leaves with data that is 5 s old."""

STEADY_S = 6.0
"""A connection that lasts longer than a rival's pause has no rival."""

_IDLE_PING_S = 2.0
_GOODBYE_S = 1.0
_EVICTIONS_TO_FLAG = 3


class MqttPublisher:
    """Holds only the newest advice, and sends it only to a broker that has just answered a ping.

    Without the ping, advice would pile up in the socket of a stalled broker, and later be
    delivered as if it were live. QoS 1 is no cure: brokers queue it for absent subscribers.
    """

    def __init__(self, table: MqttTable, name: str) -> None:
        self._table = table
        self._client_id = table.client_id_for(name)
        self._advice_topic = f"dredge/{name}/advice"
        self._availability_topic = f"dredge/{name}/availability"
        self._name = f"MQTT broker {place_of(table.host, table.port)}"
        self._log = FaultLog(logger, self._name)
        self._newest: tuple[Payload, float] | None = None
        self._connection: Connection | None = None
        self._just_thrown_out = False
        self._evictions = 0
        self._pauses_s = pauses_s()
        self._counts = {"published": 0, "dropped": 0, "connects": 0}

    def offer(self, payload: Payload) -> None:
        self._counts["dropped"] += self._newest is not None
        self._newest = payload, time.monotonic()
        if self._connection:
            self._connection.wake()

    def health(self) -> LinkHealth:
        detail = self._log.detail or ("" if self._connection else "not connected yet")
        return LinkHealth(not detail, detail and f"{self._name}: {detail}", dict(self._counts))

    async def run(self) -> None:
        while True:
            try:
                await self._connect_and_publish()
            except (LinkError, InputError) as error:
                self._log.fault(self._rivalry() or str(error))
            await asyncio.sleep(next(self._pauses_s))

    async def _connect_and_publish(self) -> None:
        # A broker that hangs up and is there again at once did not restart: it threw us out.
        evictions = self._evictions + 1 if self._just_thrown_out else 0
        self._evictions, self._just_thrown_out = 0, False
        client = make_client(self._table, self._client_id)
        client.will_set(self._availability_topic, "offline", qos=1, retain=True)
        connection = Connection(self._table, client)
        try:
            await connection.open()
            self._connection, self._evictions = connection, evictions
            self._counts["connects"] += 1
            await self._publish(connection)
        except ClosedError:
            self._just_thrown_out = True
            raise
        except asyncio.CancelledError:
            if self._connection:
                await self._say_goodbye(connection)
            raise
        finally:
            self._connection = None
            connection.close()

    async def _publish(self, connection: Connection) -> None:
        connection.publish(self._availability_topic, "online", qos=1, retain=True)
        steady_s = time.monotonic() + STEADY_S
        while True:
            if time.monotonic() > steady_s:
                self._evictions, self._pauses_s, steady_s = 0, pauses_s(), math.inf
            if rivalry := self._rivalry():
                self._log.fault(rivalry)
            else:
                self._log.clear()
            await connection.wait(lambda: self._newest, _IDLE_PING_S)
            await connection.ping()
            if self._newest is None:
                continue
            (payload, offered_s), self._newest = self._newest, None
            if time.monotonic() - offered_s > OLDEST_ADVICE_S:
                self._counts["dropped"] += 1
                continue
            connection.publish(self._advice_topic, _strict_json(payload))
            self._counts["published"] += 1

    async def _say_goodbye(self, connection: Connection) -> None:
        """An orderly disconnect cancels the will, so it waits until `offline` has arrived."""
        with suppress(LinkError, TimeoutError):
            async with asyncio.timeout(_GOODBYE_S):
                connection.publish(self._availability_topic, "offline", qos=1, retain=True)
                await connection.ping()
            connection.close(orderly=True)

    def _rivalry(self) -> str:
        if self._evictions < _EVICTIONS_TO_FLAG:
            return ""
        return (
            f"the broker keeps dropping the connection: another client probably has the id "
            f"{self._client_id}. Stop the second advisor, or give it another `name`"
        )


def _strict_json(payload: Payload) -> str:
    """A number that is not finite becomes null: one NaN must not stop the output."""
    return json.dumps(
        {
            key: None if isinstance(value, float) and not math.isfinite(value) else value
            for key, value in payload.items()
        },
        separators=(",", ":"),
    )
