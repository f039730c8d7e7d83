"""OPC UA for `check`: the server's clock, its certificates, and its tags."""

from collections import deque
from collections.abc import AsyncIterator, Sequence
from contextlib import asynccontextmanager
from datetime import UTC, datetime
from typing import NamedTuple

from asyncua import ua

from advisor.commissioning.findings import Finding
from drivers.errors import InputError
from drivers.opcua.certificates import load_identity
from drivers.opcua.endpoints import explain
from drivers.opcua.node_id import NodeName
from drivers.opcua.session import NAMESPACES, Session
from drivers.opcua.table import OpcUaServer
from drivers.opcua.values import content_of, reading_of
from drivers.recovery import LinkError

FAR_OFF_S = 300.0
MOST_NODES = 20_000

_CLOCK = ua.NodeId(ua.ObjectIds.Server_ServerStatus_CurrentTime)
_NODES_A_READ = 20


class Tag(NamedTuple):
    path: str
    node: str
    value: str


@asynccontextmanager
async def _connected(table: OpcUaServer) -> AsyncIterator[Session]:
    session = Session(table)
    try:
        await session.connect()
        yield session
    except Exception as error:
        raise LinkError(f"{table.url}: {explain(error)}") from None
    finally:
        await session.close()


async def check_clock(table: OpcUaServer) -> list[Finding]:
    try:
        async with _connected(table) as session:
            (value,) = await session.read([_CLOCK])
    except LinkError as error:
        return [Finding("note", "PLC clock", f"could not be read: {error}")]
    theirs, ours = content_of(value), _now()
    if not isinstance(theirs, datetime):
        return [Finding("note", "PLC clock", "the server does not tell its time")]
    ahead_s = (theirs - ours).total_seconds()
    if abs(ahead_s) <= FAR_OFF_S:
        return [Finding("ok", "PLC clock", f"within {abs(ahead_s) + 0.5:.0f} s of this PC's")]
    text = f"{_span(abs(ahead_s))} {'ahead of' if ahead_s > 0 else 'behind'} this PC's"
    details = (
        f"the PLC says {theirs:%Y-%m-%d %H:%M:%S} UTC, this PC {ours:%Y-%m-%d %H:%M:%S} UTC",
        "set the one that is wrong, or certificates may be refused and logs will not line up",
    )
    return [Finding("FAULT", "PLC clock", text, details)]


def check_security(table: OpcUaServer) -> list[Finding]:
    try:
        identity = load_identity(table)
    except InputError:
        return []  # the connection has failed with this very message
    if identity is None:
        text = "off, so the password goes to a server that is not verified"
        return [Finding("note", "PLC security", text)] if table.has_password else []
    now = _now()
    return [
        Finding(
            "note", "PLC security", f"{key} {'ends' if end > now else 'ended'} on {end:%Y-%m-%d}"
        )
        for key, end in (
            ("cert_file", identity.certificate.not_valid_after_utc),
            ("server_cert_file", identity.server_certificate.not_valid_after_utc),
        )
        if (end - now).days < 180
    ]


async def browse(table: OpcUaServer) -> AsyncIterator[Tag]:
    """Every variable under Objects, folder by folder, without the standard's own nodes."""
    async with _connected(table) as session:
        namespaces = content_of((await session.read([NAMESPACES]))[0])
        uris = namespaces if isinstance(namespaces, list) else []
        seen: set[NodeName] = set()
        waiting = deque([("", ua.NodeId(ua.ObjectIds.ObjectsFolder))])
        while waiting:
            path, parent = waiting.popleft()
            variables, inner = [], []
            for child in await _children(session, parent):
                name = _name_of(child.NodeId, uris)
                if name in seen:
                    continue
                if len(seen) >= MOST_NODES:
                    raise LinkError(f"the list stops at {MOST_NODES:,} nodes")
                seen.add(name)
                inner.append((f"{path}/{child.BrowseName.Name}", child.NodeId))
                if child.NodeClass == ua.NodeClass.Variable:
                    variables.append((*inner[-1], name))
            waiting.extendleft(reversed(inner))
            for start in range(0, len(variables), _NODES_A_READ):
                some = variables[start : start + _NODES_A_READ]
                values = await session.read([node for _, node, _ in some])
                for (tag_path, _, name), value in zip(some, values, strict=True):
                    yield Tag(tag_path[1:], str(name), _shown(value))


async def _children(session: Session, parent: ua.NodeId) -> list[ua.ReferenceDescription]:
    try:
        children = await session.children(parent)
    except (ua.uaerrors.BadUserAccessDenied, ua.uaerrors.BadNodeIdUnknown):
        return []
    return [
        child
        for child in children
        if child.NodeId.NamespaceIndex
        and child.NodeClass in (ua.NodeClass.Object, ua.NodeClass.Variable)
    ]


def _name_of(node: ua.NodeId, uris: Sequence[str]) -> NodeName:
    index = node.NamespaceIndex
    plain = ua.NodeId(node.Identifier, 0, node.NodeIdType).to_string()
    return NodeName(uris[index] if index < len(uris) else index, plain)


def _shown(value: ua.DataValue) -> str:
    reading = reading_of(value)
    if reading.raw is None:
        return f"({reading.detail.removeprefix('the node holds ')})"
    return f"{reading.raw:.7g} ({value.Value.VariantType.name})"


def _now() -> datetime:
    return datetime.now(UTC)


def _span(seconds: float) -> str:
    for unit, unit_s in (("years", 365.25 * 86_400), ("days", 86_400), ("hours", 3600)):
        if seconds >= 2 * unit_s:
            return f"{seconds / unit_s:.0f} {unit}"
    return f"{seconds / 60:.0f} minutes"
