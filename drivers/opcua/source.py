"""Reads the signals of an [opcua] table."""

import asyncio
import logging
import time

from asyncua import ua

from drivers.link import LinkHealth
from drivers.opcua.endpoints import explain
from drivers.opcua.node_id import parse_node
from drivers.opcua.session import NAMESPACES, Session
from drivers.opcua.staleness import Staleness
from drivers.opcua.table import OpcUaTable
from drivers.opcua.values import content_of, reading_of
from drivers.reading import Reading
from drivers.recovery import (
    HELD_UP,
    OLDEST_READING_S,
    READ_DEADLINE_S,
    Backoff,
    FaultLog,
    cancel_all,
    within,
)

logger = logging.getLogger(__name__)

_STATE = ua.NodeId(ua.ObjectIds.Server_ServerStatus_State)
_DEAD_STATES = {
    1: "Failed",
    2: "NoConfiguration",
    3: "Suspended",
    4: "Shutdown",
    5: "Test",
}
_COMMUNICATION_FAULT = 6
"""Of any of a gateway's devices, which need not be ours."""
_STALE = "the source timestamp stands still"
_AT_REST = 0.1
"""Of the highest velocity that has been read."""


class OpcUaSource:
    """Polls. A subscription is silent both for a steady value and for a dead server.

    Every request also reads the server's namespaces, so no value is ever taken from an index that
    has come to mean another.
    """

    def __init__(self, table: OpcUaTable) -> None:
        self._table = table
        self._name = f"OPC UA {table.url}"
        self._log = FaultLog(logger, self._name)
        self._session = Session(table)
        self._wanted = {name: parse_node(signal.node) for name, signal in table.signals.mapped()}
        self._namespaces: list[str] = []
        self._uri_of_index: dict[int, str] = {}
        self._nodes: dict[str, ua.NodeId] = {}
        self._connecting: asyncio.Task[None] | None = None
        self._backoff = Backoff()
        self._staleness = Staleness()
        self._top_speed = 0.0
        self._has_read = False
        self._counts = {"reads": 0, "failed_reads": 0, "connects": 0}

    async def read(self) -> dict[str, Reading]:
        if self._connecting is None:
            self._connecting = asyncio.create_task(self._connect(0.0))
            await asyncio.wait([self._connecting], timeout=READ_DEADLINE_S - self._table.timeout_s)
        readings, asked_s = None, time.monotonic()
        if self._connecting.done():
            try:
                readings = await within(self._table.timeout_s, self._read())
            except Exception as error:  # whatever a peer provokes, the source must go on
                self._connecting = asyncio.create_task(self._connect(self._give_up(error)))
        if readings and time.monotonic() - asked_s > OLDEST_READING_S:
            readings = None
            self._log.fault(HELD_UP, "no_answer")
        silent = Reading(None, "no_reply", self._log.detail or "connecting")
        self._counts["reads"] += 1
        self._counts["failed_reads"] += not self.health().ok
        return readings or dict.fromkeys(self._wanted, silent)

    async def close(self) -> None:
        connecting, self._connecting = self._connecting, None
        await cancel_all([connecting] if connecting else [])
        await self._session.close()

    def health(self) -> LinkHealth:
        return self._log.health(self._counts, connecting=not self._has_read)

    async def _connect(self, pause_s: float) -> None:
        while True:
            await asyncio.sleep(pause_s)
            try:
                await self._session.connect()
            except Exception as error:
                pause_s = self._give_up(error)
            else:
                self._counts["connects"] += 1
                return

    def _give_up(self, error: Exception) -> float:
        """Drop the link, and tell how long to wait before the next."""
        fault = explain(error)
        self._log.fault(str(fault), fault.code)
        self._session.drop_link()
        return self._backoff.next_pause_s()

    async def _read(self) -> dict[str, Reading] | None:
        while True:
            table, state, *values = await self._session.read(
                [NAMESPACES, _STATE, *self._nodes.values()]
            )
            uris = content_of(table)
            namespaces = [str(uri) for uri in uris] if isinstance(uris, list) else [""]
            if namespaces == self._namespaces:
                break
            self._resolve(namespaces)
        self._has_read = True
        found = dict(zip(self._nodes, map(reading_of, values), strict=True))
        stale = self._stale(found, values)
        found |= dict.fromkeys(stale, Reading(None, "flagged", _STALE))
        if loss := _loss(content_of(state), found):
            self._log.fault(loss, "not_running")
            return None
        self._remember_indexes(found)
        readings = {name: found.get(name) or self._no_namespace(name) for name in self._wanted}
        if refusals := [f"{n}: {r.detail}" for n, r in readings.items() if r.fault == "refused"]:
            self._log.fault("; ".join(refusals), "tag_refused")
        else:
            self._log.clear()
        return readings

    def _stale(self, found: dict[str, Reading], values: list[ua.DataValue]) -> set[str]:
        """None while the line stands: all may then be steady, and no setpoint can outlive it."""
        stamped = {
            name: (reading.raw, value.SourceTimestamp)
            for (name, reading), value in zip(found.items(), values, strict=True)
            if reading.raw is not None and value.SourceTimestamp
        }
        stale = self._staleness.stale(stamped, time.monotonic())
        for name in stamped.keys() & {"velocity", "flow"}:
            speed = getattr(self._table.signals, name).scaled(found[name])
            if not isinstance(speed, str):
                self._top_speed = max(self._top_speed, speed)
                if speed <= _AT_REST * self._top_speed:
                    return set()
        return stale

    def _resolve(self, namespaces: list[str]) -> None:
        self._namespaces, self._nodes = namespaces, {}
        for name, node in self._wanted.items():
            index = node.index_in(namespaces)
            uri = (
                self._uri_of_index.get(node.namespace) if isinstance(node.namespace, int) else None
            )
            if uri in namespaces and namespaces.index(uri) != index:
                index = namespaces.index(uri)
                logger.warning(
                    "%s: the namespace of %s has moved. It is followed until the next start: "
                    'write node = "%s"',
                    self._name,
                    name,
                    node._replace(namespace=uri),
                )
            if index is not None:
                self._nodes[name] = ua.NodeId.from_string(f"ns={index};{node.identifier}")

    def _remember_indexes(self, found: dict[str, Reading]) -> None:
        """For nodes given as ns=2: what the index meant when it first gave a value."""
        for name, reading in found.items():
            index = self._wanted[name].namespace
            if isinstance(index, int) and index < len(self._namespaces) and not reading.fault:
                self._uri_of_index.setdefault(index, self._namespaces[index])

    def _no_namespace(self, name: str) -> Reading:
        known = ", ".join(self._namespaces[1:])
        return Reading(
            None,
            "refused",
            f"no namespace {self._wanted[name].namespace}; the server has {known:.300}",
        )


def _loss(state: object, found: dict[str, Reading]) -> str | None:
    """Why a server that answers has no live data at all, if so."""
    if isinstance(state, int) and state in _DEAD_STATES:
        return f"the server is in the state {_DEAD_STATES[state]}"
    if any(not reading.fault for reading in found.values()):
        return None
    if state == _COMMUNICATION_FAULT:
        return "the server is in the state CommunicationFault"
    if any(reading.detail == _STALE for reading in found.values()):
        return "the source timestamps stand still: the server has lost its PLC"
    return None
