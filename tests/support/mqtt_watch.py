"""What `mosquitto_sub` sees."""

import json
import subprocess
import tempfile
from contextlib import contextmanager
from pathlib import Path
from typing import NamedTuple

from tests.support.processes import need, running, wait_until


class Message(NamedTuple):
    retained: bool
    qos: int
    topic: str
    text: str


class Watch:
    def __init__(self, output):
        self._output = output

    def messages(self, leaf):
        lines = self._output.read_text().split("\n")[:-1]
        rows = (line.split(" ", 4)[1:] for line in lines if line.startswith("seen "))
        seen = (Message(retained == "1", int(qos), *rest) for retained, qos, *rest in rows)
        return [message for message in seen if message.topic == f"dredge/csd-1/{leaf}"]

    def advice(self):
        return [json.loads(each.text, parse_constant=_refuse) for each in self.messages("advice")]

    def availability(self):
        return [message.text for message in self.messages("availability")]


def _refuse(constant):
    raise AssertionError(f"{constant} is not JSON")


@contextmanager
def watching(port, *options):
    """Subscribed to dredge/# with QoS 1."""
    command = ["stdbuf", "-oL", need("mosquitto_sub", "mosquitto-clients"), "-h", "127.0.0.1"]
    command += ["-p", port, "-t", "dredge/#", "-q", 1, "-d", "-F", "seen %r %q %t %p", *options]
    with (
        tempfile.NamedTemporaryFile() as file,
        running(command, stdout=file, stderr=subprocess.STDOUT),
    ):
        output = Path(file.name)
        wait_until(lambda: "SUBACK" in output.read_text(), what="the subscription")
        yield Watch(output)
