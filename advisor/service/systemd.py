"""The sd_notify protocol: datagrams to the socket that NOTIFY_SOCKET names."""

import os
import socket
from contextlib import suppress


def notify(*lines: str) -> None:
    """Tell systemd, if it started us. It never blocks, and a lost message is not an error."""
    if address := os.environ.get("NOTIFY_SOCKET"):
        with suppress(OSError), socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM) as link:
            abstract = address.startswith("@")
            message = "\n".join(lines).encode()
            link.sendto(message, socket.MSG_DONTWAIT, f"\0{address[1:]}" if abstract else address)
