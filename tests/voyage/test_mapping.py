"""Help with the site file's [log] and [shifts] tables."""

import tomllib
from datetime import UTC, datetime, timedelta

import pytest

from advisor.site import load_site
from drivers.errors import InputError
from tests.support.toolbox import command
from tests.support.voyages import DATA, ROWS, SITE, convert_files, mapping, read, refused, wide


@pytest.mark.parametrize(
    "name",
    [
        "cutter-gbk",
        "cutter-xlsx",
        "dqm-json",
        "excel-dutch",
        "factorytalk",
        "ignition",
        "influxdb",
        "toa5",
        "wincc",
    ],
)
def test_the_proposed_tables_read_the_log(tmp_path, name):
    content = next((DATA / name).glob("log.*")).read_bytes()
    message = refused(tmp_path, content, signals="")
    rows = read(tmp_path, content, signals=message.partition("site file:\n")[2]).rows
    assert [row[1:] for row in rows] == [pytest.approx(row[1:], rel=1e-3) for row in ROWS]


def test_every_channel_is_listed_and_raw_counts_get_no_unit(tmp_path):
    (tmp_path / "site.toml").write_text(SITE)
    result = command("convert", DATA / "weintek" / "log.csv", "--site", tmp_path / "site.toml")
    assert (result.code, result.out) == (2, "")
    assert '"AI3 Spare"' in result.err and "add scale and offset" in result.err


def test_a_log_that_is_canonical_only_in_part_loses_no_channel_unseen(tmp_path):
    content = wide(header="Time,Velocity (m/s),Density,Pressure")
    assert 'name = "Density"' in refused(tmp_path, content, signals="")
    content = wide(header="time,velocity_m_s,density_kg_m3,Pressure")
    assert "no column pressure_drop_pa" in read(tmp_path, content, signals="").told


def test_a_name_stays_text_in_the_proposal(tmp_path):
    name = 'Velocity \\ "x" \x1b[2J'
    message = refused(tmp_path, wide(header=f"Time,{name},A,B"), signals="")
    assert "\x1b" not in message
    tables = tomllib.loads(message.partition("site file:\n")[2])
    assert tables["log"]["signals"]["velocity"]["name"] == name


@pytest.mark.parametrize(
    ("factors", "units", "fitting"),
    [
        ((1 / 0.3048, 1, 1), ("m/s", "kg/m3", "Pa"), "ft/s"),
        ((1, 1e-3, 1), ("m/s", "kg/m3", "Pa"), "t/m3 or sg"),
        ((1, 1, 1), ("m/s", "sg", "Pa"), "kg/m3"),
        ((1, 1, 1e-5), ("m/s", "kg/m3", "Pa"), "bar"),
        ((1, 1, 1e-3), ("m/s", "kg/m3", "bar"), "kPa"),
    ],
)
def test_an_implausible_value_says_which_unit_would_fit(tmp_path, factors, units, fitting):
    rows = [(t, *(x * k for x, k in zip(xs, factors, strict=True))) for t, *xs in ROWS]
    assert f"; {fitting}" in refused(tmp_path, wide(rows), signals=mapping(units=units))


def test_a_line_at_rest_is_not_implausible(tmp_path):
    rows = [(t, 0.002, 1024.0, 40.0) for t, *_ in ROWS]
    result = read(tmp_path, wide(rows))
    assert (result.rows, result.told) == (rows, "")


def test_a_unit_that_the_file_contradicts(tmp_path):
    content = wide(header="Time,FT101 (ft/s),DT101,PT101")
    assert 'unit = "ft/s"' in refused(tmp_path, content)
    assert read(tmp_path, content, signals=mapping(extra="scale = 1")).rows == ROWS


@pytest.mark.parametrize(
    ("table", "fix"),
    [
        ('[log]\ntimezone = "amsterdam"', "Europe/Amsterdam"),
        ('[log]\ntimezone = "../x"', "no time zone"),
        ('[log]\nencoding = "ansi-ish"', "cp1252"),
        ('[log.signals.velocity]\nunit = "m/s"', "`name`"),
        ("[shifts]\nstarts = [6, 18]", '"06:00"'),
    ],
)
def test_mistakes_in_the_tables(tmp_path, table, fix):
    (tmp_path / "site.toml").write_text(SITE + table)
    with pytest.raises(InputError, match=fix):
        load_site(tmp_path / "site.toml")


def test_the_night_that_summer_time_ends_has_a_longer_shift(tmp_path):
    (tmp_path / "site.toml").write_text(
        f'{SITE}[shifts]\nstarts = ["19:00", "7:00"]\ntimezone = "Europe/Amsterdam"'
    )
    start, end = load_site(tmp_path / "site.toml").shifts.shift_at(
        datetime(2026, 10, 25, tzinfo=UTC)
    )
    assert (start.isoformat(), end.isoformat()) == (
        "2026-10-24T19:00:00+02:00",
        "2026-10-25T07:00:00+01:00",
    )


@pytest.mark.parametrize("table", ["shifts", "log"])
def test_one_zone_serves_the_page_the_report_and_the_log(tmp_path, table):
    (tmp_path / "site.toml").write_text(f'{SITE}[{table}]\ntimezone = "+08:00"\n{mapping()}')
    (tmp_path / "log").write_text(wide(stamp=lambda t: f"{t + timedelta(hours=8):%F %T}"))
    assert convert_files([tmp_path / "log"], tmp_path / "site.toml").rows == ROWS
    assert load_site(tmp_path / "site.toml").shifts.timezone == "+08:00"


def test_a_logger_may_keep_another_zone_than_the_crew(tmp_path):
    assert read(tmp_path, wide(), 'timezone = "UTC"\n[shifts]\ntimezone = "+08:00"').rows == ROWS
    assert load_site(tmp_path / "site.toml").shifts.timezone == "+08:00"


def test_a_log_that_names_a_zone_is_not_read_in_the_crews(tmp_path):
    content = wide(header="Time (CET),FT101,DT101,PT101")
    assert "set `timezone`" in refused(tmp_path, content, '[shifts]\ntimezone = "+08:00"')
