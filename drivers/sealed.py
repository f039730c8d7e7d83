"""Small JSON files with a format version and a checksum."""

import hashlib
import json
import re
from pathlib import Path
from typing import Any

from drivers.files import write_atomically

KEPT_DAMAGED = 5

_SEAL = re.compile(rb'\{"format":1,"sha256":"([0-9a-f]{64})","data":(.*)\}\n', re.DOTALL)
_VERSION = re.compile(rb'\{\s*"format":\s*(\d{1,9})\s*,')


class UnreadableFileError(Exception):
    """The message says what is wrong with the file."""


class UnknownFormatError(UnreadableFileError):
    """Another version of the program wrote the file."""


def write_sealed(path: Path, data_json: str, *, durable: bool = True) -> None:
    body = data_json.encode()
    checksum = hashlib.sha256(body).hexdigest().encode()
    sealed = b'{"format":1,"sha256":"%b","data":%b}\n' % (checksum, body)
    write_atomically(path, sealed, durable=durable)


def read_sealed(path: Path) -> Any:
    """The data of a whole file. Otherwise an UnreadableFileError, or an OSError."""
    content = path.read_bytes()
    if (version := _VERSION.match(content)) and version[1] != b"1":
        raise UnknownFormatError(f"it has format {int(version[1])}, and this version reads 1")
    if not (seal := _SEAL.fullmatch(content)):
        raise UnreadableFileError("it is cut short or damaged" if content else "it is empty")
    if hashlib.sha256(seal[2]).hexdigest().encode() != seal[1]:
        raise UnreadableFileError("its checksum is wrong")
    try:
        return json.loads(seal[2])
    except ValueError:
        raise UnreadableFileError("it holds no JSON") from None


def set_aside(path: Path, error: Exception) -> Path:
    """Rename a file that cannot be used. Only the newest few that are damaged are kept."""
    damaged = not isinstance(error, UnknownFormatError)
    prefix = f"{path.name}.{'damaged' if damaged else 'unknown'}-"
    endings = (each.name.removeprefix(prefix) for each in path.parent.glob(f"{prefix}*"))
    numbers = sorted(int(ending) for ending in endings if ending.isdecimal())
    aside = path.rename(path.with_name(f"{prefix}{max(numbers, default=0) + 1}"))
    for number in numbers[: 1 - KEPT_DAMAGED] if damaged else ():
        path.with_name(f"{prefix}{number}").unlink(missing_ok=True)
    return aside
