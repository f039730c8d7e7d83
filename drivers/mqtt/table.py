"""The site file's [mqtt] table."""

import zlib
from typing import Self

from pydantic import Field, model_validator

from drivers.connection_tables import LoginTable, TlsTable
from drivers.tables import Port, SitePath

TLS_PORT = 8883


class MqttTable(LoginTable, TlsTable):
    port: Port = 1883
    client_id: str | None = Field(None, min_length=1, max_length=100)
    ca_file: SitePath | None = None

    def client_id_for(self, name: str) -> str:
        """The same for every start on one vessel, so that a new connection replaces a dead one."""
        return self.client_id or f"dredge-advisor-{name}"

    def stand_in_id_for(self, name: str, purpose: str) -> str:
        """Another id with the same beginning and length, which is what brokers tend to restrict."""
        own = self.client_id_for(name)
        return own[:-5] + f"{zlib.crc32(f'{own} {purpose}'.encode()):08x}"[:5]

    @model_validator(mode="before")
    @classmethod
    def _lean_towards_tls(cls, keys: object) -> object:
        if not isinstance(keys, dict):
            return keys
        implied = keys.get("port") == TLS_PORT or keys.get("ca_file") or keys.get("cert_file")
        tls = keys.get("tls", True if implied else None)
        return {"tls": tls, "port": TLS_PORT if tls is True else 1883, **keys}

    @model_validator(mode="after")
    def _check_tls(self) -> Self:
        if self.ca_file and not self.tls:
            raise ValueError("`ca_file` has no use with tls = false: remove one of them")
        if self.has_password:
            self.refuse_in_the_clear("the password", "set tls = true, or give `ca_file`")
        return self
