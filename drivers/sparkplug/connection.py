"""One MQTT connection, with paho's thread kept at arm's length."""

import asyncio
from collections import deque
from collections.abc import Callable
from contextlib import suppress
from typing import Any

from paho.mqtt.client import Client, MQTTMessage, MQTTMessageInfo

from drivers.sparkplug.session import Message

KEEPALIVE_S = 3
"""A broker publishes the will after one and a half of these in silence."""

GOODBYE_S = 1.0
MOST_UNREAD = 100


class Connection:
    """It is never reconnected: paho would reuse the will, and each will needs its own bdSeq.

    Callbacks only pass their news to the loop, as an exception in one would end paho's thread.
    `wake` is set after each.
    """

    def __init__(self, client: Client, topics: list[str], wake: asyncio.Event) -> None:
        self.opened = False
        """The socket was opened, so a CONNECT with the will went out."""
        self.subscribed = False
        self.ended: str | None = None
        """Why, once the connection is over."""
        self.inbox: deque[MQTTMessage] = deque(maxlen=MOST_UNREAD)
        self._client = client
        self._topics = topics
        self._wake = wake
        self._closed = asyncio.Event()
        self._last_sent: MQTTMessageInfo | None = None

    def start(self, host: str, port: int, will: Message) -> None:
        loop = asyncio.get_running_loop()

        def on_loop(handler: Callable[..., None], *, last: bool = False) -> Callable[..., None]:
            def callback(client: Client, _userdata: object, *news: object) -> None:
                if last:
                    client.disconnect()
                with suppress(RuntimeError):  # the loop has closed
                    loop.call_soon_threadsafe(handler, *news)
                    loop.call_soon_threadsafe(self._wake.set)

            return callback

        client = self._client
        client.on_socket_open = on_loop(self._on_open)
        client.on_connect = on_loop(self._on_connect)
        client.on_subscribe = on_loop(self._on_subscribe)
        client.on_message = on_loop(self.inbox.append)
        client.on_connect_fail = on_loop(lambda: self._on_end("cannot be reached"), last=True)
        client.on_disconnect = on_loop(lambda *_: self._on_end("dropped the link"), last=True)
        client.will_set(will.topic, will.payload, qos=1, retain=False)
        client.connect_async(host, port, KEEPALIVE_S)
        client.loop_start()

    @property
    def backed_up(self) -> bool:
        """The last message has not left yet, so another would only queue behind it."""
        try:
            return self._last_sent is not None and not self._last_sent.is_published()
        except (RuntimeError, ValueError):  # it never will: the link is going down
            return True

    def publish(self, message: Message) -> None:
        self._last_sent = self._client.publish(message.topic, message.payload)

    async def close(self, goodbye: Message | None) -> None:
        """A clean DISCONNECT cancels the will, so the goodbye has to arrive before it."""
        try:
            if goodbye and self.ended is None:
                sent = self._client.publish(goodbye.topic, goodbye.payload, qos=1)
                with suppress(RuntimeError, ValueError):
                    await asyncio.to_thread(sent.wait_for_publish, GOODBYE_S)
        finally:
            self._client.disconnect()
        if self.opened:
            with suppress(TimeoutError):
                await asyncio.wait_for(self._closed.wait(), GOODBYE_S)

    def _on_open(self, _socket: object) -> None:
        self.opened = True

    def _on_connect(self, _flags: object, reason: Any, _properties: object) -> None:
        if reason.is_failure:
            self.ended = f"refused the connection: {reason}"
        else:
            self._client.subscribe([(topic, 1) for topic in self._topics])

    def _on_subscribe(self, _id: int, reasons: list[Any], _properties: object) -> None:
        if any(reason.is_failure for reason in reasons):
            self.ended = f"refused a subscription: allow reading {' and '.join(self._topics)}"
        else:
            self.subscribed = True

    def _on_end(self, why: str) -> None:
        self.ended = self.ended or why
        self._closed.set()
