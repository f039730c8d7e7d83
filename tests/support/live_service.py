"""`dredge-advisor run` as a process, with peers on real sockets."""

import json
import subprocess
import time
import urllib.error
import urllib.request
from contextlib import contextmanager

from paho.mqtt.client import Client
from paho.mqtt.enums import CallbackAPIVersion

from tests.support.processes import PROGRAM, running, wait_until

_DIRECT = urllib.request.build_opener(urllib.request.ProxyHandler({}))


def get(port, path):
    """The status and the text of a reply, or (None, "") if there is none."""
    try:
        with _DIRECT.open(f"http://127.0.0.1:{port}{path}", timeout=10) as reply:
            return reply.status, reply.read().decode()
    except urllib.error.HTTPError as error:
        with error:
            return error.code, error.read().decode()
    except OSError:
        return None, ""


def healthz(port):
    status, text = get(port, "/healthz")
    return {"code": status, **json.loads(text or "{}")}


def advice_with_setpoint(port):
    advice = json.loads(get(port, "/api/advice")[1] or "{}")
    return advice if advice.get("setpoint_m_s") else None


@contextmanager
def service(site, **options):
    """Its log is appended to service.log beside the site file."""
    with (
        (site.parent / "service.log").open("ab") as log,
        running([*PROGRAM, "run", "--site", site], stderr=log, **options) as process,
    ):
        yield process


def simulated_plc(site, port):
    quiet = subprocess.DEVNULL
    return running([*PROGRAM, "simulate", "--site", site], port, stdout=quiet, stderr=quiet)


@contextmanager
def subscriber(port, name="csd-1"):
    """A list that grows by (time.monotonic(), advice). It returns quickly to a restarted broker."""
    heard, subscribed = [], []
    client = Client(CallbackAPIVersion.VERSION2)
    client.on_connect = lambda *_: client.subscribe(f"dredge/{name}/advice")
    client.on_subscribe = lambda *_: subscribed.append(True)
    client.on_message = lambda _, __, m: heard.append((time.monotonic(), json.loads(m.payload)))
    client.reconnect_delay_set(1, 1)
    client.connect_async("127.0.0.1", port, keepalive=600)
    client.loop_start()
    try:
        wait_until(lambda: subscribed, what="the subscription")
        yield heard
    finally:
        client.disconnect()
        client.loop_stop()
