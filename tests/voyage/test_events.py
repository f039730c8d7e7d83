"""The table that `replay --events` takes."""

import pytest

from advisor.site import load_site
from advisor.types.events import revised
from advisor.voyage.reading.events_file import Events, read_events
from drivers.errors import InputError
from drivers.logs.times import utc_label
from tests.support.voyages import DATA, SITE


def events_of(folder, text):
    (folder / "site.toml").write_text(f'{SITE}[log]\ntimezone = "Asia/Shanghai"')
    (folder / "events.csv").write_text(text)
    site = load_site(folder / "site.toml")
    return read_events(folder / "events.csv", site.log, site.settings()), site.settings()


def test_a_line_grows_gets_boosters_and_shrinks(tmp_path):
    events, settings = events_of(
        tmp_path,
        "Date;Length (m);Boosters;Soil;d50 (mm)\n"
        "20-03-2026 14:30;1200;none;;\n"
        "02-03-2026;4.000;1.800+3 200;Fine sand;0,2\n",
    )
    states = {}
    for each in events.changes:
        settings = revised(settings, each.event)
        boosters = [booster.at_m for booster in settings.pipeline.boosters]
        states[utc_label(each.epoch_s)] = settings.pipeline.length_m, boosters, settings.soil.d50_mm
    assert states == {
        "2026-03-01T16:00:00Z": (4000, [1800, 3200], 0.2),
        "2026-03-20T06:30:00Z": (1200, [], 0.2),
    }


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("time,lenght\n2026-03-02,1\n", "unknown column 'lenght'"),
        ("time,length_m\n2026-03-02,1600\nsoon,1700\n", "line 3: 'soon' is no time"),
        ("time,length_m\n02/03/2026,1600\n", "`day_first`"),
        ("time,length_m\n2026-03-02,longer\n", "line 2: length_m is 'longer'"),
        ("time,length_m\n2026-03-02,2 km\n", "Give it in m"),
        ("time,route\n2026-03-02,far\n", "line 2: .*no route 'far'"),
        ("time,boosters_m\n2026-03-02,1800\n", "line 2: .*beyond the end"),
        ("time,note,Remarks\n2026-03-02,a,b\n", "'note' and 'Remarks' both mean `note`"),
        ("time,surveyed_m3\n2026-03-02,-5\n", "line 2: surveyed_m3 is '-5'"),
        ("time,bed_seen\n2026-03-02,maybe\n", "line 2: bed_seen is 'maybe'"),
        ("time,length_m\n26/03/17,1600\n", "line 2: 26/03/17 may have the year first"),
        ("time,length_m\n2026-03-17 14:30 PST,1600\n", "line 2: PST may mean"),
        ("time,soil\n2026-03-02,rock\n", "line 2: .*fine_sand"),
    ],
)
def test_a_mistake_names_its_line(tmp_path, text, message):
    with pytest.raises(InputError, match=message):
        events_of(tmp_path, text)


def test_an_event_applies_from_its_time_on(tmp_path, replay):
    events = tmp_path / "events.csv"
    events.write_text("time,soil\n2026-03-17 06:40,gravel\n2026-03-18 06:40,silt\n")
    result = replay(DATA / "voyage.csv", "--events", events)
    assert [row["soil_class"] for row in result.advice] == ["medium_sand"] * 60 + ["gravel"] * 60
    assert "after the log's end" in result.err


@pytest.mark.parametrize("length", ["1.800", "1,800", "1800,0", "1.800 m", "1.800E+03"])
def test_a_length_may_have_a_mark_between_thousands(tmp_path, length):
    events, _ = events_of(tmp_path, f"time;length_m\n2026-03-02;{length}\n")
    assert events.changes[0].event.length_m == 1800


def test_a_bed_that_was_seen(tmp_path):
    events, _ = events_of(tmp_path, "time,Bed seen,note\n2026-03-02,Yes,plug\n2026-03-03,no,\n")
    assert [(x.event.kind, x.note) for x in events.changes] == [("bed_seen", "plug")]


@pytest.mark.parametrize(
    "text",
    [
        "Date,Time,length_m\n17/03/2026,14:30,1600\n",
        "Time (UTC),length_m\n2026-03-17 06:30,1600\n",
        "time,length_m\n2026-03-17 14:30 CST,1600\n",
        "time,stop_reason,length_m\n2026-03-17 14:30,Total,1600\n",
    ],
)
def test_times_are_read_as_in_a_log(tmp_path, text):
    events, _ = events_of(tmp_path, text)
    assert [utc_label(x.epoch_s) for x in events.changes] == ["2026-03-17T06:30:00Z"]


def test_stops_and_surveys(tmp_path):
    events, _ = events_of(
        tmp_path,
        "Time;Stop reason;Surveyed (m³);Soil;D50 Mm;Note\n"
        "2026-03-02 20:00;;112.500;;;multibeam\n"
        "2026-03-02 09:00;Moving anchors;;gravel;4;\n",
    )
    assert [(utc_label(x.epoch_s), x.reason) for x in events.stop_reasons] == [
        ("2026-03-02T01:00:00Z", "Moving anchors")
    ]
    assert [(x.surveyed_m3, x.note) for x in events.surveys] == [(112_500, "multibeam")]
    assert [x.event.d50_mm for x in events.changes] == [4]


def test_only_its_own_word_takes_a_bed_back(tmp_path):
    text = "time,bed seen\n2026-03-17 10:00,Yes\n2026-03-17 11:00,FALSE\n2026-03-18,withdrawn\n"
    events, _ = events_of(tmp_path, text)
    assert [each.event.seen for each in events.changes] == [True, False]


@pytest.mark.parametrize("text", ["time,length_m,soil,note\n", "Date;Time;Soil\r\n;;\r\n", "time"])
def test_a_table_with_only_its_header_has_no_events(tmp_path, text):
    assert events_of(tmp_path, text)[0] == Events()


def test_accents_in_utf_8_are_not_taken_for_chinese(tmp_path):
    note = "Noë Bétö-Façmîrü"
    text = f"time,length_m,soil,d50_mm,note\n2026-03-17 06:31:00,1650,,,{note}\n"
    text += "2026-03-17 06:33:00,,coarse_sand,0.8,new face\n2026-03-17 06:34:00,1800,,,more\n"
    assert events_of(tmp_path, text)[0].changes[0].note == note
