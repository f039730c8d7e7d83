"""The site file's [opcua] table."""

import re
from typing import Literal, Self
from urllib.parse import urlsplit

from pydantic import Field, field_validator, model_validator

from drivers.connection_tables import LoginTable, ReplySeconds, checked_host, place_of
from drivers.opcua.node_id import NodeName, parse_node
from drivers.signals import Signal, Signals
from drivers.tables import PeriodSeconds, SitePath

Security = Literal["none", "sign", "sign_and_encrypt"]
Policy = Literal["Basic256Sha256", "Aes128_Sha256_RsaOaep", "Aes256_Sha256_RsaPss"]

DEFAULT_PORT = 4840

_CERTIFICATE_KEYS = ("cert_file", "key_file", "server_cert_file")
_SPELLINGS = {
    name.replace("_", "").lower(): name
    for name in (*Security.__args__, *Policy.__args__)  # type: ignore[attr-defined]
} | {"signencrypt": "sign_and_encrypt"}


class OpcUaSignal(Signal):
    node: str

    @property
    def label(self) -> str:
        return self.node.partition(";s=")[2]

    @field_validator("node")
    @classmethod
    def _check_node(cls, node: str) -> str:
        parse_node(node)
        return node.strip()


class OpcUaServer(LoginTable):
    """How to reach the server: the table without its signals."""

    url: str
    period_s: PeriodSeconds = 1.0
    timeout_s: ReplySeconds = 1.0
    security: Security = "none"
    policy: Policy = "Basic256Sha256"
    cert_file: SitePath | None = None
    key_file: SitePath | None = None
    server_cert_file: SitePath | None = None
    application_uri: str | None = None
    connect_timeout_s: float = Field(5.0, ge=0.5, le=120)

    @model_validator(mode="before")
    @classmethod
    def _lean_towards_security(cls, keys: object) -> object:
        """A password or a certificate is never used in the open, unless the file says so."""
        hints = (*_CERTIFICATE_KEYS, "password_file", "password_env")
        if isinstance(keys, dict) and "security" not in keys:
            secure = "policy" in keys or any(keys.get(key) for key in hints)
            return {**keys, "security": "sign_and_encrypt" if secure else "none"}
        return keys

    @field_validator("security", "policy", mode="before")
    @classmethod
    def _as_spelt(cls, name: object) -> object:
        return _SPELLINGS.get(re.sub(r"[ _&-]", "", str(name).lower()), name)

    @field_validator("url")
    @classmethod
    def _check_url(cls, url: str) -> str:
        """No message repeats the URL, as it might hold a password."""
        if "@" in url:
            raise ValueError("a URL takes no user or password: use `username` and `password_file`")
        example = 'write it as in "opc.tcp://192.168.0.10:4840"'
        try:
            parts = urlsplit(url.strip())
            port = DEFAULT_PORT if parts.port is None else parts.port
        except ValueError:
            raise ValueError(example) from None
        if parts.scheme != "opc.tcp" or not (parts.hostname and port) or parts.query:
            raise ValueError(example)
        return f"opc.tcp://{place_of(checked_host(parts.hostname), port)}{parts.path}"

    @model_validator(mode="after")
    def _check_security(self) -> Self:
        given = [key for key in _CERTIFICATE_KEYS if getattr(self, key)]
        if self.security == "none" and given:
            raise ValueError(f'`{given[0]}` has no use with security = "none": remove one of them')
        if self.security != "none" and len(given) < len(_CERTIFICATE_KEYS):
            missing = ", ".join(key for key in _CERTIFICATE_KEYS if key not in given)
            raise ValueError(
                f"a secure connection needs {missing}: add the paths, and `dredge-advisor "
                'certificate` makes the files. To connect in the open, say security = "none"'
            )
        return self


class OpcUaTable(OpcUaServer):
    signals: Signals[OpcUaSignal]

    @model_validator(mode="after")
    def _check_nodes(self) -> Self:
        users: dict[NodeName, str] = {}
        for name, signal in self.signals.mapped():
            if (first := users.setdefault(parse_node(signal.node), name)) != name:
                raise ValueError(
                    f"signals.{first} and signals.{name} have the same `node`: correct one"
                )
            if clash := signal.contradiction(name, signal.label):
                raise ValueError(f"signals.{name}: {clash}")
        return self
