"""Kills, freezes and upsets the PLC, the broker, the database, the disk and the service."""

import os
import random
import resource
import signal
import socket
import subprocess
import sys
import time
from collections import Counter
from contextlib import ExitStack
from datetime import datetime

import pytest

from advisor.record.segments import segments
from advisor.site import load_site
from tests.support import stamping_plc
from tests.support.influx import FakeInflux, RealInflux, http_peer, refusal
from tests.support.live_service import healthz, service, subscriber
from tests.support.processes import ROOT, free_port, mosquitto, running, wait_until
from tests.support.service_rig import assert_replays, recorded_steps, write_site

STOPS = {"kill": signal.SIGKILL, "freeze": signal.SIGSTOP, "restart": signal.SIGTERM}
HABITS = ("closes", "swapped-id", "other-unit", "rtu-over-tcp", "echo")
BROKER_SETTINGS = {"no retain": "retain_available false", "rejects id": "clientid_prefixes ship-"}
REFUSALS = {
    "over quota": refusal(429, "over quota", Retry_After="2"),
    "unavailable": refusal(503, "service unavailable", Retry_After="1"),
    "bad token": refusal(401, "unauthorized access"),
    "internal error": refusal(500, "internal error"),
    "web page": (200, "<!doctype html><title>InfluxDB</title>", {}),
    "too many tables": refusal(422, "Update to schema would exceed number of tables limit of 2000"),
    "unknown words": refusal(403, "not today"),
}
FAULTS = {
    "plc": [*STOPS, *HABITS],
    "broker": [*STOPS, *BROKER_SETTINGS],
    "database": [*STOPS, *REFUSALS],
    "disk": ["unplug"],
    "service": [*STOPS, *STOPS, "reload", "idle clients"],
}


class Ship:
    def __init__(self, folder, stack):
        self._folder, self._stack = folder, stack
        self._ports = {name: free_port() for name in ("plc", "broker")}
        self.page_port = free_port()
        self.database = stack.enter_context(RealInflux(folder))
        self.refusal = None
        fake = FakeInflux(lambda _: self.refusal or refusal(503, "starting"))
        shim = http_peer(
            lambda write: fake(write) if self.refusal else self.database.forward(write)
        )
        url = f"http://127.0.0.1:{stack.enter_context(shim)}"
        self.site = write_site(
            folder,
            modbus={"port": self._ports["plc"], "period_s": 0.5, "signals": stamping_plc.SIGNALS},
            mqtt={"host": "127.0.0.1", "port": self._ports["broker"]},
            influx={"url": url, "org": "fleet", "bucket": "dredge"},
            hmi={"port": self.page_port},
        )
        (folder / "disk").mkdir()
        (folder / "state").symlink_to("disk")
        self._habit, self._idle = folder / "habit", stack.enter_context(ExitStack())
        self._habit.touch()
        self.processes = {"database": self.database.process}
        self.start("plc")
        self.start("broker")
        self.heard = stack.enter_context(subscriber(self._ports["broker"]))
        self.start("service")

    def start(self, part, settings=""):
        port, enter = self._ports.get(part), self._stack.enter_context
        if part == "plc":
            command = [sys.executable, "-m", stamping_plc.__name__, port, self._habit]
            self.processes[part] = enter(running(command, port, cwd=ROOT))
        elif part == "broker":
            settings = f"allow_anonymous true\n{settings}"
            self.processes[part] = enter(mosquitto(self._folder, port, settings))[0]
        elif part == "database":
            self.database.start()
            self.processes[part] = self.database.process
        else:
            self.processes[part] = enter(service(self.site, stdout=subprocess.DEVNULL))

    def hurt(self, part, how):
        if how in REFUSALS:
            self.refusal = REFUSALS[how]
        elif how in HABITS:
            self._habit.write_text(how)
        elif how in BROKER_SETTINGS:
            self.hurt(part, "restart")
            self.start(part, BROKER_SETTINGS[how])
        elif how == "unplug":
            (self._folder / "disk").rename(self._folder / "unplugged")
        elif how == "reload":
            self.processes[part].send_signal(signal.SIGHUP)
        elif how == "idle clients":
            resource.prlimit(self.processes[part].pid, resource.RLIMIT_NOFILE, (1024, 1024))
            for _ in range(1100):
                self._idle.enter_context(socket.create_connection(("127.0.0.1", self.page_port)))
        else:
            process = self.processes[part]
            assert process.poll() is None, f"the {part} ended by itself"
            process.send_signal(STOPS[how])
            if how != "freeze":
                status = process.wait(40)
                assert (part, how) != ("service", "restart") or status == 0

    def repair(self, part, how):
        if how in REFUSALS:
            self.refusal = None
        elif how in HABITS:
            self._habit.write_text("")
        elif how in BROKER_SETTINGS:
            self.hurt(part, "restart")
            self.start(part)
        elif how == "idle clients":
            self._idle.close()
        elif how == "freeze":
            self.processes[part].send_signal(signal.SIGCONT)
        elif how in STOPS:
            self.start(part)

    def plug_disk_in(self):
        (self._folder / "unplugged").rename(self._folder / "disk")
        wait_until(lambda: self.is_well("storage"), 60, "the disk")

    def is_well(self, part):
        return part not in healthz(self.page_port).get("faults", [part])

    def wait_for_advice(self):
        """The seconds until a setpoint arrives that rests on a reading taken from now on."""
        since_s, seen = time.monotonic(), len(self.heard)

        def arrival_s():
            for at_s, advice in self.heard[seen:]:
                if advice["setpoint_m_s"] and stamping_plc.age_s(advice, at_s) <= at_s - since_s:
                    return at_s
            return None

        return wait_until(arrival_s, 60, "a setpoint") - since_s


def point_of(step):
    time_ms = round(datetime.fromisoformat(step.advice["time"]).timestamp() * 1000)
    return time_ms * 10**6 + step.number, step.advice["seq"], step.advice["velocity_m_s"]


def weather(folder, rounds, chance):
    """Each round is a list of faults that come together, and how long they last.

    A disk comes back last, so that a service which is started meanwhile finds it late.
    """
    waits_s, broker_frozen, disk_away, faults = [], [], [], 0
    most_files = resource.getrlimit(resource.RLIMIT_NOFILE)[1]
    resource.setrlimit(resource.RLIMIT_NOFILE, (min(4096, most_files), most_files))
    with ExitStack() as stack:
        ship = Ship(folder, stack)
        ship.wait_for_advice()
        for together, lasts_s in rounds:
            began_s, began_wall_s = time.monotonic(), time.time()
            for fault in together:
                time.sleep(chance.uniform(0, 0.5))
                ship.hurt(*fault)
            time.sleep(lasts_s)
            for fault in together:
                ship.repair(*fault)
            if ("broker", "freeze") in together:
                broker_frozen.append((began_s, time.monotonic()))
            waits_s.append((round(ship.wait_for_advice(), 1), together))
            if ("disk", "unplug") in together:
                ship.plug_disk_in()
                disk_away.append((began_wall_s - 1, time.time() + 1))
            faults += len(together)
            print(
                f"{faults} faults: {together} for {lasts_s:.1f} s, advice after {waits_s[-1][0]} s"
            )
        ship.wait_for_advice()
        wait_until(lambda: ship.is_well("influx"), 60, "the database")
        ship.hurt("service", "restart")
        stored = ship.database.query("SELECT * FROM advice")

    # What a frozen broker holds, it passes on late; that was fresh when we published it.
    ages_s = [
        stamping_plc.age_s(advice, at_s)
        for at_s, advice in ship.heard
        if advice["setpoint_m_s"]
        and not any(
            start_s - 1 < at_s - stamping_plc.age_s(advice, at_s) < end_s
            for start_s, end_s in broker_frozen
        )
    ]
    steps = recorded_steps(folder / "state")
    print(
        f"{faults} faults; oldest data under a setpoint {max(ages_s):.2f} s; advice back within "
        f"{max(waits_s)[0]} s; {len(steps)} samples recorded, {len(stored)} in the database"
    )
    assert max(ages_s) <= 5
    recorded = Counter(point_of(s) for s in steps)
    in_database = Counter((row["time"], row["seq"], row["velocity_m_s"]) for row in stored)
    assert list(recorded - in_database) == []
    # A kill can fall between the spool's write and the record's, which is no loss.
    unrecorded = [
        point
        for point in in_database - recorded
        if not any(start_s < point[0] / 1e9 < end_s for start_s, end_s in disk_away)
    ]
    assert len(unrecorded) <= sum(("service", "kill") in each for each, _ in rounds)
    assert not list((folder / "state").glob("spool/rejected*"))
    causes = [segment.name for segment in segments(folder / "state" / "record")]
    assert sum("cold" in name for name in causes) == 1, "the saved model was lost"
    assert_replays(folder / "state", load_site(ship.site).settings())
    assert "Traceback" not in (folder / "service.log").read_text()
    assert [each for each in waits_s if each[0] > 10] == []


def test_a_few_faults_of_each_part(tmp_path):
    rounds = [
        ([("plc", "freeze"), ("database", "kill")], 5.5),
        ([("database", "web page"), ("service", "kill"), ("disk", "unplug")], 0.5),
        ([("service", "freeze"), ("database", "freeze")], 5.5),
        ([("broker", "freeze"), ("plc", "kill")], 1.0),
        ([("broker", "no retain"), ("plc", "swapped-id")], 1.0),
    ]
    random.Random(1).shuffle(rounds)
    weather(tmp_path, rounds, random.Random(1))


@pytest.mark.soak
def test_200_faults(tmp_path):
    chance, left = random.Random(2), int(os.environ.get("SOAK_FAULTS", 200))
    rounds = []
    while left:
        parts = chance.sample(list(FAULTS), min(left, chance.choice((1, 1, 2, 3))))
        hows = [chance.choice(FAULTS[part]) for part in parts]
        lasts_s = chance.choice((0.2, 2, 6, 12)) * chance.uniform(1, 1.5)
        rounds.append((list(zip(parts, hows, strict=True)), lasts_s))
        left -= len(parts)
    print(Counter(fault for together, _ in rounds for fault in together))
    weather(tmp_path, rounds, chance)
