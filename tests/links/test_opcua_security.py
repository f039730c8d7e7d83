"""Certificates, signing, encryption and logins, against node-opcua."""

import asyncio

import pytest
from cryptography.hazmat.primitives.serialization import Encoding

from advisor.site import load_site
from drivers.opcua.certificates import load_identity, parse_certificate, thumbprint
from drivers.opcua.endpoints import matching_endpoint, verify
from drivers.opcua.session import discover
from drivers.recovery import LinkError
from tests.links.helpers import chain, site, site_file, until
from tests.support.opcua_peer import PASSWORD, SIGNALS, opcua_plc, write_pair
from tests.support.processes import cli
from tests.support.relay import relay_to

GOOD = {"velocity": 4.5, "density": 1290.0, "pressure_drop": 812.0}


def trust(plc, certificate):
    plc.command(trust=parse_certificate(certificate.read_bytes()).public_bytes(Encoding.DER).hex())


@pytest.fixture(scope="module")
def secure(tmp_path_factory):
    with opcua_plc(tmp_path_factory.mktemp("secure"), secure=True) as plc:
        yield plc


@pytest.fixture(scope="module")
def keys(secure):
    folder = secure.certificate.parent
    certificate, key = write_pair(folder, "advisor", "urn:advisor")
    trust(secure, certificate)
    (folder / "password").write_text(PASSWORD, "utf-16")
    return {
        "url": secure.url,
        "cert_file": str(certificate),
        "key_file": str(key),
        "server_cert_file": str(secure.certificate),
        "username": "advisor",
        "password_file": str(folder / "password"),
        "signals": SIGNALS,
    }


async def failure(keys):
    async with chain(opcua=keys) as ship:
        assert (await ship.advice()).status == "no_data"
        await until(lambda: not ship.source.health().detail.endswith("connecting"))
        health = ship.source.health()
    assert (health.ok, health.counts["connects"]) == (False, 0)
    return health.detail


@pytest.mark.parametrize(
    ("changes", "legible"),
    [
        ({}, False),
        ({"policy": "Aes128Sha256RsaOaep", "security": "SignAndEncrypt"}, False),
        ({"policy": "Aes256_Sha256_RsaPss"}, False),
        ({"security": "sign"}, True),
    ],
)
async def test_a_secure_session_reads_and_survives_a_cut(secure, keys, changes, legible):
    created = secure.command()["created"]
    async with relay_to(secure.port) as cable:
        url = {"url": f"opc.tcp://127.0.0.1:{cable.port}", "timeout_s": 0.5}
        async with chain(opcua=keys | url | changes) as ship:
            await ship.until_raws(GOOD, 30)
            cable.cut()
            assert await ship.raws() != GOOD
            await ship.until_raws(GOOD)
    assert secure.command()["created"] == created + 1
    assert (b"FT101" in cable.to_peer) == legible
    assert PASSWORD.encode() not in cable.to_peer


async def test_the_channel_is_renewed_before_it_ends(keys):
    async with chain(opcua=keys) as ship:
        await ship.until_raws(GOOD, 30)
        session = ship.source._session
        tokens = set()
        for _ in range(3):
            session._channel_opened_s -= 3600
            assert await ship.raws() == GOOD
            await asyncio.gather(*session._renewals)
            assert await ship.raws() == GOOD
            tokens.add(session._client.uaclient.protocol._connection.security_token.TokenId)
        assert len(tokens) == 3
        assert ship.source.health().counts["connects"] == 1


async def test_a_server_with_another_certificate_is_told_nothing(secure, keys, tmp_path):
    created = secure.command()["created"]
    other, _ = write_pair(tmp_path, "plc", "urn:plc:server")
    assert "is not the trusted one" in await failure(keys | {"server_cert_file": str(other)})
    assert secure.command()["created"] == created


async def test_the_channel_itself_refuses_another_certificate(secure, keys, tmp_path, monkeypatch):
    """The list of endpoints is unsigned, so the early look at it must not be the only guard."""
    monkeypatch.setattr("drivers.opcua.session.verify", lambda *_: None)
    created = secure.command()["created"]
    other, _ = write_pair(tmp_path, "plc", "urn:plc:server")
    await failure(keys | {"server_cert_file": str(other)})
    assert secure.command()["created"] == created


async def test_f14_our_two_uris_are_both_named(keys):
    detail = await failure(keys | {"application_uri": "urn:other"})
    assert "urn:other" in detail
    assert "urn:advisor" in detail


async def test_f14_the_servers_two_uris_are_both_named(keys):
    table = site(opcua=keys).opcua
    endpoint = matching_endpoint(table, await discover(table))
    endpoint.Server.ApplicationUri = "urn:renamed"
    with pytest.raises(LinkError, match=r"urn:renamed.*urn:plc:server"):
        verify(table, load_identity(table), endpoint)


async def test_f14_there_is_no_fall_back_to_no_security(opcua, keys):
    created = opcua.command()["created"]
    detail = await failure(keys | {"url": opcua.url, "server_cert_file": str(opcua.certificate)})
    assert 'does not offer security "sign_and_encrypt"' in detail
    assert opcua.command()["created"] == created


async def test_what_a_secure_server_wants_is_named(secure, keys, tmp_path):
    assert "It offers: " in await failure({"url": secure.url, "signals": SIGNALS})
    assert "wants a login" in await failure(keys | {"username": None, "password_file": None})
    certificate, key = write_pair(tmp_path, "stranger", "urn:stranger")
    stranger = {"cert_file": str(certificate), "key_file": str(key)}
    assert "have the PLC trust our certificate" in await failure(keys | stranger)
    assert "is not the key of" in await failure(keys | {"key_file": str(key)})


async def test_a_wrong_password_leaves_no_session_and_is_never_shown(
    secure, keys, monkeypatch, caplog
):
    monkeypatch.setenv("PLC_PASSWORD", "wr0ng-sécret")
    detail = await failure(keys | {"password_file": None, "password_env": "PLC_PASSWORD"})
    assert "check username and password" in detail
    assert "wr0ng" not in detail + caplog.text
    await until(lambda: secure.command()["sessions"] == 0)


def test_certificate_leads_from_nothing_to_a_secure_check(secure, keys, tmp_path):
    files = {"cert_file": "pki/us.der", "key_file": "pki/us.key", "server_cert_file": "plc.der"}
    path = site_file(tmp_path, opcua=keys | files)
    table = load_site(path).opcua
    shown = thumbprint(parse_certificate(secure.certificate.read_bytes()))

    wrong = cli("certificate", "--site", path, "--trust", "00" * 20)
    assert (wrong.returncode, table.server_cert_file.exists()) == (1, False)
    assert shown in wrong.stdout
    assert table.key_file.stat().st_mode & 0o077 == 0
    ours = table.cert_file.read_bytes()

    as_a_plc_shows_it = bytes.fromhex(shown).hex(":").upper()
    assert cli("certificate", "--site", path, "--trust", as_a_plc_shows_it).returncode == 0
    assert table.cert_file.read_bytes() == ours

    trust(secure, table.cert_file)
    checked = cli("check", "--site", path)
    assert (checked.returncode, checked.stderr) == (0, ""), checked.stdout
    assert PASSWORD not in checked.stdout
