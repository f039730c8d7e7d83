import numpy as np
from aiohttp import web
from aiohttp.test_utils import TestClient, TestServer

from advisor.core.estimator.process.posterior import Posterior
from advisor.service.health import monitoring_routes
from tests.support.service_rig import rigged, write_site


async def test_a_stalled_cycle_is_503_and_shows_no_setpoint(tmp_path):
    async with rigged(write_site(tmp_path)) as rig:
        application = web.Application()
        application.add_routes(monitoring_routes(rig.service.health))
        async with TestClient(TestServer(application)) as client:
            await rig.advance(9)
            assert (await client.get("/healthz")).status == 200
            metrics = await (await client.get("/metrics")).text()
            assert "dredge_advisor_setpoint_m_s " in metrics
            assert "dredge_advisor_publish_delay_seconds_count 9.0" in metrics

            rig.clock.now_s += 6
            reply = await client.get("/healthz")
            assert reply.status == 503 and (await reply.json())["stalled"]
            metrics = await (await client.get("/metrics")).text()
            assert "setpoint" not in metrics and "dredge_advisor_stalled 1.0" in metrics


async def test_a_fit_that_fails_is_counted_while_the_advice_goes_on(tmp_path, monkeypatch):
    def singular(*_):
        raise np.linalg.LinAlgError("singular")

    monkeypatch.setattr(Posterior, "__init__", singular)
    async with rigged(write_site(tmp_path)) as rig:
        application = web.Application()
        application.add_routes(monitoring_routes(rig.service.health))
        async with TestClient(TestServer(application)) as client:
            assert (await rig.advance(900))["setpoint_m_s"]
            model = (await (await client.get("/healthz")).json())["parts"]["model"]
    assert model["counts"]["failed_fits"] > 0 and not model["ok"] and "fit" in model["detail"]
