"""The requests that change something: unlocking a panel, and an operator's events."""

import ipaddress
import json
import logging
from datetime import UTC, datetime
from typing import Any, Literal

from aiohttp import web

from advisor.hmi.instruments import Instruments
from advisor.hmi.lock import Lock, WrongPin
from advisor.site.own_tables import HmiTable, ShiftsTable
from advisor.types.events import ChangeRoute, parse_event
from advisor.types.panel import Controls
from drivers.errors import InputError

OPERATOR_EVENTS = (
    "soil",
    "length",
    "route",
    "out_of_service",
    "in_service",
    "acknowledge",
    "shelve",
    "unshelve",
    "bed_seen",
    "line_checked",
    "stop_reason",
    "start_trial",
    "stop_trial",
)

SHORTEST_UNLOCK_S = 600.0
"""A PIN given in the last moments of a shift still lasts for the change that it was given for."""

Access = Literal["none", "no_pin", "locked", "unlocked"]

log = logging.getLogger(__name__)


class ChangeRequests:
    """The token travels in a header, not a cookie, so a browser never sends it by itself."""

    def __init__(
        self,
        table: HmiTable,
        shifts: ShiftsTable,
        lock: Lock,
        controls: Controls | None,
        instruments: Instruments,
    ) -> None:
        self._names = {name.lower() for name in (table.host, *table.hostnames)}
        self._shifts = shifts
        self._controls = controls
        self._lock = lock
        self._instruments = instruments

    def routes(self) -> list[web.RouteDef]:
        return [
            web.post("/page/unlock", self._unlock),
            web.post("/page/lock", self._lock_again),
            web.post("/page/event", self._event),
        ]

    def access(self, request: web.Request) -> Access:
        if self._controls is None:
            return "none"
        if self._lock.pin is None:
            return "no_pin"
        return "unlocked" if self._lock.allows(_token(request)) else "locked"

    async def _unlock(self, request: web.Request) -> web.Response:
        guess = (await self._admit(request)).get("pin")
        if not isinstance(guess, str):
            raise _refusal(web.HTTPBadRequest, "malformed", 'Send {"pin": "digits"}.')
        now = datetime.now(UTC)
        _, shift_end = self._shifts.shift_at(now)
        for_s = max((shift_end - now).total_seconds(), SHORTEST_UNLOCK_S)
        try:
            token = await self._lock.unlock(guess, for_s)
        except WrongPin as wrong:
            if not wrong.checked:
                raise _refusal(
                    web.HTTPTooManyRequests, "wait", "Too many wrong PINs.", wait_s=wrong.wait_s
                ) from None
            log.warning("wrong PIN from %s", request.remote)
            raise _refusal(
                web.HTTPForbidden, "wrong_pin", "Wrong PIN.", wait_s=wrong.wait_s
            ) from None
        log.info("the panel at %s is unlocked until the shift ends", request.remote)
        return web.json_response({"token": token})

    async def _lock_again(self, request: web.Request) -> web.Response:
        await self._admit(request)
        self._lock.lock(_token(request))
        return web.json_response({})

    async def _event(self, request: web.Request) -> web.Response:
        data = await self._admit(request)
        if self._controls is None or self.access(request) != "unlocked":
            raise _refusal(web.HTTPForbidden, "locked", "Give the PIN first.")
        try:
            if data.get("kind") not in OPERATOR_EVENTS:
                raise InputError(f"kind must be one of {', '.join(OPERATOR_EVENTS)}")
            if "d50_mm" in data:
                raise InputError("d50_mm is set in the site file, not from the page")
            event = parse_event(data)
            if isinstance(event, ChangeRoute) and self._instruments.route_signal == "decides":
                raise _refusal(web.HTTPConflict, "route_signal", "The PLC's signal sets the route.")
            kept = await self._controls.submit(event)
        except InputError as error:
            raise _refusal(web.HTTPUnprocessableEntity, "refused", str(error)) from None
        log.info("from the panel at %s: %s", request.remote, event.model_dump_json())
        return web.json_response({"kept": kept})

    async def _admit(self, request: web.Request) -> dict[str, Any]:
        """The JSON object of a request that came from the page itself."""
        if self.access(request) in ("none", "no_pin"):
            raise _refusal(web.HTTPForbidden, "off", "Changes from the page are off.")
        self._check_origin(request)
        # No form can send this type, and another site's script needs a preflight, which fails.
        if request.content_type != "application/json":
            raise _refusal(web.HTTPUnsupportedMediaType, "malformed", "Send application/json.")
        try:
            data = json.loads(await request.read())
        except (ValueError, RecursionError):
            data = None
        if not isinstance(data, dict):
            raise _refusal(web.HTTPBadRequest, "malformed", "Send one JSON object.")
        return data

    def _check_origin(self, request: web.Request) -> None:
        host = request.host.lower()
        origin = request.headers.get("Origin")
        foreign = origin is not None and origin.lower().partition("://")[2] != host
        if foreign or request.headers.get("Sec-Fetch-Site", "same-origin") != "same-origin":
            raise _refusal(web.HTTPForbidden, "cross_site", "Another site cannot make changes.")
        name = host[1:].partition("]")[0] if host.startswith("[") else host.partition(":")[0]
        if name not in self._names and not _is_local(name):
            raise _refusal(
                web.HTTPForbidden,
                "unknown_host",
                f"Open the page by its address, or add {name!r} to hostnames in [hmi].",
            )


def _is_local(name: str) -> bool:
    """A public name can be pointed at this address by its owner; these cannot."""
    try:
        ipaddress.ip_address(name)
    except ValueError:
        return "." not in name or name.endswith(".local")
    return True


def _token(request: web.Request) -> str:
    return request.headers.get("X-Panel-Token", "")


def _refusal(kind: type[web.HTTPError], code: str, message: str, **more: int) -> web.HTTPError:
    body = json.dumps({"code": code, "error": message, **more})
    return kind(text=body, content_type="application/json")
