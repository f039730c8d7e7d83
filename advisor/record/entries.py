"""What a segment's lines hold. docs/formats.md describes them."""

import json
import math
from dataclasses import dataclass, field, fields
from typing import Any, Literal, get_args

from pydantic import TypeAdapter

from advisor.types.events import Event, parse_event
from advisor.types.sample import Problem, Sample
from advisor.types.spell import Spell
from drivers.link import Payload

FORMAT = 1
MAGIC = b'{"record":"dredge-advisor",'

Withheld = Literal["stale", "model_fault"]

to_json = json.JSONEncoder(allow_nan=False, separators=(",", ":")).encode

SPELLS = TypeAdapter(list[Spell], config={"defer_build": True})

_SAMPLE_KEYS = tuple(each.name for each in fields(Sample))
_NUMBER_KEYS = tuple(key for key in _SAMPLE_KEYS if key not in ("time", "faults", "problem"))


@dataclass(frozen=True, slots=True)
class Checkpoint:
    """`state` goes to `Advisor.restore`. `changes` are those from the page, already in `state`.

    `change_log` is the list that the page shows.
    `last_step` is the number of the last step that is in `state`. `stops` are the latest.
    """

    state: dict[str, Any]
    changes: list[Any] = field(default_factory=list)
    change_log: list[Any] = field(default_factory=list)
    last_step: int | None = None
    stops: list[Spell] = field(default_factory=list)


@dataclass(frozen=True, slots=True)
class Step:
    """A sample and the advice that was published for it. `number` rises across restarts.

    With `withheld`, the advice is the service's own and not the core's.
    """

    number: int
    sample: Sample
    advice: Payload
    withheld: Withheld | None = None
    time_doubtful: bool = False


@dataclass(frozen=True, slots=True)
class RecordedEvent:
    """An event, when it was applied, and where it came from: page, site_file or service."""

    event: Event
    time: str
    origin: str


Entry = Checkpoint | Step | RecordedEvent


def opening_lines(name: str, program: str, state_json: str) -> bytes:
    """A segment's header and checkpoint. `state_json` has the keys `state` and `changes`."""
    header = to_json(
        {"record": "dredge-advisor", "format": FORMAT, "name": name, "program": program}
    )
    return f'{header}\n{{"checkpoint":{state_json}}}\n'.encode()


def encode(entry: Step | RecordedEvent) -> bytes:
    line: dict[str, object]
    if isinstance(entry, RecordedEvent):
        event = entry.event.model_dump(mode="json")
        line = {"event": event, "time": entry.time, "origin": entry.origin}
    else:
        line = {"step": entry.number, "sample": _stated(entry.sample), "advice": entry.advice}
        if entry.withheld:
            line["withheld"] = entry.withheld
        if entry.time_doubtful:
            line["time_doubtful"] = True
    return to_json(line).encode() + b"\n"


def decode(line: bytes) -> Entry:
    """A damaged line is a ValueError, or an InputError if it is an event."""
    try:
        data = json.loads(line)
        if "step" in data:
            return Step(
                int(data["step"]),
                _sample(data["sample"]),
                dict(data["advice"]),
                data.get("withheld"),
                data.get("time_doubtful", False),
            )
        if "event" in data:
            return RecordedEvent(parse_event(data["event"]), data["time"], data["origin"])
        return checkpoint_of(data["checkpoint"])
    except (KeyError, TypeError, AttributeError, OverflowError, RecursionError) as error:
        raise ValueError(f"no entry of a record: {error!r}") from None


def checkpoint_of(stored: dict[str, Any]) -> Checkpoint:
    """Earlier releases wrote only the first of these keys."""
    return Checkpoint(
        dict(stored["state"]),
        list(stored["changes"]),
        list(stored.get("change_log", ())),
        number if isinstance(number := stored.get("last_step"), int) else None,
        SPELLS.validate_python(stored.get("stops", ())),
    )


def _stated(sample: Sample) -> dict[str, object]:
    values = ((key, getattr(sample, key)) for key in _SAMPLE_KEYS)
    # Scaling can overflow to infinity, which JSON cannot hold; 1e308 is just as far out of range.
    return {
        key: math.copysign(1e308, value)
        if key in _NUMBER_KEYS and not math.isfinite(value)
        else value
        for key, value in values
        if value is not None and value != {}
    }


def _sample(data: dict[str, Any]) -> Sample:
    sample = Sample(data.get("elapsed_s"), **{k: v for k, v in data.items() if k != "elapsed_s"})
    if not (
        all(type(data.get(key, 0)) in (int, float) for key in _NUMBER_KEYS)
        and isinstance(sample.time, str | None)
        and isinstance(sample.faults, dict)
        and sample.problem in (None, *get_args(Problem))
    ):
        raise ValueError("a sample with a value of the wrong type")
    return sample
