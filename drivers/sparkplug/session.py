"""What an edge node says during one MQTT connection. No socket and no clock."""

import json
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

from drivers.link import Payload, Value
from drivers.sparkplug.codec import BD_SEQ, REBIRTH, Metric, asks_rebirth, encode
from drivers.sparkplug.table import SparkplugTable

DEVICE = "advice"


class Message(NamedTuple):
    topic: str
    payload: bytes


@dataclass(frozen=True, slots=True)
class NodeState:
    """The values to report. While the device is not `alive`, only the node's count."""

    values: Payload
    alive: bool


class Session:
    """`messages` brings a host from what it was last told to the present state."""

    def __init__(
        self, table: SparkplugTable, node: str, metrics: Sequence[Metric], bd_seq: int
    ) -> None:
        self.host_online = table.primary_host is None
        self.over = False
        """The primary host has gone since it was online, which ends the connection."""
        self._group = table.group
        self._node = node
        self._metrics = metrics
        self._bd_seq = bd_seq
        self._state_topics = [f"spBv1.0/STATE/{table.primary_host}"] if table.primary_host else []
        self._state_ms = 0
        self._next_seq = 0
        self._told: NodeState | None = None
        self._device_born = False

    @property
    def births_due(self) -> bool:
        return self._told is None

    @property
    def subscriptions(self) -> list[str]:
        return [self._topic("NCMD"), *self._state_topics]

    def hear(self, topic: str, payload: bytes) -> None:
        """Take a message on one of the subscriptions. One that makes no sense is ignored."""
        # RabbitMQ delivers a topic with a slash for each dot.
        if topic.replace(".", "/") in (each.replace(".", "/") for each in self._state_topics):
            self._hear_state(payload)
        elif asks_rebirth(payload):
            self._told = None

    def death(self, time_ms: int) -> Message:
        return Message(self._topic("NDEATH"), encode([(BD_SEQ, self._bd_seq)], time_ms, None))

    def messages(self, now: NodeState, time_ms: int) -> list[Message]:
        told, self._told = self._told, now
        every = [(metric, now.values.get(metric.name)) for metric in self._metrics]
        changed = [(m, value) for m, value in every if told and value != told.values.get(m.name)]
        due: list[tuple[str, list[tuple[Metric, Value]]]] = []
        own_changes = [(metric, value) for metric, value in changed if metric.on_node]
        # Sparkplug allows no NDATA before the first DBIRTH. Until then, news is a new NBIRTH.
        if told is None or (own_changes and not self._device_born and not now.alive):
            self._next_seq, self._device_born, own_changes = 0, False, []
            own = [(metric, value) for metric, value in every if metric.on_node]
            due.append(("NBIRTH", [(BD_SEQ, self._bd_seq), (REBIRTH, False), *own]))
        node_data = [("NDATA", own_changes)] if own_changes else []
        was_alive = told is not None and told.alive
        device: list[tuple[str, list[tuple[Metric, Value]]]] = []
        if now.alive and not was_alive:
            device.append(("DBIRTH", every))
        elif was_alive and not now.alive:
            device.append(("DDEATH", []))
        elif now.alive and changed:
            device.append(("DDATA", changed))
        due += node_data + device if self._device_born else device + node_data
        self._device_born |= now.alive
        return [self._numbered(kind, values, time_ms) for kind, values in due]

    def _numbered(self, kind: str, values: list[tuple[Metric, Value]], time_ms: int) -> Message:
        seq, self._next_seq = self._next_seq, (self._next_seq + 1) % 256
        return Message(
            self._topic(kind), encode(values, time_ms, seq, birth=kind.endswith("BIRTH"))
        )

    def _topic(self, kind: str) -> str:
        device = f"/{DEVICE}" if kind.startswith("D") else ""
        return f"spBv1.0/{self._group}/{kind}/{self._node}{device}"

    def _hear_state(self, payload: bytes) -> None:
        """The late will of a host's earlier connection has an older timestamp, and is ignored."""
        try:
            state = json.loads(payload)
        except (ValueError, RecursionError):
            return
        match state:
            case {"online": bool(online), "timestamp": int(at_ms)} if at_ms >= self._state_ms:
                self.over |= self.host_online and not online
                self.host_online, self._state_ms = online, at_ms
