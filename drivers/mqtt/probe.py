"""Tries the broker without disturbing a service that uses it."""

import secrets
from collections.abc import Awaitable, Callable

from drivers.errors import InputError
from drivers.link import LinkHealth, failing
from drivers.mqtt.client import make_client
from drivers.mqtt.connection import Connection
from drivers.mqtt.refusals import RejectedClientIdError
from drivers.mqtt.table import MqttTable
from drivers.recovery import LinkError


async def probe(
    table: MqttTable,
    name: str = "check",
    trial: Callable[[Connection], Awaitable[object]] = Connection.ping,
) -> LinkHealth:
    """Logs in under a client id of its own, with no will, and publishes nothing.

    A health that is ok and has a `detail` leaves a doubt.
    """
    try:
        client = make_client(table, table.stand_in_id_for(name, secrets.token_hex()))
        connection = Connection(table, client)
        try:
            await connection.open()
            await trial(connection)
        finally:
            connection.close(orderly=True)
    except RejectedClientIdError as error:
        if table.client_id is None:
            return failing(str(error), error.code)
        doubt = f"{error}. That is a stand-in for `client_id`, so see whether `run` gets in"
        return LinkHealth(True, doubt)
    except LinkError as error:
        return failing(str(error), error.code)
    except InputError as error:
        return failing(str(error), "other")
    return LinkHealth(True)
