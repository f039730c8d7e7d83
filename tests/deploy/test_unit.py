import subprocess

import pytest

from advisor.site import load_site
from tests.support.processes import ROOT, need

UNIT = ROOT / "deploy/dredge-advisor.service"


def analyze(*words):
    command = [need("systemd-analyze", "systemd"), *map(str, words)]
    return subprocess.run(command, capture_output=True, text=True, timeout=60)


def test_the_unit_verifies_and_a_misspelt_one_does_not(tmp_path):
    done = analyze("verify", "--recursive-errors=no", UNIT)
    assert (done.returncode, done.stderr) == (0, "")
    misspelt = tmp_path / UNIT.name
    misspelt.write_text(UNIT.read_text().replace("WatchdogSec", "WatchdogSecs"))
    assert analyze("verify", "--recursive-errors=no", misspelt).returncode != 0


def test_the_unit_is_hardened():
    done = analyze("security", "--offline=true", "--threshold=25", UNIT)
    assert done.returncode == 0, done.stdout


@pytest.mark.parametrize(
    "line", ["Type=notify", "WatchdogSec=20", "Restart=always", "StartLimitIntervalSec=0"]
)
def test_the_unit_comes_back_without_a_person(line):
    assert line in UNIT.read_text().splitlines()


def test_the_containers_site_file_is_valid_and_its_secrets_are_provided():
    site = load_site(ROOT / "deploy/docker/site.toml")
    compose = (ROOT / "deploy/docker/compose.yaml").read_text()
    assert site.mqtt.username == site.name
    assert f"secrets: [{site.mqtt.password_file.name}, {site.influx.token_file.name}]" in compose
