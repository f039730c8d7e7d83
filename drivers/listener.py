"""A TCP listener whose clients cannot use up the service's open files or its memory."""

import asyncio
import logging
import socket
import ssl
import time
from collections import Counter
from collections.abc import AsyncIterator, Callable
from contextlib import asynccontextmanager, suppress
from typing import cast

from drivers.recovery import FaultLog

logger = logging.getLogger(__name__)

MOST_CONNECTIONS = 128
"""Twenty browsers at six connections each. Two full listeners take a quarter of 1,024 files."""

_ACCEPTED_PER_TURN = 16
"""Each holds a file before it can be counted, and the advice waits for the turn to end."""

_NEVER_SPOKE_S = 5.0
"""A client that has sent nothing counts as silent for this much longer, so it goes first."""

_MOST_UNREAD_BYTES = 1_000_000


@asynccontextmanager
async def listening(
    host: str,
    port: int,
    serve: Callable[[], asyncio.Protocol],
    *,
    subject: str,
    idle_s: float,
    tls: ssl.SSLContext | None = None,
) -> AsyncIterator[None]:
    """Give each client to a protocol from `serve`, until it has been silent for `idle_s`.

    An OSError says that the address cannot be had.
    """
    clients = _Clients(FaultLog(logger, subject), idle_s)
    server = await asyncio.get_running_loop().create_server(
        lambda: _TlsClient(serve(), clients, tls) if tls else _Client(serve(), clients),
        host,
        port,
        backlog=_ACCEPTED_PER_TURN,
    )
    try:
        for bound in server.sockets:
            # asyncio also uses `backlog` for the kernel's queue, where waiting costs no file.
            with bound.dup() as same:
                same.listen(socket.SOMAXCONN)
        yield
    finally:
        server.close()
        for client in list(clients.open):
            client.drop()


class _Clients:
    """A newcomer is always let in, so a program that leaks connections locks nobody out."""

    def __init__(self, log: FaultLog, idle_s: float) -> None:
        self.open: set[_Client] = set()
        self.idle_s = idle_s
        self._log = log

    def admit(self, newcomer: "_Client") -> None:
        if len(self.open) >= MOST_CONNECTIONS:
            [(greediest, _)] = Counter(client.address for client in self.open).most_common(1)
            theirs = (client for client in self.open if client.address == greediest)
            min(theirs, key=lambda client: client.heard_s).drop()
            self._log.fault(
                f"{MOST_CONNECTIONS} connections are open, most of them from {greediest}, whose "
                "quietest are now closed: look for a program there that never hangs up"
            )
        elif len(self.open) < MOST_CONNECTIONS / 2:
            self._log.clear()
        self.open.add(newcomer)


class _Client(asyncio.Protocol):
    """Passes one connection's events on to the protocol that serves it."""

    def __init__(self, served_by: asyncio.Protocol, clients: _Clients) -> None:
        self._served_by = served_by
        self._clients = clients
        self.heard_s = time.monotonic() - _NEVER_SPOKE_S

    def connection_made(self, transport: asyncio.BaseTransport) -> None:
        self._transport = cast(asyncio.Transport, transport)
        self.address: str = (transport.get_extra_info("peername") or ("",))[0]
        self._start_timer()
        self._clients.admit(self)
        self._begin()

    def _begin(self) -> None:
        self._served_by.connection_made(self._transport)

    def data_received(self, data: bytes) -> None:
        if self._transport.get_write_buffer_size() > _MOST_UNREAD_BYTES:
            self.drop()
            return
        self.heard_s = time.monotonic()
        self._timer.cancel()
        self._start_timer()
        self._served_by.data_received(data)

    def eof_received(self) -> bool | None:
        return self._served_by.eof_received()

    def pause_writing(self) -> None:
        self._served_by.pause_writing()

    def resume_writing(self) -> None:
        self._served_by.resume_writing()

    def connection_lost(self, exc: Exception | None) -> None:
        self._timer.cancel()
        self._clients.open.discard(self)
        self._served_by.connection_lost(exc)

    def drop(self) -> None:
        self._clients.open.discard(self)
        self._transport.abort()

    def _start_timer(self) -> None:
        self._timer = asyncio.get_running_loop().call_later(self._clients.idle_s, self.drop)


class _TlsClient(_Client):
    """It shakes hands only once it is counted. asyncio's own TLS server would do so before."""

    def __init__(self, served_by: asyncio.Protocol, clients: _Clients, tls: ssl.SSLContext) -> None:
        super().__init__(asyncio.Protocol(), clients)
        self._served_later_by, self._tls = served_by, tls
        self._early: bytes | None = b""
        """What comes with the handshake's last message. None once it has been passed on."""

    def _begin(self) -> None:
        self._handshake = asyncio.create_task(self._shake_hands())

    async def _shake_hands(self) -> None:
        secured = None
        with suppress(OSError):
            if not self._transport.is_closing():
                secured = await asyncio.get_running_loop().start_tls(
                    self._transport, self, self._tls, server_side=True
                )
        if secured is None or self not in self._clients.open:
            self._timer.cancel()
            self.drop()
            return
        self._transport, self._served_by = secured, self._served_later_by
        super()._begin()
        early, self._early = self._early, None
        if early:
            self.data_received(early)

    def data_received(self, data: bytes) -> None:
        if self._early is None:
            super().data_received(data)
        else:
            self._early += data
