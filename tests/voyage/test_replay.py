"""Replay gives the advice of `stream`, and of the service that wrote a record."""

import csv
import gzip
import json
import os
import shutil
import subprocess
from datetime import timedelta

import pytest

from advisor.types.events import ChangeLength, ChangeSoil
from advisor.voyage.replay import OUTPUTS
from simulator.dredger import Dredger
from simulator.scenarios import scenario
from tests.support.live_service import get
from tests.support.mqtt_watch import watching
from tests.support.processes import PROGRAM, cli, free_port, mosquitto, running, wait_until
from tests.support.service_rig import recorded_steps, rigged, write_site
from tests.support.toolbox import command, printed, refusal
from tests.support.voyages import CANONICAL, DATA, ROWS, SITE, as_csv_row, canonical, sail, wide

ROUTES = "".join(
    f'[[pipeline.routes]]\nname = "{name}"\nsections = [{{ length_m = {length_m} }}]\n'
    for name, length_m in (("near", 10), ("=far", 60))
)


def streamed(canonical_text, site_path):
    lines = [
        json.dumps({k: x if k == "time" else float(x) if x else None for k, x in row.items()})
        for row in csv.DictReader(canonical_text.splitlines())
    ]
    result = cli("stream", "--site", site_path, input="\n".join(lines) + "\n")
    return [as_csv_row(json.loads(line)) for line in result.stdout.splitlines()]


def test_the_same_samples_give_the_advice_of_stream(tmp_path, replay):
    rows = [
        [*row, n, 0, 0.1] for n, row in enumerate(sail(Dredger(scenario("stubborn-crew")), 600))
    ]
    for row in rows[100:110]:
        row[0] += timedelta(seconds=0.25)
    rows[200][0] = rows[199][0]
    rows[210][1], rows[220][2], rows[230][3], rows[240][1] = None, None, -9e9, 40.0
    rows[250][1:4] = None, None, None
    for row in rows[300:305]:
        row[4] = 300
    for row in rows[400:]:
        row[0] -= timedelta(seconds=62)
    del rows[500:520]
    log = canonical(rows, ",heartbeat,route,tide_m")
    advice = replay(log, site=SITE + ROUTES).advice
    assert advice == streamed(log, tmp_path / "site.toml")
    assert {"advising", "degraded", "bad_data", "no_data"} <= {row["status"] for row in advice}


@pytest.mark.parametrize("log", [DATA / "weintek" / "log.csv", DATA / "dirty" / "sentinel.csv"])
def test_an_export_gives_the_advice_of_its_conversion(replay, log):
    site = log.with_name("site.toml") if log.stem == "log" else log.with_suffix(".toml")
    converted = printed("convert", log, "--site", site)
    assert replay(log, site=site).advice == streamed(converted, site)


async def test_a_record_replays_to_the_advice_that_was_published(tmp_path, replay):
    site = write_site(tmp_path)
    async with rigged(site) as rig:
        await rig.advance(400)
        await rig.service.submit(ChangeSoil(soil_class="coarse_sand"))
        await rig.advance(100)
    async with rigged(site) as rig:
        await rig.service.submit(ChangeLength(length_m=1600))
        await rig.advance(100)
    steps = recorded_steps(tmp_path / "state")
    result = replay(tmp_path / "state", site=site)
    assert result.advice == [as_csv_row(step.advice) for step in steps]
    assert len(steps) == 602 and not result.summary["data_quality"]["notes"]
    assert {"soil", "length"} <= {event["kind"] for event in result.summary["events"]}
    assert len(printed("convert", tmp_path / "state", "--site", site).splitlines()) == 603
    (tmp_path / "events.csv").write_text("time,length_m\n2026-03-02,1700\n")
    words = ["--site", site, "--out", tmp_path, "--events", tmp_path / "events.csv"]
    assert "its own events" in refusal("replay", tmp_path / "state", *words)


async def test_advice_that_differs_from_the_record_is_told(tmp_path, replay):
    site = write_site(tmp_path)
    async with rigged(site) as rig:
        await rig.advance(5)
    (segment,) = (tmp_path / "state" / "record").glob("*.jsonl*")
    text = (
        gzip.decompress(segment.read_bytes()) if segment.suffix == ".gz" else segment.read_bytes()
    )
    head, _, tail = text.rpartition(b'"kv":1.25')
    (tmp_path / "changed.jsonl").write_bytes(head + b'"kv":1.3' + tail + b"damage\n")
    result = replay(tmp_path / "changed.jsonl", site=site)
    assert "advice for 1 samples differs" in result.said and "1 damaged lines" in result.err
    assert not result.summary["record"]["other_model"] and "another version" not in result.said


def test_a_stuck_meter_is_reported_and_holds_the_verdict_back(replay):
    stuck = replay(DATA / "dirty" / "stuck-density.csv")
    assert "Density: stuck on one value" in stuck.err and "stuck on one value" in stuck.report
    assert {row["status"] for row in stuck.advice[54:100]} == {"degraded"}
    assert "the density meter was at fault" in stuck.said


def test_a_gap_is_reported_and_not_filled(replay):
    result = replay(DATA / "dirty" / "gap.csv")
    gaps = result.summary["data_quality"]["gaps"]
    assert gaps["episodes"] == [{"start": "2026-03-17T06:37:20Z", "duration_s": 310}]
    assert len(result.advice) == 90 and "Gap in the log" in result.report
    assert sum(result.summary["time_h"].values()) == pytest.approx(1190 / 3600, abs=2e-4)


def test_a_route_name_is_no_formula(replay):
    advice = replay(canonical([(*row, 1) for row in ROWS[:5]], ",route"), site=SITE + ROUTES).advice
    assert advice[-1]["route"] == "'=far"


def test_a_refusal_leaves_earlier_results_and_the_log_alone(tmp_path, replay):
    out = replay(DATA / "voyage.csv").folder
    before = {path.name: path.read_bytes() for path in out.iterdir()}
    (tmp_path / "flagged.csv").write_text(canonical([(*ROWS[0], "Bad")], ",Quality"))
    site = ["--site", tmp_path / "site.toml"]
    assert "no usable sample" in refusal("replay", tmp_path / "flagged.csv", *site, "--out", out)
    assert "overwritten" in refusal("replay", out / "advice.csv", *site, "--out", out)
    assert "no folder" in refusal("replay", DATA / "voyage.csv", *site, "--out", out / "advice.csv")
    assert "No such file" in refusal("replay", tmp_path / "absent", *site, "--out", out)
    assert {path.name: path.read_bytes() for path in out.iterdir()} == before


def test_a_folder_is_replayed_again_without_its_own_results(tmp_path, replay):
    shutil.copy(DATA / "voyage.csv", tmp_path)
    first = replay(tmp_path).summary
    assert replay(tmp_path).summary == first
    assert len(first["sources"]) == 1


def test_jobs_replay_each_voyage_as_if_alone(tmp_path, replay):
    alone = replay(DATA / "voyage.csv").folder
    (tmp_path / "other").mkdir()
    (tmp_path / "other" / "voyage.csv").write_text("\n".join(CANONICAL[:50]))
    (tmp_path / "bad.csv").write_text(wide())
    logs = DATA / "voyage.csv", tmp_path / "bad.csv", tmp_path / "other" / "voyage.csv"
    out = tmp_path / "fleet"
    result = cli("replay", *logs, "--site", tmp_path / "site.toml", "--out", out, "--jobs", 2)
    assert result.returncode == 2 and "bad.csv" in result.stderr
    assert "Traceback" not in result.stderr
    for name in OUTPUTS:
        assert (out / "voyage" / name).read_bytes() == (alone / name).read_bytes()
    assert json.loads((out / "voyage-2" / "summary.json").read_text())["samples"] == 49


def test_speed_plays_on_the_page_and_sends_nothing(tmp_path):
    port, site = free_port(), tmp_path / "site.toml"
    with mosquitto(tmp_path) as (_, broker_port), watching(broker_port) as watch:
        site.write_text(f'name = "csd-1"\n{SITE}[mqtt]\nhost = "127.0.0.1"\nport = {broker_port}\n')
        words = ["replay", DATA / "voyage.csv", "--site", site, "--out", tmp_path, "--speed", 600]
        with running(
            [*PROGRAM, *words, "--port", port], port, stdout=subprocess.DEVNULL
        ) as process:
            wait_until(lambda: "2026-03-17T06" in get(port, "/api/advice")[1], what="an advice")
            assert '"replay":true' in get(port, "/page/state")[1].replace(" ", "")
            assert process.wait(60) == 0
        assert not watch.advice() and not watch.availability()
    assert json.loads((tmp_path / "summary.json").read_text())["samples"] == 120


@pytest.mark.parametrize("words", ["--speed 0", "--speed nan", "--speed 2 --jobs 2", "--port 81"])
def test_flags_that_do_not_fit(tmp_path, words):
    result = command("replay log --site site --out", tmp_path, words)
    assert result.code == 2 and "--speed" in result.err


def test_each_job_may_have_its_own_site_and_events(tmp_path):
    sites = [tmp_path / "narrow.toml", tmp_path / "wide.toml"]
    sites[0].write_text(SITE)
    sites[1].write_text(SITE.replace("0.5", "1.0"))
    (tmp_path / "events.csv").write_text("time,length_m\n2026-03-17 06:40,1600\n")
    words = ["replay", DATA / "voyage.csv", DATA / "voyage.csv", "--out", tmp_path]
    words += ["--site", sites[0], "--site", sites[1]]
    printed(*words, "--jobs 1 --events - --events", tmp_path / "events.csv")
    narrow, wide = (
        json.loads((tmp_path / name / "summary.json").read_text())
        for name in ("voyage", "voyage-2")
    )
    assert wide["in_situ_m3"] == pytest.approx(4 * narrow["in_situ_m3"], rel=1e-3)
    assert (len(narrow["events"]), len(wide["events"])) == (0, 1)
    assert "--site is given 2 times" in refusal(*words)


def test_an_ascii_terminal_gets_the_answer(tmp_path):
    (tmp_path / "site.toml").write_text(SITE)
    words = ["replay", DATA / "voyage.csv", "--site", tmp_path / "site.toml", "--out", tmp_path]
    ascii_only = {"LC_ALL": "C", "PYTHONUTF8": "0", "PYTHONCOERCECLOCALE": "0"}
    result = subprocess.run(
        [*PROGRAM, *words], env=os.environ | ascii_only, capture_output=True, text=True
    )
    assert result.returncode == 0 and " m? in situ" in result.stdout
    assert "m³" in (tmp_path / "daily.html").read_text()
