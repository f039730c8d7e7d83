"""`check --line`: the line read back, and values that no dredger has."""

import pytest

from advisor import Advisor, Sample, load_site
from advisor.commissioning.read_back import read_back
from advisor.commissioning.wrong_units import wrong_units
from advisor.site.load import read_site
from tests.support.processes import ROOT, cli

SITES = ROOT / "examples" / "sites"
SHIP = (SITES / "contractor-24in.toml").read_text()
PLAIN = '[pipeline]\ndiameter_m = 0.6\nlength_m = 1500\n[soil]\nclass = "medium_sand"\n'


@pytest.fixture
def found(tmp_path):
    def found(text):
        (path := tmp_path / "site.toml").write_text(text)
        site, written = read_site(path)
        return [x for x in (*wrong_units(site, written), *read_back(site)) if x.verdict != "ok"]

    return found


def test_the_ship_is_read_back_in_its_own_units_without_a_plc(tmp_path):
    (path := tmp_path / "site.toml").write_text(SHIP.partition("[modbus]")[0])
    result = cli("check", "--site", path, "--line")
    rows = {line[6:26].strip(): line[26:] for line in result.stdout.splitlines()}
    assert (result.returncode, result.stdout.splitlines()[-1]) == (0, "Nothing is wrong.")
    assert list(rows)[-7:-1] == ["sinker", "riser", "B1", "shore 1", "B2", "shore 2"]
    assert rows["shore 2"].startswith("2,200 ft of 22.9 in") and "of 125 psi" in rows["shore 2"]
    assert rows["B1"] == "a booster at 4,900 ft, 3,000 hp, inlet at least 5.0 psi"
    assert "-22.0 inHg" in rows["pump"] and "m/s" not in result.stdout

    path.write_text(SHIP.replace("_inhg", "_pa"))
    assert cli("check", "--site", path, "--line").returncode == 1


def test_the_setpoint_that_is_read_back_is_the_first_that_the_advisor_gives():
    site = load_site(SITES / "contractor-24in.toml")
    first_m_s = Advisor(site.settings()).step(Sample(0, None, 6, 1269, 1.3e6)).setpoint_m_s
    (line,) = (each for each in read_back(site) if each.subject == "pipeline")
    assert float(line.details[0].split()[-2]) * 0.3048 == pytest.approx(first_m_s, rel=0.03)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (SHIP.replace("_inhg", "_pa"), "-22 inHg? Write min_suction_pressure_inhg"),
        (SHIP.replace("_inhg = -22", "_kpa = -0.7"), "-0.7 bar?"),
        (
            SHIP.replace("_psi = 5", "_pa = 15", 1),
            "boosters[1].min_inlet_pressure_pa = 15: is it 15 psi",
        ),
        (SHIP.replace("_psi = 290", "_bar = 290"), "290 psi?"),
        (SHIP.replace("_psi = 125", "_kpa = 250", 1), "over its rating even on water"),
        (PLAIN + "deposit_velocity_m_s = 14\n", "14 ft/s?"),
        (PLAIN + "d50_mm = 1.74\n", "in phi? Write d50_mm = 0.3"),
        (PLAIN.replace("medium", "fine") + "d50_mm = 180\n", "in microns?"),
        (PLAIN.replace("medium_sand", "silt") + "d50_mm = 0.3\n", "check both"),
        (PLAIN.replace("diameter_m = 0.6", "diameter_mm = 24"), "24 in? Write diameter_in"),
    ],
    ids=lambda value: value[-24:],
)
def test_a_value_that_no_dredger_has_is_a_fault_that_names_the_likely_unit(found, text, words):
    assert any(each.verdict == "FAULT" and words in str(each) for each in found(text))


@pytest.mark.parametrize("d50_mm", [0.13, 0.2, 0.6, 1.0, 1.2])
def test_a_survey_that_is_only_a_class_off_is_no_fault(found, d50_mm):
    assert [each.verdict for each in found(f"{PLAIN}d50_mm = {d50_mm}\n")] == ["note"]


@pytest.mark.parametrize("path", sorted(SITES.glob("*.toml")), ids=lambda path: path.stem)
def test_no_example_has_a_fault(found, path):
    assert [each for each in found(path.read_text()) if each.verdict == "FAULT"] == []
