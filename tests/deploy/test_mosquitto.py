"""The shipped configuration on a real broker, with only its port and folder changed."""

import os
import queue
import re
import shutil
import socket
import subprocess
from contextlib import contextmanager

import pytest
from paho.mqtt.client import Client
from paho.mqtt.enums import CallbackAPIVersion

from tests.support.processes import PROGRAM, ROOT, free_port, need, running

SHIPPED = ROOT / "deploy/mosquitto"


@pytest.fixture(scope="module")
def port(tmp_path_factory):
    text = (SHIPPED / "dredge-advisor.conf").read_text()
    with shipped_broker(tmp_path_factory.mktemp("mosquitto"), text) as port:
        yield port


@contextmanager
def shipped_broker(folder, text):
    port = free_port()
    (folder / "conf.d").mkdir()
    text = text.replace("/etc/mosquitto", str(folder)).replace("listener 1883", f"listener {port}")
    (folder / "conf.d/dredge-advisor.conf").write_text(text)
    shutil.copy(SHIPPED / "dredge-advisor.acl", folder)
    passwords = folder / "dredge-advisor.passwd"
    passwords.write_text("".join(f"{user}:of-{user}\n" for user in ("csd-1", "display", "scada")))
    subprocess.run([need("mosquitto_passwd", "mosquitto"), "-U", passwords], check=True)
    # Like Debian's main file, which turns persistence on before it includes ours.
    main = folder / "mosquitto.conf"
    user = "user root\n" if os.geteuid() == 0 else ""
    main.write_text(
        f"{user}persistence true\npersistence_location {folder}/\ninclude_dir {folder}/conf.d\n"
    )
    command = [need("mosquitto", "mosquitto"), "-c", main]
    with running(command, port, stderr=subprocess.DEVNULL) as broker:
        yield port
        broker.terminate()
        broker.wait(30)
    assert not (folder / "mosquitto.db").exists()


def publish(port, user, topic, password=None):
    login = ["-u", user, "-P", password or f"of-{user}"] if user else []
    command = [need("mosquitto_pub", "mosquitto-clients"), "-h", "127.0.0.1", "-p", str(port)]
    words = [*command, *login, "-q", "1", "-t", topic, "-m", "x"]
    return subprocess.run(words, capture_output=True, text=True, timeout=30)


@contextmanager
def subscribed(port, user):
    """Gives a call for the topic of the next message."""
    heard = queue.Queue()
    client = Client(CallbackAPIVersion.VERSION2)
    client.username_pw_set(user, f"of-{user}")
    client.on_connect = lambda *_: client.subscribe("#")
    client.on_subscribe = lambda *_: heard.put("subscribed")
    client.on_message = lambda _client, _data, message: message.retain or heard.put(message.topic)
    client.connect("127.0.0.1", port)
    client.loop_start()
    try:
        assert heard.get(timeout=30) == "subscribed"
        yield lambda: heard.get(timeout=60)
    finally:
        client.disconnect()
        client.loop_stop()


@pytest.mark.parametrize(("user", "password"), [(None, None), ("csd-1", "mistyped")])
def test_a_login_is_needed(port, user, password):
    assert "not authorised" in publish(port, user, "dredge/csd-1/advice", password).stderr


@pytest.mark.parametrize(
    ("writer", "topic", "reader", "arrives"),
    [
        ("csd-1", "dredge/csd-1/availability", "display", True),
        ("csd-1", "dredge/csd-1/alarm", "display", True),
        ("csd-1", "dredge/csd-1/shift", "display", True),
        ("display", "dredge/csd-1/alarm", "scada", False),
        ("csd-1", "dredge/csd-2/advice", "display", False),
        ("display", "dredge/csd-1/availability", "scada", False),
        ("scada", "dredge/csd-1/availability", "display", False),
        ("csd-1", "spBv1.0/dredging/NDEATH/csd-1", "scada", True),
        ("csd-1", "spBv1.0/dredging/NDEATH/csd-1", "display", False),
        ("scada", "spBv1.0/dredging/NCMD/csd-1", "csd-1", True),
        ("scada", "spBv1.0/STATE/office", "csd-1", True),
        ("display", "spBv1.0/dredging/NCMD/csd-1", "csd-1", False),
    ],
)
def test_who_hears_whom(port, writer, topic, reader, arrives):
    afterwards = "dredge/csd-1/advice"
    with subscribed(port, reader) as next_topic:
        assert publish(port, writer, topic).returncode == 0
        publish(port, "csd-1", afterwards)
        assert next_topic() == (topic if arrives else afterwards)


def test_the_service_may_publish_all_that_it_has(port, tmp_path):
    (tmp_path / "mqtt.password").write_text("of-csd-1\n")
    (tmp_path / "site.toml").write_text(f"""
        name = "csd-1"
        pipeline = {{ diameter_m = 0.5, length_m = 900 }}
        soil.class = "fine_sand"
        sparkplug.group = "dredging"
        [modbus]
        host = "127.0.0.1"
        port = {free_port()}
        signals.velocity = {{ address = 0, type = "float32", unit = "m/s" }}
        [mqtt]
        host = "127.0.0.1"
        port = {port}
        username = "csd-1"
        password_file = "mqtt.password"
    """)
    awaited = {"advice", "availability", "NBIRTH", "DBIRTH", "DDATA"}
    simulate, run = ([*PROGRAM, x, "--site", tmp_path / "site.toml"] for x in ("simulate", "run"))
    with subscribed(port, "scada") as next_topic, running(simulate), running(run):
        for _ in range(200):
            awaited.discard(next_topic().split("/")[2])
            if not awaited:
                break
    assert not awaited


def test_opened_to_the_ship_as_its_comment_says_it_still_answers_on_loopback(tmp_path):
    text = (SHIPPED / "dredge-advisor.conf").read_text()
    old, new = re.search(r"change (\S+) to (\S+)\.", text).groups()
    with shipped_broker(tmp_path, text.replace(old, new)) as port:
        assert publish(port, "csd-1", "dredge/csd-1/advice").returncode == 0
        # It stands for an address that the ship's network gives this machine later.
        socket.create_connection(("127.0.0.2", port)).close()
