"""The page's server, over HTTP."""

import asyncio
import socket
from contextlib import asynccontextmanager, suppress

import pytest
from aiohttp import ClientSession, web

from advisor.hmi.schema import advice_schema
from advisor.hmi.server import PageServer
from advisor.site.own_tables import HmiTable, ShiftsTable
from advisor.types.events import ChangeSoil
from tests.support.bridge import StandInControls
from tests.support.frames import frame
from tests.support.processes import free_port

SOIL = {"kind": "soil", "soil_class": "gravel"}


class Client:
    def __init__(self, server, session, controls):
        self.server, self.session, self.controls = server, session, controls
        self.token = ""

    async def ask(self, path, body=None, headers=None, **options):
        method = "GET" if body is None and not options else "POST"
        headers = {"X-Panel-Token": self.token, **(headers or {})}
        async with self.session.request(
            method, path, json=body, headers=headers, **options
        ) as reply:
            return reply.status, await reply.json(content_type=None)

    async def unlock(self):
        self.token = (await self.ask("/page/unlock", {"pin": "4711"}))[1]["token"]

    async def state(self):
        return (await self.ask("/page/state"))[1]


@asynccontextmanager
async def serving(table=None, **options):
    controls = StandInControls()
    table = HmiTable(**{"port": free_port(), **(table or {})})
    server = PageServer(table, "csd-1", **{"controls": controls, **options})
    task = asyncio.create_task(server.run())
    await server.listening.wait()
    try:
        async with ClientSession(server.url) as session:
            yield Client(server, session, controls)
    finally:
        task.cancel()
        with suppress(asyncio.CancelledError):
            await task


@pytest.fixture
async def client(pin_file):
    async with serving({"pin_file": pin_file, "hostnames": ["Advisor.Ship.example"]}) as made:
        yield made


async def test_the_api_gives_the_advice_only_while_it_is_valid(client):
    assert await client.ask("/api/advice") == (503, {"error": "There is no advice yet."})
    client.server.show(fresh := frame(valid_for_s=300.0))
    assert await client.ask("/api/advice") == (200, fresh.advice.payload())
    client.server.show(frame(valid_for_s=300.0, age_s=200))
    assert 70 < (await client.ask("/api/advice"))[1]["valid_for_s"] <= 100
    client.server.show(frame(age_s=5))
    assert await client.ask("/api/advice") == (503, {"error": "The last advice has expired."})


async def test_a_live_page_is_denied_a_frame_sooner_than_a_replay(client):
    client.server.show(frame(valid_for_s=45.0, age_s=4.5))
    state = await client.state()
    assert (state["frame"], state["show_for_s"], state["started"]) == (None, 0, True)
    async with serving(controls=None, replay=True) as replay:
        replay.server.show(frame(valid_for_s=45.0, age_s=4.5))
        assert (await replay.state())["frame"]["advice"]["setpoint_m_s"] == 5.42


async def test_the_schema_and_extra_routes_are_served():
    async def healthz(_):
        return web.json_response("fine")

    async with serving(extra_routes=[web.get("/healthz", healthz)]) as client:
        assert await client.ask("/healthz") == (200, "fine")
        assert await client.ask("/api/advice.schema.json") == (200, advice_schema())


async def test_no_answer_is_cached_unchecked_and_only_the_pages_files_are_served(client):
    async with client.session.get("/api/advice") as reply:
        assert reply.headers["Cache-Control"] == "no-store"
    async with client.session.get("/") as reply:
        assert reply.headers["Cache-Control"] == "no-cache"
        assert "default-src 'self'" in reply.headers["Content-Security-Policy"]
    async with client.session.get("/", headers={"If-None-Match": reply.headers["ETag"]}) as again:
        assert again.status == 304
    for path in ("/static/%2e%2e/pin.py", "/static/", "/page/trend/5"):
        async with client.session.get(path) as reply:
            assert reply.status == 404


async def test_a_port_in_use_is_named(client):
    port = int(client.server.url.split(":")[-1].strip("/"))
    with pytest.raises(OSError, match=f"cannot listen on 127.0.0.1:{port}.*already in use"):
        await PageServer(HmiTable(port=port), "csd-2", controls=None).run()


async def test_a_change_needs_the_pin_until_the_panel_is_locked_again(client):
    assert (await client.ask("/page/event", SOIL))[1]["code"] == "locked"
    assert (await client.ask("/page/unlock", {"pin": "4712"}))[1]["code"] == "wrong_pin"
    await client.unlock()
    assert (await client.state())["access"] == "unlocked"
    assert await client.ask("/page/event", SOIL) == (200, {"kept": True})
    await client.ask("/page/lock", {})
    assert (await client.ask("/page/event", SOIL))[0] == 403
    assert client.controls.events == [ChangeSoil(soil_class="gravel")]


async def test_a_pin_given_as_the_shift_ends_still_allows_the_change(client, monkeypatch):
    monkeypatch.setattr(ShiftsTable, "shift_at", lambda _, now: (now, now))
    await client.unlock()
    assert await client.ask("/page/event", SOIL) == (200, {"kept": True})


async def test_the_fourth_guess_has_to_wait(client):
    answers = [await client.ask("/page/unlock", {"pin": "0000"}) for _ in range(4)]
    assert [status for status, _ in answers] == [403, 403, 403, 429]


@pytest.mark.parametrize(
    ("table", "options", "access"),
    [({}, {}, "no_pin"), ({"pin_file": "absent"}, {}, "no_pin"), ({}, {"controls": None}, "none")],
)
async def test_changes_are_off_without_a_pin_or_controls(table, options, access):
    async with serving(table, **options) as client:
        assert (await client.state())["access"] == access
        for path, body in {"/page/unlock": {"pin": ""}, "/page/event": SOIL}.items():
            status, answer = await client.ask(path, body)
            assert (status, answer["code"]) == (403, "off")


async def test_requests_from_another_site_are_refused(client):
    await client.unlock()
    for headers, code in [
        ({"Origin": "http://other.example"}, "cross_site"),
        ({"Origin": "http://127.0.0.1:1"}, "cross_site"),
        ({"Origin": "null"}, "cross_site"),
        ({"Sec-Fetch-Site": "same-site"}, "cross_site"),
        ({"Host": "other.example", "Origin": "http://other.example"}, "unknown_host"),
        ({"Content-Type": "text/plain"}, "malformed"),
    ]:
        for path, body in {"/page/event": SOIL, "/page/unlock": {"pin": "4711"}}.items():
            assert (await client.ask(path, body, headers))[1]["code"] == code
    assert not client.controls.events

    for host in ("advisor.ship.example:80", "edge-pc:8080", "edge.local", "[::1]:80", "127.0.0.1"):
        headers = {"Host": host, "Origin": f"http://{host}"}
        assert (await client.ask("/page/event", SOIL, headers))[0] == 200


async def test_events_are_checked_for_kind_and_range(client):
    await client.unlock()
    for event, complaint in [
        ({"kind": "forget"}, "kind must be one of"),
        ({"kind": "restart"}, "kind must be one of"),
        ({"kind": "settings", "settings": {}}, "kind must be one of"),
        ({"kind": ["soil"]}, "kind must be one of"),
        ({**SOIL, "d50_mm": 0.01}, "d50_mm is set in the site file"),
        ({"kind": "soil", "soil_class": "cheese"}, "soil_class"),
        ({"kind": "length", "length_m": 50_001}, "50000"),
        ({"kind": "length", "length_m": float("nan")}, "finite"),
        ({"kind": "length", "length_m": 900}, "must be over 1200"),
        ({"kind": "route", "route": "west"}, "no route 'west'"),
        ({"kind": "out_of_service", "meter": "density", "duration_s": 1e6}, "86400"),
    ]:
        status, answer = await client.ask("/page/event", event)
        assert (status, complaint in answer["error"]) == (422, True), answer
    assert not client.controls.events


async def test_a_body_that_is_no_small_json_object_is_refused(client):
    headers = {"Content-Type": "application/json"}
    for body in (b"", b"[]", b"\xff{", b"[" * 4000, b'{"pin": 4711}'):
        assert (await client.ask("/page/unlock", headers=headers, data=body))[0] == 400
    async with client.session.post("/page/unlock", data=b" " * 5000, headers=headers) as reply:
        assert reply.status == 413


async def test_twenty_pages_and_one_that_never_reads_all_leave_the_advice_flowing(client):
    for second in range(900):
        client.server.show(frame(second))
    port = int(client.server.url.split(":")[-1].strip("/"))
    with socket.socket() as deaf:
        deaf.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, 1024)
        deaf.connect(("127.0.0.1", port))
        # Far more than the sockets' buffers hold, so the server's writes to it really stall.
        deaf.sendall(
            b"GET /static/vendor/uplot/uPlot.iife.min.js HTTP/1.1\r\nHost: x\r\n\r\n" * 500
        )
        for seq in range(25):
            client.server.show(frame(900 + seq, seq=seq, valid_for_s=60.0))
            states = await asyncio.gather(*(client.state() for _ in range(20)))
            assert {state["frame"]["advice"]["seq"] for state in states} == {seq}
            assert (await client.ask("/api/advice"))[1]["seq"] == seq
