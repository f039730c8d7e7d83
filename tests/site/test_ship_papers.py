"""A site file in the units and terms of the ship's papers."""

from functools import reduce

import pytest

from advisor import InputError, load_site, parse_event
from advisor.core.layout import Layout
from advisor.service.overrides import Overrides, as_meant
from advisor.types.events import revised
from advisor.types.settings import Settings
from advisor.types.sieves import Sieve
from advisor.voyage.reading.events_file import read_events
from tests.support.processes import ROOT

SHIP = (ROOT / "examples" / "sites" / "contractor-24in.toml").read_text()
PSI = 6894.757


@pytest.fixture
def load(tmp_path):
    def load(old="", new="", more=""):
        assert old in SHIP
        (tmp_path / "site.toml").write_text(SHIP.replace(old, new, 1) + more)
        return load_site(tmp_path / "site.toml")

    return load


def test_every_value_arrives_in_si(load):
    site = load(more="[prices]\nsoil_per_yd3 = 10\n[model]\nwindow_h = 2\n")
    pipeline, (hose, down, *_, shore) = site.pipeline, site.pipeline.sections
    assert (pipeline.diameter_m, hose.length_m, down.rise_m) == (0.59055, 457.2, -14.0208)
    assert hose.diameter_m == down.diameter_m == 0.5715
    assert shore.diameter_m == pytest.approx(26 * 15 / 17 * 0.0254, abs=1e-6)
    assert shore.max_pressure_pa == pytest.approx(125 * PSI)
    assert [at_m for at_m, _ in pipeline.boosters_on()] == pytest.approx([1493.52, 2164.08])
    assert site.pump.max_power_kw == pytest.approx(4474.2, abs=0.1)
    assert site.pump.min_suction_pressure_pa == pytest.approx(-74_500, abs=1)
    assert (site.prices.soil_per_m3, site.model.window_s) == pytest.approx((13.0795, 7200), 1e-4)


def test_the_settings_are_stored_and_read_back_as_they_are(load):
    settings = load().settings()
    assert Settings.model_validate(settings.model_dump(mode="json")) == settings


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("length_ft = 1500", "length_ft = 1500, length_m = 457", "length_ft and length_m give one"),
        ("wall_in = 0.375", "wall_in = 0.375\ndiameter_in = 23.25", "the bore is given twice"),
        ("wall_in = 0.375", "", "needs either a wall or dimension_ratio"),
        ("wall_in = 0.375", "wall_in = 9.5", "the wall takes over half"),
        ("wall_in = 0.375", "wall_m = 9.5", "In another unit, write wall_mm or wall_in"),
        ("diameter_in = 22.5", "diameter_in = 570", "in: 570 will not do; it must be at most 78.7"),
        ("diameter_in = 22.5", "diameter_in = true", "is no switch"),
        ("diameter_in = 22.5", "diameter_in = [1]", "sections[1].diameter_in: [1] will not do"),
        ("length_ft = 1500", "lenght_ft = 1500", "did you mean length_ft?"),
        ('after = "riser"', 'after = "Riser"', "are: floating hose, down, sinker, riser, shore 1"),
        ('after = "riser"', 'after = "shore 2"', "no booster can stand after 'shore 2'"),
        ('after = "riser"', 'after = "riser", at_ft = 4900', "give the booster's place once"),
        ('"shore 2"', '"down"', "two sections are named 'down'"),
        ("[100, 71, 38, 6]", "[0, 29, 62, 94]", "not what is retained"),
        ("[100, 71, 38, 6]", "[1, 0.71, 0.38, 0.06]", "give percent"),
        ("[100, 71, 38, 6]", "[100, 71, 38]", "one passing_percent for each"),
        ("[soil]", "[soil]\nd50_mm = 0.3", "soil.d50_mm: the sieves give this size, as 0.456"),
    ],
)
def test_a_refusal_speaks_of_what_was_written(load, old, new, words):
    with pytest.raises(InputError) as refusal:
        load(old, new)
    assert words in str(refusal.value)


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ("length_ft = 1500", "length_yd = 500"),
        ("length_ft = 1500", "length_mi = 0.3"),
        ("length_ft = 1500", "length = 1500"),
        ("rise_ft = 56", "lift_ft = 56"),
        ("max_pressure_psi = 290", "min_pressure_psi = 290"),
        ("outside_diameter_in = 24 ", "inside_diameter_in = 24 #"),
        ("max_speed_rpm", "max_speed_rps"),
        ("max_power_hp = 3000", "max_speed_rpm = 400"),
        ("[soil]", "[soil]\nd90_mm = 2"),
        ("[soil]", "[soil]\ndensity_kg_m3 = 1900"),
    ],
)
def test_an_unknown_key_gets_no_fix_that_would_change_its_meaning(load, old, new):
    with pytest.raises(InputError) as refusal:
        load(old, new)
    assert "did you mean" not in str(refusal.value) and "belongs" not in str(refusal.value)


def test_the_coarsest_sieve_curve_is_the_survey_until_another_class_is_chosen(load):
    settings = load().settings()
    soil = settings.soil
    # 0.425 mm passes 48% and 2 mm 92%, so the median lies 2/44 of the way, on a log scale.
    assert (soil.d15_mm, soil.survey_d50_mm, soil.d85_mm) == (0.179, 0.456, 1.56)
    gravel = revised(settings, parse_event({"kind": "soil", "soil_class": "gravel"})).soil
    assert (gravel.survey_d50_mm, gravel.d85_mm) == (4.0, None)


def test_beyond_its_sieves_a_curve_errs_on_the_coarse_side():
    sieve = Sieve(mm=(0.075, 2.0), passing_percent=(55, 70))
    assert (sieve.size_mm(50), sieve.size_mm(85)) == (0.075, 4.0)


def test_the_top_and_the_page_are_each_other_s_default_for_units(load):
    assert load(more="[hmi]\n").hmi.units == "us"
    assert load('units = "us"', "", '[hmi]\nunits = "us"\n').units == "us"
    apart = load(more='[hmi]\nunits = "metric"\n')
    assert (apart.units, apart.hmi.units) == ("us", "metric")


def grown(settings, section, added_m, route=None):
    length_m = settings.pipeline.total_length_m(route) + added_m
    return parse_event({"kind": "length", "length_m": length_m, "section": section, "route": route})


@pytest.mark.parametrize("place", ['after = "riser"', "at_ft = 4900"])
def test_added_pipe_goes_into_the_named_section_and_the_boosters_behind_it_move(load, place):
    before = load('after = "riser"', place).settings()
    hose, shore = (revised(before, grown(before, x, 150)) for x in ("floating hose", "shore 1"))
    assert hose.pipeline.sections[0].length_m == pytest.approx(607.2)
    assert hose.pipeline.sections[1:] == before.pipeline.sections[1:]
    assert Layout.of(hose, None).measured.length_m == pytest.approx(1643.52)
    assert [at_m for at_m, _ in hose.pipeline.boosters_on()] == pytest.approx([1643.52, 2314.08])
    assert [at_m for at_m, _ in shore.pipeline.boosters_on()] == pytest.approx([1493.52, 2314.08])
    with pytest.raises(InputError, match="The sections are: floating hose, down"):
        revised(before, grown(before, "hose", 150))


def test_pipe_added_from_the_page_stays_in_its_sections_over_a_restart_and_can_be_undone(load):
    routes = "".join(
        f'[[pipeline.routes]]\nname = "{name}"\nsections = [{{ length_m = 200 }}]\n'
        for name in ("north", "south")
    )
    in_file = in_force = load(more=routes).settings()
    overrides = Overrides()

    def enter(event):
        after = reduce(revised, as_meant(event, in_file, in_force), in_force)
        overrides.add(event, in_file, in_force)
        restarted = Overrides()
        restarted.load(overrides.dump())
        assert restarted.laid_over(in_file) == after
        return after

    for added in [
        ("floating hose", 150),
        (None, 40, "south"),
        ("shore 1", 60),
        ("floating hose", 12),
    ]:
        in_force = enter(grown(in_force, *added))
    assert in_force.pipeline.sections[0].length_m == pytest.approx(619.2)
    undone = enter(grown(in_file, None, 0, "north")).pipeline
    assert undone.sections == in_file.pipeline.sections
    assert [route.sections[0].length_m for route in undone.routes] == [200, 240]


def test_the_events_file_names_the_section_and_may_count_in_feet(load, tmp_path):
    site, path = load(), tmp_path / "events.csv"
    path.write_text("time,length_ft,section,Surveyed (yd3)\n2026-03-02 08:00,9800,sinker,1000\n")
    events = read_events(path, site.log, site.settings())
    sinker = revised(site.settings(), events.changes[0].event).pipeline.sections[2]
    assert sinker.length_m == pytest.approx(3500 * 0.3048)
    assert events.surveys[0].surveyed_m3 == pytest.approx(764.555)
