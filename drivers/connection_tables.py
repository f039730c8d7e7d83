"""Keys that the tables of several protocols share."""

import ipaddress
import re
from typing import Annotated, Self

from pydantic import AfterValidator, Field, model_validator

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
