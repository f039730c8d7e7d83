"""The messages that must arrive, late if need be. Each is kept until the broker's receipt."""

import time
from collections import Counter, deque
from typing import NamedTuple

from paho.mqtt.client import MQTTMessageInfo

from drivers.mqtt.connection import Connection

MOST_WAITING = 1000
"""Beyond this the oldest is dropped, and counted."""
SUBSCRIBERS_RETURN_S = 5.0
"""A broker that has restarted has no subscribers yet, and would pass a message on to nobody."""

_RECEIPT_S = 10.0
_REFUSALS_TO_BAR = 2
_BARRED_S = 600.0


class Message(NamedTuple):
    topic: str
    text: str
    retain: bool = False


class Outbox:
    """One message is under way at a time, so that a broker's refusal can be laid on its topic.

    A topic that is refused is barred for a while, or its hang-ups would keep the advice away too.
    """

    def __init__(self) -> None:
        self.waiting: deque[Message] = deque(maxlen=MOST_WAITING)
        self.dropped = 0
        self._retained: Message | None = None
        self._retained_is_due = False
        self._under_way: tuple[Message, MQTTMessageInfo, float] | None = None
        self._opens_s = 0.0
        self._refusals: Counter[str] = Counter()
        self._barred_until_s: dict[str, float] = {}

    def put(self, message: Message) -> None:
        """Of the retained messages only the newest counts."""
        if message.retain:
            self._retained, self._retained_is_due = message, True
        else:
            self.dropped += len(self.waiting) == MOST_WAITING
            self.waiting.append(message)

    def begin(self) -> None:
        """For each new connection. The broker may have lost what it retained."""
        self._under_way, self._retained_is_due = None, True
        self._opens_s = time.monotonic() + SUBSCRIBERS_RETURN_S

    @property
    def barred_topic(self) -> str | None:
        return next(iter(self._barred_until_s), None)

    @property
    def is_busy(self) -> bool:
        return bool(self._under_way or self._next())

    def serve(self, connection: Connection, *, may_retain: bool) -> None:
        """Takes the receipt and sends the next message. It never waits."""
        self._take_receipt()
        if self._under_way and time.monotonic() - self._under_way[2] > _RECEIPT_S:
            self.note_refusal()
        if not self._under_way and (message := self._next()):
            retain = message.retain and may_retain
            sent = connection.publish(message.topic, message.text, qos=1, retain=retain)
            self._under_way = message, sent, time.monotonic()

    def note_refusal(self) -> bool:
        """The broker hung up or sent no receipt. Tells whether a message can be the cause."""
        self._take_receipt()
        if self._under_way is None:
            return False
        topic, self._under_way = self._under_way[0].topic, None
        self._refusals[topic] += 1
        if self._refusals[topic] >= _REFUSALS_TO_BAR:
            self._barred_until_s[topic] = time.monotonic() + _BARRED_S
        return True

    def _take_receipt(self) -> None:
        if not (self._under_way and self._under_way[1].is_published()):
            return
        message, self._under_way = self._under_way[0], None
        self._refusals.pop(message.topic, None)
        self._barred_until_s.pop(message.topic, None)
        if message is self._retained:
            self._retained_is_due = False
        elif self.waiting and message is self.waiting[0]:
            self.waiting.popleft()

    def _next(self) -> Message | None:
        now_s = time.monotonic()
        oldest = self.waiting[0] if self.waiting else None
        for message in (oldest, self._retained if self._retained_is_due else None):
            if message and now_s >= max(self._opens_s, self._barred_until_s.get(message.topic, 0)):
                return message
        return None
