"""Secrets, from a file or the environment. No message from here holds one."""

import os
import re
from pathlib import Path

from drivers.errors import InputError
from drivers.files import read_start
from drivers.text import UNICODE, decoded

MAX_BYTES = 16_384


def read_secret(file: Path | None, env_name: str | None) -> str | None:
    """The secret in `file`, else in the variable `env_name`; None if neither is given."""
    if file is not None:
        secret, place = _read(file), str(file)
    elif env_name is not None:
        # What does not look like a variable's name may be the secret itself, in the wrong key.
        shown = (
            env_name if re.fullmatch(r"[A-Z]+(_[A-Z0-9]+)*", env_name) else "named in the site file"
        )
        place = f"the environment variable {shown}"
        if env_name not in os.environ:
            raise InputError(f"{place} is not set: set it for the service, or use a file")
        secret = os.environ[env_name]
    else:
        return None
    secret = secret.strip()
    if not secret:
        raise InputError(f"{place} is empty: put the secret in it")
    if not secret.isprintable():
        raise InputError(f"{place} must hold the secret alone, as one line of plain text")
    return secret


def _read(file: Path) -> str:
    content = read_start(
        file, MAX_BYTES + 1, "Put the secret there, readable by the service's user."
    )
    if len(content) > MAX_BYTES:
        raise InputError(f"{file}: over {MAX_BYTES:,} bytes, so no secret. Check the path.")
    # A password is too short and too random for its code page to be guessed.
    if (text := decoded(content, UNICODE)) is None:
        raise InputError(f"{file}: not UTF-8 text. Save the secret as UTF-8.")
    return str(text)
