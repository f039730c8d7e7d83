"""PLC, service, Mosquitto and crew on real sockets, sped up."""

import asyncio
from contextlib import suppress

from advisor.cli.wiring import parts_for
from advisor.service.clock import Clock
from advisor.service.service import Service
from advisor.site import load_site
from simulator.crew_link import MqttAdvice
from simulator.dredger import Dredger
from simulator.scenarios import scenario
from simulator.serving import serve
from tests.support.processes import free_port, mosquitto
from tests.support.service_rig import write_site

SPEED = 150
SETTLED_S, END_S = 1500, 2400


def energy_per_tonne(first, last):
    return (last[0] - first[0]) / (last[1] - first[1])


def totals(dredger):
    return dredger.truth.energy_kwh, dredger.truth.dug_tonnes


async def test_a_crew_that_starts_too_fast_saves_energy_and_forms_no_bed(tmp_path):
    dredger, unadvised = Dredger(scenario("demo")), Dredger(scenario("demo"))
    first_m_s, truth = dredger.truth.velocity_m_s, dredger.truth
    with mosquitto(tmp_path) as (_, port), MqttAdvice("127.0.0.1", port, "csd-1") as crew:
        tables = {"modbus": {"port": free_port()}, "mqtt": {"host": "127.0.0.1", "port": port}}
        site = load_site(write_site(tmp_path, **dredger.scenario.site_tables(), **tables))
        service = Service(site, clock=Clock(SPEED), period_s=3 / SPEED)
        parts = parts_for(site, service)
        async with serve(dredger, site.modbus, speed=SPEED, advice=crew):
            running, marks, beds = asyncio.create_task(service.run(parts)), [], []
            for mark_s in (SETTLED_S, END_S):
                while truth.elapsed_s < mark_s:
                    beds.append(truth.bed_fraction)
                    await asyncio.sleep(0.05)
                marks.append(totals(dredger))
            advice = crew()
            running.cancel()
            with suppress(asyncio.CancelledError):
                await running

    usual = []
    for mark_s in (SETTLED_S, END_S):
        while unadvised.truth.elapsed_s < mark_s:
            unadvised.step(2.0, None)
        usual.append(totals(unadvised))
    assert advice["status"] == "advising" and not advice["alarms"]
    assert abs(truth.velocity_m_s / advice["setpoint_m_s"] - 1) < 0.08
    assert truth.deposit_velocity_m_s < truth.velocity_m_s < 0.92 * first_m_s
    assert energy_per_tonne(*marks) < 0.9 * energy_per_tonne(*usual)
    assert max(beds) < 0.005 and not truth.plugged
