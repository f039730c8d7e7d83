"""The site file: what is refused, with which words, and what is read alike."""

import re
import tomllib

import pytest

from advisor import InputError, load_site, parse_event
from advisor.types.events import revised
from tests.support.processes import ROOT, cli

PLAIN = '[pipeline]\ndiameter_m = 0.5\nlength_m = 1500\n\n[soil]\nclass = "fine_sand"\n'
MODBUS = '[modbus]\nhost = "127.0.0.1"\n[modbus.signals.velocity]\naddress = 0\ntype = "float32"\n'
ROUTES = "".join(
    f'[[pipeline.routes]]\nname = "{name}"\nsections = [{{ length_m = {metres} }}]\n'
    for name, metres in (("north", 200), ("south", 400))
)


@pytest.fixture
def load(tmp_path):
    def load(content):
        path = tmp_path / "site.toml"
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return load_site(path)

    return load


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (
            PLAIN.replace("length_m", "lenght_m"),
            "pipeline.lenght_m: unknown key; did you mean length_m?",
        ),
        (PLAIN.replace("[soil]", "[Soil]"), "Soil: unknown key; did you mean soil?"),
        (PLAIN + "lift_m = 3\n", "soil.lift_m: unknown key here; it belongs under [pipeline]"),
        (PLAIN + 'name = "a"\n', "it belongs at the top"),
        (PLAIN.split("[soil]")[0], "soil: missing; add the table [soil]"),
        (PLAIN.replace("length_m = 1500", ""), "add length_m"),
        (PLAIN.replace("0.5", "500"), "In another unit, write diameter_mm"),
        (PLAIN.replace("0.5", "nan"), "pipeline.diameter_m: nan will not do"),
        (PLAIN.replace("0.5", "true"), "pipeline: diameter_m is no switch"),
        (PLAIN.replace("0.5", "0,5"), "line 2, column 15): write decimals with a point"),
        (PLAIN.replace("1500", "1500 m"), "give the number alone"),
        (PLAIN.replace('"fine_sand"', "fine_sand"), "put text between quotes"),
        (PLAIN.replace('"fine_sand"', "“fine_sand”"), "use plain quotes"),
        (PLAIN.replace("fine_sand", "fin_sand"), "Did you mean 'fine_sand'?"),
        (PLAIN + "[soil]\n", "may stand only once"),
        ('name = "a/b"\n' + PLAIN, "name: use 1 to 32 letters"),
        (PLAIN + "[[pipeline.sections]]\nlength_m = 10\n", "sections replace length_m"),
        (PLAIN + "[pipeline.boosters]\nat_m = 10\n", "write each as [[pipeline.boosters]]"),
        (PLAIN + "[[pipeline.boosters]]\nat_m = 2000\n", "beyond the end of the line"),
        (PLAIN.replace("1500", "1500\npressure_span_m = 2000"), "pressure_span_m ends at 2000"),
        (PLAIN.replace("1500", '1500\nroute = "east"') + ROUTES, "The routes are: north, south"),
        (PLAIN + "in_situ_density_kg_m3 = 2700\n", "in_situ_density_kg_m3 must lie between"),
        (PLAIN + MODBUS + 'unit = "knots"\n', "use one of m/s, ft/s"),
        (PLAIN + '[mqtt]\nhost = "a"\npassword = "hunter2"\n', "use password_file"),
        (PLAIN + '[sparkplug]\ngroup = "a"\n', "uses the broker of [mqtt]"),
        ("x = " + "[" * 5000, "nested too deeply"),
        ("#" * 1_000_001, "over 1,000,000 bytes"),
    ],
    ids=lambda value: value[-30:],
)
def test_a_wrong_file_is_refused_with_the_key_and_the_fix(load, text, words):
    with pytest.raises(InputError, match=r"site\.toml: ") as refusal:
        load(text)
    assert words in str(refusal.value)
    assert "hunter2" not in str(refusal.value)


@pytest.mark.parametrize(
    "content",
    [
        PLAIN.encode("utf-8-sig"),
        PLAIN.encode("utf-16"),
        PLAIN.encode("utf-16-le"),
        PLAIN.replace("\n", "\r\n").encode(),
        PLAIN.replace("\n", "\r").encode(),
        ("# Ø 500 mm, 15 °C\n" + PLAIN).encode("cp1252"),
        ("# 排泥管线\n" + PLAIN).encode("gbk"),
        PLAIN.replace(" = ", "\xa0=\xa0").encode(),
        PLAIN.replace("fine_sand", "Fine Sand").encode(),
    ],
)
def test_a_file_as_editors_save_it_reads_the_same(load, content):
    assert load(content) == load(PLAIN)


@pytest.mark.parametrize(("name", "encoding"), [("北区", "gbk"), ("Süd", "cp1252")])
def test_a_routes_name_survives_an_old_encoding(load, name, encoding):
    site = load((PLAIN + ROUTES.replace("north", name)).encode(encoding))
    assert site.pipeline.route_names == (name, "south")


def test_a_relative_path_starts_at_the_site_file(load, tmp_path):
    assert load(PLAIN + '[storage]\ndirectory = "state"\n').storage.directory == tmp_path / "state"


def test_a_class_from_the_page_drops_the_files_grain_size_and_factor(load):
    settings = load(PLAIN + "d50_mm = 0.2\nkv = 1.4\n").settings()
    soil = revised(settings, parse_event({"kind": "soil", "soil_class": "gravel"})).soil
    assert (soil.kv_in_force, soil.survey_d50_mm) == (1.3, 4.0)


def test_a_new_length_changes_only_the_end_of_its_route(load):
    event = parse_event({"kind": "length", "length_m": 2000, "route": "south"})
    pipeline = revised(load(PLAIN + ROUTES).settings(), event).pipeline
    assert [pipeline.total_length_m(name) for name in ("north", "south")] == [1700, 2000]


def test_the_command_exits_with_2_and_no_traceback(tmp_path):
    result = cli("stream", "--site", tmp_path / "absent.toml", input="")
    assert (result.returncode, result.stdout, result.stderr.count("\n")) == (2, "", 1)
    assert "absent.toml" in result.stderr


def test_init_prints_a_file_that_runs_and_never_overwrites_one(load, tmp_path):
    site = load(cli("init").stdout)
    assert site.name and site.source and site.mqtt and site.model.shadow
    (tmp_path / "site.toml").write_text("mine")
    assert cli("init", "--site", tmp_path / "site.toml").returncode == 2
    assert (tmp_path / "site.toml").read_text() == "mine"
    assert cli("init", "--site", tmp_path / "new.toml").returncode == 0
    assert load_site(tmp_path / "new.toml").name == site.name


def test_the_templates_commented_keys_are_right_too(load):
    template = (ROOT / "advisor" / "site" / "template.toml").read_text()
    text = re.sub(r"(?m)^# (?=\[+[\w.]+\]+$|\w+ = )", "", template)
    assert {"opcua", "influx", "model"} <= tomllib.loads(text).keys()
    # Some of them exclude one another.
    text = re.sub(r"(?ms)^\[(opcua|\[pipeline\.sections).*?^$", "", text)
    assert load(text).influx.bucket == "dredge"
