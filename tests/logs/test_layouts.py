"""One voyage, as many loggers would have written it."""

import bz2
import gzip
import io
import json
import lzma
import random
import tarfile
from datetime import timedelta

import pytest

from tests.support.voyages import (
    CANONICAL,
    DATA,
    ROWS,
    TAGS,
    convert_files,
    long,
    mapping,
    read,
    refused,
    wide,
    workbook,
    zipped,
)

STAMPED = [(f"{t:%Y-%m-%dT%H:%M:%SZ}", *xs) for t, *xs in ROWS]
RECORDS = [dict(zip(("time", *TAGS), row, strict=True)) for row in STAMPED]


def tarred(text):
    content = io.BytesIO()
    with tarfile.open(fileobj=content, mode="w:gz") as archive:
        entry = tarfile.TarInfo("logs/a.csv")
        entry.size = len(text)
        archive.addfile(entry, io.BytesIO(text.encode()))
    return content.getvalue()


def json_lines(records):
    return "".join(json.dumps(record) + "\n" for record in records)


def series(index):
    return [(row[0], row[index]) for row in STAMPED]


@pytest.mark.parametrize("log", sorted(DATA.glob("*/log.*")), ids=lambda log: log.parent.name)
def test_real_layouts(log):
    rows = convert_files([log], log.with_name("site.toml")).rows
    assert [row[0] for row in rows] == [row[0] for row in ROWS]
    assert [row[1:] for row in rows] == [pytest.approx(row[1:], rel=1e-3) for row in ROWS]


def test_canonical_csv_needs_no_mapping_and_stays_as_it_is(tmp_path):
    result = read(tmp_path, "\n".join(CANONICAL), signals="")
    assert (result.lines, result.told) == (CANONICAL, "")


@pytest.mark.parametrize("signals", [mapping(), mapping((3, 2, 4))])
def test_a_converted_log_is_read_with_the_site_file_of_its_export(tmp_path, signals):
    assert read(tmp_path, "\n".join(CANONICAL), signals=signals).rows == ROWS


LAYOUTS = {
    "utf-16-be without a mark": wide().encode("utf-16-be"),
    "old mac line ends": wide().replace("\n", "\r"),
    "doubled line ends": wide().replace("\n", "\r\r\n"),
    "dos end of file": wide() + "\x1a",
    "pipes": wide().replace(",", "|"),
    "tabs and decimal commas": wide().replace(",", "\t").replace(".", ","),
    "aligned with spaces": wide(header="Date Time FT101 DT101 PT101").replace(",", "    "),
    "quoted decimal commas": "Time,FT101,DT101,PT101\n"
    + "".join(f'{t},"{v}","{d}","{p}"\n'.replace(".", ",") for t, v, d, p in STAMPED),
    "a separator declared": "sep=;\n" + wide().replace(",", ";"),
    "comments": "# logger 7, firmware 2.1\n# started 17-03-2026\n" + wide(),
    "details above": "Vessel,Test\nFrom,2026-03-17,To,2026-03-18\nRows,120\n\n" + wide(),
    "groups, names, descriptions and units": wide(
        header="Logger,Line,,\nTime,FT101,DT101,PT101\n,[m/s],[kg/m³],[Pa]"
    ),
    "tags under their descriptions": wide(header="Time,Speed,Density,Drop\n,FT101,DT101,PT101"),
    "other case and a unit": wide(header="TIME,ft101 (m/s),dt-101 [kg/m3],Pt101 "),
    "a remark over two lines": wide(header="Time,FT101,DT101,PT101,Note").replace(
        "1052248.0", '1052248.0,"anchor\nmoved"'
    ),
    "a stray quote": wide(header="Time,FT101,DT101,PT101,Note").replace(
        "1052248.0", '1052248.0,"20 pipe'
    ),
    "a state that is called status": wide(
        [(*row, "DIG") for row in ROWS], header="Time,FT101,DT101,PT101,Status"
    ),
    "a serial number first": "Id," + wide(stamp=lambda t: f"{t.timestamp() + 9e7:.0f},{t}"),
    "a time for each channel": "A Time,FT101,B Time,DT101,C Time,PT101\n"
    + "".join(f"{t},{v},{t},{d},{t},{p}\n" for t, v, d, p in STAMPED),
    "newest first": wide(ROWS[::-1]),
    "names over two lines": wide(header='Time,"FT101\n(m/s)","DT101\n(kg/m3)","PT101\n(Pa)"'),
    "settings of the channels above": "No,Name,Unit,Low,High,Scale,Offset\n"
    + "".join(f"{n},{tag},V,0,10,1,0\n" for n, tag in enumerate(TAGS))
    + wide(),
    "spaces, and one name for date and time": wide().replace(",", " "),
    "long, a scan over two seconds": long(
        (t + timedelta(seconds=k // 2), *(x if j == k else None for j, x in enumerate(xs)))
        for t, *xs in ROWS
        for k in range(3)
    ),
    "ranges under the header": wide(header="Time,FT101,DT101,PT101\nMin,0,1000,0\nMax,10,2000,2e6"),
    "shuffled": wide(random.Random(1).sample(ROWS, len(ROWS))),
    "halves swapped": wide(ROWS[60:] + ROWS[:60]),
    "rows that came late": wide(ROWS[:30] + ROWS[40:60] + ROWS[30:40] + ROWS[60:]),
    "two rows swapped": wide([*ROWS[:30], ROWS[31], ROWS[30], *ROWS[32:]]),
    "long": long(),
    "long, newest first": long(ROWS[::-1]),
    "long, with unknown headers": long(header="Wanneer,Wat,Hoeveel"),
    "long, with qualities": long(header="Name,Value,Quality,Stamp", line="{tag},{x},192,{t}"),
    "long, with a status of 0": long(header="Name,Value,Status,Stamp", line="{tag},{x},0,{t}"),
    "gzip": gzip.compress(wide().encode()),
    "bzip2": bz2.compress(wide().encode()),
    "xz": lzma.compress(wide().encode("utf-16")),
    "tar": tarred(wide()),
    "zip of days": zipped(
        {
            "b.csv": wide(ROWS[:50]),
            "a.csv": wide(ROWS[50:]),
            "__MACOSX/._a.csv": "\5\6",
            "read.txt": "Hello",
        }
    ),
    "workbook": workbook(
        Cover=[["Production log"]],
        Morning={
            3: [None, "Time", *TAGS],
            **{n: [None, *row] for n, row in enumerate(ROWS[:70], 4)},
        },
        Later=[["Time", *TAGS], *ROWS[70:]],
    ),
    "json lines": json_lines(RECORDS),
    "json lines in a fence": f"```json\n{json_lines(RECORDS)}```\n",
    "json lines with other events": json_lines(
        [*RECORDS, {"time": STAMPED[3][0], "event": "alarm"}]
    ),
    "json list": json.dumps(RECORDS, indent=2),
    "json list, a record a line": "[\n" + ",\n".join(map(json.dumps, RECORDS)) + ",\n]",
    "json documents one after another": "".join(json.dumps(each, indent=1) for each in RECORDS),
    "json in a wrapper": json.dumps({"exported": "2026-04-01 10:00", "data": {"rows": RECORDS}}),
    "json columns": json.dumps({key: [each[key] for each in RECORDS] for key in RECORDS[0]}),
    "json names and rows": json.dumps({"columns": ["time", *TAGS], "values": STAMPED}),
    "json by time": json.dumps({t: dict(zip(TAGS, xs, strict=True)) for t, *xs in STAMPED}),
    "json by tag": json.dumps(
        {tag: [{"ts": t, "value": str(x)} for t, x in series(n)] for n, tag in enumerate(TAGS, 1)}
    ),
    "json pairs": json.dumps([{"name": tag, "points": series(n)} for n, tag in enumerate(TAGS, 1)]),
    "json lists of tags": json_lines(
        {
            "values": [
                {"id": tag, "v": x, "q": True, "t": t.timestamp() * 1000}
                for tag, x in zip(TAGS, xs, strict=True)
            ]
        }
        for t, *xs in ROWS
    ),
    "files that overlap": {"1.csv": wide(ROWS[:80]), "2.csv": wide(ROWS[60:]), "3.csv": ""},
    "a file for each channel": {
        f"{tag}.csv": wide([(row[0], row[n]) for row in ROWS], header=f"Time,{tag}")
        for n, tag in enumerate(TAGS, 1)
    },
    "a folder with other things": {
        "log.csv": wide(),
        "crew.csv": "Name,Cabin\nA,1\n",
        "photo.bin": bytes(range(256)),
        "none.csv": wide([]),
    },
}


@pytest.mark.parametrize("name", LAYOUTS)
def test_other_layouts(tmp_path, name):
    assert read(tmp_path, LAYOUTS[name]).rows == ROWS


@pytest.mark.parametrize(
    ("encoding", "names"),
    [
        ("cp1251", ("Скорость", "Плотность", "Давление")),
        ("cp932", ("流速", "密度", "吐出圧力")),
        ("cp950", ("流速", "密度", "壓力")),
        ("utf-32", TAGS),
        ("cp850", ("Vélocité", "Densité", "Écart")),
    ],
)
def test_a_stated_code_page(tmp_path, encoding, names):
    content = wide(header=",".join(("t", *names))).encode(encoding)
    assert read(tmp_path, content, f'encoding = "{encoding}"', mapping(names)).rows == ROWS


def test_columns_by_number_without_a_header(tmp_path):
    assert read(tmp_path, wide().partition("\n")[2], signals=mapping((2, 3, 4))).rows == ROWS


def test_channels_named_by_numbers(tmp_path):
    content = wide(header="Time,101,102,103")
    assert read(tmp_path, content, signals=mapping(("101", "102", "103"))).rows == ROWS


def test_a_header_that_changes_its_order(tmp_path):
    later = wide([(t, p, v, d) for t, v, d, p in ROWS[60:]], header="Time,PT101,FT101,DT101")
    assert read(tmp_path, wide(ROWS[:60]) + later).rows == ROWS


def test_a_name_that_stands_twice_is_not_guessed(tmp_path):
    content = wide([(*row, 1.0) for row in ROWS], header="Time,FT101,DT101,PT101,FT101")
    assert "`column = 2`" in refused(tmp_path, content)


def test_a_part_of_a_name_does_not_match(tmp_path):
    assert "there is no 'FT101'" in refused(tmp_path, wide(header="Time,FT1012,DT101,PT101"))


@pytest.mark.parametrize("interleaved", [True, False])
def test_two_ships_in_one_file_need_where(tmp_path, interleaved):
    ours = [f"{t},{tag},{x},one" for t, *xs in STAMPED for tag, x in zip(TAGS, xs, strict=True)]
    theirs = [line.replace(",one", "7,two") for line in ours]
    lines = sorted(theirs + ours) if interleaved else theirs + ours
    content = "\n".join(["Time,Tag,Value,vessel", *lines, ""])
    assert "where = {" in refused(tmp_path, content)
    assert read(tmp_path, content, 'where = { vessel = "one" }').rows == ROWS


def test_two_ships_in_one_folder_are_not_mixed(tmp_path):
    other = [(t + timedelta(seconds=3), v + 1, d, p) for t, v, d, p in ROWS]
    assert "--jobs" in refused(tmp_path, {"a.csv": wide(), "b.csv": wide(other)})


def test_several_columns_of_values_need_value_column(tmp_path):
    content = long(header="Time,Tag,Raw,Scaled", line="{t},{tag},0,{x}")
    assert "`value_column`" in refused(tmp_path, content)
    assert read(tmp_path, content, 'value_column = "Scaled"').rows == ROWS


def test_a_comma_that_may_be_either_needs_decimal(tmp_path):
    content = "Time\tFT101\n" + "".join(f"{t}\t{v:.3f}\n".replace(".", ",") for t, v, *_ in STAMPED)
    signals = mapping(TAGS[:1])
    assert 'decimal = ","' in refused(tmp_path, content, signals=signals)
    assert read(tmp_path, content, 'decimal = ","', signals).rows[0][1] == 6.699


def test_optional_signals_get_columns_of_their_own(tmp_path):
    content = wide([(*row, 7, 1, 2) for row in ROWS[:2]], header="Time,FT101,DT101,PT101,H,R,L")
    signals = mapping() + (
        '[log.signals.heartbeat]\nname = "H"\n[log.signals.route]\nname = "R"\n'
        '[log.signals.tide]\nname = "L"\nunit = "ft"\n'
    )
    lines = read(tmp_path, content, signals=signals).lines
    assert lines[:2] == [f"{CANONICAL[0]},heartbeat,route,tide_m", f"{CANONICAL[1]},7,1,0.6096"]
    assert read(tmp_path, "\n".join([*lines, ""]), signals="").lines == lines
