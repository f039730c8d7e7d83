"""A cable between a client and a peer, which a test can cut."""

import asyncio
from contextlib import asynccontextmanager, suppress


class Relay:
    def __init__(self, peer_port, delay_s):
        self.port = None
        self.to_peer = bytearray()
        self.clients = []
        self._peer_port = peer_port
        self._delay_s = delay_s
        self._peers = []
        self._cut = set()

    def cut(self):
        """The connections of this moment go mute, and neither end is told. New ones work."""
        self._cut.update(self.clients, self._peers)

    async def carry(self, from_client, client):
        from_peer, peer = await asyncio.open_connection("127.0.0.1", self._peer_port)
        self.clients.append(client)
        self._peers.append(peer)
        await asyncio.gather(self._pump(from_client, peer), self._pump(from_peer, client))

    def close(self):
        for writer in self.clients + self._peers:
            writer.close()

    async def _pump(self, reader, writer):
        with suppress(OSError, asyncio.CancelledError):
            while data := await reader.read(65536):
                if writer in self._peers:
                    self.to_peer += data
                    if delay_s := self._delay_s(data):
                        await asyncio.sleep(delay_s)
                if writer not in self._cut:
                    writer.write(data)
        if writer not in self._cut:
            writer.close()


@asynccontextmanager
async def relay_to(peer_port, delay_s=lambda data: 0):
    """`delay_s(data)` holds up what goes to the peer."""
    relay = Relay(peer_port, delay_s)
    async with await asyncio.start_server(relay.carry, "127.0.0.1", 0) as server:
        relay.port = server.sockets[0].getsockname()[1]
        try:
            yield relay
        finally:
            relay.close()
            await asyncio.sleep(0.01)
