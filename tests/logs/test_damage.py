"""A lost value is never made up, the good rows stay, and the user is told."""

import gzip
import json
import struct
import zipfile
from datetime import timedelta
from pathlib import Path

import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from drivers.errors import InputError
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


def dirty(name):
    return convert_files([DATA / "dirty" / f"{name}.csv"], DATA / "dirty" / f"{name}.toml")


@pytest.mark.parametrize(
    ("name", "rows", "told"),
    [
        ("cut-off", ROWS[:119], "cut off before their end, left out: 1"),
        ("nul-padding", ROWS[:60] + ROWS[66:], "NUL bytes"),
        ("repeated-header", ROWS, "repeated headers, skipped: 1"),
        ("duplicate-rows", ROWS, "duplicate rows, left out: 11"),
        ("gap", ROWS[:45] + ROWS[75:], ""),
    ],
)
def test_lost_and_repeated_rows(name, rows, told):
    result = dirty(name)
    assert result.rows == rows
    assert told in result.told


@pytest.mark.parametrize(
    ("name", "numbers", "told"),
    [
        ("bad-cells", {11, 31, 51, 71, 91}, "hold no number"),
        ("sentinel", {21, 22, 23, 81}, "`invalid`"),
    ],
)
def test_bad_values_leave_one_empty_cell(name, numbers, told):
    result = dirty(name)
    for number, (row, clean) in enumerate(zip(result.rows, ROWS, strict=True), 1):
        assert row.count(None) == (number in numbers)
        assert all(x in (None, y) for x, y in zip(row, clean, strict=True))
    assert told in result.told


def test_clock_change():
    result = dirty("clock-change")
    assert [row[1:] for row in result.rows] == [row[1:] for row in ROWS]
    assert (result.lines[1][:20], result.lines[-1][:20]) == (
        "2026-10-25T00:50:00Z",
        "2026-10-25T01:09:50Z",
    )


@pytest.mark.parametrize("layout", ["canonical", "decimals last", "long", "json"])
def test_a_file_cut_anywhere_in_its_last_line_gives_no_wrong_value(tmp_path, layout):
    rows = ROWS[:12]
    content, signals = {
        "canonical": ("\n".join(CANONICAL[:13]), ""),
        "decimals last": (
            wide([(t, p, d, f"{v:.3f}") for t, v, d, p in rows], header="t,PT101,DT101,FT101"),
            None,
        ),
        "long": (long(rows), None),
        "json": (
            "\n".join(
                json.dumps(dict(zip(("t", *TAGS), row, strict=True)), default=str) for row in rows
            ),
            None,
        ),
    }[layout]
    content = content.rstrip()
    assert read(tmp_path, content, signals=signals).rows == rows
    for end in range(content.rindex("\n") + 1, len(content)):
        result = read(tmp_path, content[:end], signals=signals)
        # Without its row, a long log's channel keeps the value before.
        held = [*rows[:-1], (*rows[-1][:3], rows[-2][3])]
        assert result.rows == (held if layout == "long" else rows[:-1]), content[:end][-40:]


def test_a_row_cut_by_nuls_or_run_into_the_next(tmp_path):
    lines = wide().splitlines(keepends=True)
    for filler, lost in (("\0" * 500, 1), ("", 2)):
        content = "".join([*lines[:20], lines[20][:-5], filler, *lines[21:]])
        assert read(tmp_path, content).rows == ROWS[:19] + ROWS[19 + lost :]


def test_a_compressed_file_that_is_cut_off(tmp_path):
    result = read(tmp_path, gzip.compress(wide().encode())[:-300])
    assert 60 < len(result.rows) < 120 and result.rows == ROWS[: len(result.rows)]
    assert "is cut off" in result.told


def test_a_json_document_that_is_cut_off(tmp_path):
    records = [dict(zip(("t", *TAGS), row, strict=True)) for row in ROWS]
    result = read(tmp_path, json.dumps({"rows": records}, default=str, indent=1)[:-14])
    assert result.rows == ROWS[:-1]
    assert "cut off" in result.told


def test_a_log_that_begins_before_the_plc_answers(tmp_path):
    rows = [(t, *["I/O Timeout"] * 3) for t, *_ in ROWS[:40]] + ROWS[40:]
    assert (
        read(tmp_path, wide(rows)).rows
        == [(t, None, None, None) for t, *_ in ROWS[:40]] + ROWS[40:]
    )


def test_a_value_beyond_its_range_is_left_empty(tmp_path):
    result = read(tmp_path, wide().replace("1200.5", "-9999"))
    assert result.rows[1][2] is None
    assert "density: values outside their range, not used: 1" in result.told


@pytest.mark.parametrize(
    ("name", "good", "bad"),
    [
        ("Quality", 192, 24),
        ("Quality", "Good", "Uncertain"),
        ("Validity", "1.0", ""),
        ("Status", "", "E"),
        ("Status", "OK", "Sensor"),
    ],
)
def test_flagged_rows_are_no_samples(tmp_path, name, good, bad):
    rows = [(*row, bad if number == 5 else good) for number, row in enumerate(ROWS)]
    assert (
        read(tmp_path, wide(rows, header=f"Time,FT101,DT101,PT101,{name}")).rows
        == ROWS[:5] + ROWS[6:]
    )


@pytest.mark.parametrize("flags", [("Sts_00", "Sts_01"), ("FT101 Quality", "DT101 Quality")])
def test_a_channels_own_flag_spoils_only_that_channel(tmp_path, flags):
    rows = [(t, v, "", d, "Bad" * (n == 5), p) for n, (t, v, d, p) in enumerate(ROWS)]
    result = read(tmp_path, wide(rows, header="Time,FT101,{},DT101,{},PT101".format(*flags)))
    assert result.rows == [*ROWS[:5], (*ROWS[5][:2], None, ROWS[5][3]), *ROWS[6:]]


def test_unknown_codes_need_good(tmp_path):
    content = long(header="Time,Tag,Value,Quality", line="{t},{tag},{x},3").replace(
        "6.699,3", "6.699,7"
    )
    assert "good = [" in refused(tmp_path, content)
    assert read(tmp_path, content, "good = [3, 7]").rows == ROWS


def test_a_flagged_value_is_not_bridged_by_the_one_before(tmp_path):
    content = long(header="Time,Tag,Value,Quality", line="{t},{tag},{x},Good")
    assert read(tmp_path, content.replace("1200.5,Good", "1200.5,Bad")).rows[1][2] is None


@pytest.mark.parametrize("layout", [wide, long])
def test_a_slower_channel_is_held_up_to_its_age(tmp_path, layout):
    rows = [(t, v, d if n % 3 == 0 and n < 100 else None, p) for n, (t, v, d, p) in enumerate(ROWS)]
    held = [ROWS[min(n, 99) // 3 * 3][2] for n in range(120)]
    result = read(tmp_path, layout(rows))
    assert [row[2] for row in result.rows] == held[:106] + [None] * 14
    assert "density: values older than `max_age_s`, left empty: 14" in result.told
    assert [row[2] for row in read(tmp_path, layout(rows), "max_age_s = 600").rows] == held
    assert read(tmp_path, layout(rows), signals=mapping(extra="max_age_s = 0")).rows == rows


def test_one_long_loss_in_a_wide_log_is_not_held(tmp_path):
    rows = [(t, v, None if 30 < n < 90 else d, p) for n, (t, v, d, p) in enumerate(ROWS)]
    assert read(tmp_path, wide(rows)).rows == rows


def test_channels_logged_only_on_change(tmp_path):
    start = ROWS[0][0]
    changes = [
        (0, 5.0, 1200.0, 8e5),
        (4, None, 1210.0, None),
        (7, 5.1, None, None),
        (9, None, None, 9e5),
    ]
    result = read(tmp_path, long([(start + timedelta(seconds=s), *xs) for s, *xs in changes]))
    assert [row[1:] for row in result.rows] == [
        (5, 1200, 8e5),
        (5, 1210, 8e5),
        (5.1, 1210, 8e5),
        (5.1, 1210, 9e5),
    ]


def ods_with_far_cell(attributes):
    with zipfile.ZipFile(DATA / "libreoffice-ods" / "log.ods") as archive:
        parts = {name: archive.read(name) for name in archive.namelist()}
    far = (
        '<table:table-row table:number-rows-repeated="90000"><table:table-cell/></table:table-row>'
        '<table:table-row><table:table-cell table:number-columns-repeated="1000"/>'
        f"<table:table-cell {attributes}/></table:table-row></table:table>"
    )
    return zipped(
        parts | {"content.xml": parts["content.xml"].replace(b"</table:table>", far.encode())}
    )


def xlsb_that_reaches(row, column):
    sheet = b"\x81\x01\x00\x94\x01\x10" + struct.pack("<4I", 0, row, 0, column)
    return zipped({"[Content_Types].xml": "", "xl/worksheets/sheet1.bin": sheet})


def test_a_far_cell_that_has_only_a_style_does_not_count(tmp_path):
    assert read(tmp_path, ods_with_far_cell('table:style-name="ce1"'), signals="").rows == ROWS


@pytest.mark.parametrize(
    ("make", "limit"),
    [
        (lambda: "x" * 1_100_000, "1,000,000 characters"),
        (lambda: wide() + "1," * 20_000 + "\n", "16,384 columns"),
        (lambda: gzip.compress(b"1,2\n" * 1_000_000, 9) * 60, "more than 200 MB"),
        (lambda: workbook(Log={1: ["Time"], 1_000_000: {"XFD": 1}}), "30,000,000 cells"),
        (lambda: ods_with_far_cell('office:value-type="float" office:value="1"'), "30,000,000"),
        (lambda: xlsb_that_reaches(90_000, 1000), "30,000,000 cells"),
        (lambda: "[" * 100_000, "nested too deeply"),
        (
            lambda: zipped({"a": zipped({"b": zipped({"c": zipped({"d": "1"})})})}),
            "within archives",
        ),
        (lambda: b"7z\xbc\xaf\x27\x1c", "7-Zip"),
        (lambda: b"", "empty"),
        (lambda: workbook(Log=ROWS).replace(b"s1.xml", b"s2.xml", 1), "damaged"),
        (lambda: wide([]), "no rows"),
        (lambda: bytes(range(256)) * 9, "neither text nor a workbook"),
        (lambda: wide(stamp="{:%F %T}").replace(".", ","), "semicolons"),
    ],
)
def test_what_is_no_log_is_refused(tmp_path, make, limit):
    assert limit in refused(tmp_path, make())


@settings(max_examples=150, suppress_health_check=[HealthCheck.function_scoped_fixture])
@given(
    log=st.sampled_from(sorted(filter(Path.is_file, DATA.glob("*/log.*")))),
    edits=st.lists(
        st.tuples(st.floats(0, 1), st.integers(0, 9), st.binary(max_size=4)), min_size=1, max_size=5
    ),
)
def test_any_damage_gives_rows_or_a_message(tmp_path, log, edits):
    content = bytearray(log.read_bytes()[: None if log.suffix in (".gz", ".xlsx", ".db") else 2500])
    for share, removed, added in edits:
        at = int(share**2 * len(content))
        content[at : at + removed] = added
    (tmp_path / "log").write_bytes(content)
    try:
        assert convert_files([tmp_path / "log"], log.with_name("site.toml")).rows
    except InputError as error:
        assert str(tmp_path) in str(error)
