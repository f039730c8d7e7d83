"""Sparkplug B payloads, in Eclipse Tahu's protobuf schema."""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path
from typing import Literal

from google.protobuf import descriptor_pb2, message_factory
from google.protobuf.message import DecodeError

from drivers.link import Value

DataType = Literal["Int64", "Double", "Boolean", "String"]

_NUMBER_AND_FIELD: dict[DataType, tuple[int, str]] = {
    "Int64": (4, "long_value"),
    "Double": (10, "double_value"),
    "Boolean": (11, "boolean_value"),
    "String": (12, "string_value"),
}

_SCHEMA = descriptor_pb2.FileDescriptorSet.FromString(
    (Path(__file__).parent / "tahu" / "sparkplug_b.binpb").read_bytes()
)
_Payload = message_factory.GetMessages(_SCHEMA.file)["org.eclipse.tahu.protobuf.Payload"]


@dataclass(frozen=True, slots=True)
class Metric:
    """One that is `on_node` stays known while the device is dead."""

    name: str
    type: DataType
    unit: str | None = None
    description: str | None = None
    on_node: bool = False


BD_SEQ = Metric("bdSeq", "Int64")
REBIRTH = Metric("Node Control/Rebirth", "Boolean")


def encode(
    values: Iterable[tuple[Metric, Value]], time_ms: int, seq: int | None, *, birth: bool = False
) -> bytes:
    """What is unknown is sent as `is_null`, a list joined with `;`. Only births carry units."""
    payload = _Payload(timestamp=time_ms, seq=seq)
    for metric, value in values:
        number, field = _NUMBER_AND_FIELD[metric.type]
        entry = payload.metrics.add(name=metric.name, timestamp=time_ms, datatype=number)
        if value is None or (isinstance(value, float) and not math.isfinite(value)):
            entry.is_null = True
        else:
            setattr(entry, field, ";".join(value) if isinstance(value, list) else value)
        for key, text in (("engUnit", metric.unit), ("documentation", metric.description)):
            if birth and text:
                entry.properties.keys.append(key)
                entry.properties.values.add(type=_NUMBER_AND_FIELD["String"][0], string_value=text)
    encoded: bytes = payload.SerializeToString()
    return encoded


def asks_rebirth(command: bytes) -> bool:
    """Whether an NCMD asks for the births again. Anything else in it is ignored."""
    try:
        metrics = _Payload.FromString(command).metrics
    except DecodeError:
        return False
    return any(metric.name == REBIRTH.name and metric.boolean_value for metric in metrics)
