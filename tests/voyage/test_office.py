"""The office's figures: days, shifts, stops and surveys, from dense and from sparse logs."""

import math
import re
from datetime import UTC, datetime, timedelta

import pytest

from advisor.types.sample import time_label
from simulator.dredger import Dredger
from simulator.events import Stop
from simulator.scenario import Crew, Scenario
from tests.support.bridge import chromium
from tests.support.toolbox import refusal
from tests.support.voyages import DATA, ROWS, SITE, canonical, sail
from tests.voyage.plain_logs import M3_AN_HOUR, plain_log

SHANGHAI = f'{SITE}[log]\ntimezone = "Asia/Shanghai"\n'
NIGHT = plain_log(
    ("dig", 120), ("water", 20), ("stop", 60), ("dig", 100), ("stop", 30), ("dig", 90),
    ("water", 20), ("dig", 60), ("gap", 58), ("dig", 62), ("blind", 30), ("dig", 10),
)  # fmt: skip


def test_a_sparse_log_gives_the_figures_of_the_dense_one(replay):
    stops = (Stop(4000, 900), Stop(9000, 600, flush=False))
    rows = sail(Dredger(Scenario(seed=3, crew=Crew(follows=False), events=stops)), 1440, step_s=10)
    dense = replay(canonical(rows)).summary
    for every, within in ((6, 0.03), (30, 0.12)):
        result = replay(canonical(rows[::every]))
        sparse = result.summary
        assert sparse["in_situ_m3"] == pytest.approx(dense["in_situ_m3"], rel=within)
        assert sparse["time_h"] == pytest.approx(dense["time_h"], abs=within * 2)
        assert [stop["solids_in_line"] for stop in result.stops] == ["no", "yes"]
        assert not sparse["data_quality"]["gaps"]["count"]
        unadvised = sparse["digging_h"]["no_advice"] == sparse["time_h"]["digging"]
        assert unadvised == ("too far apart to judge the speed" in result.said) == (every > 6)
        assert bool(sparse["alarms"]) != unadvised


def test_a_log_too_sparse_for_volumes_is_refused(tmp_path):
    (tmp_path / "log.csv").write_text(plain_log(("dig", 300), step_s=600))
    (tmp_path / "site.toml").write_text(SITE)
    words = [tmp_path / "log.csv", "--site", tmp_path / "site.toml", "--out", tmp_path]
    assert "over 5 minutes apart" in refusal("replay", *words)


def test_the_mean_density_after_gaps_is_that_of_the_tonnes(replay):
    rows = sail(Dredger(Scenario(crew=Crew(follows=False))), 1100)
    kept = [row for n, row in enumerate(rows) if n < 500 or n % 100 >= 10]
    energy = replay(canonical(kept)).summary["energy"]
    run = energy["as_run"]
    mixture_m3 = run["mean_velocity_m_s"] * math.pi / 16 * energy["judged_h"] * 3600
    by_tonnes = 1025 + run["solids_t"] / 2.65 / mixture_m3 * (2650 - 1025)
    assert run["mean_density_kg_m3"] == pytest.approx(by_tonnes, abs=3)


def test_days_and_shifts_are_local_and_add_up(replay):
    result = replay(NIGHT, "--brought-forward 10000", site=SHANGHAI)
    whole, (first, second) = result.summary, result.summary["days"]
    assert (first["date"], second["date"]) == ("2026-03-17", "2026-03-18")
    assert first["in_situ_m3"] == pytest.approx(2 * M3_AN_HOUR, rel=1e-3)
    assert first["time_h"]["stopped"] == pytest.approx(40 / 60, abs=1e-4)
    assert second["running_total_m3"] == pytest.approx(10_000 + whole["in_situ_m3"], abs=0.1)
    assert (whole["time_h"]["no_data"], whole["unmetered_h"]) == (1, 0.5)
    assert [(row["start"], row["timezone"]) for row in result.shifts] == [
        ("2026-03-17 18:00:00", "Asia/Shanghai"),
        ("2026-03-18 06:00:00", "Asia/Shanghai"),
    ]
    states = ("digging_h", "water_h", "stopped_h", "no_data_h")
    assert [round(sum(float(row[x]) for x in states), 3) for row in result.shifts] == [9, 2]
    assert sum(float(row["in_situ_m3"]) for row in result.shifts) == pytest.approx(
        whole["in_situ_m3"], abs=0.1
    )
    assert [row["unmetered_h"] for row in result.shifts] == ["0.0", "0.5"]
    assert "without a usable density" in result.daily and "†" in result.report


def test_the_day_on_which_the_clocks_go_back_has_25_hours(replay):
    log = plain_log(("dig", 27 * 60), start=datetime(2026, 10, 24, 21, tzinfo=UTC), step_s=300)
    site = f'{SITE}[shifts]\nstarts = ["02:30", "14:30"]\ntimezone = "Europe/Amsterdam"\n'
    summary = replay(log, site=site).summary
    assert [day["time_h"]["digging"] for day in summary["days"]] == [1, 25, 1]
    assert [shift["time_h"]["digging"] for shift in summary["shifts"]] == [3.5, 13, 10.5]


def test_reasons_find_their_stops_and_stay_text(replay):
    events = (
        "time,stop_reason,note\n"
        "2026-03-17 23:02,接管,<b>2 pipes</b>\n"  # during the flush before it
        '2026-03-18 01:50,"=HYPERLINK(""x"")",\n'  # ten minutes early
        "2026-03-18 04:10,Moving anchors,\n"  # on water, with the pump running
        "2026-03-17 21:30,Lunch,\n"
    )
    result = replay(NIGHT, site=SHANGHAI, events=events)
    columns = ("start", "duration_min", "reason", "solids_in_line", "state")
    assert [tuple(row[key] for key in columns) for row in result.stops[:2]] == [
        ("2026-03-17 23:20:00", "60.0", "接管", "no", "stopped"),
        ("2026-03-18 02:00:00", "30.0", '\'=HYPERLINK("x")', "yes", "stopped"),
    ]
    assert [(row["reason"], row["state"]) for row in result.stops[2:]] == [
        ("Moving anchors", "water")
    ]
    assert "not stopped near 2026-03-17T13:30:00Z, for the reason 'Lunch'" in result.err
    assert (result.folder / "stops.csv").read_bytes().startswith(b"\xef\xbb\xbfstart,")
    assert "<b>2 pipes" not in result.daily and result.daily.count("&lt;b&gt;2 pipes") == 2
    assert [day["stop_count"] for day in result.summary["days"]] == [1, 1]


def test_a_meter_that_drops_out_is_no_stop(replay):
    rows = [(t, 0.0 if n == 50 else v, *rest) for n, (t, v, *rest) in enumerate(ROWS)]
    assert not replay(canonical(rows)).stops


def test_a_survey_is_reconciled_by_its_density(replay):
    events = (
        "time,surveyed_m3\n2026-03-10,0\n"
        f"2026-03-17 23:30,{2.2 * M3_AN_HOUR:.0f}\n2026-03-18 12:00,100\n"
    )
    result = replay(NIGHT, site=SHANGHAI, events=events)
    first, second = result.summary["surveys"]
    assert first["metered_m3"] == pytest.approx(2 * M3_AN_HOUR, rel=1e-3)
    assert first["difference_percent"] == -9.1
    assert first["reconciling_in_situ_density_kg_m3"] == round(1025 + 975 / 1.1)
    assert second["reconciling_in_situ_density_kg_m3"] is None and "no soil could" in result.report
    assert second["unseen_h"] == 1 + 0.5 + 4

    stated = f"in_situ_density_kg_m3 = {first['reconciling_in_situ_density_kg_m3']}\n[log]"
    again = replay(NIGHT, site=SHANGHAI.replace("[log]", stated), events=events)
    assert again.summary["surveys"][0]["difference_percent"] == pytest.approx(0, abs=0.1)


def test_a_day_by_itself_is_that_day_of_the_whole(replay):
    events = "time,stop_reason,surveyed_m3\n2026-03-17 23:25,Pipe,\n2026-03-18 03:00,,5000\n"
    whole = replay(NIGHT, site=SHANGHAI, events=events).summary
    first = replay(NIGHT, "--to 2026-03-18", site=SHANGHAI, events=events).summary
    second = replay(NIGHT, "--from 2026-03-17T16:00Z", site=SHANGHAI, events=events).summary
    for part, day in zip((first, second), whole["days"], strict=True):
        assert (part["in_situ_m3"], part["time_h"]) == (day["in_situ_m3"], day["time_h"])
        assert [each["date"] for each in part["days"]] == [day["date"]]
    halves = first["stops"][0], second["stops"][0]
    assert [(x["duration_s"], x["reason"]) for x in halves] == [(2400, "Pipe"), (1200, "Pipe")]
    assert first["samples"] + second["samples"] == whole["samples"]
    assert (first["surveys"], second["surveys"]) == ([], whole["surveys"])


def test_the_running_total_goes_on_from_the_report_before(tmp_path, replay):
    log = plain_log(("dig", 360), step_s=300)
    first = replay(log, "--to 2026-03-18 --brought-forward 500", site=SHANGHAI, out="first").folder
    words = ["--from", "2026-03-18", "--brought-forward"]
    second = replay(log, words, first, site=SHANGHAI, out="second")
    (day,) = second.summary["days"]
    assert day["running_total_m3"] == pytest.approx(500 + 6 * M3_AN_HOUR, rel=1e-3)
    again = ["replay", tmp_path / "log.csv", "--site", tmp_path / "site.toml", "--out", tmp_path]
    assert "counted twice" in refusal(again, words, second.folder)


def test_what_came_before_the_period_teaches_the_model(replay):
    whole = replay(DATA / "voyage.csv").advice
    part = replay(DATA / "voyage.csv", ["--from", "2026-03-17 06:45", "--to", "2026-03-17 06:48"])
    assert part.advice == whole[90:108]
    assert sum(part.summary["time_h"].values()) == 0.05


def test_yesterday_is_a_local_day(replay):
    start = datetime.now(UTC).replace(minute=0, second=0, microsecond=0) - timedelta(hours=50)
    log = plain_log(("dig", 52 * 60), start=start, step_s=300)
    summary = replay(log, "--from yesterday --to today", site=SHANGHAI).summary
    assert summary["time_h"]["digging"] == 24 and summary["start"].endswith("T16:00:00Z")
    assert summary["end"] < time_label(datetime.now(UTC).timestamp())


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("--from 17/03/2026", "is no time"),
        ("--to 0001-01-01", "is no time"),
        ("--from 2026-03-17 --to 2026-03-17", "--to 2026-03-18"),
        ("--from 2026-03-18", "no sample from 2026-03-18T00:00:00Z"),
        ("--brought-forward nan", "from 0 up"),
    ],
)
def test_a_period_that_cannot_be(tmp_path, words, message):
    (tmp_path / "site.toml").write_text(SITE)
    site = ["--site", tmp_path / "site.toml"]
    assert message in refusal("replay", DATA / "voyage.csv", *site, "--out", tmp_path, words)


def test_changes_are_listed_with_their_old_values(replay):
    routes = "".join(
        f'[[pipeline.routes]]\nname = "{name}"\nsections = [{{ length_m = 10 }}]\n'
        for name in ("east", "west")
    )
    log = canonical([(*row, int(n >= 90)) for n, row in enumerate(ROWS)], ",route")
    events = "time,length_m,soil,boosters_m\n2026-03-17 06:35,1700,gravel,900\n"
    result = replay(log, site=SITE + routes, events=events)
    assert result.summary["route_switches"] == [
        {"time": "2026-03-17T06:45:00Z", "before": "east", "after": "west"}
    ]
    for words in (
        "Line length on the route east from 1,510 m to 1,700 m",
        "Soil from medium sand to gravel",
        "Boosters from none to 900 m",
        "Route from east to west",
    ):
        assert words in result.report
    stated = replay(canonical(ROWS), site=SITE + routes, events="time,route\n2026-03-17 06:35,west")
    assert stated.report.count("Route from east to west") == 1


def test_each_day_prints_on_one_page(replay):
    busy = [("dig", 50), ("stop", 10)] * 27
    stops = "".join(f"2026-03-18 {hour:02}:55,{'Long words ' * 20},\n" for hour in range(24))
    events = f"time,stop_reason,surveyed_m3\n{stops}2026-03-18 12:00,,9000\n"
    result = replay(plain_log(*busy), site=SHANGHAI, events=events)
    with chromium() as browser:
        page = browser.new_page(viewport={"width": 390, "height": 800})
        page.goto((result.folder / "daily.html").as_uri())
        assert page.evaluate("document.documentElement.scrollWidth") == 390
        text = page.inner_text("body")
        assert "Wednesday 18 March 2026" in text and "And 14 shorter" in text
        assert not re.search(r"\b(None|nan|inf)\b", text)
        for paper in ("A4", "Letter"):
            assert len(re.findall(rb"/Type /Page\b", page.pdf(format=paper))) == 2
