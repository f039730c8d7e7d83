import os
import socket
import subprocess

from advisor.site import load_site
from tests.support.processes import PROGRAM, ROOT, need, running
from tests.support.service_rig import write_site

UNIT = ROOT / "deploy/dredge-advisor.service"


def analyze(*words):
    command = [need("systemd-analyze", "systemd"), *map(str, words)]
    return subprocess.run(command, capture_output=True, text=True, timeout=60)


def test_the_unit_verifies_and_a_misspelt_one_does_not(tmp_path):
    done = analyze("verify", "--recursive-errors=no", *UNIT.parent.glob("dredge-advisor*"))
    assert (done.returncode, done.stderr) == (0, "")
    misspelt = tmp_path / UNIT.name
    misspelt.write_text(UNIT.read_text().replace("WatchdogSec", "WatchdogSecs"))
    assert analyze("verify", "--recursive-errors=no", misspelt).returncode != 0


def test_the_unit_is_hardened():
    done = analyze("security", "--offline=true", "--threshold=25", UNIT)
    assert done.returncode == 0, done.stdout


def test_with_every_peer_mute_the_units_command_keeps_within_the_units_timeouts(tmp_path):
    """Otherwise systemd would kill a sound service whenever the ship's network is down."""
    unit = dict(line.split("=", 1) for line in UNIT.read_text().splitlines() if "=" in line)
    with (
        socket.create_server(("127.0.0.1", 0)) as mute,
        socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM) as systemd,
    ):
        port = mute.getsockname()[1]
        site = write_site(
            tmp_path,
            modbus={"port": port, "period_s": 2, "timeout_s": 1.8},
            mqtt={"host": "127.0.0.1", "port": port},
            influx={"url": f"http://127.0.0.1:{port}", "org": "fleet", "bucket": "dredge"},
        )
        words = unit["ExecStart"].replace("/etc/dredge-advisor/site.toml", str(site)).split()
        systemd.bind("")
        address = "@" + systemd.getsockname()[1:].decode()
        command = [*PROGRAM, *words[words.index("dredge-advisor") + 1 :]]
        with running(command, env=os.environ | {"NOTIFY_SOCKET": address}) as process:
            systemd.settimeout(float(unit["TimeoutStartSec"]))
            assert b"READY=1" in systemd.recv(999)
            systemd.settimeout(float(unit["WatchdogSec"]) / 2)
            for _ in range(3):
                assert b"WATCHDOG=1" in systemd.recv(999)
            process.terminate()
            assert process.wait(float(unit["TimeoutStopSec"])) == 0


def test_the_containers_site_file_is_valid_and_its_secrets_are_provided():
    site = load_site(ROOT / "deploy/docker/site/site.toml")
    compose = (ROOT / "deploy/docker/compose.yaml").read_text()
    assert site.mqtt.username == site.name
    assert f"secrets: [{site.mqtt.password_file.name}, {site.influx.token_file.name}]" in compose
    assert f"ADMIN_TOKEN_FILE: {site.influx.token_file}\n" not in compose
    assert "- ./site:/etc/dredge-advisor:ro" in compose
