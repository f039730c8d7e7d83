"""One connection to a broker. The event loop drives it, so there is no thread that could die."""

import asyncio
import socket
import ssl
import struct
import threading
import time
from collections.abc import Callable, Sequence
from contextlib import suppress
from typing import Any

from paho.mqtt.client import Client, MQTTMessageInfo
from paho.mqtt.enums import MQTTErrorCode

from drivers.background import in_daemon_thread
from drivers.link import LinkFault
from drivers.mqtt.refusals import refused_login, web_server_at
from drivers.mqtt.table import MqttTable
from drivers.recovery import LinkError, network_trouble

KEEPALIVE_S = 5
ANSWER_TIMEOUT_S = 4.0
_GOODBYE_S = 1.0


class ClosedError(LinkError):
    """The broker ended the connection."""

    def __init__(
        self, message: str = "the broker closed the connection", code: LinkFault = "closed"
    ) -> None:
        super().__init__(message, code)


def hung_up_on(topic: str) -> ClosedError:
    """MQTT 3.1.1 has no word for a forbidden topic, so some brokers answer by hanging up."""
    return ClosedError(
        f"the broker hangs up when we publish to {topic}: allow that in its access list", "denied"
    )


class Connection:
    """Used once, by one task. A method raises LinkError when the broker fails it."""

    def __init__(self, table: MqttTable, client: Client) -> None:
        self._table = table
        self._client = client
        self._verdict: int | None = None
        self._fd: int | None = None
        self._failure: LinkError | None = None
        self._news = asyncio.Event()
        self.round_trip_s = 0.0
        """Of the last ping."""

    async def open(self) -> None:
        client, table = self._client, self._table
        self._overhear_connack()
        try:
            await self._connect_in_thread()
        except OSError as error:
            raise self._trouble(error) from None
        try:
            self._watch_socket()
            await self._answer(lambda: self._verdict is not None)
        except LinkError as error:
            if self._verdict is None:
                self.close()
                if web := await in_daemon_thread(lambda: web_server_at(table, client._ssl_context)):
                    raise web from None
                if not isinstance(error, ClosedError):
                    raise
                wish = "a client certificate that it trusts" if table.tls else "tls = true"
                raise ClosedError(
                    f"the broker hung up before the login: it may want {wish}"
                ) from None
        if self._verdict:
            raise refused_login(self._verdict, client._client_id.decode())

    def publish(
        self, topic: str, payload: str | bytes, *, qos: int = 0, retain: bool = False
    ) -> MQTTMessageInfo:
        if (sent := self._client.publish(topic, payload, qos, retain)).rc:
            raise ClosedError
        return sent

    async def ping(self) -> None:
        """Returns once the broker has read all that was sent before."""
        # paho has no public way to ping, nor to hear the answer.
        sent_s = time.monotonic()
        self._client._send_pingreq()
        await self._answer(lambda: not self._client._ping_t)
        self.round_trip_s = time.monotonic() - sent_s

    async def subscribe(self, topics: Sequence[str], hear: Callable[[str, bytes], None]) -> bool:
        """Whether the broker allows them all."""
        client, verdicts = self._client, list[Any]()
        client.on_message = lambda _client, _data, heard: hear(heard.topic, bytes(heard.payload))
        client.on_subscribe = lambda _client, _data, _id, codes, _properties: verdicts.extend(codes)
        client.subscribe([(topic, 1) for topic in topics])
        await self._answer(lambda: verdicts)
        return not any(verdict.is_failure for verdict in verdicts)

    async def wait(self, condition: Callable[[], object], timeout_s: float) -> bool:
        """Whether `condition()` came true in time. It is looked at after each `wake`."""
        with suppress(TimeoutError):
            async with asyncio.timeout(timeout_s):
                while not (condition() or self._failure):
                    self._news.clear()
                    await self._news.wait()
        if self._failure:
            raise self._failure
        return bool(condition())

    def wake(self) -> None:
        self._news.set()

    async def say_goodbye(self, topic: str, payload: str | bytes, *, retain: bool = False) -> None:
        """An orderly disconnect cancels the will, so it waits until this message has arrived."""
        with suppress(LinkError, TimeoutError):
            async with asyncio.timeout(_GOODBYE_S):
                self.publish(topic, payload, qos=1, retain=retain)
                await self.ping()
            self.close(orderly=True)

    def close(self, *, orderly: bool = False) -> None:
        """Unless it is `orderly`, what is unsent is thrown away and the broker sends the will."""
        if self._fd is None:
            return
        self._unwatch_socket()
        if orderly:
            self._client.disconnect()
        elif isinstance(sock := self._client.socket(), socket.socket):
            with suppress(OSError):
                sock.setsockopt(socket.SOL_SOCKET, socket.SO_LINGER, struct.pack("ii", 1, 0))
        _close_socket(self._client)

    async def _answer(self, condition: Callable[[], object]) -> None:
        if not await self.wait(condition, ANSWER_TIMEOUT_S):
            raise LinkError(
                f"the broker does not answer within {ANSWER_TIMEOUT_S:g} s", "no_answer"
            )

    async def _connect_in_thread(self) -> None:
        """paho's connect blocks. A daemon thread keeps a dead name server from delaying a stop."""
        client, table = self._client, self._table
        given_up = threading.Event()

        def connect() -> None:
            client.connect(table.host, table.port, KEEPALIVE_S)
            if given_up.is_set():
                _close_socket(client)

        try:
            await in_daemon_thread(connect)
        except BaseException:
            given_up.set()
            _close_socket(client)
            raise

    def _watch_socket(self) -> None:
        sock = self._client.socket()
        if not isinstance(sock, socket.socket):
            raise ClosedError
        self._fd = sock.fileno()
        self._client.on_socket_close = self._on_socket_close
        asyncio.get_running_loop().add_reader(self._fd, self._on_readable, sock)
        with suppress(OSError):
            sock.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)

    def _unwatch_socket(self) -> None:
        if self._fd is not None:
            asyncio.get_running_loop().remove_reader(self._fd)
            self._fd = None

    def _on_readable(self, sock: socket.socket) -> None:
        try:
            self._client.loop_read()
            while isinstance(sock, ssl.SSLSocket) and self._fd is not None and sock.pending():
                self._client.loop_read()
            if self._client.want_write():
                self._client.loop_write()
        except Exception as error:  # a packet that paho cannot take must not go unnoticed
            self.close()
            self._failure = LinkError(
                f"a packet from the broker raised {type(error).__name__}", "bad_reply"
            )
        self.wake()

    def _overhear_connack(self) -> None:
        """paho's `on_connect` is not told of a refused protocol version."""
        client, handle = self._client, self._client._handle_connack
        client._reconnect_on_failure = False  # or it would block the loop to try MQTT 3.1

        def overhear() -> MQTTErrorCode:
            if len(packet := client._in_packet["packet"]) >= 2:
                self._verdict = packet[1]
            return handle()

        client._handle_connack = overhear  # type: ignore[method-assign]

    def _on_socket_close(self, *_: Any) -> None:
        self._unwatch_socket()
        self._failure = ClosedError()
        self.wake()

    def _trouble(self, error: OSError) -> LinkError:
        if isinstance(error, ssl.SSLCertVerificationError):
            return LinkError(
                f"its certificate is not trusted ({error.verify_message.rstrip('.')}): "
                "check ca_file, that `host` is a name in the certificate, and this PC's clock",
                "certificate",
            )
        if isinstance(error, ssl.SSLError | ConnectionResetError) and self._table.tls:
            return LinkError(
                "the TLS handshake failed: check that this port speaks TLS, and cert_file",
                "certificate",
            )
        return network_trouble(error)


def _close_socket(client: Client) -> None:
    if sock := client.socket():
        sock.close()
