"""Why a broker does not let us in."""

import ssl
from contextlib import closing
from http import HTTPStatus
from http.client import HTTPConnection, HTTPException, HTTPSConnection

from drivers.link import LinkFault
from drivers.mqtt.table import MqttTable
from drivers.recovery import LinkError

_WEB_TIMEOUT_S = 1.0
_UPGRADE = {
    "Connection": "Upgrade",
    "Upgrade": "websocket",
    "Sec-WebSocket-Key": "ZHJlZGdlLWFkdmlzb3IuLg==",
    "Sec-WebSocket-Version": "13",
    "Sec-WebSocket-Protocol": "mqtt",
}

_CLIENT_ID_REJECTED = 2
_RETURN_CODES: dict[int, tuple[str, LinkFault]] = {
    1: ("the broker does not accept this protocol version: allow MQTT 3.1.1 in it", "refused"),
    3: ("the broker says that its server is unavailable: look at the broker's log", "not_running"),
    4: ("login refused (Bad user name or password): check username and password", "denied"),
    5: ("login refused (Not authorized): check username and password, and client_id", "denied"),
}
"""Those of a CONNACK in MQTT 3.1.1, section 3.2.2.3."""


class RefusedLoginError(LinkError):
    """The broker answered our CONNECT with a refusal."""


class RejectedClientIdError(RefusedLoginError):
    """Brokers may limit an id's length, its letters or its beginning."""


def refused_login(return_code: int, client_id: str) -> RefusedLoginError:
    if return_code == _CLIENT_ID_REJECTED:
        return RejectedClientIdError(
            f"the broker rejects the client id {client_id}: set `client_id` to one that it "
            "allows, such as up to 23 letters and digits",
            "denied",
        )
    unknown: tuple[str, LinkFault] = (f"the broker refuses us with code {return_code}", "refused")
    return RefusedLoginError(*_RETURN_CODES.get(return_code, unknown))


def web_server_at(table: MqttTable, tls: ssl.SSLContext | None) -> LinkError | None:
    """The fault, if the port that made nothing of MQTT answers HTTP. It blocks."""
    web = (
        HTTPSConnection(table.host, table.port, timeout=_WEB_TIMEOUT_S, context=tls)
        if tls
        else HTTPConnection(table.host, table.port, timeout=_WEB_TIMEOUT_S)
    )
    try:
        with closing(web):
            web.request("GET", "/mqtt", headers=_UPGRADE)
            upgraded = web.getresponse().status == HTTPStatus.SWITCHING_PROTOCOLS
    except (OSError, HTTPException):
        return None
    return LinkError(
        f"this port speaks {'WebSockets' if upgraded else 'HTTP or WebSockets'}: "
        "give the broker's plain MQTT `port`, usually 1883, or 8883 with TLS",
        "bad_reply",
    )
