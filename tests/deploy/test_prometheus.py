"""The shipped alert rules, by promtool and on a real Prometheus with its Alertmanager."""

import asyncio
import re
import shutil
import subprocess
from contextlib import AsyncExitStack
from pathlib import Path

from aiohttp import web
from aiohttp.test_utils import TestServer

from advisor.service.health import monitoring_routes
from advisor.types.reasons import ALARMS
from drivers.reading import Reading
from tests.support.live_service import get
from tests.support.processes import ROOT, free_port, need, running
from tests.support.service_rig import rigged, until, write_site

SHIPPED = ROOT / "deploy/prometheus"


def test_the_rules_pass_their_cases():
    cases = Path(__file__).with_name("alerts.test.yml")
    command = [need("promtool", "prometheus"), "test", "rules", cases]
    done = subprocess.run(command, capture_output=True, text=True, timeout=60)
    assert done.returncode == 0, done.stdout + done.stderr


def test_the_rule_names_the_alarms_of_high_priority():
    named = re.search(r'alarm=~"(.*)"', (SHIPPED / "dredge-advisor.rules.yml").read_text())[1]
    assert set(named.split("|")) == {x for x, facts in ALARMS.items() if facts.priority == "high"}


def configure(folder, places):
    shutil.copytree(SHIPPED, folder)
    for path in (folder / "prometheus.yml", folder / "alertmanager.yml"):
        text = path.read_text()
        for old, new in places.items():
            text = text.replace(old, new)
        assert not re.search(r"\.example[:/]|:9093", text)
        path.write_text(text)


async def test_of_two_ships_the_one_that_stops_with_solids_wakes_somebody(tmp_path):
    paged, rigs, manager, prometheus = [], [], free_port(), free_port()
    places = {"15s": "1s", ":9093": f":{manager}", "mail.example:587": f"127.0.0.1:{free_port()}"}

    async def pager(request):
        paged.extend((await request.json())["alerts"])
        return web.Response()

    async def serve(routes):
        application = web.Application()
        application.add_routes(routes)
        return await stack.enter_async_context(TestServer(application))

    async def alerts():
        return (await asyncio.to_thread(get, prometheus, "/api/v1/alerts"))[1]

    async with AsyncExitStack() as stack:
        server = await serve([web.post("/alerts", pager)])
        places["https://pager.example"] = f"http://127.0.0.1:{server.port}"
        for name in ("csd-1", "csd-2"):
            (tmp_path / name).mkdir()
            rigs.append(await stack.enter_async_context(rigged(write_site(tmp_path / name))))
            await rigs[-1].advance(60)
            server = await serve(monitoring_routes(rigs[-1].service.health))
            places[f"{name}.example:8080"] = f"127.0.0.1:{server.port}"
        configure(etc := tmp_path / "etc", places)
        for program, name, port, *flags in (
            ("prometheus-alertmanager", "alertmanager", manager, "--cluster.listen-address="),
            ("prometheus", "prometheus", prometheus),
        ):
            flags += [f"--storage{'.tsdb' * (name == 'prometheus')}.path={tmp_path / name}"]
            flags += [f"--config.file={etc / name}.yml", f"--web.listen-address=127.0.0.1:{port}"]
            command = [need(program, program), *flags]
            stack.enter_context(running(command, port, stderr=subprocess.DEVNULL))

        rigs[0].plant.overrides = {"velocity": Reading(0.0), "pressure_drop": Reading(0.0)}
        assert "stopped_with_solids" in (await rigs[0].advance(60))["alarms"]
        (alert,) = await until(lambda: paged, 120)
        assert alert["annotations"]["summary"].startswith("csd-1 has the alarm stopped_with_solids")

        assert "csd-2" not in await alerts()
        await server.close()
        async with asyncio.timeout(60):
            while "csd-2 is silent" not in await alerts():
                await asyncio.sleep(0.2)
