"""Dates, zones and clocks."""

from datetime import UTC, datetime, timedelta, timezone
from zoneinfo import ZoneInfo

import pytest

from tests.support.voyages import (
    DATA,
    ROWS,
    TAGS,
    convert_files,
    long,
    read,
    refused,
    wide,
    workbook,
)

AMSTERDAM = 'timezone = "Europe/Amsterdam"'


def starting(*moment, step_s=10, rows=ROWS):
    start = datetime(*moment, tzinfo=UTC)
    return [(start + timedelta(seconds=n * step_s), *row[1:]) for n, row in enumerate(rows)]


def on_the_wall(rows):
    return [
        (t.astimezone(ZoneInfo("Europe/Amsterdam")).replace(tzinfo=None), *xs) for t, *xs in rows
    ]


SPELLINGS = [
    "{:%d/%m/%Y %H:%M:%S}",
    "{:%m/%d/%Y %-I:%M:%S %p}",
    "{:%d.%m.%y %H:%M:%S}",
    "{:%d/%m/%Y %H.%M.%S}",
    "{:%d-%b-%Y %H:%M:%S.%f}",
    "{:%d %B %Y %H:%M:%S}",
    "{:%d mrt %Y %H:%M:%S}",
    '"{:%b %d, %Y %I:%M:%S %p}"',
    '"{:%a, %d %b %Y %H:%M:%S GMT}"',
    "{:%a %b %d %H:%M:%S %Y}",
    "{:%H:%M:%S %d-%m-%Y}",
    "{:%Y/%-m/%-d %-H:%M:%S}",
    "{:%Y年%m月%d日 %H时%M分%S秒}",
    "{:%Y/%m/%d 上午%I:%M:%S}",
    "{:%Y-%m-%d_%H-%M-%S}",
    "{:%Y-%m-%d-%H:%M:%S}",
    "{:%Y-%m-%d %H:%M:%S:000}",
    "{:%Y-%m-%dT%H:%M:%S.000000000Z}",
    "{:%Y%m%dT%H%M%SZ}",
    "{:%Y%m%d %H%M%S}",
    "{:%Y%m%d%H%M%S}",
    '"=""{:%Y-%m-%d %H:%M:%S}"""',
    lambda t: t.astimezone(timezone(timedelta(hours=5.5))).strftime("%d/%m/%Y %H:%M:%S %z"),
    lambda t: f"{t + timedelta(hours=8):%Y-%m-%d %H:%M:%S} UTC+8",
    lambda t: t.timestamp(),
    lambda t: int(t.timestamp()) * 10**9,
    lambda t: f"{t.timestamp() / 86_400 + 25_569:.8f}",
]


@pytest.mark.parametrize("stamp", SPELLINGS)
def test_spellings(tmp_path, stamp):
    assert read(tmp_path, wide(stamp=stamp)).rows == ROWS


@pytest.mark.parametrize(
    ("names", "stamp"),
    [
        ("Date,Time", "{0:%d-%m-%Y},{0:%-I:%M:%S %p}"),
        ("Time,Date", "{0:%H:%M:%S},{0:%Y-%m-%d} 00:00:00"),
        ("Date,Time", "{0:%Y%m%d},{0:%-H%M%S}"),
        ("Date,Time", lambda t: f"46098,{t.timestamp() % 86_400 / 86_400}"),
        ("Year,Month,Day,Hour,Minute,Second", "{0:%Y,%-m,%-d,%-H,%-M,%-S}"),
        ("Local time,Time", lambda t: f"{t + timedelta(hours=8):%F %T},{t:%FT%TZ}"),
    ],
)
def test_times_in_several_columns(tmp_path, names, stamp):
    assert read(tmp_path, wide(stamp=stamp, header=f"{names},FT101,DT101,PT101")).rows == ROWS


def test_noon_and_midnight_on_a_twelve_hour_clock(tmp_path):
    for hour in (11, 23):
        rows = starting(2026, 3, 17, hour, 50)
        assert read(tmp_path, wide(rows, "{:%m/%d/%Y %I:%M:%S %p}")).rows == rows
        apart = wide(rows, "{:%m/%d/%Y,%I:%M:%S,%p}", "Date,Time,Half,FT101,DT101,PT101")
        assert read(tmp_path, apart).rows == rows


def test_a_date_that_is_written_once_a_day(tmp_path):
    def stamp(t):
        return f"{t:%F}" * (t in (rows[0][0], rows[60][0])) + f",{t:%T}"

    rows = starting(2026, 3, 17, 23, 50)
    content = wide(rows, stamp, "Date,Time,FT101,DT101,PT101")
    assert read(tmp_path, content).rows == rows
    assert read(tmp_path, content.replace("2026-03-18", "")).rows == rows[:60]


def test_midnight_without_its_time_is_a_row_but_a_days_total_is_not(tmp_path):
    rows = starting(2026, 3, 17, 23, 50)
    assert read(tmp_path, wide(rows).replace(" 00:00:00", "")).rows == rows
    assert read(tmp_path, workbook(Log=[["Time", *TAGS], *rows])).rows == rows
    assert read(tmp_path, wide() + "2026-03-17,6.6,1250,1086800\n").rows == ROWS


def test_a_zone_in_the_header_beats_the_sites(tmp_path):
    assert read(tmp_path, wide(header="Time (UTC),FT101,DT101,PT101"), AMSTERDAM).rows == ROWS


def test_a_zones_abbreviation_is_not_guessed(tmp_path):
    content = wide(stamp=lambda t: f"{t + timedelta(hours=8):%F %T} CST")
    assert "`timezone`" in refused(tmp_path, content)
    assert read(tmp_path, content, 'timezone = "Asia/Shanghai"').rows == ROWS


@pytest.mark.parametrize(
    ("stamp", "start"),
    [
        ("{:%H:%M:%S}", "2026-03-17T00:00:00"),
        (lambda t: (t - datetime(2026, 3, 17, 23, 50, tzinfo=UTC)).seconds, "2026-03-17T23:50:00"),
    ],
)
def test_times_without_a_date_need_start(tmp_path, stamp, start):
    rows = starting(2026, 3, 17, 23, 50)
    assert "start = " in refused(tmp_path, wide(rows, stamp))
    assert read(tmp_path, wide(rows, stamp), f"start = {start}").rows == rows


def test_two_digit_years_are_told_and_time_format_settles_them(tmp_path):
    content = wide(stamp="{:%y/%m/%d %H:%M:%S}")
    assert "`time_format`" in refused(tmp_path, content)
    year_last = read(tmp_path, wide(stamp="{:%d/%m/%y %H:%M:%S}"))
    assert year_last.rows == ROWS and "`time_format`" in year_last.told
    assert read(tmp_path, content, 'time_format = "%y/%m/%d %H:%M:%S"').rows == ROWS


def test_ambiguous_dates_need_day_first(tmp_path):
    log = DATA / "dirty" / "ambiguous-dates.csv"
    message = refused(tmp_path, log.read_bytes(), signals="")
    assert "day_first" in message and "03/04/2026" in message
    rows = convert_files([log], log.with_name("ambiguous-dates-day-first.toml")).rows
    assert rows == starting(2026, 4, 3, 6, 30)


@pytest.mark.parametrize("stamp", ["{:%d/%m/%Y %H:%M:%S}", "{:%m/%d/%Y %H:%M:%S}"])
def test_dates_tell_their_order(tmp_path, stamp):
    early, late = starting(2026, 4, 3, 6, rows=ROWS * 6), starting(2026, 4, 13, 6)
    for rows in (early + late, starting(2026, 4, 3, 23, 50), starting(2026, 4, 4, 6)):
        assert read(tmp_path, wide(rows, stamp)).rows == rows
    (tmp_path / "logs" / "log").unlink()
    assert read(tmp_path, {"a": wide(early, stamp), "b": wide(late, stamp)}).rows == early + late


def test_a_day_first_that_the_dates_contradict(tmp_path):
    message = refused(tmp_path, wide(stamp="{:%m/%d/%Y %H:%M:%S}"), "day_first = true")
    assert "line 2" in message and "`day_first`" in message


@pytest.mark.parametrize("layout", [wide, long])
@pytest.mark.parametrize("direction", [1, -1])
@pytest.mark.parametrize(
    "rows",
    [
        starting(2026, 10, 25, 0, 50),
        starting(2026, 10, 24, 23, 30, rows=ROWS * 9),
        starting(2026, 3, 29, 0, 50),
    ],
    ids=["within the repeated hour", "through it", "spring"],
)
def test_summer_time(tmp_path, layout, direction, rows):
    assert read(tmp_path, layout(on_the_wall(rows)[::direction]), AMSTERDAM).rows == rows


def test_a_log_in_one_pass_of_the_repeated_hour_needs_its_offset(tmp_path):
    rows = starting(2026, 10, 25, 1, 10)
    assert 'timezone = "+01:00"' in refused(tmp_path, wide(on_the_wall(rows)), AMSTERDAM)
    assert read(tmp_path, wide(on_the_wall(rows)), 'timezone = "+01:00"').rows == rows


def test_a_logger_that_keeps_no_summer_time(tmp_path):
    assert "fixed offset" in refused(tmp_path, wide(starting(2026, 3, 29, 1, 50)), AMSTERDAM)


@pytest.mark.parametrize("layout", [wide, long])
@pytest.mark.parametrize("back_s", [300, 304])
def test_a_clock_set_back_keeps_the_order_of_the_file(tmp_path, layout, back_s):
    rows = ROWS[:60] + [(t - timedelta(seconds=back_s), *xs) for t, *xs in ROWS[60:]]
    result = read(tmp_path, layout(rows))
    assert result.rows == rows
    assert "clock was set back, kept in the file's order: 1" in result.told


def test_rows_from_before_the_clock_was_set(tmp_path):
    result = read(tmp_path, wide(starting(1970, 1, 1, rows=ROWS[:3]) + ROWS))
    assert result.rows == ROWS
    assert "not set, left out: 3" in result.told


def test_seconds_that_a_spreadsheet_dropped(tmp_path):
    assert "hh:mm:ss" in refused(tmp_path, wide(stamp="{:%Y-%m-%d %H:%M}"))


def test_fast_samples_keep_their_milliseconds(tmp_path):
    rows = starting(2026, 3, 17, step_s=0.2)
    result = read(tmp_path, wide(rows, "{:%F %T.%f}"))
    assert result.rows == rows
    assert result.lines[2].startswith("2026-03-17T00:00:00.200Z")


def test_jitter_around_the_half_second_loses_no_row(tmp_path):
    rows = starting(2026, 3, 17, step_s=1)
    shaken = [
        (t + timedelta(seconds=0.49 + 0.02 * (n % 2)), *xs) for n, (t, *xs) in enumerate(rows)
    ]
    times = [row[0] for row in read(tmp_path, wide(shaken, "{:%F %T.%f}")).rows]
    assert len(set(times)) == len(rows) and times == sorted(times)
    assert not any(time.microsecond for time in times)
