"""One OPC UA session. It reads and browses, and has no way to write or to call a method."""

import asyncio
import logging
import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress

from asyncua import Client, ua
from asyncua.crypto import security_policies

from drivers.opcua.certificates import load_identity
from drivers.opcua.endpoints import MODES, matching_endpoint, verify
from drivers.opcua.table import OpcUaServer
from drivers.recovery import LinkError, cancel_all, within

# It would log every failed attempt, some with a traceback. We name each fault once.
for _part in ("asyncua.client", "asyncua.uaprotocol", "asyncua.common.connection"):
    logging.getLogger(_part).setLevel(logging.CRITICAL + 1)

SESSION_TIMEOUT_S = 10
"""How long a session that we lost still takes up one of the PLC's few."""

_GREETING_S = 2.0
_GOODBYE_S = 1.0
_MAX_MESSAGE_BYTES = 16_000_000

NAMESPACES = ua.NodeId(ua.ObjectIds.Server_NamespaceArray)


async def discover(table: OpcUaServer) -> list[ua.EndpointDescription]:
    """What the server says it offers. This is unsigned, and involves no secret."""
    client = _new_client(table)
    try:
        await _greet(client, table)
        with _handshake(table):
            await _open_channel(client)
            endpoints: list[ua.EndpointDescription] = await client.get_endpoints()
        await client.close_secure_channel()
    finally:
        _abort(client)
    return endpoints


class Session:
    """Without asyncua's watchdog and reconnection: the caller sets the deadlines."""

    def __init__(self, table: OpcUaServer) -> None:
        self._table = table
        self._client: Client | None = None
        self._channel_opened_s = 0.0
        self._used_s = 0.0
        self._renewals: list[asyncio.Task[None]] = []

    async def connect(self) -> None:
        """Take up the session that a broken link left behind, else open a new one."""
        self.drop_link()
        await cancel_all(self._renewals)
        if self._client is None or not await self._resume(self._client):
            self._client = None
            self._client = await self._open()
        self._channel_opened_s = self._used_s = time.monotonic()

    async def read(self, nodes: Sequence[ua.NodeId]) -> list[ua.DataValue]:
        """Each with its own status. MaxAge is 0, so the server may not answer from a cache."""
        client = self._ready_client()
        values: list[ua.DataValue] = await client.uaclient.read_attributes(
            nodes, ua.AttributeIds.Value
        )
        if len(values or ()) != len(nodes):
            raise LinkError("the server's answer does not fit the request", "bad_reply")
        self._used_s = time.monotonic()
        return values

    async def children(self, node: ua.NodeId) -> list[ua.ReferenceDescription]:
        client = self._ready_client()
        found: list[ua.ReferenceDescription] = await client.get_node(
            node
        ).get_children_descriptions()
        return found

    def drop_link(self) -> None:
        """Close the socket at once. The session stays on the server, to be resumed."""
        if self._client:
            _abort(self._client)

    async def close(self) -> None:
        client, self._client = self._client, None
        await cancel_all(self._renewals)
        if client:
            await _log_out(client)

    def _ready_client(self) -> Client:
        client = self._client
        if client is None:
            raise ConnectionError
        if time.monotonic() - self._channel_opened_s > 0.75 * client.secure_channel_timeout / 1000:
            # Beside the reads, as it may take a slow PLC as long as the first handshake did.
            self._renewals = [asyncio.create_task(_renew(client))]
            self._channel_opened_s = time.monotonic()
        return client

    async def _resume(self, client: Client) -> bool:
        if time.monotonic() - self._used_s > client.session_timeout / 1000:
            return False
        await _greet(client, self._table)
        try:
            await client.open_secure_channel()
            client.uaclient.session.rebind_authentication_token()
            await client.activate_session(self._table.username, self._table.read_password())
        except TimeoutError:
            raise
        except Exception:  # servers have many ways to say that they know no such session
            await _log_out(client)
            return False
        return True

    async def _open(self) -> Client:
        table = self._table
        identity, password = load_identity(table), table.read_password()
        verify(table, identity, matching_endpoint(table, await discover(table)))
        client = _new_client(table)
        if identity:
            policy = getattr(security_policies, f"SecurityPolicy{table.policy.replace('_', '')}")
            client.application_uri = identity.application_uri
            client.security_policy = policy(
                identity.server_certificate,
                identity.certificate,
                identity.key,
                MODES[table.security],
            )
            client.uaclient.set_security(client.security_policy)
        try:
            await _greet(client, table)
            with _handshake(table):
                await _open_channel(client)
                await client.create_session()
                await client.activate_session(table.username, password)
        except BaseException:
            await _log_out(client)
            raise
        return client


def _new_client(table: OpcUaServer) -> Client:
    client = Client(table.url, timeout=table.connect_timeout_s)
    client.name = client.description = "dredge-advisor"
    client.product_uri = "urn:dredge-advisor"
    client.application_uri = table.application_uri or "urn:dredge-advisor"
    client.session_timeout = round(max(SESSION_TIMEOUT_S, 2 * table.connect_timeout_s) * 1000)
    client.max_messagesize = _MAX_MESSAGE_BYTES
    return client


async def _greet(client: Client, table: OpcUaServer) -> None:
    await within(_GREETING_S, client.connect_socket())
    await within(table.connect_timeout_s, client.send_hello())


@contextmanager
def _handshake(table: OpcUaServer) -> Iterator[None]:
    """The server has returned our greeting, so a silence from here on is not the cable's."""
    try:
        yield
    except Exception as error:
        if isinstance(error, TimeoutError) or isinstance(error.__cause__, TimeoutError):
            raise LinkError(
                f"the server takes over {table.connect_timeout_s:g} s to open a session: "
                "raise connect_timeout_s",
                "no_answer",
            ) from None
        raise


async def _renew(client: Client) -> None:
    with suppress(Exception):  # the channel then runs out, and a read tells of it
        await client.open_secure_channel(renew=True)


async def _open_channel(client: Client) -> None:
    try:
        await client.open_secure_channel()
    except (ConnectionError, AssertionError):
        # Servers that do not trust us hang up, or send a fault that asyncua cannot place.
        if client.security_policy.Mode == ua.MessageSecurityMode.None_:
            raise
        raise ua.UaStatusCodeError(ua.StatusCodes.BadSecurityChecksFailed) from None


async def _log_out(client: Client) -> None:
    try:
        with suppress(Exception):  # the server ends the session anyway, when its timeout is over
            await within(_GOODBYE_S, client.uaclient.close_session(True))
            await client.close_secure_channel()
    finally:
        _abort(client)


def _abort(client: Client) -> None:
    if protocol := client.uaclient.protocol:
        # Its late news of the loss must not be taken for news of the next connection.
        protocol.on_connection_lost = None
        if protocol.transport:
            protocol.transport.abort()
    client.disconnect_socket()
