"""The [modbus], [opcua] and [mqtt] tables, the codec, and secrets."""

import logging
from typing import get_args

import pytest
from hypothesis import given
from hypothesis import strategies as st

from advisor.site import load_site
from drivers.errors import InputError
from drivers.modbus.codec import WordOrder, decode, encode
from drivers.recovery import FaultLog
from drivers.secrets import read_secret
from tests.links.helpers import modbus, site, site_file
from tests.support.opcua_peer import SIGNALS

TCP = {"host": "127.0.0.1"}
RTU = {"serial": "/dev/ttyUSB0"}
UA = {"url": "opc.tcp://127.0.0.1", "signals": SIGNALS}


def node(text):
    return UA | {"signals": SIGNALS | {"velocity": {"node": text, "unit": "m/s"}}}


@pytest.mark.parametrize(
    ("name", "table", "told"),
    [
        ("modbus", modbus({}), "modbus: add host"),
        ("modbus", modbus(TCP | RTU), "keep one"),
        (
            "modbus",
            modbus({"host": "127.0.0.1:502"}),
            "modbus.host: give the name or IP address alone",
        ),
        ("modbus", modbus({"host": "127.0.0.300"}), "four numbers up to 255"),
        ("modbus", modbus({"host": "plc..local"}), "give a host name"),
        ("modbus", modbus({"host": ""}), "give a host name"),
        ("modbus", modbus(TCP | {"baud": 9600}), "`baud` is for `serial` only"),
        ("modbus", modbus({"serial": "COM3"}), "modbus.serial: give the path"),
        ("modbus", modbus(RTU | {"parity": "8N1"}), 'modbus.parity: use "none"'),
        ("modbus", modbus(RTU | {"device_id": 0}), "broadcast"),
        (
            "modbus",
            modbus(RTU, density={"port": 503}),
            "signals.density has a `port` but no `host`",
        ),
        (
            "modbus",
            modbus(TCP, velocity={"address": 400011}),
            'address = 10 with table = "holding"',
        ),
        (
            "modbus",
            modbus(TCP, velocity={"address": "3x0011"}),
            'address = 10 with table = "input"',
        ),
        (
            "modbus",
            modbus(TCP, velocity={"address": "%MW100"}),
            "velocity.address: give the register",
        ),
        ("modbus", modbus(TCP, velocity={"address": True}), "address is no switch"),
        ("modbus", modbus(TCP, velocity={"address": 65535}), "at most 65534"),
        (
            "modbus",
            modbus(TCP, density={"address": 1}),
            "velocity and signals.density share register 1",
        ),
        ("modbus", modbus(TCP, velocity={"type": "bool"}), "velocity.type: 'bool' will not do"),
        ("modbus", modbus(TCP, velocity={"order": "little"}), "'ABCD', 'CDAB', 'BADC' or 'DCBA'"),
        ("modbus", modbus(TCP, velocity={"type": "int16", "invalid": [-99.9]}), "before `scale`"),
        ("opcua", UA | {"url": "127.0.0.1:4840"}, "opcua.url: write it as"),
        ("opcua", UA | {"url": "opc.tcp://127.0.0.1:99999"}, "opcua.url: write it as"),
        (
            "opcua",
            UA | {"url": "opc.tcp://me:s3cret@127.0.0.1"},
            "use `username` and `password_file`",
        ),
        ("opcua", UA | {"password": "s3cret"}, "use password_file"),
        ("opcua", UA | {"username": "me", "password_env": "P"}, 'say security = "none"'),
        ("opcua", UA | {"cert_file": "a"}, "needs key_file, server_cert_file"),
        ("opcua", UA | {"cert_file": "a", "security": "None"}, "has no use"),
        ("opcua", UA | {"policy": "Basic128Rsa15"}, "opcua.policy: "),
        ("opcua", node("FT101"), "velocity.node: 'FT101' is no node id"),
        ("opcua", node("ns=2;i=FT101"), "is no node id"),
        ("opcua", node("ns=70000;i=1"), "is no node id"),
        ("opcua", node("nsu=urn:plc;s=DT101"), "have the same `node`"),
        ("mqtt", {"host": "mqtt://me:s3cret@127.0.0.1"}, "mqtt.host: a host takes no user"),
        ("mqtt", {"host": "mqtt://127.0.0.1"}, "not a URL"),
        ("mqtt", TCP | {"password": "s3cret"}, "use password_file"),
        ("mqtt", TCP | {"password_env": "P"}, "needs a `username`"),
        ("mqtt", TCP | {"username": "me", "password_env": "P", "password_file": "p"}, "keep one"),
        ("mqtt", TCP | {"ca_file": "ca.pem", "tls": False}, "has no use"),
        ("mqtt", TCP | {"cert_file": "us.pem"}, "go together"),
    ],
)
def test_a_wrong_table_is_refused_with_the_key_and_the_fix(tmp_path, name, table, told):
    with pytest.raises(InputError) as refusal:
        load_site(site_file(tmp_path, **{name: table}))
    assert told in str(refusal.value)
    assert "s3cret" not in str(refusal.value)


def test_common_spellings_mean_the_same():
    spelt = {"type": "REAL", "order": "cd ab", "table": "Input registers"}
    plain = {"type": "float32", "order": "CDAB", "table": "input"}
    assert site(modbus=modbus(RTU | {"parity": "None"}, velocity=spelt)) == site(
        modbus=modbus(RTU | {"parity": "N"}, velocity=plain)
    )
    assert site(opcua=UA | {"url": " OPC.TCP://[::1]/ua "}).opcua.url == "opc.tcp://[::1]:4840/ua"


def test_one_address_may_serve_twice_on_other_tables_and_devices():
    table = modbus(
        TCP, density={"address": 0, "table": "input"}, pressure_drop={"address": 0, "device_id": 2}
    )
    assert {signal.address for _, signal in site(modbus=table).modbus.signals.mapped()} == {0}


@pytest.mark.parametrize(
    ("keys", "tls", "port"),
    [
        ({}, False, 1883),
        ({"tls": True}, True, 8883),
        ({"ca_file": "a"}, True, 8883),
        ({"port": 8883}, True, 8883),
    ],
)
def test_any_sign_of_tls_turns_it_on(keys, tls, port):
    table = site(mqtt=TCP | keys).mqtt
    assert (bool(table.tls), table.port) == (tls, port)


@given(
    st.one_of(
        st.tuples(st.just("int16"), st.integers(-(2**15), 2**15 - 1)),
        st.tuples(st.just("uint32"), st.integers(0, 2**32 - 1)),
        st.tuples(st.just("float32"), st.floats(width=32, allow_nan=False)),
        st.tuples(st.just("float64"), st.floats(allow_nan=False)),
    ),
    st.sampled_from(get_args(WordOrder)),
)
def test_encode_undoes_decode(typed, order):
    kind, value = typed
    assert decode(encode(value, kind, order), kind, order) == value


@pytest.mark.parametrize(
    ("value", "kind"), [(-1, "uint16"), (float("nan"), "int32"), (1e39, "float32")]
)
def test_a_value_that_does_not_fit_is_refused(value, kind):
    with pytest.raises(ValueError, match="does not fit"):
        encode(value, kind)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
@pytest.mark.parametrize("secret", ["s3 crét", "6!99d!Z!", "fY#X#5", "êê", "éèêë°", "ê€", "密码"])
def test_a_secret_as_any_editor_saves_it(tmp_path, encoding, secret):
    """Each but the first also makes sense in a code page, or as UTF-16 without its mark."""
    for end in ("", "\n", "\r\n"):
        (tmp_path / "secret").write_bytes((secret + end).encode(encoding))
        assert read_secret(tmp_path / "secret", None) == secret


@pytest.mark.parametrize(
    "content", [b"", b"s3cret\nmore", b"s3cret" * 5000, "s3cret é".encode("cp1252")], ids=len
)
def test_a_bad_secret_file_is_named_and_not_quoted(tmp_path, content):
    (tmp_path / "key").write_bytes(content)
    with pytest.raises(InputError, match="key") as refusal:
        read_secret(tmp_path / "key", None)
    assert "s3cret" not in str(refusal.value).replace(str(tmp_path), "")


def test_a_fault_that_comes_and_goes_is_logged_once(caplog):
    caplog.set_level("INFO")
    log = FaultLog(logging.getLogger("drivers.test"), "PLC")
    for _ in range(100):
        log.fault("no reply")
        log.clear()
    assert caplog.messages == ["PLC: no reply", "PLC works again"]


@pytest.mark.parametrize(
    ("name", "keys", "fix"),
    [
        ("discharge_pressure", {"node": "ns=2;s=Pump.PressureAbs", "unit": "bar"}, '"bar abs"'),
        ("concentration", {"node": "ns=2;s=DT1.Cw", "unit": "%", "basis": "true"}, '"mass"'),
        ("concentration", {"node": "ns=2;i=7", "unit": "wt%", "basis": "true"}, '"mass"'),
    ],
)
def test_a_tag_whose_name_gives_another_meaning_is_refused(name, keys, fix):
    signals = {"velocity": {"node": "ns=2;i=1", "unit": "m/s"}, name: keys}
    with pytest.raises(ValueError, match=fix):
        site(opcua={"url": "opc.tcp://127.0.0.1:1", "signals": signals})
