"""The PIN's file: a salted scrypt hash, never the PIN."""

import hashlib
import hmac
import re
import secrets
from pathlib import Path
from typing import Literal

from pydantic import Field, ValidationError

from drivers.errors import InputError
from drivers.files import read_start, write_atomically
from drivers.tables import Table

_LARGEST_FILE_BYTES = 1000


class PinHash(Table):
    """Format 1 fixes scrypt's costs."""

    format: Literal[1]
    salt: str = Field(pattern=r"^[0-9a-f]{32}$")
    scrypt: str = Field(pattern=r"^[0-9a-f]{64}$")

    def matches(self, pin: str) -> bool:
        """Takes tens of milliseconds, on purpose."""
        return is_pin(pin) and hmac.compare_digest(_hash(pin, self.salt), self.scrypt)


def is_pin(text: str) -> bool:
    return re.fullmatch(r"[0-9]{4,12}", text) is not None


def write_pin(path: Path, pin: str) -> None:
    """Store the hash of `pin`, for the file's owner only."""
    if not is_pin(pin):
        raise InputError("a PIN is 4 to 12 digits, as the page's keypad has nothing else")
    salt = secrets.token_hex(16)
    stored = PinHash(format=1, salt=salt, scrypt=_hash(pin, salt))
    write_atomically(path, stored.model_dump_json().encode() + b"\n", mode=0o600)


def write_random_pin(path: Path) -> str:
    """Make up a PIN, store its hash and return it."""
    pin = f"{secrets.randbelow(10_000):04d}"
    write_pin(path, pin)
    return pin


def read_pin(path: Path) -> PinHash:
    fix = "Set a PIN with `dredge-advisor pin`."
    try:
        return PinHash.model_validate_json(read_start(path, _LARGEST_FILE_BYTES, fix))
    except ValidationError:
        raise InputError(f"{path}: not a PIN file that this version wrote. {fix}") from None


def _hash(pin: str, salt: str) -> str:
    return hashlib.scrypt(pin.encode(), salt=bytes.fromhex(salt), n=2**14, r=8, p=1, dklen=32).hex()
