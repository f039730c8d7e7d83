"""One set of points, under the names and units that people use."""

import math

import numpy as np
import pytest
from pytest import approx

from advisor.cli.toolbox_options import open_sheet
from advisor.toolbox.resistance.table import VOCABULARY, read_points
from advisor.toolbox.tables.conditions import Conditions
from drivers.errors import InputError
from tests.support.toolbox import table_file

C = np.array([0.1, 0.1, 0.2, 0.2, 0.3, 0.3])
V = np.array([2.0, 3, 4, 5, 3, 4])
J = np.array([0.08, 0.085, 0.13, 0.17, 0.15, 0.16])
DENSITY = 1025 + 1625 * C
PA_M = J * 1025 * 9.81
FLOW = V * math.pi * 0.5**2 / 4
PLAIN = {"v": V, "Cv": C, "J": J}
GIVEN = Conditions(2650, 1025, 1.05e-6, diameter_m=0.5, in_situ_density_kg_m3=2000)


def read(folder, columns, *, given=GIVEN, length_m=20, lift_m=0, names=None, units=None):
    header = ",".join(f'"{name}"' for name in columns)
    path = table_file(folder, header, zip(*columns.values(), strict=True))
    sheet = open_sheet(path, VOCABULARY, names, units)
    return read_points(sheet, given, length_m, lift_m), sheet


def assert_the_points(curve):
    points = curve.points
    assert np.array([points.concentration, points.velocity_m_s, points.gradient]) == approx(
        np.array([C, V, J]), rel=1e-5
    )


def instead_of(name, columns):
    return {key: value for key, value in PLAIN.items() if key != name} | columns


SPELLINGS = {
    "v": {
        "velocity_m_s": V,
        "Mixture velocity": V,
        "V_m [m/s]": V,
        "Vls, m/s": V,
        "velocity in m/s": V,
        "Line speed (ft/sec)": V / 0.3048,
        "v (m·s⁻¹)": V,
        "v / cm s-1": V * 100,
        "FT101 (m/s)": V,
        "Flow (m/s)": V,
        "流速（m/s）": V,
        "Snelheid (m/s)": V,
        "Q (m³/h)": FLOW * 3600,
        "Debiet (m3/u)": FLOW * 3600,
        "flow_l_s": FLOW * 1000,
        "Flow rate (gpm)": FLOW / 6.30901964e-5,
    },
    "Cv": {
        "concentration": C,
        "Concentration": C * 100,
        "C_v (-)": C,
        "Cv %": C * 100,
        "concentration_pct": C * 100,
        "Solids (vol%)": C * 100,
        "Concentration (% v/v)": C * 100,
        "Delivered volumetric concentration (%)": C * 100,
        "体积浓度(%)": C * 100,
        "Cw (%)": C * 2650 / DENSITY * 100,
        "Concentration (wt%)": C * 2650 / DENSITY * 100,
        "Solids concentration by weight (%)": C * 2650 / DENSITY * 100,
        "In-situ concentration (%)": C / 0.6 * 100,
        "density_kg_m3": DENSITY,
        "Density": DENSITY / 1000,
        "SG": DENSITY / 1000,
        "ρm (t/m³)": DENSITY / 1000,
        "Slurry density [g/cm^3]": DENSITY / 1000,
        "泥浆密度(kg/m3)": DENSITY,
    },
    "J": {
        "Friction loss (m of water/m pipe)": PA_M / 9806.65,
        "gradient": J,
        "i_m (m/m)": J,
        "Hydraulic gradient (%)": J * 100,
        "Head loss (m/100 m)": J * 100,
        "Head loss (ft/100ft)": J * 100,
        "Head loss (mm/m)": J * 1000,
        "Head loss (m)": J * 20,
        "Friction (mH2O/m)": PA_M / 9806.65,
        "gradient_pa_m": PA_M,
        "dp/dx (kPa/m)": PA_M / 1000,
        "Pressure drop (Pa per m)": PA_M,
        "ΔP/L [bar/km]": PA_M / 100,
        "pressure_drop_pa": PA_M * 20,
        "Δp (kPa)": PA_M * 0.02,
        "dP (mbar)": PA_M * 0.2,
        "Discharge pressure (psig)": PA_M * 20 / 6894.757,
        "Drukval (mwk)": PA_M * 20 / 9806.65,
        "水力坡度": J,
        "压差/kPa": PA_M * 0.02,
    },
}


@pytest.mark.parametrize(
    ("name", "header"), [(name, header) for name in SPELLINGS for header in SPELLINGS[name]]
)
def test_a_column_is_known_by_its_name_and_unit(tmp_path, name, header):
    curve, _ = read(tmp_path, instead_of(name, {header: SPELLINGS[name][header]}))
    assert_the_points(curve)


@pytest.mark.parametrize(
    "header",
    [
        "Critical velocity (m/s)",
        "Settling velocity (m/s)",
        "Swing speed (m/s)",
        "Water gradient (m/m)",
        "J_0",
        "Suction pressure (kPa)",
        "Pump speed (rpm)",
        "Temperature (°C)",
        "T (C)",
        "Run",
    ],
)
def test_a_look_alike_is_not_read(tmp_path, header):
    curve, sheet = read(tmp_path, {header: V + 1} | PLAIN)
    assert_the_points(curve)
    assert sheet.unread() == [header]


@pytest.mark.parametrize(
    ("name", "header"),
    [
        ("v", "Critical velocity (m/s)"),
        ("Cv", "Water density (kg/m3)"),
        ("J", "Suction pressure (kPa)"),
        ("J", "Predicted gradient (m/m)"),
    ],
)
def test_a_look_alike_does_not_stand_in_for_a_missing_column(tmp_path, name, header):
    with pytest.raises(InputError, match=r"no column was recognised .* --column \w+=HEADER"):
        read(tmp_path, instead_of(name, {header: DENSITY}))


@pytest.mark.parametrize(
    ("name", "header", "values", "unit"),
    [
        ("v", "Velocity (knots)", V / 0.3048, "velocity=ft/s"),
        ("v", "velocity", V * 100, "velocity=cm/s"),
        ("v", "Flow", FLOW * 3600, "flow=m3/h"),
        ("J", "Pressure drop", PA_M * 0.02, "pressure_drop=kPa"),
        ("J", "Pressure drop (ksi/m)", PA_M * 20, "pressure_drop=Pa"),
        ("J", "gradient", PA_M, "gradient=Pa/m"),
    ],
)
def test_an_unclear_unit_is_asked_for_and_then_taken(tmp_path, name, header, values, unit):
    columns = instead_of(name, {header: values})
    with pytest.raises(InputError, match=f"--unit {unit.split('=')[0]}=UNIT"):
        read(tmp_path, columns)
    assert_the_points(read(tmp_path, columns, units=[unit])[0])


def test_a_stated_unit_settles_whether_a_loss_is_a_gradient(tmp_path):
    columns = instead_of("J", {"Pressure drop": PA_M})
    assert_the_points(read(tmp_path, columns, units=["gradient=Pa/m"], length_m=None)[0])


def test_of_two_candidates_the_user_chooses(tmp_path):
    columns = instead_of("v", {"FT101 (m/s)": V + 1, "FT102 (m/s)": V})
    with pytest.raises(InputError, match=r"could both be the velocity.*--column velocity=HEADER"):
        read(tmp_path, columns)
    assert_the_points(read(tmp_path, columns, names=["velocity=ft102 (m/s)"])[0])


def test_a_plain_concentration_can_be_declared_in_situ(tmp_path):
    columns = instead_of("Cv", {"Concentration (%)": C / 0.6 * 100})
    names = ["in_situ_concentration=Concentration (%)"]
    assert_the_points(read(tmp_path, columns, names=names)[0])
    with pytest.raises(InputError, match="--in-situ-density-kg-m3"):
        read(tmp_path, columns, names=names, given=Conditions(2650, 1025, 1e-6))


def test_lift_is_taken_off_at_the_mixtures_density(tmp_path):
    columns = instead_of("J", {"dp (Pa)": PA_M * 20 + DENSITY * 9.81 * 3})
    assert_the_points(read(tmp_path, columns, lift_m=3)[0])
    with pytest.raises(InputError, match="--length-m"):
        read(tmp_path, columns, length_m=None)
    with pytest.raises(InputError, match="lift_m is for pressure drops"):
        read(tmp_path, PLAIN, lift_m=3)


def test_the_pipe_and_the_soil_may_be_columns_but_must_not_vary(tmp_path):
    extra = {"D": [0.15] * 6, "d": [0.001] * 6, "s": [2.65] * 6, "mu (cP)": [1.025] * 6}
    curve, _ = read(tmp_path, PLAIN | extra)
    assert (curve.diameter_m, curve.slurry.d50_mm) == (0.15, 1)
    assert (curve.slurry.relative_density, curve.slurry.viscosity_m2_s) == approx((1.65, 1e-6))
    with pytest.raises(InputError, match="one pipe and one soil"):
        read(tmp_path, PLAIN | extra | {"D": [0.15] * 3 + [0.2] * 3})


def test_a_dutch_spreadsheet_with_a_title_a_row_of_units_and_a_gap(tmp_path):
    lines = ["Proef 3;;", "", "Snelheid;Dichtheid;Drukval", "m/s;t/m³;kPa"]
    lines += [f"{v};{rho / 1000};{pa / 50}" for v, rho, pa in zip(V, DENSITY, PA_M, strict=True)]
    path = tmp_path / "proef.csv"
    path.write_bytes("\r\n".join([*lines, "3;n.b.;20"]).replace(".", ",").encode("cp1252"))
    sheet = open_sheet(path, VOCABULARY, None, None)
    assert_the_points(read_points(sheet, GIVEN, 20, 0))
    assert sheet.warnings == ["Left out, with no number under 'Dichtheid': line 11."]


def test_a_log_loses_its_stops_and_is_pointed_to_replay(tmp_path):
    times = [f"2026-03-02T06:00:0{second}Z" for second in range(7)]
    curve, sheet = read(tmp_path, {"time": times, "v": [*V, 0], "Cv": [*C, 0], "J": [*J, 0]})
    assert_the_points(curve)
    assert "line 8" in sheet.warnings[0] and "`replay`" in sheet.warnings[1]


@pytest.mark.parametrize(
    ("options", "told"),
    [
        ({"names": ["speed=v"]}, "with one of velocity, flow"),
        ({"names": ["velocity=w"]}, "names no column"),
        ({"units": ["velocity=bar"]}, "use one of m/s, ft/s"),
    ],
)
def test_a_wrong_option_lists_what_is_right(tmp_path, options, told):
    with pytest.raises(InputError, match=told):
        read(tmp_path, PLAIN, **options)


@pytest.mark.parametrize("names", [("P1", "P2"), ("Pressure inlet", "Pressure outlet")])
def test_two_gauges_give_their_difference(tmp_path, names):
    behind_pa = 1e5 + 2e4 * V
    ahead, behind = f"{names[0]} (kPa)", f"{names[1]} (bar)"
    gauges = {ahead: (behind_pa + 20 * PA_M) / 1e3, behind: behind_pa / 1e5}
    assert_the_points(read(tmp_path, instead_of("J", gauges))[0])
    with pytest.raises(InputError, match="gradient or pressure drop"):
        read(tmp_path, instead_of("J", {behind: gauges[behind]}))
