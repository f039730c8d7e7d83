"""Logs that are read rightly, but whose numbers do not mean what they seem to."""

import pytest

from tests.support.voyages import ROWS, mapping, read, refused, wide

AREA_M2 = 0.19634954
IGPM_M3_S = 4.54609e-3 / 60


def table(signal, name, unit, more=""):
    return f'[log.signals.{signal}]\nname = "{name}"\nunit = "{unit}"\n{more}\n'


def assert_is_the_voyage(result):
    assert [row[1:4] for row in result.rows] == [pytest.approx(row[1:], rel=1e-4) for row in ROWS]


def by_weight(density):
    return 100 * 2650 * (density - 1025) / (density * (2650 - 1025))


OTHERS = {
    1: table("velocity", "Velocity", "m/s"),
    2: table("density", "Density", "kg/m3"),
    3: table("discharge_pressure", "Pressure", "Pa"),
}
MASS = (2, by_weight, "concentration", "%", 'basis = "in_situ"', "%", 'basis = "mass"')
BAR = (3, lambda pa: pa / 1e5 + 1.01325, "discharge_pressure", "bar", "", "bar abs", "")
PSI = (3, lambda pa: (pa + 101_325) / 6894.757, "discharge_pressure", "psi", "", "psi abs", "")
IMPERIAL = (1, lambda m_s: m_s * AREA_M2 / IGPM_M3_S, "flow", "gpm", "", "igpm", "")
BACKWARDS = (1, lambda m_s: -m_s, "velocity", "m/s", "", "m/s", "scale = -1")
SWAPPED_TAPS = (3, lambda pa: -pa, "pressure_drop", "Pa", "", "Pa", "scale = -1")


@pytest.mark.parametrize(
    ("name", "meaning"),
    [
        ("Concentration by weight (%)", MASS),
        ("Solids (% w/w)", MASS),
        ("Solids wt%", MASS),
        ("Cw [%]", MASS),
        ("ConcentrationByMass", MASS),
        ("质量浓度(%)", MASS),
        ("Pressure (bar abs)", BAR),
        ("Pressure [bara]", BAR),
        ("Pressure bar(a)", BAR),
        ("Pressure (bar(a))", BAR),
        ("Absolute pressure (bar)", BAR),
        ("pressure_abs_bar", BAR),
        ("Pressure (PSIA)", PSI),
        ("Flow (Igpm)", IMPERIAL),
        ("Flow (imp. gal/min)", IMPERIAL),
        ("Flow [UK gpm]", IMPERIAL),
        ("flow_igpm", IMPERIAL),
        ("Flow (m/s)", BACKWARDS),
        ("Pressure drop (Pa)", SWAPPED_TAPS),
    ],
)
def test_another_meaning_is_refused_with_its_key_and_is_proposed_rightly(tmp_path, name, meaning):
    index, written, signal, unit, keys, right_unit, right_keys = meaning
    names = ["Time", "Velocity", "Density", "Pressure"]
    names[index] = name
    rows = [(*row[:index], written(row[index]), *row[index + 1 :]) for row in ROWS]
    content = wide(rows, header=",".join(names))
    others = "".join(text for each, text in OTHERS.items() if each != index)

    told = refused(tmp_path, content, signals=others + table(signal, name, unit, keys))
    assert (right_keys or f'unit = "{right_unit}"') in told
    right = others + table(signal, name, right_unit, right_keys)
    assert_is_the_voyage(read(tmp_path, content, signals=right))
    proposed = refused(tmp_path, content, signals="").partition("site file:\n")[2]
    assert_is_the_voyage(read(tmp_path, content, signals=proposed))


@pytest.mark.parametrize("name", ["Pressure A (Pa)", "Pump A pressure", "Absorber pressure"])
def test_a_name_that_only_resembles_one_is_read(tmp_path, name):
    content = wide(header=f"Time,FT101,DT101,{name}")
    assert read(tmp_path, content, signals=mapping(("FT101", "DT101", name))).rows == ROWS


def test_the_site_file_overrules_a_name_that_misleads(tmp_path):
    signals = mapping(("FT101", "DT101", "dp abs"), extra="offset = 0")
    assert read(tmp_path, wide(header="Time,FT101,DT101,dp abs"), signals=signals).rows == ROWS


def test_a_unit_that_only_resembles_a_known_one_is_refused(tmp_path):
    content = wide(header="Time,FT101,DT101,PT101 (psiv)")
    assert "'psiv'" in refused(tmp_path, content, signals=mapping(("FT101", "DT101", 4)))


def test_a_log_that_turns_from_gauge_to_absolute_is_refused(tmp_path):
    parts = {"a": (ROWS[:60], "psig"), "b": (ROWS[60:], "psia")}
    files = {
        k: wide(rows, header=f"Time,FT101,DT101,PT101 ({u})") for k, (rows, u) in parts.items()
    }
    signals = mapping(units=("m/s", "kg/m3", "psia"))
    assert "partly absolute" in refused(tmp_path, files, signals=signals)


@pytest.mark.parametrize(
    ("name", "unit", "reading", "pump"),
    [
        ("PT100", "inHg", 17.718, ""),
        ("Vacuum", "bar", 0.6, ""),
        ("PT100", "kPa", 60, "[pump]\nmin_suction_pressure_pa = -80000"),
    ],
)
def test_a_vacuum_as_a_positive_number(tmp_path, name, unit, reading, pump):
    content = wide([(*row, reading) for row in ROWS], header=f"Time,FT101,DT101,PT101,{name}")

    def signals(keys):
        return mapping() + table("suction_pressure", name, unit, keys) + pump

    assert "scale = -1" in refused(tmp_path, content, signals=signals(""))
    for keys, suction_pa in [("scale = -1", -60_000), (f"max = {2 * reading}", 60_000)]:
        found = read(tmp_path, content, signals=signals(keys)).rows[0][4]
        assert found == pytest.approx(suction_pa, rel=1e-4)


@pytest.mark.parametrize(
    "spellings",
    [
        ("{} Min", "{} Max", "{} Avg"),
        ("max_{}", "{}StdDev", "{}"),
        ("{}.Minimum", "{}.Peak", "{}.Mean"),
        ("{}最小值", "{}最大值", "{}平均值"),
    ],
)
def test_of_an_intervals_figures_the_average_is_proposed(tmp_path, spellings):
    names = [x.format(name) for name in ("Velocity", "Density", "Pressure") for x in spellings]
    rows = [(t, *(x * share for x in xs for share in (0.95, 1.05, 1))) for t, *xs in ROWS]
    content = wide(rows, header=",".join(["Time", *names]))
    for signals in ("", mapping(names[::3])):
        proposed = refused(tmp_path, content, signals=signals).partition("site file:\n")[2]
        assert_is_the_voyage(read(tmp_path, content, signals=proposed))
