"""Kills, freezes and restarts the PLC, the broker, the database and the service."""

import os
import random
import signal
import subprocess
import sys
import time
from contextlib import ExitStack

import pytest

from advisor.site import load_site
from tests.support import stamping_plc
from tests.support.influx import FakeInflux, RealInflux, http_peer, refusal
from tests.support.live_service import healthz, service, subscriber
from tests.support.processes import ROOT, free_port, mosquitto, running, wait_until
from tests.support.service_rig import assert_replays, recorded_steps, write_site

PARTS = ("plc", "broker", "database", "service")
STOPS = {"kill": signal.SIGKILL, "freeze": signal.SIGSTOP, "restart": signal.SIGTERM}
VERSION_2_REFUSALS = (
    refusal(429, "over quota", Retry_After="2"),
    refusal(503, "service unavailable", Retry_After="1"),
    refusal(401, "unauthorized access"),
    refusal(500, "internal error"),
)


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
        self.processes = {"database": self.database.process}
        self.start("plc")
        self.start("broker")
        self.heard = stack.enter_context(subscriber(self._ports["broker"]))
        self.start("service")

    def start(self, part):
        port, enter = self._ports.get(part), self._stack.enter_context
        if part == "plc":
            command = [sys.executable, "-m", stamping_plc.__name__, port]
            self.processes[part] = enter(running(command, port, cwd=ROOT))
        elif part == "broker":
            self.processes[part] = enter(mosquitto(self._folder, port))[0]
        elif part == "database":
            self.database.start()
            self.processes[part] = self.database.process
        else:
            self.processes[part] = enter(service(self.site, stdout=subprocess.DEVNULL))

    def hurt(self, part, how, chance):
        if how == "refuse":
            self.refusal = chance.choice(VERSION_2_REFUSALS)
            return
        process = self.processes[part]
        assert process.poll() is None, f"the {part} ended by itself"
        process.send_signal(STOPS[how])
        if how != "freeze":
            status = process.wait(40)
            assert (part, how) != ("service", "restart") or status == 0

    def repair(self, part, how):
        if how == "refuse":
            self.refusal = None
        elif how == "freeze":
            self.processes[part].send_signal(signal.SIGCONT)
        else:
            self.start(part)

    def wait_for_advice(self):
        """The seconds until a setpoint arrives that rests on a reading taken from now on."""
        since_s, seen = time.monotonic(), len(self.heard)

        def arrival_s():
            for at_s, advice in self.heard[seen:]:
                if advice["setpoint_m_s"] and stamping_plc.age_s(advice, at_s) <= at_s - since_s:
                    return at_s
            return None

        return wait_until(arrival_s, 60, "a setpoint") - since_s


def weather(folder, rounds, chance):
    """Each round is a list of faults that come together, and how long they last."""
    waits_s, broker_frozen, faults = [], [], 0
    with ExitStack() as stack:
        ship = Ship(folder, stack)
        ship.wait_for_advice()
        for together, lasts_s in rounds:
            began_s = time.monotonic()
            for fault in together:
                time.sleep(chance.uniform(0, 0.5))
                ship.hurt(*fault, chance)
            time.sleep(lasts_s)
            for fault in together:
                ship.repair(*fault)
            if ("broker", "freeze") in together:
                broker_frozen.append((began_s, time.monotonic()))
            waits_s.append((round(ship.wait_for_advice(), 1), together))
            faults += len(together)
            print(
                f"{faults} faults: {together} for {lasts_s:.1f} s, advice after {waits_s[-1][0]} s"
            )
        ship.wait_for_advice()
        wait_until(lambda: "influx" not in healthz(ship.page_port)["faults"], 60, "the database")
        ship.hurt("service", "restart", chance)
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
    recorded = [(s.number, s.advice["seq"], s.advice["velocity_m_s"]) for s in steps]
    in_database = [(row["time"] % 10**6, row["seq"], row["velocity_m_s"]) for row in stored]
    # A kill can fall between the spool's write and the record's, which is no loss.
    numbers = {step.number for step in steps}
    assert sorted(row for row in in_database if row[0] in numbers) == recorded
    assert len(stored) - len(steps) <= sum(("service", "kill") in each for each, _ in rounds)
    assert_replays(folder / "state", load_site(ship.site).settings())
    assert "Traceback" not in (folder / "service.log").read_text()
    assert [each for each in waits_s if each[0] > 10] == []


def test_a_few_faults_of_each_part(tmp_path):
    rounds = [
        ([("plc", "freeze"), ("database", "kill")], 5.5),
        ([("database", "refuse"), ("service", "kill"), ("broker", "restart")], 0.5),
        ([("service", "freeze"), ("database", "freeze")], 5.5),
        ([("broker", "freeze"), ("plc", "kill")], 1.0),
    ]
    random.Random(1).shuffle(rounds)
    weather(tmp_path, rounds, random.Random(1))


@pytest.mark.soak
def test_200_faults(tmp_path):
    chance, left = random.Random(2), int(os.environ.get("SOAK_FAULTS", 200))
    rounds = []
    while left:
        parts = chance.sample(PARTS, min(left, chance.choice((1, 1, 2, 3))))
        hows = [chance.choice([*STOPS, "refuse"] if p == "database" else [*STOPS]) for p in parts]
        lasts_s = chance.choice((0.2, 2, 6, 12)) * chance.uniform(1, 1.5)
        rounds.append((list(zip(parts, hows, strict=True)), lasts_s))
        left -= len(parts)
    weather(tmp_path, rounds, chance)
