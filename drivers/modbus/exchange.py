"""Finds the reply to a request among all that a line carries, or says why there is none."""

from abc import ABC, abstractmethod
from collections.abc import Iterator
from typing import NamedTuple

from pymodbus.framer import FramerRTU

_EXCEPTION = 0x80
_READS = (3, 4)
_MOST_BYTES = 1024
_IDLE_LINE = b"\x00\xff"
"""What an unbiased RS-485 line reads as while nobody sends."""


class Misfit(NamedTuple):
    why: str
    device_id: int | None = None
    """The id that answered, where that is all that is wrong."""


class Exchange(ABC):
    """`hear` gives the reply's frame, fit for pymodbus, once it has come whole.

    A two-wire adapter hears its own request, which at some addresses is a well-formed reply.
    A converter passes that on in either framing. pymodbus's `handle_local_echo` is no help: where
    there is no echo, it swallows the start of a reply that comes byte by byte.
    """

    def __init__(self, request: bytes) -> None:
        self._request = request
        self._heard = b""

    def hear(self, data: bytes) -> bytes | None:
        self._heard = (self._heard + data)[-_MOST_BYTES:]
        return next((frame for frame in self._frames() if not self._misfit_of(frame)), None)

    def misfit(self) -> Misfit | None:
        """Why what came was of no use. None if nothing came."""
        if frames := list(self._frames()):
            return self._misfit_of(frames[-1]) or Misfit("its content is malformed")
        return self._garbled()

    def _after_echo(self) -> bytes:
        return self._heard.rpartition(self._request)[2]

    @abstractmethod
    def _frames(self) -> Iterator[bytes]: ...

    @abstractmethod
    def _misfit_of(self, frame: bytes) -> Misfit | None: ...

    @abstractmethod
    def _garbled(self) -> Misfit | None: ...


class RtuExchange(Exchange):
    """A frame is device id, function, data and checksum. Anything may come before it."""

    def _frames(self) -> Iterator[bytes]:
        data = self._after_echo()
        for start in range(len(data) - 4):
            rest = data[start:]
            if self._request.startswith(rest):
                return
            size = 5 if rest[1] & _EXCEPTION else 5 + rest[2]
            frame = rest[:size]
            if (
                rest[1] & ~_EXCEPTION in _READS
                and len(frame) == size
                and FramerRTU.check_CRC(frame[:-2], int.from_bytes(frame[-2:]))
            ):
                yield frame

    def _misfit_of(self, frame: bytes) -> Misfit | None:
        return _misaddressed(self._request, frame)

    def _garbled(self) -> Misfit | None:
        if self._after_echo().strip(_IDLE_LINE):
            return Misfit("it is cut short or its checksum is wrong: check baud, parity and wiring")
        return None


class TcpExchange(Exchange):
    """A frame is transaction id (2 bytes), protocol (2), length (2), device id, function, data."""

    def _frames(self) -> Iterator[bytes]:
        data = self._after_echo()
        while len(data) >= 9 and data[2:4] == b"\0\0":
            if data[7] & _EXCEPTION:
                # An exception is always as long as this, whatever length its device states.
                data = data[:4] + b"\0\3" + data[6:]
            size = 6 + int.from_bytes(data[4:6])
            if not 8 <= size <= len(data):
                return
            yield data[:size]
            data = data[size:]

    def _misfit_of(self, frame: bytes) -> Misfit | None:
        # Some devices do not number their replies at all.
        if frame[:2] not in (self._request[:2], b"\0\0"):
            swapped = frame[:2] == self._request[1::-1]
            fix = ": the device swaps its bytes, so ask its maker for a firmware" if swapped else ""
            return Misfit(f"its transaction id is not the request's{fix}")
        return _misaddressed(self._request[6:], frame[6:])

    def _garbled(self) -> Misfit | None:
        if self._after_echo():
            return Misfit("it is no whole Modbus TCP frame: check the port and `framing`")
        return None


def _misaddressed(request: bytes, reply: bytes) -> Misfit | None:
    """Each starts at its device id. Any device may answer a request to id 0."""
    if request[0] not in (0, reply[0]):
        return Misfit(f"it is from device {reply[0]}: check device_id", reply[0])
    if (function := reply[1] & ~_EXCEPTION) != request[1]:
        return Misfit(f"it answers function {function}, and we asked for {request[1]}")
    return None
