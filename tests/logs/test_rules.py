"""A unit, a flag or a time that a log states is understood, or else refused by its name."""

import json
from datetime import UTC, datetime, timedelta

import pytest

from tests.support.voyages import DATA, ROWS, convert_files, long, mapping, read, refused, wide

PSI = 6894.757293168
IN_PSI = [(t, v, d, p / PSI) for t, v, d, p in ROWS]
START = "start = 2026-03-17T06:30:00"


def close_to(rows):
    return [(t, *(pytest.approx(x, rel=1e-5) for x in xs)) for t, *xs in rows]


def test_an_appended_export_in_another_unit():
    log = DATA / "dirty" / "unit-changes.csv"
    result = convert_files([log], log.with_suffix(".toml"))
    assert result.rows == close_to(ROWS)
    assert "values in psi were converted" in result.told


def in_two_parts(first, second):
    return wide(ROWS[:60], header=first) + wide(IN_PSI[60:], header=second)


UNIT_CHANGES = {
    "in the names": in_two_parts("Time,FT101,DT101,PT101 [Pa]", "Time,FT101,DT101,PT101 [psi]"),
    "a row of units alone": in_two_parts("Time,FT101,DT101,PT101\n,m/s,kg/m3,Pa", ",m/s,kg/m3,psi"),
    "first stated later": in_two_parts("Time,FT101,DT101,PT101", "Time,FT101,DT101,PT101 (psig)"),
    "with moved columns": wide(ROWS[:60])
    + wide(
        [(t, p, v, d) for t, v, d, p in IN_PSI[60:]],
        header="Time,PT101,FT101,DT101\n,psi,m/s,kg/m3",
    ),
    "from file to file": {
        "a.csv": wide(IN_PSI[:60], header="Time,FT101,DT101,PT101 (psi)"),
        "b.csv": wide(ROWS[60:], header="Time,FT101,DT101,PT101 (Pa)"),
    },
    "in the cells": wide(
        (t, v, d, f"{p / 1e6} MPa" if n % 2 else f"{p / 100}mbar")
        for n, (t, v, d, p) in enumerate(ROWS)
    ),
    "in a column beside the value": wide(
        [(*row, "Pa") for row in ROWS[:60]] + [(*row, "psi") for row in IN_PSI[60:]],
        header="Time,FT101,DT101,PT101,Unit",
    ),
    "in JSON": "\n".join(
        json.dumps({"t": str(t), "FT101": v, "DT101": d, "PT101": {"unit": unit, "value": p}})
        for unit, rows in (("Pa", ROWS[:60]), ("psi", IN_PSI[60:]))
        for t, v, d, p in rows
    ),
    "shortened by Grafana": wide((t, v, f"{d / 1e3} K", f"{p / 1e6} Mil") for t, v, d, p in ROWS),
    "in a column": "Time,Tag,Value,Unit\n"
    + "".join(
        f"{t},FT101,{v},\n{t},DT101,{d},kg/m³\n{t},PT101,{p},{'psi' if n > 50 else 'Pa'}\n"
        for n, (t, v, d, p) in enumerate(ROWS[:51] + IN_PSI[51:])
    ),
}


@pytest.mark.parametrize("name", UNIT_CHANGES)
def test_a_unit_that_changes_is_converted(tmp_path, name):
    assert read(tmp_path, UNIT_CHANGES[name]).rows == close_to(ROWS)


@pytest.mark.parametrize(
    ("content", "named"),
    [
        (wide(header="Time,FT101 [mA],DT101,PT101"), "FT101 is in 'mA'"),
        (wide(header="Time,FT101 (m³/h),DT101,PT101"), "FT101 is in 'm3/h'"),
        (wide(header="Time,FT101,DT101,PT101\n,m/s,kg/m3,ksi"), "PT101 is in 'ksi'"),
        (wide(header="Time,FT101,DT101,PT101\n,m/s,kg/m3,0.1 bar"), "PT101 is in '0.1 bar'"),
        (wide(header="Unit,m/s,kg/m3,psi\nGain,1,1,1\nSpan,1,2,3\nt,FT101,DT101,PT101"), "in psi"),
        (wide().replace("1052248.0", "1.05 ksi"), "line 3: PT101 is in 'ksi'"),
        (in_two_parts("Time,FT101,DT101,PT101", ",m/s,kg/m3,ksi"), "line 63: PT101 is in 'ksi'"),
        (in_two_parts("Time,FT101,DT101,PT101", "Zeit,Druck,Dichte,Fluss"), "line 62: a new head"),
    ],
    ids=lambda each: each[-24:],
)
def test_a_unit_that_is_not_understood_is_named(tmp_path, content, named):
    assert named in refused(tmp_path, content)


@pytest.mark.parametrize(("name", "named"), [("PT101 [ksi]", "'ksi'"), ("PT101_psi", "in psi")])
def test_a_unit_in_a_mapped_name_counts(tmp_path, name, named):
    content, signals = wide(header=f"Time,FT101,DT101,{name}"), mapping(("FT101", "DT101", name))
    assert named in refused(tmp_path, content, signals=signals)


def test_a_scale_fits_only_one_unit(tmp_path):
    content, scaled = UNIT_CHANGES["in the names"], mapping(extra="scale = 1")
    assert "line 63: PT101 turns from Pa to psi" in refused(tmp_path, content, signals=scaled)


def flagged(header, good, bad, spoilt=(30,)):
    """A flag after each value. The density's is bad in some rows."""
    return wide(
        (
            (t, v, good, d, bad if n in spoilt else good, p, good)
            for n, (t, v, d, p) in enumerate(ROWS)
        ),
        header=header,
    )


@pytest.mark.parametrize(
    ("value", "flag", "good", "bad"),
    [
        ("{tag}", "Status", 0, 1),
        ("{tag}", "{tag} Status", "0x0000", "0x8000"),
        ("{tag}", "Status{n}", "OK", "BURNOUT"),
        ("{tag}", "{tag}_Fault", 0, 1),
        ("{tag}", "{tag}.OK", "true", "false"),
        ("{tag}", "{tag} State", "Normal", "Overrange"),
        ("{tag}", "Transmitter {n} status", 0, 3),
        ("{tag}_VAL{n}", "{tag}_QUALITY{n}", 192, 0),
        ("{tag}_VAL0", "{tag}_QUALITY", 192, 64),
        ("{tag}.PV", "{tag}.STS", 0, 2),
        ("Value{n}", "Quality{n}", 192, 24),
        ("{tag}", "{tag}_Q{n}", 192, 0),
        ("{tag}", "{tag} Substituted", False, True),
        ("{tag}", "Q{n}", 192, 0),
        ("{tag}", "Estado", 0, 1),
        ("{tag}", "{tag}状态", "正常", "故障"),
        ("{tag}", "", "Good", "Bad"),
    ],
)
def test_a_flag_is_found_by_its_name_or_its_place(tmp_path, value, flag, good, bad):
    parts = [{"tag": tag, "n": n} for n, tag in enumerate(("FT101", "DT101", "PT101"), 1)]
    header = ",".join(["Time", *(f"{value},{flag}".format(**each) for each in parts)])
    signals = mapping([value.format(**each) for each in parts])
    rows = read(tmp_path, flagged(header, good, bad), signals=signals).rows
    assert rows == [(t, v, None if n == 30 else d, p) for n, (t, v, d, p) in enumerate(ROWS)]


@pytest.mark.parametrize(
    ("flag", "good", "bad"),
    [("Status", 1, 0), ("Quality", 0, 1), ("Quality", 3, 3), ("QC", "A", "X")],
)
def test_codes_that_are_not_understood_are_named(tmp_path, flag, good, bad):
    content = flagged(f"Time,FT101,{flag},DT101,{flag},PT101,{flag}", good, bad)
    assert f"{flag!r} holds '{str(good).lower()}'" in refused(tmp_path, content)
    rows = read(tmp_path, content, f'good = ["{good}"]').rows
    assert rows[30][2] == (ROWS[30][2] if good == bad else None)


def test_an_alarm_is_no_flag(tmp_path):
    content = flagged("Time,FT101,Alarm 1,DT101,Alarm 2,PT101,Alarm 3", 0, 1)
    assert read(tmp_path, content).rows == ROWS


def test_a_log_may_begin_with_hours_of_bad_quality(tmp_path):
    early = [(ROWS[0][0] - timedelta(seconds=600 - n), 0, 0, 0, 0) for n in range(600)]
    later = [(t + timedelta(minutes=20 * n), *xs) for n in range(2) for t, *xs in ROWS]
    content = wide(early + [(*row, 192) for row in later], header="Time,FT101,DT101,PT101,Quality")
    assert read(tmp_path, content).rows == later


def test_the_status_of_something_else_is_told_and_not_used(tmp_path):
    content = wide([(*row, 1) for row in ROWS], header="Time,FT101,DT101,PT101,Pump status")
    result = read(tmp_path, content)
    assert result.rows == ROWS and "'Pump status' names none" in result.told


def elapsed(spelling, per_second=1):
    return lambda t: spelling.format((t - ROWS[0][0]).seconds * per_second)


def stopwatch(spelling):
    return lambda t: f"{t - timedelta(hours=6.5):{spelling}}"


@pytest.mark.parametrize(
    ("name", "stamp", "keys"),
    [
        ("Time [us]", elapsed("{}", 10**6), ""),
        ("Time (msec)", elapsed("{}", 1000), ""),
        ("ElapsedMinutes", elapsed("{:.6f}", 1 / 60), ""),
        ("Time (days)", elapsed("{:.9f}", 1 / 86_400), ""),
        ("Time", elapsed("{} ms", 1000), ""),
        ("Time", elapsed("{}", 1000), 'time_format = "ms"'),
        ("X_Value", elapsed("{}"), ""),
        ("Time", "{:%H%M%S}", ""),
        ("Time", "{:%H%M%S}", 'time_format = "%H%M%S"'),
        ("Time", lambda t: int(t.timestamp()) % 86_400, ""),
        ("Time", stopwatch("%H:%M:%S"), ""),
        ("Time", stopwatch("%M:%S"), 'time_format = "%M:%S"'),
        ("Time", "{:%M:%S.0}", 'time_format = "%M:%S.%f"'),
        ("Time", "{:%Hh%Mm%S}", 'time_format = "%Hh%Mm%S"'),
    ],
)
def test_times_without_a_date(tmp_path, name, stamp, keys):
    content = wide(stamp=stamp, header=f"{name},FT101,DT101,PT101")
    assert read(tmp_path, content, f"{START}\n{keys}").rows == ROWS


def test_minutes_run_on_through_the_hour(tmp_path):
    rows = [(t + timedelta(minutes=20), *xs) for t, *xs in ROWS]
    keys = 'start = 2026-03-17T06:50:00\ntime_format = "%M:%S"'
    assert read(tmp_path, wide(rows, "{:%M:%S}"), keys).rows == rows


def test_elapsed_time_runs_on_when_summer_time_begins(tmp_path):
    keys = 'start = 2026-03-29T01:50:00\ntimezone = "Europe/Amsterdam"'
    rows = read(tmp_path, wide(stamp=elapsed("{}")), keys).rows
    assert rows[-1][0] == datetime(2026, 3, 29, 1, 9, 50, tzinfo=UTC)


@pytest.mark.parametrize(
    ("content", "keys", "named"),
    [
        (wide(stamp="{:%M:%S.6}"), START, "'30:00.6' is not understood"),
        (wide(stamp=stopwatch("%M:%S")), START, "00:00 may be hours and minutes"),
        (wide(stamp=elapsed("{}", 1000)), START, "0 and 10000 have no unit"),
        (wide(stamp=lambda t: int(t.timestamp()) - 946_684_800), "", "'Time' has no date"),
        (wide([(*x, "CET") for x in ROWS], header="Time,FT101,DT101,PT101,TZ"), "", "'TZ CET'"),
        (wide(stamp="{:%M:%S}"), 'time_format = "%M:%S"', "start = "),
        (wide(ROWS[60:], "{:%M:%S}"), f'{START}\ntime_format = "%M:%S"', "40:00, is neither"),
        (wide(stamp="{:%d/%m %T}"), 'time_format = "%d/%m %H:%M:%S"', "without their year"),
        (wide(stamp=elapsed("{}"), header="Time [ticks],FT101,DT101,PT101"), START, "'ticks'"),
        (wide().replace("2026-03-17 06:44", "2026-17-03 06:44"), "", "'2026-17-03 06:44:00'"),
        (long(line="{t:%F %T} PST,{tag},{x}"), 'timezone = "Europe/Amsterdam"', "PST may mean"),
    ],
    ids=lambda each: each[-24:],
)
def test_a_time_that_is_not_understood_is_named(tmp_path, content, keys, named):
    assert named in refused(tmp_path, content, keys)


def test_an_unset_clock_in_unix_time_is_left_out(tmp_path):
    rows = [(n, 5, 1200, 1e6) for n in range(1, 6)] + [(t.timestamp(), *xs) for t, *xs in ROWS]
    assert read(tmp_path, wide(rows, "{}")).rows == ROWS


def test_one_garbled_time_is_damage(tmp_path):
    result = read(tmp_path, wide().replace("06:30:10", "06:90:10"))
    assert result.rows == [ROWS[0], *ROWS[2:]] and "line 3" in result.told
