import asyncio
import logging
import ssl
import subprocess
import threading
import time
from contextlib import asynccontextmanager, suppress

import pytest
from pydantic import ValidationError

from drivers.influx import history as history_module
from drivers.influx.history import MOST_REJECTED_IN_A_ROW, InfluxHistory
from drivers.influx.points import line_for
from drivers.influx.probe import probe
from drivers.influx.table import InfluxTable
from tests.support.influx import FakeInflux, RealInflux, http_peer, refusal
from tests.support.processes import free_port, need, running
from tests.support.relay import relay_to
from tests.support.service_rig import recorded_steps, rigged, until, write_site

TOKEN = "s3cr3t-t0ken=="
ADVICE = {"time": "2026-03-02T06:00:00Z", "seq": 0, "kv": 1.25}


@pytest.fixture(autouse=True)
def short_pauses(monkeypatch):
    monkeypatch.setattr(history_module, "PAUSE_S", 0.01)
    monkeypatch.setattr("drivers.recovery.LONGEST_PAUSE_S", 0.05)


def table(port, scheme="http", **keys):
    return InfluxTable(url=f"{scheme}://127.0.0.1:{port}", org="fleet", bucket="dredge", **keys)


@asynccontextmanager
async def sending(influx, folder, payloads):
    history = InfluxHistory(influx, "csd-1", folder)
    for number, payload in enumerate(payloads, history.open() + 1):
        history.add(number, payload)
    task = asyncio.create_task(history.run())
    try:
        yield history
    finally:
        task.cancel()
        with suppress(asyncio.CancelledError):
            await task


def counted(history, **counts):
    return until(lambda: counts.items() <= history.health().counts.items())


def test_a_point_has_the_contracts_fields_and_a_time_of_its_own():
    payload = {
        "schema": 1,
        "seq": 7,
        "time": "2026-03-02T06:00:00.200Z",
        "valid_for_s": 5,
        "setpoint_m_s": None,
        "alarms": ["plc_lost", "meter_fault"],
        "tonnes_indicative": False,
        "route": 'a "b"\nadvice\\',
    }
    assert line_for("csd-1", 1_000_042, payload).decode() == (
        'advice,dredger=csd-1 alarms="plc_lost;meter_fault",route="a \\"b\\" advice\\\\",schema=1i,'
        "seq=7i,tonnes_indicative=false,valid_for_s=5 1772431200200000042"
    )


async def test_f21_f22_the_real_database_rejects_one_point_and_limits_the_size(tmp_path):
    payloads = [ADVICE | {"kv": 4.5}, ADVICE | {"kv": 4}] * 100
    payloads[50] = ADVICE | {"kv": "a text where a number was"}
    with RealInflux(tmp_path, "max-body-size = 2000") as real, http_peer(real.forward) as port:
        assert probe(table(port)).ok and not probe(table(real.port)).ok
        async with sending(table(port), tmp_path / "spool", payloads) as history:
            await counted(history, sent=199, rejected=1)
            assert "field type conflict" in history.health().detail
        stored = [row["time"] % 10**6 for row in real.query("SELECT * FROM advice")]
    assert stored == [number for number in range(1, 201) if number != 51]
    assert (tmp_path / "spool" / "rejected.lp").read_text().endswith("000051\n")


@pytest.mark.parametrize(
    "reply",
    [
        refusal(422, "failure writing points to database: points beyond retention policy"),
        refusal(500, "partial write: field type conflict"),
        refusal(400, "unable to parse 'advice': invalid field format"),
        refusal(413, "too large"),
        refusal(403, "data in table advice is outside of the retention period"),
    ],
)
async def test_f21_a_rejected_point_is_set_aside_and_the_rest_go_on(tmp_path, reply):
    fake = FakeInflux(lambda write: any(x.endswith("000013") for x in write.lines) and reply)
    with http_peer(fake) as port:
        async with sending(table(port), tmp_path, [ADVICE] * 40) as history:
            await counted(history, sent=39, rejected=1)
            assert not history.health().ok
    assert set(fake.numbers) == set(range(1, 41)) - {13}


@pytest.mark.parametrize("status", [400, 403, 413, 422])
async def test_a_refusal_is_a_points_fault_only_if_others_go_in(tmp_path, status):
    with http_peer(fake := FakeInflux(lambda _: refusal(status, "nee"))) as port:
        async with sending(table(port), tmp_path, [ADVICE] * 20) as history:
            await until(lambda: len(fake.writes) > 30)
            assert history.health().counts["rejected"] == 0 and "nee" in history.health().detail
            fake.script = lambda write: write.lines[0].endswith("01") and refusal(status, "nee")
            await counted(history, sent=19, rejected=1)
    assert set(fake.numbers) == set(range(2, 21))


async def test_a_foreign_point_that_fixes_a_fields_type_costs_none_of_ours(tmp_path):
    with RealInflux(tmp_path) as real, http_peer(real.forward) as port:
        real.write("advice,dredger=other seq=0.5 1772431200000000000")
        async with sending(table(port), tmp_path / "spool", [ADVICE] * 300) as history:
            await until(lambda: "field type conflict" in history.health().detail)
            await asyncio.sleep(0.3)
            assert history.health().counts["rejected"] == 0
            # A type is fixed for one shard, so that a point of the next week goes in.
            history.add(301, ADVICE | {"time": "2026-03-12T06:00:00Z"})
            await counted(history, rejected=MOST_REJECTED_IN_A_ROW)
            await until(lambda: "points wait" in history.health().detail)
            real.query("DROP MEASUREMENT advice")
            await counted(history, sent=301 - MOST_REJECTED_IN_A_ROW)


async def test_a_backlog_beyond_the_retention_period_does_not_hold_up_the_rest(tmp_path):
    expired = refusal(422, "partial write: points beyond retention policy")
    fake = FakeInflux(lambda write: int(write.lines[0][-6:]) <= 150 and expired)
    with http_peer(fake) as port:
        async with sending(table(port), tmp_path, [ADVICE] * 160) as history:
            await counted(history, sent=10, rejected=150)
    assert len(fake.writes) < 180


async def test_a_backlog_drains_over_a_link_too_slow_for_a_whole_batch(tmp_path, monkeypatch):
    monkeypatch.setattr("drivers.influx.connection.TIMEOUT_S", 0.3)
    with http_peer(fake := FakeInflux()) as port:
        # A whole batch takes twice the timeout.
        async with (
            relay_to(port, lambda data: len(data) / 60_000) as link,
            sending(table(link.port, gzip=False), tmp_path, [ADVICE] * 600) as history,
        ):
            await counted(history, sent=600)
            assert history.health().ok
    assert set(fake.numbers) == set(range(1, 601))


def test_a_wrong_token_fails_behind_vmauth_which_answers_400(tmp_path):
    (tmp_path / "right").write_text("right")
    (tmp_path / "wrong").write_text("wrong")
    with http_peer(FakeInflux()) as database:
        users = f"users:\n- bearer_token: right\n  url_prefix: http://127.0.0.1:{database}\n"
        (tmp_path / "users.yml").write_text(users)
        flags = [
            f"-auth.config={tmp_path}/users.yml",
            f"-httpListenAddr=127.0.0.1:{(port := free_port())}",
        ]
        with running([need("vmauth", "victoria-metrics"), *flags], port, stderr=subprocess.DEVNULL):
            assert probe(table(port, token_file=tmp_path / "right")).ok
            health = probe(table(port, token_file=tmp_path / "wrong"))
    assert not health.ok and "400" in health.detail and "check the token" in health.detail


@pytest.mark.parametrize("words", ["writing requires points", "incoming write was empty"])
def test_a_server_that_refuses_only_the_emptiness_of_a_write_has_let_us_in(words):
    with http_peer(fake := FakeInflux(lambda _: refusal(400, words))) as port:
        assert probe(table(port)).ok
    assert fake.writes[0].headers["Content-Encoding"] == "gzip"


def test_a_url_from_the_browser_is_told_what_it_should_be():
    with http_peer(lambda _: (200, "<!doctype html>", {})) as port:
        url = f"http://127.0.0.1:{port}"
        health = probe(InfluxTable(url=f"{url}/orgs/4f2a/data-explorer", org="a", bucket="b"))
    assert not health.ok and f'url = "{url}"' in health.detail


def test_a_proxy_is_used_only_when_the_site_file_names_it(monkeypatch):
    with http_peer(database := FakeInflux()) as port, http_peer(proxy := FakeInflux()) as other:
        for name in ("no_proxy", "NO_PROXY"):
            monkeypatch.delenv(name, raising=False)
        monkeypatch.setenv("http_proxy", f"http://127.0.0.1:{other}")
        assert probe(table(port)).ok
        assert (len(database.writes), len(proxy.writes)) == (1, 0)
        assert probe(table(port, proxy=f"http://127.0.0.1:{other}")).ok
        assert (len(database.writes), len(proxy.writes)) == (1, 1)


def test_a_closed_port_is_told_in_plain_words():
    health = probe(table(free_port()))
    assert health.code == "refused" and "Errno" not in health.detail


async def test_f22_a_backlog_is_split_on_413_and_waits_on_429(tmp_path):
    moments_s = []

    def script(write):
        moments_s.append(time.monotonic())
        if len(moments_s) == 1:
            return refusal(429, "over quota", Retry_After="1")
        return len(write.lines) > 30 and refusal(413, "too large")

    with http_peer(fake := FakeInflux(script)) as port:
        async with sending(table(port), tmp_path, [ADVICE] * 1000) as history:
            await counted(history, sent=1000)
            assert history.health().ok
    assert moments_s[1] - moments_s[0] >= 1
    assert fake.numbers == list(range(1, 1001)) and len(fake.writes) < 80


@pytest.mark.parametrize(
    ("reply", "words"),
    [
        (refusal(401, f"unauthorized: Token {TOKEN}"), "check the token"),
        (refusal(404, 'bucket "dredge" not found'), "check url, org and bucket"),
        (refusal(503, "busy", Retry_After="nonsense"), "503"),
        (refusal(500, "engine is closed"), "500"),
        ((200, "<!doctype html><title>InfluxDB</title>", {}), "like a web page"),
        (refusal(403, "insufficient permissions"), "may write to the bucket"),
        (refusal(422, "Adding a new database would exceed limit of 5 databases"), "5 databases"),
        (refusal(400, "partial write: would exceed number of columns per table limit"), "columns"),
        (refusal(400, "partial write: max-series-per-database limit exceeded"), "max-series"),
        ((400, "Client sent an HTTP request to an HTTPS server.", {}), "HTTPS"),
        ((307, "", {"Location": "/elsewhere"}), "307"),
    ],
)
async def test_other_refusals_keep_the_points_and_hide_the_token(tmp_path, caplog, reply, words):
    caplog.set_level(logging.DEBUG)
    (tmp_path / "token").write_text(f"{TOKEN}\n")
    with http_peer(fake := FakeInflux(lambda _: reply)) as port:
        influx = table(port, token_file=tmp_path / "token")
        assert words in probe(influx).detail
        async with sending(influx, tmp_path / "spool", [ADVICE] * 5) as history:
            await until(lambda: words in history.health().detail)
            assert TOKEN not in history.health().detail + caplog.text
            fake.script = lambda _: None
            await counted(history, sent=5, rejected=0)
    assert fake.writes[-1].headers["Authorization"] == f"Token {TOKEN}"
    assert fake.writes[-1].query == {"org": "fleet", "bucket": "dredge", "precision": "ns"}
    assert {write.path for write in fake.writes} == {"/api/v2/write"}


async def test_a_token_that_comes_later_needs_no_restart(tmp_path, monkeypatch):
    monkeypatch.delenv("SHIP_TOKEN", raising=False)
    with http_peer(fake := FakeInflux()) as port:
        async with sending(table(port, token_env="SHIP_TOKEN"), None, [ADVICE]) as history:
            await until(lambda: "SHIP_TOKEN" in history.health().detail)
            assert not fake.writes
            monkeypatch.setenv("SHIP_TOKEN", TOKEN)
            await counted(history, sent=1)
    assert fake.writes[0].headers["Authorization"] == f"Token {TOKEN}"


@pytest.mark.parametrize("names", ["IP:127.0.0.1", "DNS:another.invalid"])
def test_tls_is_verified(tmp_path, names):
    certificate, key = tmp_path / "server.pem", tmp_path / "server.key"
    request = "req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -subj /CN=influx"
    files = ["-addext", f"subjectAltName={names}", "-keyout", key, "-out", certificate]
    subprocess.run(
        [need("openssl", "openssl"), *request.split(), *files], check=True, capture_output=True
    )
    tls = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    tls.load_cert_chain(certificate, key)
    with http_peer(fake := FakeInflux(), tls=tls) as port:
        assert "TLS failed" in probe(table(port, "https")).detail and not fake.writes
        assert probe(table(port, "https", ca_file=certificate)).ok == names.startswith("IP")


@pytest.mark.parametrize(
    "keys",
    [
        {"url": "127.0.0.1:8086"},
        {"url": "http://127.0.0.1:80x"},
        {"url": "http://user:secret@127.0.0.1"},
        {"url": "http://127.0.0.1:8086/api/v2/write"},
        {"ca_file": "ca.pem"},
        {"token_file": "a", "token_env": "B"},
    ],
)
def test_a_wrong_table_is_refused(keys):
    with pytest.raises(ValidationError):
        InfluxTable(**{"url": "http://127.0.0.1:8086", "org": "a", "bucket": "b"} | keys)


async def test_f23_what_the_cap_drops_is_counted_and_reported(tmp_path, caplog):
    influx = table(port := free_port(), spool_max_mb=0.1)
    async with sending(influx, tmp_path, [ADVICE] * 3000) as history:
        await until(lambda: "points dropped" in history.health().detail)
    assert "The spool is full" in caplog.text
    dropped = history.health().counts["dropped"]
    with http_peer(fake := FakeInflux(), port):
        async with sending(influx, tmp_path, []) as history:
            await counted(history, sent=3000 - dropped, dropped=dropped)
    assert fake.numbers == list(range(dropped + 1, 3001))


async def test_f22_a_database_that_hangs_delays_neither_advice_nor_stop(tmp_path, monkeypatch):
    monkeypatch.setattr(history_module, "GOODBYE_S", 0.1)
    thawed = threading.Event()
    with http_peer(fake := FakeInflux(lambda _: thawed.wait() and None)) as port:
        history = InfluxHistory(table(port), "csd-1", None)
        try:
            async with rigged(write_site(tmp_path, storage=None), history=history) as rig:
                await until(lambda: fake.writes)
                assert (await rig.advance(20))["setpoint_m_s"]
            assert len(fake.writes) == 1
        finally:
            thawed.set()
        await counted(history, sent=21)


async def test_what_a_power_cut_takes_from_the_spool_comes_from_the_record(tmp_path):
    site, spool = write_site(tmp_path), tmp_path / "state" / "spool"
    influx = table(port := free_port())
    for _ in range(2):
        async with rigged(site, history=InfluxHistory(influx, "csd-1", spool)) as rig:
            await rig.advance(19)
        newest = max(spool.glob("*.spool"))
        newest.write_bytes(newest.read_bytes()[:5000])
    with http_peer(fake := FakeInflux(), port):
        async with rigged(site, history=(history := InfluxHistory(influx, "csd-1", spool))):
            await counted(history, sent=41)
    steps = recorded_steps(tmp_path / "state")
    lines = [line_for("csd-1", s.number, s.advice, time_doubtful=s.time_doubtful) for s in steps]
    assert fake.lines == [line.decode() for line in lines]
    # The clock showed the same times in each of the three runs.
    assert len({line.rpartition(" ")[2] for line in fake.lines}) == 41


async def test_switching_it_on_sends_the_record_in_order_a_batch_at_a_time(tmp_path, monkeypatch):
    monkeypatch.setattr(history_module, "LARGEST_BATCH", 7)
    site = write_site(tmp_path)
    for _ in range(2):
        async with rigged(site) as rig:
            await rig.advance(19)
    with http_peer(fake := FakeInflux()) as port:
        history = InfluxHistory(table(port), "csd-1", tmp_path / "state" / "spool")
        async with rigged(site, history=history) as rig:
            await rig.advance(9)
            await counted(history, sent=50)
    assert fake.numbers == list(range(1, 51))
