"""How the simulated crew hears the advice: over MQTT, like any display."""

import json
import math
import time
from typing import Any, Self

from paho.mqtt.client import Client, MQTTMessage
from paho.mqtt.enums import CallbackAPIVersion

_NUMBERS = (
    "valid_for_s",
    "setpoint_m_s",
    "trial_velocity_m_s",
    "pump_speed_at_setpoint_rpm",
    "max_density_kg_m3",
)


class MqttAdvice:
    """Call it for the latest advice, or None once that has expired.

    `client` is one that is already set up for the broker's TLS and credentials.
    """

    def __init__(self, host: str, port: int, name: str, client: Client | None = None) -> None:
        self._address = host, port
        self._topic = f"dredge/{name}/advice"
        self._client = client or Client(CallbackAPIVersion.VERSION2)
        self._latest: tuple[dict[str, Any] | None, float] = None, 0.0

    def __enter__(self) -> Self:
        self._client.on_connect = lambda client, *_: client.subscribe(self._topic)
        self._client.on_message = self._hear
        self._client.reconnect_delay_set(1, 2)
        self._client.connect_async(*self._address)
        self._client.loop_start()
        return self

    def __exit__(self, *_: object) -> None:
        self._client.disconnect()
        self._client.loop_stop()

    def __call__(self) -> dict[str, Any] | None:
        advice, expires_s = self._latest
        return advice if time.monotonic() < expires_s else None

    def _hear(self, _client: Client, _userdata: object, message: MQTTMessage) -> None:
        try:
            advice = json.loads(message.payload, parse_int=float)
        except (ValueError, RecursionError):
            return
        if isinstance(advice, dict) and all(_usable(advice.get(key)) for key in _NUMBERS):
            self._latest = advice, time.monotonic() + (advice.get("valid_for_s") or 0.0)


def _usable(number: object) -> bool:
    return number is None or (isinstance(number, float) and 0 < number < math.inf)
