"""Each kind of export, in other shapes than those of the sample logs."""

import gzip
import io
import json
import sqlite3
import tarfile
from contextlib import closing
from datetime import timedelta

import pytest

from advisor.site import load_site
from advisor.voyage.reading.log_samples import open_checked, samples
from tests.support.voyages import (
    ROWS,
    SITE,
    TAGS,
    convert_files,
    mapping,
    read,
    refused,
    wide,
    zipped,
)

UNIX = [(int(t.timestamp()), *xs) for t, *xs in ROWS]
BY_TAG = {tag: [(row[0], row[n]) for row in UNIX] for n, tag in enumerate(TAGS, 1)}
START = "start = 2026-03-17T06:30:00"


def each_row(line, above=""):
    rows = (line.format(s=s, v=v, d=d, p=p, e=s - UNIX[0][0]) for s, v, d, p in UNIX)
    return above + "\n".join(rows) + "\n"


def each_value(line):
    rows = (line.format(s=s, tag=tag, x=x) for tag, pairs in BY_TAG.items() for s, x in pairs)
    return "\n".join(rows) + "\n"


def per_tag(name, header="Time,Value"):
    return {
        name.format(tag): wide(pairs, "{}", header.format(tag)) for tag, pairs in BY_TAG.items()
    }


EXPORTS = {
    "line protocol, types and escapes": each_row(
        r'main\ line,ship=a\,b FT101={v},note="a, \"b\" c=1",DT101={d},PT101={p:.0f}i,on=t {s}000',
        above="# DML\n# CONTEXT-DATABASE: ship\n",
    ),
    "line protocol, a field at a time": each_value("line {tag}={x} {s}000000000"),
    "line protocol, a measurement each": each_value("{tag},ship=a value={x} {s}"),
    "line protocol, a tag each": each_value("plc,name={tag} value={x},quality=192i {s}"),
    "pairs in any order": each_row("{s},PT101,{p},Pump,on,FT101,{v},DT101,{d}"),
    "pairs with equals signs": each_row("{s};FT101={v};DT101={d};PT101={p}"),
    "pairs with units and flags": each_row(
        "{s};FT101;{v};m/s;OK;DT101;{d};kg/m3;OK;PT101;{p};Pa;OK"
    ),
    "line protocol from OPC UA": each_value('opcua,id={tag} {tag}={x},Quality="OK (0x0)" {s}'),
    "pairs under a header": each_row(
        "{s};FT101;{v};DT101;{d};PT101;{p}", above="Time;Name;Value;Name;Value;Name;Value\n"
    ),
    "pairs with colons": each_row("{s},FT101:{v},DT101: {d},PT101:{p}"),
    "json by time, after a remark": json.dumps(
        {"ship": "a", **{s: dict(zip(TAGS, xs, strict=True)) for s, *xs in UNIX}}
    ),
    "files with a prefix": per_tag("export_{}.csv", "Zeit,Messwert"),
    "files with the tag in a title": per_tag("trend{}a.csv", "Tag: {}\nTime,Value"),
    "a log beside its tag list": {
        "log.csv": wide(),
        "tags.csv": "Tag,Low,Unit\nFT101,0,m/s\nDT101,1000,kg/m3\nPT101,0,Pa\n",
    },
    "pairs over two rows": each_row("{s};FT101;{v};DT101;{d}\n{s};PT101;{p}"),
    "json by milliseconds": json.dumps(
        {"data": {f"{s}000": dict(zip(TAGS, xs, strict=True)) for s, *xs in UNIX}}
    ),
    "json by tag and time": json.dumps({tag: dict(pairs) for tag, pairs in BY_TAG.items()}),
    "json of a numbered frame": json.dumps(
        {key: dict(enumerate(row[n] for row in UNIX)) for n, key in enumerate(("time", *TAGS))}
    ),
    "json with NaN": json.dumps(
        [{"t": s, "spare": float("nan"), **dict(zip(TAGS, xs, strict=True))} for s, *xs in UNIX]
    ),
    "dated files of a tag": per_tag("{}_2026-03-17.csv"),
    "a gateway's files": per_tag("irc_{}.txt", "TimeInt,Value"),
    "a scope": each_row(
        "{e}\t{v}\t{e}\t{d}\t{e}\t{p}",
        above="Channel\tA\tChannel\tB\tChannel\tC\nSymbol\tFT101\tSymbol\tDT101\tSymbol\tPT101\n"
        "Sample time [s]\t10\tSample time [s]\t10\tSample time [s]\t10\n",
    ),
    "a recorder, by its comments": each_row(
        "{e},{v},{d},{p}",
        above="CH,1-1,1-2,1-3\nComment,FT101,DT101,PT101\nRatio,1,2,3\nTime,CH1,CH2,CH3\n",
    ),
}


@pytest.mark.parametrize("name", EXPORTS)
def test_exports(tmp_path, name):
    assert read(tmp_path, EXPORTS[name], START).rows == ROWS


def test_numbers_for_names_after_other_columns(tmp_path):
    content = each_row("7,a,{s},{v},{d},{p}", above="Ring,Shift,Timestamp,11,12,13\n")
    assert read(tmp_path, content, signals=mapping(("11", "12", "13"))).rows == ROWS


def test_a_scopes_slower_channel_ends_sooner(tmp_path):
    names = (
        "Name,FT101,Name,DT101\nType,REAL,Type,REAL\nSampleTime[ms],10000,SampleTime[ms],20000\n"
    )
    rows = [f"{n * 10_000},{row[1]}" for n, row in enumerate(ROWS)]
    rows[:60] = [f"{rows[n]},{n * 20_000},{ROWS[2 * n][2]}" for n in range(60)]
    result = read(tmp_path, names + "\n".join(rows) + "\nEOF\n", START, mapping(TAGS[:2]))
    assert result.rows == [(t, v, ROWS[n // 2 * 2][2], None) for n, (t, v, *_) in enumerate(ROWS)]


@pytest.mark.parametrize("name", ["line protocol, types and escapes", "pairs in any order"])
def test_a_cut_in_the_last_line_gives_no_wrong_value(tmp_path, name):
    content = EXPORTS[name].rstrip()
    for end in range(len(content) - 8, len(content)):
        rows = read(tmp_path, content[:end]).rows
        assert rows[:119] == ROWS[:119]
        assert all(x in (None, *ROWS[118], *ROWS[119]) for row in rows[119:] for x in row)


def test_two_ships_in_line_protocol_need_where(tmp_path):
    content = each_row(
        "m,ship=a FT101={v},DT101={d},PT101={p} {s}\nm,ship=b FT101=3,DT101=1100 {s}"
    )
    assert "where = {" in refused(tmp_path, content)
    assert read(tmp_path, content, 'where = { ship = "a" }').rows == ROWS


def database(path, script, rows, insert):
    connection = sqlite3.connect(path)
    connection.executescript(script)
    connection.executemany(insert, rows)
    connection.commit()
    return connection


def test_a_database_that_is_still_being_written_is_left_as_it_was(tmp_path):
    (tmp_path / "site.toml").write_text(SITE + mapping())
    (folder := tmp_path / "panel #1?").mkdir()
    script = "PRAGMA journal_mode = WAL; CREATE TABLE users (name, photo); "
    script += 'CREATE TABLE "the ""log""" (time, FT101, DT101, PT101)'
    insert = 'INSERT INTO "the ""log""" VALUES (julianday(?, \'unixepoch\'), ?, ?, ?)'
    with closing(database(folder / "log.db", script, UNIX, insert)):
        before = {path: path.read_bytes() for path in folder.iterdir()}
        assert convert_files([folder], tmp_path / "site.toml").rows == ROWS
        assert {path: path.read_bytes() for path in folder.iterdir()} == before


LOG_TABLE = "CREATE TABLE log (time, FT101, DT101, PT101); "
INSERT = "INSERT INTO log VALUES (?, ?, ?, ?)"


def tarred(files):
    with tarfile.open(fileobj=(content := io.BytesIO()), mode="w:gz") as archive:
        for name, data in files.items():
            (entry := tarfile.TarInfo(name)).size = len(data)
            archive.addfile(entry, io.BytesIO(data))
    return content.getvalue()


def each_compressed(files):
    return {f"{name}.gz": gzip.compress(data) for name, data in files.items()}


@pytest.mark.parametrize("packed", [dict, zipped, tarred, each_compressed])
@pytest.mark.parametrize("journal", ["WAL", "DELETE"])
def test_a_database_that_was_copied_in_the_middle_of_its_work(tmp_path, journal, packed):
    script = f"PRAGMA journal_mode = {journal}; PRAGMA cache_size = 1; {LOG_TABLE}"
    with closing(database(tmp_path / "log.db", script, UNIX[:40], INSERT)) as writer:
        writer.execute("PRAGMA wal_checkpoint")
        writer.executemany(INSERT, UNIX[40:])
        writer.commit()
        writer.execute("UPDATE log SET FT101 = 1, DT101 = zeroblob(3000)")  # never committed
        files = {path.name: path.read_bytes() for path in tmp_path.glob("log.db*")}
    assert len(files) > 1
    result = read(tmp_path, packed(files))
    assert result.rows == ROWS


@pytest.mark.parametrize(
    "script",
    [
        "CREATE TABLE old (id, name); CREATE VIEW stale AS SELECT * FROM old; DROP TABLE old",
        "CREATE TABLE notes (author REFERENCES gone); INSERT INTO notes VALUES (1)",
        "CREATE TABLE users (name); INSERT INTO users VALUES (CAST(x'b2d9d7f7d4b1' AS TEXT))",
        "CREATE TABLE users (name); PRAGMA writable_schema = ON; UPDATE sqlite_master "
        "SET sql = replace(sql, 'name', CAST(x'd0d5c3fb' AS TEXT)) WHERE name = 'users'",
    ],
    ids=["stale view", "stale reference", "GBK text", "GBK column"],
)
def test_what_else_a_database_holds_does_no_harm(tmp_path, script):
    database(tmp_path / "db", LOG_TABLE + script, UNIX, INSERT).close()
    assert read(tmp_path, (tmp_path / "db").read_bytes()).rows == ROWS


@pytest.mark.parametrize("encoding", ["gbk", "utf-8"])
def test_a_database_with_chinese_tags(tmp_path, encoding):
    tags = ("泥浆流速", "泥浆密度", "排出压力")
    rows = [
        (s, tag.encode(encoding), x) for s, *xs in UNIX for tag, x in zip(tags, xs, strict=True)
    ]
    insert = "INSERT INTO log VALUES (?, CAST(? AS TEXT), ?)"
    database(tmp_path / "db", "CREATE TABLE log (time, tag, value)", rows, insert).close()
    assert read(tmp_path, (tmp_path / "db").read_bytes(), signals=mapping(tags)).rows == ROWS


@pytest.mark.parametrize("number", [2**64 - 1, -(2**70), 10**400], ids=["64 bits", "70", "more"])
def test_json_may_hold_any_integer(tmp_path, number):
    records = [{"time": s, "serial": number, **dict(zip(TAGS, xs, strict=True))} for s, *xs in UNIX]
    assert read(tmp_path, json.dumps(records, indent=1)).rows == ROWS


@pytest.mark.parametrize("key", ["channel REFERENCES tags", "tagid"])
def test_a_packed_database_whose_tags_have_their_own_table(tmp_path, key):
    script = "CREATE TABLE tags (id INTEGER PRIMARY KEY, name); "
    script += "INSERT INTO tags VALUES (0, 'FT101'), (1, 'DT101'), (2, 'PT101'); "
    script += f"CREATE TABLE history ({key}, t_stamp, value)"
    rows = [(n, s * 1000, x) for s, *xs in UNIX for n, x in enumerate(xs)]
    database(tmp_path / "db", script, rows, "INSERT INTO history VALUES (?, ?, ?)").close()
    content = (tmp_path / "db").read_bytes()
    assert read(tmp_path, gzip.compress(content)).rows == ROWS
    assert "damaged" in refused(tmp_path, content[:5000])


@pytest.fixture
def long_voyage(monkeypatch):
    """Too long for the JSON reader to hold at once."""
    monkeypatch.setattr("drivers.logs.formats.json_records.MAX_JSON_VALUES", 8000)
    return [(t + timedelta(minutes=20 * n), *xs) for n in range(21) for t, *xs in ROWS]


@pytest.mark.parametrize("shape", ["records", "rows", "by time", "by tag"])
def test_a_large_json_document_is_read_in_pieces(tmp_path, long_voyage, shape):
    rows = [(t.isoformat(), *xs) for t, *xs in long_voyage]
    by_time = {t: dict(zip(TAGS, xs, strict=True)) for t, *xs in rows}
    document = {
        "records": {"data": [{"time": t, **values} for t, values in by_time.items()]},
        "rows": {"columns": ["time", *TAGS], "values": rows},
        "by time": by_time,
        "by tag": {x: [{"t": t, "v": values[x]} for t, values in by_time.items()] for x in TAGS},
    }[shape]
    result = read(tmp_path, json.dumps(document))
    assert (result.rows, result.told) == (long_voyage, "")


def test_json_by_column_names_its_limit(tmp_path, long_voyage):
    columns = dict(zip(("time", *TAGS), zip(*long_voyage, strict=True), strict=True))
    assert "over 8,000 values" in refused(tmp_path, json.dumps(columns, default=str))


def test_the_pumps_signals_and_both_gauges(tmp_path):
    units = {"velocity": "m/s", "density": "kg/m3", "pump_speed": "rpm", "pump_power": "hp"}
    units |= dict.fromkeys(("suction_pressure", "upstream_pressure", "downstream_pressure"), "bar")
    signals = "".join(
        f'[log.signals.{name}]\ncolumn = {n}\nunit = "{unit}"\n'
        for n, (name, unit) in enumerate(units.items(), 2)
    )
    rows = [
        (ROWS[0][0], 5, 1200, 250, 1000, -0.5, 14, 4),
        (ROWS[1][0], 5, 1200, "", 1000, 0, 14, ""),
        *((row[0], 5, 1200, 250, 1000, 0, 14, 4) for row in ROWS[2:10]),
    ]
    lines = read(tmp_path, wide(rows, header="Time,F,D,N,W,S,U,E"), signals=signals).lines
    assert lines[:3] == [
        "time,velocity_m_s,density_kg_m3,pressure_drop_pa,pump_speed_rpm,pump_power_kw,"
        "suction_pressure_pa,upstream_pressure_pa,downstream_pressure_pa",
        "2026-03-17T06:30:00Z,5.0,1200.0,1000000,250,745.7,-50000,1400000,400000",
        "2026-03-17T06:30:10Z,5.0,1200.0,,,745.7,0,1400000,",
    ]
    assert read(tmp_path, "\n".join([*lines, ""]), signals=signals).lines == lines
    log, settings = open_checked([tmp_path / "logs" / "log"], load_site(tmp_path / "site.toml"))
    with log:
        first, second, *_ = samples(log, settings)
    assert (first.pump_speed_rpm, first.upstream_pressure_pa) == (250, 1.4e6)
    assert set(second.faults) == {"pressure", "pump_speed", "downstream_pressure"}


def test_the_pumps_signals_in_a_long_log_with_its_own_units(tmp_path):
    stated = {"velocity": "5,m/s", "pump_speed": "250,1/min", "pump_power": "1.5,MW"}
    stated["suction_pressure"] = "-500,mbar"
    units = zip(stated, ("m/s", "rpm", "MW", "mbar"), strict=True)
    signals = "".join(f'[log.signals.{x}]\nname = "{x}"\nunit = "{unit}"\n' for x, unit in units)
    rows = (f"{s},{tag},{value}\n" for s, *_ in UNIX for tag, value in stated.items())
    lines = read(tmp_path, "Time,Tag,Value,Unit\n" + "".join(rows), signals=signals).lines
    assert lines[1] == "2026-03-17T06:30:00Z,5.0,,,250,1500,-50000"
