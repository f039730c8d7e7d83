"""A paho client with the site's credentials and TLS."""

import ssl

from paho.mqtt.client import Client, MQTTv311
from paho.mqtt.enums import CallbackAPIVersion

from drivers.errors import InputError
from drivers.mqtt.table import MqttTable
from drivers.recovery import LONGEST_PAUSE_S

CONNECT_TIMEOUT_S = 3.0


def make_client(table: MqttTable, client_id: str) -> Client:
    """Not yet connected. An InputError if the password or a certificate cannot be read."""
    client = Client(CallbackAPIVersion.VERSION2, client_id, clean_session=True, protocol=MQTTv311)
    client.connect_timeout = CONNECT_TIMEOUT_S
    client.reconnect_delay_set(1, round(LONGEST_PAUSE_S))
    if table.username:
        client.username_pw_set(table.username, table.read_password())
    if table.tls:
        client.tls_set_context(_tls_context(table))
    return client


def _tls_context(table: MqttTable) -> ssl.SSLContext:
    """It verifies the broker's certificate and name. No key of the site file turns that off."""
    context = ssl.SSLContext(ssl.PROTOCOL_TLS_CLIENT)
    context.minimum_version = ssl.TLSVersion.TLSv1_2
    try:
        if table.ca_file is None:
            context.load_default_certs()
        elif b"-----BEGIN" in (content := table.ca_file.read_bytes()):
            context.load_verify_locations(cadata=content.decode("ascii", "ignore"))
        else:
            context.load_verify_locations(cadata=content)
    except (ssl.SSLError, ValueError):
        raise InputError(
            f"mqtt.ca_file: {table.ca_file} holds no certificate: give the broker's CA"
        ) from None
    except OSError as error:
        raise InputError(f"mqtt.ca_file: {table.ca_file}: {error.strerror}") from None
    table.load_certificate(context, "mqtt")
    return context
