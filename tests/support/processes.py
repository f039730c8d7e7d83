"""Starting the product and its peers on loopback."""

import shutil
import socket
import subprocess
import sys
import time
from contextlib import contextmanager
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]
PROGRAM = [sys.executable, "-m", "advisor"]
NODE_PEERS = ROOT / "tests" / "peers"


def need(program, package):
    """The path of a peer's program, or a skip that says what to install."""
    unpacked = NODE_PEERS / "unpacked" / "usr"
    more = f"/usr/sbin:/usr/local/sbin:{unpacked}/bin:{unpacked}/sbin"
    path = shutil.which(program) or shutil.which(program, path=more)
    if path is None:
        pytest.skip(f"{program} is missing: apt-get install {package}")
    return path


def need_npm(package):
    node = need("node", "nodejs npm")
    if not (NODE_PEERS / "node_modules" / package).is_dir():
        pytest.skip(f"{package} is missing: run `npm ci` in tests/peers")
    return node


def free_port():
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


def wait_until(condition, timeout_s=30, what="the condition"):
    """The first true value of `condition()`."""
    deadline = time.monotonic() + timeout_s
    while not (value := condition()):
        assert time.monotonic() < deadline, f"waited {timeout_s} s for {what}"
        time.sleep(0.05)
    return value


def listening(port):
    with socket.socket() as probe:
        return probe.connect_ex(("127.0.0.1", port)) == 0


@contextmanager
def running(command, port=None, **options):
    """A process that is killed on the way out. With `port`, it has begun to listen there."""
    with subprocess.Popen([str(word) for word in command], **options) as process:
        try:
            if port:
                wait_until(lambda: listening(port), 60, f"{command[0]} on port {port}")
            yield process
        finally:
            process.kill()


def cli(*words, **options):
    """Run `dredge-advisor` to its end."""
    command = [*PROGRAM, *map(str, words)]
    return subprocess.run(command, capture_output=True, text=True, timeout=180, **options)


@contextmanager
def mosquitto(folder, port=None, settings="allow_anonymous true"):
    """A real broker; gives its process and port."""
    port = port or free_port()
    config = folder / f"mosquitto-{port}.conf"
    # Started as root it would become another user, who cannot read the test's folder.
    config.write_text(f"user root\nlistener {port} 127.0.0.1\n{settings}\n")
    command = [need("mosquitto", "mosquitto"), "-c", config]
    with running(command, port, stderr=subprocess.DEVNULL) as process:
        yield process, port
