"""A job starts from the last one's line."""

import json

import pytest

from advisor import Advisor, InputError
from advisor.model_file import advisor_from, write_model
from advisor.site import load_site
from tests.support.processes import ROOT, cli, free_port
from tests.support.rig import Rig, settings
from tests.support.service_rig import assert_replays, rigged, write_site

RELEASED = ROOT / "tests/service/format-1/model.json"


@pytest.fixture(scope="module")
def last_job(tmp_path_factory):
    """It ended badly: a meter was out of service, and the line stopped full of sand."""
    rig, path = Rig(), tmp_path_factory.mktemp("job") / "line.model"
    learnt = rig.learn()
    rig.apply("out_of_service", meter="pressure", duration_s=3600)
    assert "stopped_with_solids" in rig.run(60, 0.0)[-1].alarms
    write_model(path, rig.advisor)
    return path, learnt


def test_the_line_is_known_at_once_and_the_old_jobs_troubles_are_gone(last_job):
    path, learnt = last_job
    warm, cold = Rig(), Rig()
    warm.advisor = advisor_from(path, settings())
    assert warm.step(0.0, 0.0).alarms == ()
    advice = warm.run(200)
    assert not any(each.alarms or each.signal_faults for each in advice)
    assert (advice[-1].status, cold.run(200)[-1].status) == ("advising", "learning")
    assert advice[-1].critical_velocity_m_s == pytest.approx(learnt.critical_velocity_m_s, rel=0.05)


def test_the_new_site_file_holds_but_another_bore_is_refused(last_job):
    longer = settings({"length_m": 900}, {"class": "gravel"})
    assert advisor_from(last_job[0], longer).settings == longer
    with pytest.raises(InputError, match=r"bore of 0\.5 m.* 0\.6 m"):
        advisor_from(last_job[0], settings({"diameter_m": 0.6}))


@pytest.mark.parametrize(
    ("change", "told"),
    [
        (lambda text: text[:999], "cut short"),
        (lambda text: text.replace('"format":1', '"format":7', 1), "format 7"),
        (lambda text: text.replace("0.5", "0.6"), "checksum"),
        (None, "No such file"),
    ],
)
def test_a_file_that_is_no_model_is_refused_by_name(tmp_path, change, told):
    path = tmp_path / "line.model"
    if change:
        write_model(path, Advisor(settings()))
        path.write_text(change(path.read_text()))
    with pytest.raises(InputError, match=f"line.model.*{told}"):
        advisor_from(path, settings())


@pytest.mark.voyage
def test_stream_and_run_take_it_and_a_released_saved_state_serves(tmp_path):
    site = write_site(tmp_path, modbus={"port": free_port()})
    sample = {"time": "2026-03-02T06:00:00Z", "velocity_m_s": 5.8, "density_kg_m3": 1290}
    line = json.dumps(sample | {"pressure_drop_pa": 812e3})
    warm, cold = (
        json.loads(cli("stream", "--site", site, *model, input=line).stdout)
        for model in (["--model", RELEASED], [])
    )
    assert warm["critical_velocity_m_s"] != cold["critical_velocity_m_s"]
    write_site(tmp_path, modbus={"port": free_port()}, pipeline={"diameter_m": 0.7})
    refused = cli("run", "--site", site, "--model", RELEASED)
    assert refused.returncode == 2 and "another bore" in refused.stderr


async def test_the_service_takes_it_only_where_nothing_is_saved(tmp_path):
    site = write_site(tmp_path)
    in_file = load_site(site).settings()
    async with rigged(site, model=lambda: advisor_from(RELEASED, in_file)) as rig:
        await rig.advance(5)
        assert rig.ear.frame.insight.learnt_s > 300
    assert assert_replays(tmp_path / "state", in_file) == 6
    async with rigged(site, model=lambda: advisor_from(tmp_path / "removed", in_file)) as rig:
        assert rig.ear.frame.insight.learnt_s > 300
