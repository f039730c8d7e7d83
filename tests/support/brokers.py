"""Brokers beside Mosquitto, each with MQTT on a free port, which is what they give."""

import os
import shutil
import signal
import subprocess
from contextlib import contextmanager

import pytest

from tests.support.processes import free_port, need, running

QUIET = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}


@contextmanager
def nats(folder):
    port, config = free_port(), folder / "nats.conf"
    config.write_text(
        f'server_name: ship\nlisten: "127.0.0.1:{free_port()}"\n'
        f'jetstream {{ store_dir: "{folder}" }}\nmqtt {{ listen: "127.0.0.1:{port}" }}\n'
    )
    with running([need("nats-server", "nats-server"), "-c", config], port, **QUIET):
        yield port


@contextmanager
def rabbitmq(folder):
    if not shutil.which("rabbitmq-server"):
        pytest.skip("put the bin folder of conda-forge's rabbitmq-server on PATH")
    port, names_port = free_port(), free_port()
    (folder / "plugins").write_text("[rabbitmq_mqtt].")
    (folder / "rabbitmq.conf").write_text(
        f"listeners.tcp = none\nmqtt.listeners.tcp.1 = 127.0.0.1:{port}\nmqtt.sparkplug = true\n"
        "distribution.listener.interface = 127.0.0.1\n"
    )
    environment = os.environ | {
        "HOME": str(folder),
        "ERL_EPMD_ADDRESS": "127.0.0.1",
        "ERL_EPMD_PORT": str(names_port),
        "RABBITMQ_DIST_PORT": str(free_port()),
        "RABBITMQ_NODENAME": "ship@localhost",
        "RABBITMQ_CONFIG_FILE": str(folder / "rabbitmq.conf"),
        "RABBITMQ_ENABLED_PLUGINS_FILE": str(folder / "plugins"),
        "RABBITMQ_MNESIA_BASE": str(folder / "data"),
        "RABBITMQ_LOG_BASE": str(folder / "log"),
    }
    options = {"env": environment, "start_new_session": True, **QUIET}
    with (
        running(["epmd"], names_port, **options),
        running(["rabbitmq-server"], port, **options) as script,
    ):
        try:
            yield port
        finally:
            os.killpg(script.pid, signal.SIGKILL)
