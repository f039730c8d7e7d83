"""The page over TLS, and the rule that no secret leaves in the clear unless the file says so."""

import asyncio
import socket
import ssl
import subprocess
from contextlib import ExitStack

import pytest
from pydantic import ValidationError

from advisor.commissioning.outputs import check_outputs
from advisor.site import load_site
from drivers import listener
from tests.links.helpers import site, site_file
from tests.support.bridge import Bridge
from tests.support.processes import cli, free_port, need

LOGIN = {"username": "csd-1", "password_env": "MQTT_PASSWORD"}
FILES = {"cert_file": "page.crt", "key_file": "page.key"}


@pytest.mark.parametrize("host", ["0.0.0.0", "192.168.0.5", "broker.ship", "::"])
@pytest.mark.parametrize(("table", "secret"), [("mqtt", LOGIN), ("hmi", {"pin_file": "page.pin"})])
def test_beyond_loopback_a_secret_needs_tls_or_the_files_word(table, secret, host):
    with pytest.raises(ValidationError, match=r"in the clear.*tls = false"):
        site(**{table: {"host": host, **secret}})
    for keys, tls in [(secret | FILES, True), (secret | {"tls": False}, False), ({}, None)]:
        assert getattr(site(**{table: {"host": host, **keys}}), table).tls is tls
    for own in ("127.0.0.1", "::1", "localhost"):
        assert not getattr(site(**{table: {"host": own, **secret}}), table).tls


@pytest.fixture(scope="module")
def table(tmp_path_factory):
    keys = FILES | {"port": free_port(), "hostnames": ["bridge.ship"]}
    path = site_file(tmp_path_factory.mktemp("tls"), hmi=keys)
    findings = asyncio.run(check_outputs(load_site(path)))
    assert any(x.verdict == "FAULT" and "certificate` makes it" in x.text for x in findings)
    assert "bridge.ship" in cli("certificate", "--site", path, check=True).stdout
    return load_site(path).hmi


def test_openssl_verifies_the_page_and_plain_http_gets_nothing(table):
    assert table.key_file.stat().st_mode & 0o777 == 0o600
    request = b"GET /page/state HTTP/1.0\r\n\r\n"
    command = [need("openssl", "openssl"), "s_client", "-quiet", "-verify_return_error"]
    command += ["-connect", f"127.0.0.1:{table.port}", "-CAfile", table.cert_file]
    with Bridge(**table.model_dump()):
        for name, verified in [("bridge.ship", True), ("another.ship", False)]:
            words = [*command, "-x509_strict", "-verify_hostname", name]
            answer = subprocess.run(words, input=request, capture_output=True, timeout=30).stdout
            assert answer.startswith(b"HTTP/1.0 200") == verified
        with socket.create_connection(("127.0.0.1", table.port), 10) as plain:
            plain.sendall(request)
            assert b"HTTP" not in plain.recv(100)


def test_clients_that_never_shake_hands_are_counted_and_lock_nobody_out(table, monkeypatch, caplog):
    monkeypatch.setattr(listener, "MOST_CONNECTIONS", 4)
    trusting = ssl.create_default_context(cafile=table.cert_file)
    with Bridge(**table.model_dump()), ExitStack() as stack:
        address = ("127.0.0.1", table.port)
        first, *_, last = (
            stack.enter_context(socket.create_connection(address, 10)) for _ in range(8)
        )
        assert first.recv(1) == b""
        with trusting.wrap_socket(last, server_hostname="127.0.0.1") as secured:
            secured.sendall(b"GET /page/state HTTP/1.0\r\n\r\n")
            assert secured.recv(100).startswith(b"HTTP/1.0 200")
    assert not [record for record in caplog.records if record.levelname == "ERROR"]
