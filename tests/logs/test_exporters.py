"""The habits of historians, recorders and scripts beyond those of the sample logs."""

import json
from datetime import timedelta

import pytest

from tests.support.voyages import ROWS, TAGS, mapping, read, refused, wide, workbook

SPOILT = 30
"""The row whose density the logger flags."""
WITH_A_LOSS = [(t, v, None if i == SPOILT else d, p) for i, (t, v, d, p) in enumerate(ROWS)]
AMSTERDAM = 'timezone = "Europe/Amsterdam"'
HOUR = timedelta(hours=1)


def lines(header, line, good="", bad=""):
    """`{q}` is a channel's flag, and `{qd}` the density's."""
    rows = (
        line.format(t=t, s=f"{t:%Y-%m-%d %H:%M:%S}", v=v, d=d, p=p, q=good, qd=qd)
        for index, (t, v, d, p) in enumerate(ROWS)
        for qd in [bad if index == SPOILT else good]
    )
    return "\n".join([header, *rows, ""])


@pytest.mark.parametrize(
    ("names", "good", "bad"),
    [
        ("Good,Questionable", "True,False", "False,False"),
        ("Good,Questionable", "True,False", "True,True"),
        ("Quality,OPCQuality", "0,192", "1,24"),
        ("Quality code", "0x80", "0x4C"),
        ("Quality", "100", "0"),
        ("Confidence", "100", "-1"),
        ("Value.StatusCode.Symbol", "", "Bad"),
        ("Remark", "Good", "Bad"),
    ],
)
def test_flags_of_long_logs(tmp_path, names, good, bad):
    line = "{s},FT101,{v},{q}\n{s},DT101,{d},{qd}\n{s},PT101,{p},{q}"
    assert read(tmp_path, lines(f"Time,Tag,Value,{names}", line, good, bad)).rows == WITH_A_LOSS


@pytest.mark.parametrize(
    "header",
    [
        "Time,FT101,FT101_Q,DT101,DT101_Q,PT101,PT101_Q",
        "Time,FT101,Quality FT101,DT101,Quality DT101,PT101,Quality PT101",
        "Time,FT101,Quality,DT101,Quality.1,PT101,Quality.2",
        ",FT101,,DT101,,PT101,\nTime,Value,Quality,Value,Quality,Value,Quality",
    ],
)
def test_a_flag_after_each_channel(tmp_path, header):
    log = lines(header, "{s},{v},{q},{d},{qd},{p},{q}", 192, 0)
    assert read(tmp_path, log).rows == WITH_A_LOSS


def test_a_flag_before_each_channel(tmp_path):
    header = "Time,Status,FT101,Status,DT101,Status,PT101"
    log = lines(header, "{s},{q},{v},{qd},{d},{q},{p}", "OK", "Bad")
    assert read(tmp_path, log).rows == WITH_A_LOSS


@pytest.mark.parametrize(
    ("header", "line"),
    [
        ("Time,FT101,FT101_Q,DT101,PT101", "{s},{v},{p},{d},{p}"),
        ("Time,FT101,,DT101,,PT101,\n,Min,Avg,Min,Avg,Min,Avg", "{s},1,{v},1000,{d},9000,{p}"),
        ("FT101,,DT101,,PT101,\nTime,Value,Time,Value,Time,Value", "{s},{v},{s},{d},{s},{p}"),
        ("Time,FT101,DT101,PT101\nMax,10,2000,2500\nUnit,m/s,kg/m3,Pa", "{s},{v},{d},{p}"),
        ("Date Time FT101 (m/s) DT101 (kg/m3) PT101 (Pa)", "{s} {v} {d} {p}"),
        ("# Time FT101 DT101 PT101", "{t:%Y-%m-%dT%H:%M:%S} {v} {d} {p}"),
        ("Time   Pump speed   FT101   DT101   PT101", "{t:%Y-%m-%dT%H:%M:%S}  300  {v}  {d}  {p}"),
        ("Time,FT101,DT101,PT101", "{s},+ {v},+{d},+{p}"),
        ("Run time,Date,Time,FT101,DT101,PT101", "{t:00:%M:%S},{t:%Y-%m-%d,%H:%M:%S},{v},{d},{p}"),
        ('"Time;FT101;DT101;PT101"', '"{s};{v};{d};{p}"'),
        ("ServerTime,SourceTime,FT101,DT101,PT101", "{t:%Y-%m-%d %H:%M:%S}.9,{s},{v},{d},{p}"),
        ("Time,Tag,Max,Average", "{s},FT101,9,{v}\n{s},DT101,1900,{d}\n{s},PT101,9,{p}"),
        ("Date:,17.03.2026\nTime,FT101,DT101,PT101", "{t:%H:%M:%S},{v},{d},{p}"),
        ("Year,Month,Day,Time,FT101,DT101,PT101", "{t:%Y,%m,%d,%H:%M:%S},{v},{d},{p}"),
    ],
)
def test_each_value_comes_from_its_own_column(tmp_path, header, line):
    assert read(tmp_path, lines(header, line)).rows == ROWS


def test_names_that_do_not_match_the_cells_are_not_used(tmp_path):
    log = lines("Time Pump speed FT101 DT101 PT101", "{t:%Y-%m-%dT%H:%M:%S} 3 {v} {d} {p}")
    assert '"column 3"' in refused(tmp_path, log)
    assert read(tmp_path, log, signals=mapping((3, 4, 5))).rows == ROWS


@pytest.mark.parametrize(
    "stamp",
    [
        lambda t: (int(t.timestamp()) + 11_644_473_600) * 10**7,
        lambda t: (int(t.timestamp()) + 62_135_596_800) * 10**7,
        lambda t: t.timestamp() + 2_082_844_800,
        lambda t: f"{t.year}-{t.month}-{t.day} {t.hour}:{t.minute}:{t.second}",
        lambda t: f"{t + HOUR:%Y-%m-%dT%H:%M:%S}+01:00[Europe/Amsterdam]",
        lambda t: f"{t + HOUR:%a %b %d %Y %H:%M:%S} GMT+0100 (Central European Standard Time)",
        lambda t: f"{t:%Y-%m-%d} 오후 {t.hour}:{t:%M:%S}+12:00",
        lambda t: f"{t:%Y-%m-%d %H:%M:%S} +0000 UTC",
        lambda t: f"{t:%Y%m%d%H%M%S}000",
    ],
    ids=["filetime", "ticks", "labview", "unpadded", "java", "js", "korean", "go", "digits"],
)
def test_spellings_of_time(tmp_path, stamp):
    assert read(tmp_path, wide(stamp=stamp)).rows == ROWS


@pytest.mark.parametrize(
    ("name", "ahead_h"), [("TimestampUtc", 0), ("UTCTime", 0), ("Time (Asia/Shanghai)", 8)]
)
def test_a_zone_in_the_header_outranks_the_sites(tmp_path, name, ahead_h):
    rows = [(t + ahead_h * HOUR, *xs) for t, *xs in ROWS]
    assert read(tmp_path, wide(rows, header=f"{name},FT101,DT101,PT101"), AMSTERDAM).rows == ROWS


@pytest.mark.parametrize("above", ["Time (CET)", "Time zone,UTC+01:00\nTime"])
def test_loose_words_about_a_zone_are_asked_about(tmp_path, above):
    log = wide(header=f"{above},FT101,DT101,PT101")
    assert "`timezone`" in refused(tmp_path, log)
    assert not read(tmp_path, log, AMSTERDAM).told


def test_frames_as_pandas_writes_them(tmp_path):
    index = [round(row[0].timestamp() * 1000) for row in ROWS]
    split = {"columns": TAGS, "index": index, "data": [row[1:] for row in ROWS]}
    by_column = {
        tag: {key: row[place] for key, row in zip(index, ROWS, strict=True)}
        for place, tag in enumerate(TAGS, 1)
    }
    for frame in (split, by_column):
        assert read(tmp_path, json.dumps(frame)).rows == ROWS


STAMPED = [[t.isoformat(), *xs] for t, *xs in ROWS]
COLUMNS = dict(zip(("time", *TAGS), zip(*STAMPED, strict=True), strict=True))


@pytest.mark.parametrize(
    "body",
    [
        COLUMNS,
        {"series": [{"name": x, "times": COLUMNS["time"], "values": COLUMNS[x]} for x in TAGS]},
        {"channels": [{"name": tag} for tag in TAGS], "rows": STAMPED},
        {"values": [["time", *TAGS], *STAMPED]},
    ],
    ids=["columns", "series", "channels", "first row"],
)
def test_json_lists_beside_the_time_of_their_export(tmp_path, body):
    assert read(tmp_path, json.dumps({"exported": "2026-04-01T10:00:00Z", **body})).rows == ROWS


@pytest.mark.parametrize("as_workbook", [True, False])
def test_a_file_or_a_sheet_may_be_called_after_its_channel(tmp_path, as_workbook):
    pairs = {x: [("Time", "Value"), *zip(COLUMNS["time"], COLUMNS[x], strict=True)] for x in TAGS}
    files = {f"{tag}.csv": "".join(f"{t},{x}\n" for t, x in rows) for tag, rows in pairs.items()}
    assert read(tmp_path, workbook(**pairs) if as_workbook else files).rows == ROWS


def test_daily_files_take_the_date_from_their_names(tmp_path):
    day = wide(stamp="{:%H:%M:%S}")
    result = read(tmp_path, {"log_20260317.csv": day, "log_2026-03-18.csv": day})
    assert result.rows == ROWS + [(t + 24 * HOUR, *xs) for t, *xs in ROWS]
    assert "`start`" in result.told
