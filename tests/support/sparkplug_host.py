"""A Sparkplug host on a real broker, which decodes with the npm package sparkplug-payload."""

import json
import subprocess
from contextlib import contextmanager
from dataclasses import dataclass

from paho.mqtt.client import Client
from paho.mqtt.enums import CallbackAPIVersion

from tests.support.processes import NODE_PEERS, need_npm, running, wait_until
from tests.support.service_rig import until


@contextmanager
def eclipse_codec():
    command = [need_npm("sparkplug-payload"), NODE_PEERS / "sparkplug_codec.js"]
    with running(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True) as node:

        def convert(line):
            print(line, file=node.stdin, flush=True)
            return node.stdout.readline()

        convert("")  # it has started once it answers
        yield convert


@dataclass
class Heard:
    topic: str
    qos: int
    payload: dict

    @property
    def kind(self):
        return self.topic.split("/")[2]

    @property
    def metrics(self):
        return {metric["name"]: metric for metric in self.payload["metrics"]}

    @property
    def values(self):
        return {name: metric["value"] for name, metric in self.metrics.items()}


class Host:
    def __init__(self, port, codec):
        self.unread = []
        self._port = port
        self._codec = codec
        self._client = Client(CallbackAPIVersion.VERSION2)

    def __enter__(self):
        subscribed = []
        self._client.on_subscribe = lambda *_: subscribed.append(True)
        self._client.on_message = self._on_message
        self._client.connect("127.0.0.1", self._port)
        self._client.subscribe("spBv1.0/dredging/#", qos=1)
        self._client.loop_start()
        wait_until(lambda: subscribed, what="the subscription")
        return self

    def __exit__(self, *_):
        self._client.disconnect()
        self._client.loop_stop()

    def _on_message(self, _client, _data, message):
        if "/NCMD/" not in message.topic:
            self.unread.append(message)

    async def next(self, kind=None):
        """The next message, which has to be of `kind`."""
        await until(lambda: self.unread)
        message = self.unread.pop(0)
        heard = Heard(message.topic, message.qos, json.loads(self._codec(message.payload.hex())))
        assert kind in (None, heard.kind), heard
        return heard

    async def skip_to(self, kind):
        while (heard := await self.next()).kind != kind:
            pass
        return heard

    def command(self, payload):
        self._client.publish("spBv1.0/dredging/NCMD/csd-1", payload).wait_for_publish(10)

    def set_metric(self, name, value):
        metric = {"name": name, "type": "Boolean", "value": value}
        self.command(bytes.fromhex(self._codec(json.dumps({"timestamp": 1, "metrics": [metric]}))))

    def state(self, online, timestamp):
        payload = json.dumps({"online": online, "timestamp": timestamp})
        self._client.publish("spBv1.0/STATE/scada", payload, 1, retain=True).wait_for_publish(10)
