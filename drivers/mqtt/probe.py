"""Tries the broker without disturbing a service that uses it."""

import secrets

from drivers.errors import InputError
from drivers.link import LinkHealth, failing
from drivers.mqtt.client import make_client
from drivers.mqtt.connection import Connection
from drivers.mqtt.refusals import RejectedClientIdError
from drivers.mqtt.table import MqttTable
from drivers.recovery import LinkError


async def probe(table: MqttTable, name: str = "check") -> LinkHealth:
    """Logs in under a client id of its own, with no will, and publishes nothing.

    A health that is ok and has a `detail` leaves a doubt.
    """
    try:
        connection = Connection(table, make_client(table, _look_alike(table.client_id_for(name))))
        try:
            await connection.open()
            await connection.ping()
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


def _look_alike(client_id: str) -> str:
    """With the same beginning and length, which is what brokers tend to restrict."""
    return client_id[:-5] + secrets.token_hex(3)[:5]
