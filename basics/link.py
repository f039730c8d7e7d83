"""What a link to another system carries, and how it is doing."""

from collections.abc import Mapping
from dataclasses import dataclass, field

Value = float | int | bool | str | list[str] | None
Payload = Mapping[str, Value]


@dataclass(frozen=True, slots=True)
class LinkHealth:
    """`detail` says what is wrong and never holds a secret. `counts` only rise."""

    ok: bool
    detail: str = ""
    counts: Mapping[str, int] = field(default_factory=dict)
