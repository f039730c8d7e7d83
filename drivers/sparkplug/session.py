"""What an edge node says during one MQTT connection. No socket and no clock."""

import json
from collections.abc import Sequence
from dataclasses import dataclass

from drivers.link import Payload, Value
from drivers.sparkplug.codec import BD_SEQ, REBIRTH, Metric, encode

DEVICE = "advice"


@dataclass(frozen=True, slots=True)
class Message:
    topic: str
    payload: bytes


@dataclass(frozen=True, slots=True)
class Picture:
    """The values to report. While the device is not `alive`, only the node's count."""

    values: Payload
    alive: bool


class Session:
    """`messages` brings a host from what it was last told to the present picture."""

    def __init__(self, group: str, node: str, metrics: Sequence[Metric], bd_seq: int) -> None:
        self._group = group
        self._node = node
        self._metrics = metrics
        self._bd_seq = bd_seq
        self._next_seq = 0
        self._told: Picture | None = None

    @property
    def born(self) -> bool:
        return self._told is not None

    def topic(self, kind: str) -> str:
        device = f"/{DEVICE}" if kind.startswith("D") else ""
        return f"spBv1.0/{self._group}/{kind}/{self._node}{device}"

    def death(self, time_ms: int) -> Message:
        return Message(self.topic("NDEATH"), encode([(BD_SEQ, self._bd_seq)], time_ms, None))

    def start_over(self) -> None:
        """The next messages are the births, with the same bdSeq."""
        self._told = None

    def messages(self, now: Picture, time_ms: int) -> list[Message]:
        told, self._told = self._told, now
        every = [(metric, now.values.get(metric.name)) for metric in self._metrics]
        changed = [(m, value) for m, value in every if told and value != told.values.get(m.name)]
        due: list[tuple[str, list[tuple[Metric, Value]]]] = []
        if told is None:
            self._next_seq = 0
            own = [(metric, value) for metric, value in every if metric.on_node]
            due.append(("NBIRTH", [(BD_SEQ, self._bd_seq), (REBIRTH, False), *own]))
        elif own := [(metric, value) for metric, value in changed if metric.on_node]:
            due.append(("NDATA", own))
        was_alive = told is not None and told.alive
        if now.alive and not was_alive:
            due.append(("DBIRTH", every))
        elif was_alive and not now.alive:
            due.append(("DDEATH", []))
        elif now.alive and changed:
            due.append(("DDATA", changed))
        return [self._numbered(kind, values, time_ms) for kind, values in due]

    def _numbered(self, kind: str, values: list[tuple[Metric, Value]], time_ms: int) -> Message:
        seq, self._next_seq = self._next_seq, (self._next_seq + 1) % 256
        return Message(self.topic(kind), encode(values, time_ms, seq, birth=kind.endswith("BIRTH")))


class PrimaryHost:
    """Follows a host's STATE. A late will of its earlier connection has an older timestamp."""

    def __init__(self, host_id: str) -> None:
        self.topic = f"spBv1.0/STATE/{host_id}"
        self.online = False
        self._timestamp_ms = 0

    def hear(self, payload: bytes) -> None:
        try:
            state = json.loads(payload)
        except (ValueError, RecursionError):
            return
        match state:
            case {"online": bool(online), "timestamp": int(at_ms)} if at_ms >= self._timestamp_ms:
                self.online, self._timestamp_ms = online, at_ms
