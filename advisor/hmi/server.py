"""The web server behind the bridge page."""

import asyncio
import os
import secrets
from collections.abc import Iterable
from contextlib import AsyncExitStack
from functools import partial
from pathlib import Path

from aiohttp import web
from aiohttp.typedefs import Handler

from advisor.hmi.assets import Assets
from advisor.hmi.board import Board
from advisor.hmi.changes import ChangeRequests
from advisor.hmi.lock import Lock
from advisor.hmi.past_trend import past_trends
from advisor.hmi.schema import advice_schema
from advisor.hmi.totals_file import TotalsFile
from advisor.hmi.trend import SPANS_S
from advisor.site.own_tables import HmiTable, ShiftsTable
from advisor.types.panel import Controls, Frame
from advisor.types.sample import Sample
from drivers.background import in_daemon_thread
from drivers.connection_tables import place_of
from drivers.listener import listening

LARGEST_REQUEST_BYTES = 4096
IDLE_CONNECTION_S = 30.0
"""An open page asks every second, and a browser connects again by itself."""

_HEADERS = {
    "Content-Security-Policy": (
        "default-src 'self'; base-uri 'none'; form-action 'none'; frame-ancestors 'none'"
    ),
    "X-Content-Type-Options": "nosniff",
    "Cache-Control": "no-store",
}


class PageServer:
    """Without `controls` the page only shows. A `directory` keeps totals and trend."""

    def __init__(
        self,
        table: HmiTable,
        name: str,
        *,
        controls: Controls | None,
        replay: bool = False,
        extra_routes: Iterable[web.AbstractRouteDef] = (),
        shifts: ShiftsTable | None = None,
        directory: Path | None = None,
    ) -> None:
        shifts = shifts or ShiftsTable()
        self.listening = asyncio.Event()
        self._table = table
        self._replay = replay
        self._extra_routes = tuple(extra_routes)
        self._assets = Assets(table, name)
        self._board = Board(shifts, replay=replay)
        self._lock = Lock(table.pin_file if controls else None)
        self._changes = ChangeRequests(table, shifts, self._lock, controls, self._board.instruments)
        self._directory = directory
        self._first_samples: asyncio.Queue[Sample] = asyncio.Queue()
        self.totals = self._board.totals
        self.totals_file = TotalsFile(self.totals, directory) if directory else None
        self._instance = ""

    @property
    def url(self) -> str:
        """Where a browser on this computer finds the page."""
        host = {"0.0.0.0": "127.0.0.1", "::": "::1"}.get(self._table.host, self._table.host)
        return f"{'https' if self._table.tls else 'http'}://{place_of(host, self._table.port)}/"

    def show(self, frame: Frame) -> None:
        """Take this period's frame. It is called on the event loop and never blocks."""
        if self._board.frame is None:
            self._first_samples.put_nowait(frame.sample)
        self._board.take(frame)

    def finish(self) -> None:
        """Tell the pages that the replay is over. They keep its totals when the server has gone."""
        self._board.finished = True

    async def run(self) -> None:
        """Serve until cancelled. An OSError says that the address cannot be had."""
        self._instance = secrets.token_hex(4)
        await in_daemon_thread(self._assets.load)
        await self._lock.reread()
        runner = web.AppRunner(self._application(), access_log=None, shutdown_timeout=0.25)
        await runner.setup()
        async with AsyncExitStack() as stack:
            stack.push_async_callback(runner.cleanup)
            await self._listen(runner, stack)
            self.listening.set()
            stack.callback(self.listening.clear)
            async with asyncio.TaskGroup() as chores:
                chores.create_task(self._lock.watch())
                if self.totals_file:
                    chores.create_task(self.totals_file.run())
                if self._directory:
                    chores.create_task(self._recall_trend(self._directory))

    async def _recall_trend(self, directory: Path) -> None:
        """The first sample is queued once, so a server that is run again does not read twice."""
        first = await self._first_samples.get()
        self._board.take_past(await in_daemon_thread(partial(past_trends, directory, first)))

    async def _listen(self, runner: web.AppRunner, stack: AsyncExitStack) -> None:
        host, port = self._table.host, self._table.port
        assert runner.server is not None
        tls = await in_daemon_thread(self._table.tls_context)
        try:
            await stack.enter_async_context(
                listening(
                    host, port, runner.server, subject="the page", idle_s=IDLE_CONNECTION_S, tls=tls
                )
            )
        except OSError as error:
            cause = os.strerror(error.errno) if error.errno and error.errno > 0 else error
            raise OSError(
                f"the page cannot listen on {host}:{port} ({cause}): choose another host or port"
            ) from None

    def _application(self) -> web.Application:
        application = web.Application(
            client_max_size=LARGEST_REQUEST_BYTES, middlewares=[_refuse_broken_bodies]
        )
        application.on_response_prepare.append(_add_headers)
        application.add_routes(
            [
                web.get("/api/advice", self._advice),
                web.get("/api/advice.schema.json", _schema),
                web.get("/page/state", self._state),
                web.get("/page/curve", self._curve),
                web.get("/page/changes", self._logged_changes),
                web.get(f"/page/trend/{{span_s:{'|'.join(map(str, SPANS_S))}}}", self._trend),
                *self._changes.routes(),
                *self._assets.routes(),
                *self._extra_routes,
            ]
        )
        return application

    async def _advice(self, request: web.Request) -> web.Response:
        frame, age_s = self._board.frame, self._board.age_s()
        if frame is None or age_s >= frame.advice.valid_for_s:
            problem = "The last advice has expired." if frame else "There is no advice yet."
            return web.json_response({"error": problem}, status=503, headers={"Retry-After": "1"})
        payload = frame.advice.payload()
        # valid_for_s counts from receipt: once the next advice is overdue, give only what is left.
        if age_s > frame.advice.valid_for_s / 3:
            payload["valid_for_s"] = round(frame.advice.valid_for_s - age_s, 3)
        return web.json_response(payload, headers={"Age": str(max(int(age_s), 0))})

    async def _state(self, request: web.Request) -> web.Response:
        server = {
            "version": self._assets.version,
            "instance": self._instance,
            "replay": self._replay,
            "access": self._changes.access(request),
        }
        return web.json_response(body=self._board.state(server))

    async def _curve(self, request: web.Request) -> web.Response:
        return web.json_response(body=self._board.curve())

    async def _logged_changes(self, request: web.Request) -> web.Response:
        return web.json_response(body=self._board.changes())

    async def _trend(self, request: web.Request) -> web.Response:
        return web.json_response(body=self._board.trend(int(request.match_info["span_s"])))


async def _schema(request: web.Request) -> web.Response:
    return web.json_response(advice_schema(), content_type="application/schema+json")


@web.middleware
async def _refuse_broken_bodies(request: web.Request, handler: Handler) -> web.StreamResponse:
    try:
        return await handler(request)
    except (web.RequestPayloadError, ConnectionResetError):
        problem = "The body is cut short, or is not packed as its Content-Encoding says."
        refusal = web.json_response({"code": "malformed", "error": problem}, status=400)
        # Otherwise aiohttp reads on to the body's end, meets the same error, and logs it.
        request.content.feed_eof()
        refusal.force_close()
        return refusal


async def _add_headers(request: web.Request, response: web.StreamResponse) -> None:
    for name, value in _HEADERS.items():
        response.headers.setdefault(name, value)
