"""The site file's [influx] table."""

from typing import Self
from urllib.parse import urlsplit

from pydantic import Field, field_validator, model_validator

from drivers.errors import InputError
from drivers.secrets import read_secret
from drivers.tables import SitePath, Table


class InfluxTable(Table):
    url: str
    org: str = Field(min_length=1)
    bucket: str = Field(min_length=1)
    token_file: SitePath | None = None
    token_env: str | None = None
    ca_file: SitePath | None = None
    gzip: bool = True
    spool_max_mb: float = Field(1000.0, ge=0.1, le=1e6)
    proxy: str | None = None

    def read_token(self) -> str:
        """Empty if none is configured. An InputError never holds the token."""
        token = read_secret(self.token_file, self.token_env) or ""
        if not token.isascii():
            raise InputError("the token of [influx] holds a letter outside ASCII: copy it anew")
        return token

    def check_ca_file(self) -> None:
        if self.ca_file and not self.ca_file.is_file():
            raise InputError(f"{self.ca_file}: no such file. Check influx.ca_file.")

    @field_validator("url", "proxy")
    @classmethod
    def _check_url(cls, url: str) -> str:
        if "@" in url or "?" in url:
            raise ValueError(
                "secrets never stand in the site file: end at the port, use token_file"
            )
        try:
            parts = urlsplit(url)
            usable = parts.scheme in ("http", "https") and parts.hostname and parts.port != 0
        except ValueError:
            usable = False
        if not usable:
            raise ValueError('write it as "http://host:8086" or "https://host:8086"')
        if "/api/v2" in parts.path:
            raise ValueError("give the server's address alone, without /api/v2")
        return url

    @model_validator(mode="after")
    def _check_together(self) -> Self:
        if self.token_file and self.token_env:
            raise ValueError("token_file and token_env are both given: keep one")
        if self.ca_file and urlsplit(self.url).scheme != "https":
            raise ValueError("ca_file has no effect without TLS: begin the url with https://")
        return self
