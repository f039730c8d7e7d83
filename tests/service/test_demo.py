import os
import re
import signal
import socket
import subprocess
from itertools import islice

import pytest

from advisor.cli import demo_ship
from tests.support.live_service import advice_with_setpoint, get
from tests.support.processes import PROGRAM, cli, free_port, running, wait_until


def test_the_demo_prints_advice_and_ends_by_itself(tmp_path):
    port, env = free_port(), os.environ | {"TMPDIR": str(tmp_path)}
    result = cli("demo", "--duration", 5, "--port", port, cwd=tmp_path, env=env)
    assert (result.returncode, result.stderr) == (0, "")
    assert f"http://127.0.0.1:{port}/" in result.stdout
    assert re.search(r"PIN.*: \d{4}\n", result.stdout)
    assert re.search(r"setpoint \d\.\d\d  velocity \d\.\d\d", result.stdout)
    assert not list(tmp_path.iterdir())


def test_the_demo_serves_its_page_until_ctrl_c(tmp_path):
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    env = os.environ | {"TMPDIR": str(tmp_path)}
    with running([*PROGRAM, "demo", "--port", 0, "--speed", 120], env=env, **pipes) as process:
        port = int(re.search(r":(\d+)/", process.stdout.readline())[1])
        assert get(port, "/")[0] == 200
        assert wait_until(lambda: advice_with_setpoint(port))["valid_for_s"] == 5
        levers = re.compile(r"\d+ -> \d+ rpm  density \d+ of \d+ kg/m3")
        assert any(levers.search(line) for line in islice(process.stdout, 40))
        process.send_signal(signal.SIGINT)
        assert process.communicate(timeout=20)[1] == "" and process.returncode == 0
    assert not list(tmp_path.iterdir())


def test_a_taken_port_is_avoided_unless_it_was_asked_for(monkeypatch):
    with socket.create_server(("127.0.0.1", 0)) as other:
        taken = other.getsockname()[1]
        monkeypatch.setattr(demo_ship, "USUAL_PORT", taken)
        assert taken not in demo_ship.free_ports(None)
        result = cli("demo", "--port", taken)
    assert result.returncode == 2 and f"--port {taken}" in result.stderr


@pytest.mark.parametrize("flags", [("--speed", 0), ("--speed", "nan"), ("--duration", -1)])
def test_a_bad_flag_is_refused(flags):
    result = cli("demo", *flags)
    assert result.returncode == 2 and flags[0] in result.stderr
