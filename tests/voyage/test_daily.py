"""`replay --daily`: each day that has ended gets its folder once, and the total runs on."""

import json
import shlex
import shutil
from datetime import UTC, datetime, timedelta

import pytest

from advisor.voyage.replay import OUTPUTS
from tests.support.processes import ROOT
from tests.support.service_rig import MARCH_2026_S, FastClock, rigged, write_site
from tests.support.toolbox import printed, refusal
from tests.support.voyages import SITE
from tests.voyage.plain_logs import M3_AN_HOUR, plain_log

SHANGHAI = f'{SITE}[shifts]\ntimezone = "Asia/Shanghai"\n'
# From 21:00 on 17 March. The 19th has no sample, and the log ends at 06:00 on the 21st.
SPELLS = (("dig", 120), ("stop", 120), ("dig", 300), ("gap", 48 * 60), ("dig", 24 * 60))
EVENTS = "time,stop_reason,surveyed_m3\n2026-03-17 23:00,Pipe,\n2026-03-20 12:00,,15000\n"


@pytest.fixture
def daily(tmp_path):
    """Runs it on a log's text, and gives each day's summary and when that was written."""
    (tmp_path / "site.toml").write_text(SHANGHAI)
    (tmp_path / "events.csv").write_text(EVENTS)

    def run(log, *words):
        (tmp_path / "log.csv").write_text(log)
        files = ["--site", tmp_path / "site.toml", "--events", tmp_path / "events.csv"]
        printed("replay", tmp_path / "log.csv", *files, "--daily", tmp_path / "days", *words)
        return pages(tmp_path / "days")

    return run


def pages(folder):
    days = sorted(folder.iterdir())
    assert all(sorted(x.name for x in day.iterdir()) == sorted(OUTPUTS) for day in days)
    return {
        day.name[5:]: json.loads((day / "summary.json").read_text())
        | {"written": (day / "summary.json").stat().st_mtime_ns}
        for day in days
    }


def hours_in_total(made):
    return [round(x["days"][0]["running_total_m3"] / M3_AN_HOUR, 1) for x in made.values()]


def test_each_day_is_that_day_of_the_whole_and_is_written_once(daily, replay):
    log = plain_log(*SPELLS, step_s=300)
    made = daily(log, "--brought-forward 1000")
    whole = replay(log, "--brought-forward 1000", site=SHANGHAI, events=EVENTS).summary
    assert list(made) == ["03-17", "03-18", "03-20", "03-21"]
    for page, day in zip(made.values(), [x for x in whole["days"] if x["in_situ_m3"]], strict=True):
        assert (page["in_situ_m3"], page["time_h"]) == (day["in_situ_m3"], day["time_h"])
        running_m3 = page["days"][0]["running_total_m3"]
        assert running_m3 == pytest.approx(day["running_total_m3"], abs=0.2)
    assert made["03-20"]["surveys"] == whole["surveys"] != []
    assert made["03-18"]["stops"][0]["reason"] == "Pipe"
    assert daily(log) == made


def test_a_missed_day_is_made_up_and_so_is_the_total_after_it(tmp_path, daily):
    rows = plain_log(*SPELLS, step_s=300).splitlines(keepends=True)
    without_the_18th = [row for row in rows if not "2026-03-17T16" <= row < "2026-03-18T16"]
    first = daily("".join(without_the_18th[:-12]))
    assert hours_in_total(first) == [2, 19.9, 24.9]
    later = daily("".join(rows))
    assert hours_in_total(later) == [2, 7, 24.9, 30.9] and later["03-17"] == first["03-17"]

    # Pages that were filed away are made again, and those after them are left alone.
    shutil.rmtree(tmp_path / "days" / "2026-03-17")
    again = daily("".join(rows[:1] + rows[13:]))
    assert hours_in_total(again) == [1, 7, 24.9, 30.9] and again["03-18"] == later["03-18"]


def test_today_has_not_ended(daily):
    start = datetime.now(UTC).replace(minute=0, second=0, microsecond=0) - timedelta(hours=24)
    made = daily(plain_log(("dig", 26 * 60), start=start, step_s=300))
    assert list(made) == [f"{start + timedelta(hours=8):%m-%d}"]


async def test_the_timers_command_reports_a_record_while_the_service_runs(tmp_path):
    site = write_site(tmp_path, modbus={"period_s": 2})
    unit = (ROOT / "deploy/dredge-advisor-daily.service").read_text()
    line = unit.partition("ExecStart=/usr/bin/env dredge-advisor")[2].partition("\n")[0]
    line = line.replace("/etc/dredge-advisor", str(tmp_path))
    words = shlex.split(line.replace("/var/lib/dredge-advisor", str(tmp_path / "state")))
    before_midnight_s = MARCH_2026_S + 18 * 3600 - 120
    async with rigged(site, clock=FastClock(before_midnight_s)) as rig:
        await rig.advance(120)
    async with rigged(site, clock=FastClock(before_midnight_s + 3 * 86_400)) as rig:
        assert "2026-03-02" in printed(words)
        made = pages(tmp_path / "state" / "daily")
    first, second = made["03-02"], made["03-03"]
    assert (first["samples"], second["samples"], "03-04" in made) == (60, 61, False)
    assert second["brought_forward_m3"] == first["in_situ_m3"] > 0


@pytest.mark.parametrize("words", ["", "--daily d --out o", "--daily d --jobs 2"])
def test_flags_that_do_not_fit(words):
    assert "--daily" in refusal("replay log --site site", words)
