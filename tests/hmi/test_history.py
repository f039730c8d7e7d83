"""The trend and the shift's totals, as the server keeps them."""

import asyncio
import json
import shutil
from contextlib import suppress
from datetime import timedelta
from pathlib import Path

import pytest

from advisor.hmi.board import Board
from advisor.hmi.totals_file import TotalsFile
from advisor.site.own_tables import ShiftsTable
from advisor.types.sample import time_label
from drivers.sealed import read_sealed, write_sealed
from tests.support.frames import MORNING_S, frame

FORMAT_1 = Path(__file__).parent / "format-1" / "shift-totals.json"
NO_DATA = {"status": "no_data", "setpoint_m_s": None, "velocity_m_s": None, "action": None}


def board_with(*stretches, shifts=None):
    """Each stretch is (first second, last second, what differs), with a frame a second."""
    board = Board(shifts or ShiftsTable(), replay=False)
    for first_s, last_s, changes in stretches:
        for second in range(first_s, last_s + 1):
            board.take(frame(second, **changes))
    return board


def velocities(board, span_s=900):
    trend = json.loads(board.trend(span_s))
    return dict(zip(trend["time_s"], trend["velocity_m_s"], strict=True))


def test_the_trend_averages_its_slots_and_counts_back_from_now():
    board = board_with((0, 0, {"velocity_m_s": 4.0}), (1, 2, {"velocity_m_s": 5.0}))
    assert velocities(board) == {-1: 4.5, 0: 5.0}


def test_unknown_values_and_missing_frames_are_gaps_not_zeros():
    board = board_with((0, 3, {}), (4, 7, NO_DATA), (8, 9, {}), (109, 109, {}))
    assert list(velocities(board).values()) == [5.51, 5.51, None, None, 5.51, None, 5.51]


def test_each_span_is_bounded_and_time_never_runs_back():
    board = Board(ShiftsTable(), replay=True)
    for elapsed_s in [*range(0, 50_000, 15), *range(0, 100, 15)]:
        board.take(frame(elapsed_s))
    for span_s in (900, 7200, 43_200):
        times = list(velocities(board, span_s))
        assert times == sorted(times)
        assert -span_s <= times[0] < -0.97 * span_s
        assert len(times) <= 482


def test_an_hour_at_1800_tonnes_an_hour():
    (shift,) = board_with((0, 3600, {})).totals.shifts
    assert shift.solids_t == pytest.approx(1800)
    assert shift.in_situ_m3 == pytest.approx(1800 / 2.65 / 0.6)  # (2000 − 1025) / (2650 − 1025)
    assert shift.energy_kwh_km / shift.rated_t == pytest.approx(0.35)
    assert shift.watched_s == shift.digging_s == shift.on_setpoint_s == 3600


def test_time_is_counted_by_what_happened_in_it():
    slow = {"action": "raise", "production_t_h": None}
    (shift,) = board_with(
        (0, 10, {"velocity_m_s": 4.2, **slow}),
        (11, 30, {"velocity_m_s": 3.0, **slow}),
        (31, 70, {"velocity_m_s": 3.0, "status": "flushing", **slow}),
        (71, 150, {"velocity_m_s": 0.0, "status": "stopped", "setpoint_m_s": None, **slow}),
        (151, 310, NO_DATA),
        (630, 630, {}),
    ).totals.shifts
    assert (shift.digging_s, shift.below_critical_s, shift.below_deposit_s) == (30, 30, 20)
    assert shift.activity_s == {"digging": 30, "water": 40, "stopped": 80, "no_data": 160 + 320}
    assert (shift.too_slow_s, shift.unmetered_s, shift.watched_s) == (30, 30, 630)
    assert shift.solids_t == shift.on_setpoint_s == 0


def test_shifts_change_at_the_ships_local_time():
    table = ShiftsTable(starts=["03:01", "15:01"], timezone="Asia/Shanghai")
    board = board_with((0, 100, {}), shifts=table)
    now, before = board.totals.as_data()
    assert (now["start"], now["watched_s"]) == ("2026-03-02T15:01:00+08:00", 40)
    assert (before["end"], before["watched_s"]) == (now["start"], 60)
    assert json.loads(board.state({}))["frame"]["local_time"] == "15:01:40 CST"


def test_the_shift_in_which_the_clocks_go_back_ends_once():
    table = ShiftsTable(starts=["02:30", "14:30"], timezone="Europe/Amsterdam")
    board = Board(table, replay=True)
    midnight_s = 1_792_886_400  # 2026-10-25T00:00Z, an hour before they do
    for second in range(0, 7200, 10):
        board.take(frame(second, time=time_label(midnight_s + second)))
    now, before = board.totals.shifts
    assert (before.watched_s, now.watched_s) == (1800, 5390)
    assert now.end.timestamp() - now.start.timestamp() == timedelta(hours=13).total_seconds()


def test_a_clock_that_was_wrong_comes_back_to_its_shift():
    board = board_with((0, 10, {}), (11, 15, {"time": "1970-01-01T00:00:00Z"}), (16, 25, {}))
    assert board.totals.shifts[0].watched_s == 20
    assert board.totals.shifts[0].start.timestamp() == MORNING_S - 3600


async def kept_in(folder, board):
    """One life of the service."""
    file = TotalsFile(board.totals, folder)
    task = asyncio.create_task(file.run())
    await file.loaded.wait()
    task.cancel()
    with suppress(asyncio.CancelledError):
        await task
    return board.totals.shifts[0]


async def test_totals_survive_a_restart_and_add_to_frames_that_came_first(tmp_path):
    await kept_in(tmp_path, board_with((0, 100, {"tonnes_indicative": True})))
    shift = await kept_in(tmp_path, board_with((200, 220, {})))
    assert (shift.solids_t, shift.digging_s, shift.indicative) == (60, 120, True)
    assert (shift.no_data_s, shift.watched_s) == (100, 220)


async def test_the_time_that_the_service_was_off_is_without_data(tmp_path):
    await kept_in(tmp_path, board_with((0, 100, {})))
    await kept_in(tmp_path, board := board_with())
    board.take(frame(12 * 3600))
    night, day = board.totals.shifts
    assert (day.digging_s, day.no_data_s, night.no_data_s) == (100, 11 * 3600 - 100, 3600)


async def test_a_file_of_format_1_is_read(tmp_path):
    shutil.copy(FORMAT_1, tmp_path)
    shift = await kept_in(tmp_path, board_with((0, 0, {})))
    assert (shift.solids_t, shift.watched_s, shift.on_setpoint_s) == (50, 100, 100)
    assert await kept_in(tmp_path, board_with((0, 0, {}))) == shift


async def test_the_times_of_format_1_are_sorted_so_that_they_add_up(tmp_path):
    (old,) = read_sealed(FORMAT_1)
    old |= {"watched_s": 1000, "digging_s": 600, "stopped_s": 150, "no_advice_s": 50}
    write_sealed(tmp_path / FORMAT_1.name, json.dumps([old]))
    shift = await kept_in(tmp_path, board_with((0, 0, {})))
    assert shift.activity_s == {"digging": 600, "water": 200, "stopped": 150, "no_data": 50}
    assert shift.pace_s == {"too_fast": 0, "in_band": 100, "too_slow": 0, "no_advice": 500}


@pytest.mark.parametrize(("old", "new"), [(b'"format":1', b'"format":2'), (b"50.0", b"99.0")])
async def test_an_unknown_or_damaged_file_is_set_aside_whole(tmp_path, old, new):
    content = FORMAT_1.read_bytes().replace(old, new)
    (tmp_path / FORMAT_1.name).write_bytes(content)
    assert (await kept_in(tmp_path, board_with((0, 10, {})))).solids_t == 5
    assert [path.read_bytes() for path in tmp_path.glob("shift-totals.json.*")] == [content]


async def test_totals_on_a_disk_that_comes_late_are_added_once(tmp_path, monkeypatch):
    monkeypatch.setattr("advisor.hmi.totals_file.SAVE_EVERY_S", 0.01)
    (disk := tmp_path / "disk").mkdir()
    await kept_in(disk, board_with((0, 100, {})))
    board, link = board_with((200, 220, {})), tmp_path / "state"
    file = TotalsFile(board.totals, link)
    task = asyncio.create_task(file.run())
    await file.loaded.wait()
    link.symlink_to(disk)
    await asyncio.sleep(0.1)
    task.cancel()
    await asyncio.wait([task])
    assert (await kept_in(disk, board_with())).digging_s == 120


async def test_a_disk_that_fails_is_logged_and_the_totals_go_on(tmp_path, caplog):
    assert (await kept_in(tmp_path / "gone", board_with((0, 10, {})))).solids_t == 5
    assert "cannot be saved" in caplog.text
