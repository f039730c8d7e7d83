"""Opens a snapshot of any format that was ever released."""

from pydantic import ValidationError

from advisor.core.snapshot import format_1, format_2
from advisor.core.snapshot.stages import Stages
from advisor.core.stored import refusal
from advisor.types.settings import Settings
from drivers.errors import InputError


def load(stored: object) -> Stages:
    if not isinstance(stored, dict) or "format" not in stored:
        raise InputError("this is no snapshot of the advisor")
    if stored["format"] not in (format_1.FORMAT, format_2.FORMAT):
        raise InputError(
            f"the snapshot has format {stored['format']!r:.20}, and this version reads up to "
            f"{format_2.FORMAT}: use the version that wrote it"
        )
    try:
        settings = Settings.model_validate(stored.get("settings"))
    except ValidationError as error:
        raise refusal("settings", error) from None
    read = format_1.load if stored["format"] == format_1.FORMAT else format_2.load
    try:
        return read(stored, settings)
    except InputError:
        raise
    except (ValueError, LookupError, TypeError, ArithmeticError) as error:
        raise InputError(f"the snapshot is damaged: {error}") from None
