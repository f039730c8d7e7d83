"""Tries the broker without disturbing a service that uses it."""

import secrets

from drivers.errors import InputError
from drivers.link import LinkHealth
from drivers.mqtt.client import make_client
from drivers.mqtt.connection import Connection
from drivers.mqtt.table import MqttTable
from drivers.recovery import LinkError


async def probe(table: MqttTable) -> LinkHealth:
    """Logs in under a client id of its own, with no will, and publishes nothing."""
    try:
        connection = Connection(table, make_client(table, f"dredge-check-{secrets.token_hex(4)}"))
        try:
            await connection.open()
            await connection.ping()
        finally:
            connection.close(orderly=True)
    except (LinkError, InputError) as error:
        return LinkHealth(False, str(error))
    return LinkHealth(True)
