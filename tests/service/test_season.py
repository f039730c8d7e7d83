"""A month of voyage as fast as the processor allows. SOAK_DAYS shortens it."""

import os
import time
from contextlib import suppress
from dataclasses import dataclass
from statistics import mean

import psutil
import pytest

from advisor.hmi.server import PageServer
from advisor.record.segments import segments
from advisor.site import load_site
from drivers.influx.history import InfluxHistory
from drivers.mqtt.publisher import MqttPublisher
from drivers.reading import Reading
from tests.support.influx import http_peer, refusal
from tests.support.processes import free_port, mosquitto
from tests.support.service_rig import SIGNALS, assert_replays, rigged, write_site

PERIOD_S, SAMPLES_AN_HOUR = 2, 1800
RECORD_MB, SPOOL_MB, OTHER_MB = 4, 2, 1


@dataclass
class Hour:
    memory_mb: float
    files: int
    cpu_ms_per_sample: float
    disk_mb: float


def disk_mb(folder):
    total = 0
    for path in folder.rglob("*"):
        with suppress(FileNotFoundError):
            total += path.stat().st_size
    return total / 1e6


@pytest.mark.soak
async def test_30_days_leave_memory_files_time_and_disk_flat(tmp_path, monkeypatch):
    # The saves between refits would take a third of the time, and are like those after one.
    monkeypatch.setattr("advisor.service.core_runner.IDLE_SAVE_S", 600.0)
    days, state, process = (
        float(os.environ.get("SOAK_DAYS", 30)),
        tmp_path / "state",
        psutil.Process(),
    )
    hours, ashore = [], True
    database = http_peer(lambda _: (204, "", {}) if ashore else refusal(503, "no link"))
    with database as influx_port, mosquitto(tmp_path) as (_, broker_port):
        influx = {"url": f"http://127.0.0.1:{influx_port}", "org": "fleet", "bucket": "dredge"}
        path = write_site(
            tmp_path,
            modbus={"period_s": PERIOD_S},
            storage={"record_max_mb": RECORD_MB},
            influx=influx | {"spool_max_mb": SPOOL_MB},
            mqtt={"host": "127.0.0.1", "port": broker_port},
            hmi={"port": free_port()},
        )
        site = load_site(path)
        async with rigged(
            path,
            outputs={"mqtt": MqttPublisher(site.mqtt, site.name)},
            history=InfluxHistory(site.influx, site.name, state / "spool"),
            page=PageServer(site.hmi, site.name, controls=None, directory=state),
        ) as rig:
            for hour in range(round(24 * days)):
                # In every six hours the link ashore is down for three, and the PLC for a minute.
                ashore, began_s = hour % 6 < 3, time.process_time()
                silence = dict.fromkeys(SIGNALS, Reading(None, "no_reply"))
                rig.plant.overrides = {} if hour % 6 else silence
                await rig.advance(30)
                rig.plant.overrides = {}
                assert (await rig.advance(SAMPLES_AN_HOUR - 30))["setpoint_m_s"]
                del rig.ear.heard[:-1]
                cpu_ms = 1000 * (time.process_time() - began_s) / SAMPLES_AN_HOUR
                memory_mb = process.memory_info().rss / 1e6
                hours.append(Hour(memory_mb, process.num_fds(), cpu_ms, disk_mb(state)))
                if hour % 6 == 5:
                    print(f"day {(hour + 1) / 24:.2f}: {hours[-1]}")
            assert rig.part("model").counts["faults"] == rig.part("storage").counts["dropped"] == 0

    # The window, the trends and the spool fill during the first hours.
    third = len(hours) // 3
    early, late = hours[third : 2 * third], hours[-third:]
    assert max(h.memory_mb for h in late) < max(h.memory_mb for h in early) + 10
    assert max(h.files for h in late) <= max(h.files for h in early) + 4
    assert mean(h.cpu_ms_per_sample for h in late) < 1.25 * mean(h.cpu_ms_per_sample for h in early)
    assert max(h.disk_mb for h in hours) < RECORD_MB + SPOOL_MB + OTHER_MB
    assert assert_replays(segments(state / "record")[-2], site.settings())
