"""Clients that never hang up, never read or send rubbish, against the page and the registers."""

import asyncio
import gzip
import socket
import struct
from contextlib import AsyncExitStack, ExitStack, asynccontextmanager

import pytest

from advisor.hmi.pin import write_pin
from advisor.hmi.server import PageServer
from advisor.site.own_tables import HmiTable
from drivers.listener import MOST_CONNECTIONS, listening
from drivers.modbus_server.server import ModbusServer
from drivers.modbus_server.table import ModbusServerTable
from drivers.recovery import cancel_all
from tests.support.bridge import StandInControls
from tests.support.processes import free_port


@asynccontextmanager
async def started(server, is_up):
    task = asyncio.create_task(server.run())
    try:
        while not is_up():
            assert not task.done()
            await asyncio.sleep(0.01)
        yield
    finally:
        await cancel_all([task])


def page(port, **table):
    server = PageServer(HmiTable(port=port, **table), "csd-1", controls=StandInControls())
    return started(server, server.listening.is_set)


def registers(port):
    server = ModbusServer(ModbusServerTable(port=port), lambda *_: [7] * 100)
    return started(server, lambda: server.health().ok)


@asynccontextmanager
async def client(port):
    reader, writer = await asyncio.open_connection("127.0.0.1", port)

    async def ask(request):
        writer.write(request)
        return await reader.read(65536)

    try:
        yield ask
    finally:
        writer.close()


def is_open(connection):
    try:
        return connection.recv(1, socket.MSG_DONTWAIT) != b""
    except BlockingIOError:
        return True
    except ConnectionError:
        return False


def read_registers(count):
    return struct.pack(">HHHBBHH", 1, 0, 6, 1, 3, 0, count)


@pytest.mark.parametrize(
    ("server", "request_", "expected"),
    [
        (page, b"HEAD /page/state HTTP/1.1\r\nHost: ship\r\n\r\n", b"200 OK"),
        (registers, read_registers(1), b"\x03\x02\x00\x07"),
    ],
    ids=["page", "registers"],
)
async def test_idle_connections_are_capped_and_lock_nobody_out(server, request_, expected, caplog):
    port = free_port()
    async with server(port), client(port) as panel, AsyncExitStack() as stack:
        assert expected in await panel(request_)
        idle = [
            stack.enter_context(socket.create_connection(("127.0.0.1", port))) for _ in range(400)
        ]
        async with client(port) as newcomer:
            assert expected in await newcomer(request_)
        assert expected in await panel(request_)
        assert sum(map(is_open, idle)) == MOST_CONNECTIONS - 2
    [warning] = caplog.records
    assert "from 127.0.0.1" in warning.message


async def test_a_silent_client_is_hung_up_on():
    port = free_port()
    async with (
        listening("127.0.0.1", port, asyncio.Protocol, subject="test", idle_s=0.1),
        client(port) as ask,
    ):
        assert await ask(b"half a request") == b""


async def test_a_client_that_never_reads_its_answers_is_hung_up_on():
    class Talkative(asyncio.Protocol):
        def connection_made(self, transport):
            self.transport = transport

        def data_received(self, data):
            self.transport.write(bytes(1_000_000))

    port = free_port()
    async with listening("127.0.0.1", port, Talkative, subject="test", idle_s=60):
        with ExitStack() as stack, pytest.raises(ConnectionError):
            deaf = stack.enter_context(socket.create_connection(("127.0.0.1", port)))
            for _ in range(100):
                deaf.send(b"?")
                await asyncio.sleep(0.005)


@pytest.mark.parametrize(
    ("encoding", "body", "status"),
    [
        ("gzip", gzip.compress(b"{}"), b"200"),
        ("gzip", b"not packed at all", b"400"),
        ("gzip", gzip.compress(b"{}")[:12], b"400"),
        ("deflate", b"not packed at all", b"400"),
    ],
    ids=["whole", "no gzip", "cut short", "no deflate"],
)
async def test_a_body_that_does_not_decompress_is_a_bad_request(
    encoding, body, status, tmp_path, caplog
):
    write_pin(tmp_path / "page.pin", "4711")
    port = free_port()
    head = (
        "POST /page/lock HTTP/1.1\r\nHost: ship\r\nContent-Type: application/json\r\n"
        f"Content-Encoding: {encoding}\r\nContent-Length: {len(body)}\r\n\r\n"
    )
    async with page(port, pin_file=tmp_path / "page.pin"), client(port) as ask:
        assert (await ask(head.encode() + body)).split()[1] == status
    assert not caplog.records
