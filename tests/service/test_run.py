"""The program itself, on real sockets and files."""

import os
import resource
import signal
import socket
import subprocess
import time
from contextlib import ExitStack
from pathlib import Path

import pytest
from prometheus_client.parser import text_string_to_metric_families

from advisor.service.process import notify
from advisor.site import load_site
from tests.support.influx import FakeInflux, http_peer
from tests.support.live_service import (
    advice_with_setpoint,
    get,
    healthz,
    service,
    simulated_plc,
    subscriber,
)
from tests.support.processes import (
    PROGRAM,
    ROOT,
    cli,
    free_port,
    mosquitto,
    need,
    running,
    wait_until,
)
from tests.support.service_rig import SIGNALS, assert_replays, recorded_steps, write_site


@pytest.fixture(scope="module")
def modbus(tmp_path_factory):
    """The table of a simulated PLC that is running."""
    table = {"port": free_port(), "period_s": 0.2}
    with simulated_plc(write_site(tmp_path_factory.mktemp("plc"), modbus=table), table["port"]):
        yield table


def metric(port, name):
    families = text_string_to_metric_families(get(port, "/metrics")[1])
    samples = (sample for family in families for sample in family.samples)
    return {
        tuple(s.labels.values()): s.value for s in samples if s.name == f"dredge_advisor_{name}"
    }


@pytest.mark.parametrize(
    ("tables", "words"),
    [
        ({"name": None}, "site.toml: name"),
        ({"modbus": None}, "[opcua]"),
        (
            {
                "influx": {
                    "url": "http://127.0.0.1:1",
                    "org": "a",
                    "bucket": "b",
                    "token_file": "gone",
                }
            },
            "gone: No such file",
        ),
    ],
)
def test_run_needs_a_name_a_source_and_its_secrets(tmp_path, tables, words):
    result = cli("run", "--site", write_site(tmp_path, **tables))
    assert result.returncode == 2 and words in result.stderr


def test_f25_it_starts_with_every_peer_down_and_tells_their_faults_apart(tmp_path):
    plc, broker, database, page = (free_port() for _ in range(4))
    site = write_site(
        tmp_path,
        modbus={"port": plc},
        mqtt={"host": "127.0.0.1", "port": broker},
        influx={"url": f"http://127.0.0.1:{database}", "org": "fleet", "bucket": "dredge"},
        hmi={"port": page},
    )

    def expect(code, *faults):
        wanted = {"code": code, "faults": list(faults)}
        wait_until(lambda: wanted.items() <= healthz(page).items(), what=f"{wanted}")
        assert {part for (part,), ok in metric(page, "part_ok").items() if not ok} == set(faults)

    with service(site) as process, ExitStack() as peers:
        expect(503, "plc", "mqtt", "influx")
        assert metric(page, "status")["no_data",] == 1 and not metric(page, "setpoint_m_s")
        peers.enter_context(http_peer(fake := FakeInflux(), database))
        peers.enter_context(mosquitto(tmp_path, broker))
        heard = peers.enter_context(subscriber(broker))
        expect(503, "plc")
        plant = peers.enter_context(simulated_plc(site, plc))
        expect(200)
        wait_until(lambda: heard and heard[-1][1]["setpoint_m_s"])
        assert metric(page, "setpoint_m_s")[()] > 3

        plant.send_signal(signal.SIGSTOP)
        silent_s = time.monotonic()
        wait_until(lambda: heard[-1][1]["status"] == "no_data")
        assert heard[-1][0] - silent_s < 5 and heard[-1][1]["setpoint_m_s"] is None
        plant.send_signal(signal.SIGCONT)
        expect(200)

        process.terminate()
        assert process.wait(20) == 0
        watch = [need("mosquitto_sub", "mosquitto-clients"), "-h", "127.0.0.1", "-p", str(broker)]
        watch += ["-t", "dredge/csd-1/#", "-C", "1", "-W", "10"]
        assert subprocess.check_output(watch) == b"offline\n"
    assert fake.numbers == [step.number for step in recorded_steps(tmp_path / "state")]


def test_sighup_reloads_and_a_second_service_refuses(tmp_path, modbus):
    blind = SIGNALS | {"density": SIGNALS["density"] | {"max": 1000}}
    tables = {"modbus": modbus | {"signals": blind}, "hmi": {"port": (page := free_port())}}
    site, log = write_site(tmp_path, **tables), tmp_path / "service.log"
    with service(site) as process:
        wait_until(lambda: advice_with_setpoint(page))
        health = healthz(page)
        assert (health["code"], health["faults"]) == (200, ["sensors"])
        assert "density" in health["parts"]["sensors"]["detail"]

        second = cli("run", "--site", site)
        assert second.returncode == 1 and "in use" in second.stderr
        assert "Traceback" not in second.stderr

        site.write_text("[pipeline")
        process.send_signal(signal.SIGHUP)
        wait_until(lambda: "the old settings stay" in log.read_text())
        assert advice_with_setpoint(page)["kv"] == 1.25
        write_site(tmp_path, **tables, soil={"class": "gravel"})
        process.send_signal(signal.SIGHUP)
        wait_until(lambda: advice_with_setpoint(page)["kv"] == 1.3)
        process.send_signal(signal.SIGINT)
        assert process.wait(20) == 0


def test_it_reads_opc_ua_and_needs_no_storage(tmp_path):
    plc, page = free_port(), free_port()
    nodes = {
        name: {"node": f"nsu=urn:plc;s={name}", "unit": s["unit"]} for name, s in SIGNALS.items()
    }
    opcua = {"url": f"opc.tcp://127.0.0.1:{plc}", "signals": nodes}
    site = write_site(tmp_path, modbus=None, storage=None, opcua=opcua, hmi={"port": page})
    with service(site) as process, simulated_plc(site, plc):
        wait_until(lambda: advice_with_setpoint(page))
        process.terminate()
        assert process.wait(20) == 0
    assert sorted(path.name for path in tmp_path.iterdir()) == ["service.log", "site.toml"]
    assert "did not stop" not in (tmp_path / "service.log").read_text()


def test_the_cycle_feeds_the_watchdog_and_an_early_sighup_does_no_harm(tmp_path_factory, modbus):
    folder = tmp_path_factory.mktemp("sd")
    site = write_site(folder, modbus=modbus)

    def holds_sighup(process):
        status = Path(f"/proc/{process.pid}/status").read_text()
        return int(status.partition("SigBlk:")[2].split()[0], 16) & 1

    with socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM) as systemd:
        systemd.bind(str(folder / "notify"))
        systemd.settimeout(60)
        with service(site, env=os.environ | {"NOTIFY_SOCKET": str(folder / "notify")}) as process:
            wait_until(lambda: holds_sighup(process))
            process.send_signal(signal.SIGHUP)
            messages = [systemd.recv(999).split(b"\n") for _ in range(5)]
            process.terminate()
            while messages[-1] != [b"STOPPING=1"]:
                messages.append(systemd.recv(999).split(b"\n"))
            assert process.wait(20) == 0
    assert [b"READY=1" in each for each in messages].index(True) == 0
    assert sum(b"WATCHDOG=1" in each for each in messages) == len(recorded_steps(folder / "state"))


@pytest.mark.parametrize("stop", [signal.SIGTERM, signal.SIGINT])
def test_signals_are_heeded_before_any_library_is_imported(tmp_path, stop):
    """The stand-in for the first library signals its own process, and never finishes."""
    kills = "".join(f"os.kill(os.getpid(), {int(each)})\n" for each in (signal.SIGHUP, stop))
    (tmp_path / "typer.py").write_text(f"import os, time\n{kills}time.sleep(30)\nos._exit(9)")
    path = os.pathsep.join(map(str, (tmp_path, ROOT)))
    done = cli("run", "--site", tmp_path / "site.toml", env=os.environ | {"PYTHONPATH": path})
    assert (done.returncode, done.stderr) == (0, "")


def test_1100_idle_clients_and_a_flood_of_rubbish_starve_nothing(tmp_path, modbus):
    page, panel = free_port(), free_port()
    site = write_site(tmp_path, modbus=modbus, hmi={"port": page}, modbus_server={"port": panel})
    most_files = resource.getrlimit(resource.RLIMIT_NOFILE)[1]
    resource.setrlimit(resource.RLIMIT_NOFILE, (min(4096, most_files), most_files))
    with service(site) as process, ExitStack() as clients:
        resource.prlimit(process.pid, resource.RLIMIT_NOFILE, (1024, 1024))
        wait_until(lambda: advice_with_setpoint(page))
        for port in (page, panel) * 1100:
            clients.enter_context(socket.create_connection(("127.0.0.1", port)))
        for port in (page, panel) * 200:
            with socket.create_connection(("127.0.0.1", port)) as client:
                client.sendall(b"GET / HTTP/1.1\r\nno colon\r\n\r\n")
        seq = wait_until(lambda: advice_with_setpoint(page))["seq"]
        wait_until(lambda: (advice_with_setpoint(page) or {"seq": 0})["seq"] > seq + 3)
        assert healthz(page)["faults"] == []
    log = (tmp_path / "service.log").read_text()
    assert len(log) < 20_000 and "open files" not in log and "left out" in log


def test_an_abstract_socket_is_notified_and_a_full_one_blocks_nothing(monkeypatch):
    with socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM) as systemd:
        systemd.bind("")
        monkeypatch.setenv("NOTIFY_SOCKET", "@" + systemd.getsockname()[1:].decode())
        for _ in range(2000):
            notify("WATCHDOG=1")
        assert systemd.recv(99) == b"WATCHDOG=1"


def test_f23_writes_that_fail_and_a_power_cut_stop_no_advice(tmp_path, modbus):
    state, page = tmp_path / "state", free_port()
    with http_peer(fake := FakeInflux()) as database:
        influx = {"url": f"http://127.0.0.1:{database}", "org": "fleet", "bucket": "dredge"}
        site = write_site(tmp_path, modbus=modbus, hmi={"port": page}, influx=influx)
        with running([*PROGRAM, "run", "--site", site], stderr=subprocess.DEVNULL) as process:
            wait_until(lambda: advice_with_setpoint(page))
            # The kernel now refuses the process every write past a file's first bytes.
            usual = resource.prlimit(process.pid, resource.RLIMIT_FSIZE)
            resource.prlimit(process.pid, resource.RLIMIT_FSIZE, (60, usual[1]))
            wait_until(lambda: healthz(page)["parts"]["storage"]["counts"]["dropped"] >= 5)
            assert "storage" in healthz(page)["faults"] and advice_with_setpoint(page)
            resource.prlimit(process.pid, resource.RLIMIT_FSIZE, usual)
            wait_until(lambda: not healthz(page)["faults"])
            assert fake.numbers == list(range(1, len(fake.numbers) + 1))
        for path in state.rglob("*.*"):
            path.write_bytes(path.read_bytes()[:-40])
        began_s = time.monotonic()
        with service(site) as process:
            wait_until(lambda: advice_with_setpoint(page))
            assert time.monotonic() - began_s < 10
            process.terminate()
            assert process.wait(20) == 0
    assert "restored from the checkpoint" in (tmp_path / "service.log").read_text()
    assert {step.number for step in recorded_steps(state)} <= set(fake.numbers)
    assert_replays(state, load_site(site).settings())
