"""Keeps made-up readings off a ship's network unless somebody asks for that."""

from ipaddress import ip_address

from drivers.errors import InputError


def check_loopback(host: str, key: str) -> None:
    try:
        local = ip_address(host).is_loopback
    except ValueError:
        local = host.lower() == "localhost"
    if not local:
        raise InputError(
            f"{key} names {host}, which is not a loopback address. Use 127.0.0.1 in a copy of the "
            "site file, or add --expose to offer simulated readings on that network."
        )
