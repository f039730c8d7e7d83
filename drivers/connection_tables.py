"""Keys that the tables of several protocols share."""

import ipaddress
import re
import ssl
from typing import Annotated, NoReturn, Self

from pydantic import AfterValidator, Field, model_validator

from drivers.errors import InputError
from drivers.secrets import read_secret
from drivers.tables import SitePath, Table


def checked_host(text: str) -> str:
    """A bare host name or IP address. No message repeats it, as it might hold a password."""
    host = text.strip().removeprefix("[").removesuffix("]")
    if "@" in host:
        raise ValueError("a host takes no user or password: give its name or IP address alone")
    try:
        ipaddress.ip_address(host)
    except ValueError:
        pass
    else:
        return host
    if "/" in host:
        raise ValueError('give the name or IP address alone, as in "192.168.0.10", not a URL')
    if ":" in host:
        raise ValueError("give the name or IP address alone, and the port as `port`")
    if re.fullmatch(r"[\d.]+", host):
        raise ValueError("an IP address has four numbers up to 255, without leading zeros")
    if not re.fullmatch(r"([\w-]{1,63}\.)*[\w-]{1,63}\.?", host):
        raise ValueError('give a host name or IP address, as in "192.168.0.10"')
    return host


def is_loopback(host: str) -> bool:
    """Whether what is sent there stays on this computer."""
    try:
        return ipaddress.ip_address(host).is_loopback
    except ValueError:
        return host.lower() == "localhost"


def place_of(host: str, port: int) -> str:
    return f"[{host}]:{port}" if ":" in host else f"{host}:{port}"


Host = Annotated[str, AfterValidator(checked_host)]
ReplySeconds = Annotated[float, Field(ge=0.05, le=1.8)]
"""How long a PLC may take to answer. A whole read has 2 s."""


class LoginTable(Table):
    """A table with a user, whose password is in a file or in the environment."""

    username: str | None = Field(None, min_length=1, max_length=200)
    password_file: SitePath | None = None
    password_env: str | None = None

    @property
    def has_password(self) -> bool:
        return self.password_file is not None or self.password_env is not None

    def read_password(self) -> str | None:
        return read_secret(self.password_file, self.password_env)

    @model_validator(mode="after")
    def _check_login(self) -> Self:
        if self.password_file is not None and self.password_env is not None:
            raise ValueError("password_file and password_env are both given: keep one")
        if self.has_password and self.username is None:
            raise ValueError("a password needs a `username`: add it")
        return self


class TlsTable(Table):
    """A table whose connections may use TLS, which a certificate's file implies."""

    host: Host
    tls: bool | None = None
    """None where the site file neither says it nor implies it."""
    cert_file: SitePath | None = None
    key_file: SitePath | None = None

    def load_certificate(self, context: ssl.SSLContext, table: str) -> None:
        """An InputError names the keys of `table` if the files cannot be used."""

        def refuse_to_prompt() -> NoReturn:
            raise InputError(
                f"{table}.key_file: {self.key_file} has a passphrase: save it without one"
            )

        pair = f"{table}.cert_file and key_file ({self.cert_file}, {self.key_file})"
        try:
            if self.cert_file:
                context.load_cert_chain(self.cert_file, self.key_file, refuse_to_prompt)
        except ssl.SSLError:
            raise InputError(f"{pair}: give a certificate and its own key, both as PEM") from None
        except OSError as error:
            raise InputError(f"{pair}: {error.strerror}") from None

    def refuse_in_the_clear(self, secret: str, how_to_protect: str) -> None:
        """A secret leaves this computer in the clear only where the site file says so."""
        if self.tls is None and not is_loopback(self.host):
            raise ValueError(
                f"{secret} would cross the network in the clear: {how_to_protect}. "
                "Or, if everyone on that network may know it, say tls = false"
            )

    @model_validator(mode="before")
    @classmethod
    def _lean_towards_tls(cls, keys: object) -> object:
        return {"tls": True, **keys} if isinstance(keys, dict) and keys.get("cert_file") else keys

    @model_validator(mode="after")
    def _check_certificate(self) -> Self:
        if (self.cert_file is None) != (self.key_file is None):
            raise ValueError("cert_file and key_file go together: give both")
        if self.cert_file and not self.tls:
            raise ValueError("`cert_file` has no use with tls = false: remove one of them")
        return self
