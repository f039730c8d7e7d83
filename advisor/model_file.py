"""What one job learnt, as a file that the next one starts from.

It has the form of the service's saved state, so a `model.json` from a ship serves too.
"""

import json
from pathlib import Path
from typing import Any

from advisor.core import Advisor
from advisor.types.events import ChangeSettings, Restart
from advisor.types.settings import Settings
from drivers.errors import InputError
from drivers.sealed import UnreadableFileError, read_sealed, write_sealed

_LARGEST_BYTES = 50_000_000

_OF_THE_MOMENT = {
    "meters": ("clock",),
    "transport": (),
    "guidance": ("targets",),
    "pump": ("points",),
}
"""The stages that describe the old job's last moment, each with the parts that still hold."""


def write_model(path: Path, advisor: Advisor) -> None:
    write_sealed(path, json.dumps({"state": advisor.snapshot(), "changes": []}, allow_nan=False))


def advisor_from(path: Path, settings: Settings) -> Advisor:
    """A core with these settings that knows the file's line, but not its contents or alarms.

    An InputError says why the file is refused.
    """
    advisor = Advisor(settings)
    try:
        advisor.restore(_state_in(path))
    except (InputError, UnreadableFileError) as error:
        raise InputError(f"{path} cannot be used as a model: {error}") from None
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}") from None
    learnt_m, stated_m = (each.pipeline.diameter_m for each in (advisor.settings, settings))
    if learnt_m != stated_m:
        raise InputError(
            f"{path} was learnt on a bore of {learnt_m:g} m, and the site file states "
            f"{stated_m:g} m: a model does not carry over to another bore"
        )
    advisor.restore(_learnt_only(advisor))
    advisor.apply(Restart())
    advisor.apply(ChangeSettings(settings=settings))
    return advisor


def _state_in(path: Path) -> dict[str, Any]:
    if path.stat().st_size <= _LARGEST_BYTES:
        match read_sealed(path):
            case {"state": dict(state)}:
                return state
    raise UnreadableFileError("give a file from `replay --model-out`, or a service's model.json")


def _learnt_only(advisor: Advisor) -> dict[str, Any]:
    state, fresh = advisor.snapshot(), Advisor(advisor.settings).snapshot()
    for tier in ("facts", "cache"):
        for stage, lasting in _OF_THE_MOMENT.items():
            kept = {key: part for key, part in state[tier][stage].items() if key in lasting}
            state[tier][stage] = fresh[tier][stage] | kept
    return state
