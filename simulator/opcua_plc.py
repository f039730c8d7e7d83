"""The simulated PLC as an OPC UA server whose tags cannot be written."""

import logging
from collections.abc import AsyncIterator, Awaitable, Callable
from contextlib import asynccontextmanager
from datetime import UTC, datetime
from typing import Any
from urllib.parse import urlsplit

from asyncua import Server, ua

from drivers.errors import InputError
from drivers.opcua.node_id import parse_node
from drivers.opcua.table import OpcUaTable
from simulator.addresses import check_loopback
from simulator.tags import Tags

APPLICATION_URI = "urn:dredge-advisor:simulator"
_MOST_NAMESPACES = 1000


@asynccontextmanager
async def opcua_plc(
    table: OpcUaTable, tags: Tags, expose: bool
) -> AsyncIterator[Callable[[], Awaitable[None]]]:
    """Gives the call that shows the tags' present values. A silent PLC stops listening."""
    if not expose:
        check_loopback(urlsplit(table.url).hostname or table.url, "opcua.url")
    if table.security != "none":
        raise InputError(
            'opcua.security: the simulator has no certificate. Say security = "none", without '
            "certificate files, in a copy of the site file."
        )
    logging.getLogger("asyncua.server").setLevel(logging.CRITICAL)
    server = await _server(table)
    nodes = await _add_tags(server, table)
    listening = False

    async def show() -> None:
        nonlocal listening
        for name, raw in (tags.values or {}).items():
            await server.write_attribute_value(nodes[name], _data_value(raw))
        if listening and tags.values is None:
            listening = False
            await server.stop()
        elif not listening and tags.values is not None:
            try:
                await server.start()
            except OSError as error:
                raise OSError(
                    f"cannot serve OPC UA on {table.url}: {error.strerror}. "
                    "Name another address in the site file."
                ) from None
            listening = True

    try:
        await show()
        yield show
    finally:
        if listening:
            await server.stop()


async def _server(table: OpcUaTable) -> Any:
    server = Server()
    await server.init()
    server.set_endpoint(table.url)
    server.set_server_name("Simulated dredger")
    await server.set_application_uri(APPLICATION_URI)
    # Otherwise the user admin may write, without a password.
    server.allow_remote_admin(False)
    server.set_security_policy([ua.SecurityPolicyType.NoSecurity])
    return server


async def _add_tags(server: Any, table: OpcUaTable) -> dict[str, Any]:
    folder = await server.nodes.objects.add_folder(ua.NodeId("Dredger", 1), "1:Dredger")
    nodes = {}
    for name, signal in table.signals.mapped():
        try:
            nodes[name] = await _node_id(server, signal.node)
            await folder.add_variable(nodes[name], ua.QualifiedName(name, 1), 0.0)
        except (ua.UaError, ValueError) as error:
            raise InputError(
                f"opcua.signals.{name}.node: cannot serve {signal.node!r} ({error}). "
                'Give each signal a node of its own, such as "nsu=urn:plc;s=FT101".'
            ) from None
    return nodes


async def _node_id(server: Any, text: str) -> Any:
    namespace, identifier = parse_node(text)
    index = namespace if isinstance(namespace, int) else await server.register_namespace(namespace)
    if index >= _MOST_NAMESPACES:
        raise ValueError(f"the namespace must be below {_MOST_NAMESPACES}")
    while (count := len(await server.get_namespace_array())) <= index:
        await server.register_namespace(f"{APPLICATION_URI}:{count}")
    if identifier.startswith("s="):
        return ua.NodeId(identifier.removeprefix("s="), index, ua.NodeIdType.String)
    return ua.NodeId.from_string(f"ns={index};{identifier}")


def _data_value(raw: float | None) -> Any:
    now = datetime.now(UTC)
    status = ua.StatusCodes.BadSensorFailure if raw is None else ua.StatusCodes.Good
    value = ua.Variant(float(raw or 0), ua.VariantType.Double)
    return ua.DataValue(value, ua.StatusCode(status), SourceTimestamp=now, ServerTimestamp=now)
