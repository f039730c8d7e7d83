"""Opens a snapshot of any format that was ever released."""

from pydantic import ValidationError

from advisor.core.snapshot import format_1, format_2, format_3
from advisor.core.snapshot.stages import Stages
from advisor.core.stored import refusal
from advisor.types.settings import Settings
from drivers.errors import InputError

_READERS = {1: format_1.load, 2: format_2.load, format_3.FORMAT: format_3.load}


def load(stored: object) -> Stages:
    if not isinstance(stored, dict) or "format" not in stored:
        raise InputError("this is no snapshot of the advisor")
    if stored["format"] not in tuple(_READERS):
        raise InputError(
            f"the snapshot has format {stored['format']!r:.20}, and this version reads up to "
            f"{format_3.FORMAT}: use the version that wrote it"
        )
    try:
        settings = Settings.model_validate(stored.get("settings"))
    except ValidationError as error:
        raise refusal("settings", error) from None
    try:
        return _READERS[stored["format"]](stored, settings)
    except InputError:
        raise
    except (ValueError, LookupError, TypeError, ArithmeticError) as error:
        raise InputError(f"the snapshot is damaged: {error}") from None
