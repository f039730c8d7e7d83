"""TLS, client certificates and passwords, against Mosquitto."""

import subprocess

import pytest

from drivers.mqtt.probe import probe
from drivers.mqtt.table import MqttTable
from tests.links.helpers import publishing, until
from tests.support.mqtt_watch import watching
from tests.support.processes import free_port, mosquitto, need
from tests.support.relay import relay_to

PASSWORD = "c0rrect-hörse"


def openssl(folder, words):
    command = [need("openssl", "openssl"), *words.split()]
    subprocess.run(command, cwd=folder, check=True, capture_output=True)


@pytest.fixture(scope="module")
def guarded(tmp_path_factory):
    """The keys of [mqtt] for a broker that wants TLS, a client certificate and a password."""
    folder = tmp_path_factory.mktemp("tls")
    new = "req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -days 2"
    signed = "-CA ca.pem -CAkey ca.key -addext basicConstraints=CA:FALSE"
    for name, extra in {
        "ca": "",
        "stranger": "",
        "broker": f"{signed} -addext subjectAltName=IP:127.0.0.1",
        "advisor": signed,
    }.items():
        openssl(folder, f"{new} -subj /CN={name} -keyout {name}.key -out {name}.pem {extra}")
    openssl(folder, "ec -in advisor.key -aes128 -passout pass:locked -out locked.key")
    openssl(folder, "x509 -in ca.pem -outform der -out ca.der")
    command = [need("mosquitto_passwd", "mosquitto"), "-c", "-b", "users", "advisor", PASSWORD]
    subprocess.run(command, cwd=folder, check=True)
    (folder / "password").write_text(f"{PASSWORD}\r\n", "utf-8-sig")
    (folder / "wrong").write_text(f"{PASSWORD}!")
    port = free_port()
    settings = (
        f"password_file {folder}/users\nlistener {port} 127.0.0.1\nrequire_certificate true\n"
        f"cafile {folder}/ca.pem\ncertfile {folder}/broker.pem\nkeyfile {folder}/broker.key"
    )
    with mosquitto(folder, settings=settings) as (_, open_port):
        files = {"ca_file": "ca.pem", "cert_file": "advisor.pem", "key_file": "advisor.key"}
        keys = {
            "host": "127.0.0.1",
            "port": port,
            "username": "advisor",
            "password_file": "password",
        }
        yield folder, keys | files, open_port


def table_of(guarded, **changes):
    folder, keys, _ = guarded
    return MqttTable.model_validate(keys | changes, context={"folder": folder})


async def test_advice_crosses_tls_and_nothing_can_be_read_on_the_wire(guarded):
    table = table_of(guarded)
    with watching(guarded[2], "-u", "advisor", "-P", PASSWORD) as watch:
        async with (
            relay_to(table.port) as cable,
            publishing(cable.port, **table.model_dump(exclude={"port"})) as output,
        ):
            await until(lambda: output.offer({"seq": 0}) or watch.advice())
    assert cable.to_peer
    assert PASSWORD.encode() not in cable.to_peer
    assert b"dredge" not in cable.to_peer


async def test_a_password_from_the_environment_and_a_ca_as_der(guarded, monkeypatch):
    monkeypatch.setenv("MQTT_PASSWORD", PASSWORD)
    table = table_of(guarded, password_file=None, password_env="MQTT_PASSWORD", ca_file="ca.der")
    assert (await probe(table)).ok


@pytest.mark.parametrize(
    ("changes", "told"),
    [
        ({"password_file": "wrong"}, "login refused"),
        ({"password_file": "absent"}, "No such file"),
        ({"password_file": None, "password_env": PASSWORD}, "is not set"),
        ({"ca_file": "stranger.pem"}, "not trusted"),
        ({"ca_file": None}, "not trusted"),
        ({"ca_file": "password"}, "holds no certificate"),
        ({"host": "localhost"}, "Hostname mismatch"),
        ({"cert_file": None, "key_file": None}, "client certificate"),
        ({"cert_file": "stranger.pem", "key_file": "stranger.key"}, "client certificate"),
        ({"key_file": "stranger.key"}, "its own key"),
        ({"key_file": "locked.key"}, "passphrase"),
        ({"ca_file": None, "cert_file": None, "key_file": None}, "tls = true"),
    ],
)
async def test_each_mistake_is_named_and_the_password_never_is(guarded, changes, told, caplog):
    caplog.set_level("DEBUG")
    async with publishing(**table_of(guarded, **changes).model_dump()) as output:
        await until(lambda: output.health().code != "connecting")
        health = output.health()
    assert (health.ok, health.counts["connects"]) == (False, 0)
    assert told in health.detail
    assert PASSWORD not in health.detail + caplog.text


async def test_tls_never_falls_back_to_an_open_port(guarded):
    async with relay_to(guarded[2]) as cable:
        health = await probe(table_of(guarded, port=cable.port))
    assert "TLS handshake failed" in health.detail
    assert len(cable.clients) == 1
    assert b"MQTT" not in cable.to_peer
