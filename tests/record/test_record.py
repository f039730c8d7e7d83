import gzip
import math
import random
from pathlib import Path

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from advisor.record.entries import Checkpoint, Step, decode, encode
from advisor.record.reader import is_record, read_entries
from advisor.record.recovery import last_steps, steps_after
from advisor.record.segments import compress_finished, segments
from advisor.record.writer import RecordWriter
from advisor.types.sample import Sample
from drivers.errors import InputError

STATE = '{"state":{"format":1},"changes":[]}'


def step(number, **advice):
    return Step(number, Sample(float(number), "2026-03-02T06:00:00Z", 5.0), advice)


def record(folder, times=("2026-03-02T06:00:00Z",) * 3):
    """Ten steps in each segment."""
    writer = RecordWriter(folder, "csd-1", 1e6)
    for index, time in enumerate(times):
        writer.begin(STATE, time, "rotation")
        for number in range(10 * index + 1, 10 * index + 11):
            writer.add(step(number))
    writer.close()
    return segments(folder)


def numbers(path):
    return [entry.number for entry in read_entries(path) if isinstance(entry, Step)]


values = st.none() | st.floats(allow_nan=False, allow_infinity=False)


@given(
    st.builds(
        Sample,
        values,
        st.none() | st.text(),
        *[values] * 5,
        st.dictionaries(st.just("density"), st.just("flagged")),
        st.sampled_from([None, "no_reply", "heartbeat_stopped"]),
    )
)
def test_a_sample_comes_back_exactly(sample):
    entry = Step(1, sample, {"route": "北\n"}, "stale", True)
    assert decode(encode(entry)) == entry
    assert encode(entry).count(b"\n") == 1


def test_an_overflow_is_stored_as_strict_json():
    assert decode(encode(Step(1, Sample(0.0, None, -math.inf), {}))).sample.velocity_m_s == -1e308


def test_a_segment_a_folder_and_a_storage_directory_are_records(tmp_path):
    first, _, last = record(tmp_path / "record")
    assert (first.suffix, last.suffix) == (".gz", ".jsonl")
    renamed = first.with_name("from the ship.dat")
    renamed.write_bytes(first.read_bytes())
    assert all(map(is_record, (first, last, renamed, tmp_path / "record", tmp_path)))
    assert numbers(tmp_path) == list(range(1, 31)) and numbers(renamed) == list(range(1, 11))
    assert [type(each) for each in read_entries(last)] == [Checkpoint] + [Step] * 10


@pytest.mark.parametrize(
    "content", [b"", b'{"time": 1}\n', b"\x1f\x8b junk", gzip.compress(b"a,b", mtime=0)]
)
def test_other_files_are_no_records(tmp_path, content):
    (tmp_path / "log.jsonl").write_bytes(content)
    assert not any(map(is_record, (tmp_path / "log.jsonl", tmp_path, tmp_path / "absent")))


def test_f24_segments_keep_their_order_when_the_clock_goes_back(tmp_path):
    record(tmp_path, ("2026-03-02T06:00:00Z", "1970-01-01T00:00:07.200Z", "2026-03-02T05:00:00Z"))
    assert numbers(tmp_path) == list(range(1, 31))


def test_a_kill_during_compression_doubles_nothing(tmp_path):
    first = record(tmp_path)[0]
    first.with_suffix("").write_bytes(gzip.decompress(first.read_bytes()))
    assert numbers(tmp_path) == list(range(1, 31))


@pytest.mark.parametrize("after_open", [False, True])
def test_a_segment_compressed_as_it_is_opened_is_still_read(tmp_path, monkeypatch, after_open):
    record(tmp_path)
    newest, plain_open = segments(tmp_path)[-1], Path.open
    expected = numbers(newest)

    def racing_open(path, *arguments):
        monkeypatch.undo()
        if not after_open:
            compress_finished(tmp_path)
        file = plain_open(path, *arguments)
        compress_finished(tmp_path)
        return file

    monkeypatch.setattr(Path, "open", racing_open)
    assert numbers(newest) == expected != []
    assert not newest.exists()


def test_a_segment_compressed_while_reading_is_still_read(tmp_path):
    record(tmp_path)
    entries = read_entries(tmp_path)
    next(entries)
    record(tmp_path, ["2026-03-02T07:00:00Z"])
    assert sum(isinstance(entry, Step) for entry in entries) == 30


@settings(max_examples=60)
@given(st.integers(0, 2), st.floats(0, 0.99), st.sampled_from([b"", bytes(100)]))
def test_f23_a_file_cut_anywhere_costs_only_its_own_end(tmp_path_factory, index, share, tail):
    folder = tmp_path_factory.mktemp("cut")
    segment = record(folder)[index]
    content = segment.read_bytes()
    segment.write_bytes(content[: int(share * len(content))] + tail)
    own = range(10 * index + 1, 10 * index + 11)
    found = numbers(folder)
    assert [n for n in found if n not in own] == [n for n in range(1, 31) if n not in own]
    assert found == sorted(set(found))


@pytest.mark.parametrize(
    "junk", [b"{", b"[]", b"7", b'{"step":9,"sample":{"tide_m":"x"},"advice":{}}']
)
def test_a_damaged_line_is_skipped_and_named(tmp_path, caplog, junk):
    last = record(tmp_path)[-1]
    lines = last.read_bytes().split(b"\n")
    lines[4] = junk
    last.write_bytes(b"\n".join(lines))
    assert numbers(last) == [n for n in range(21, 31) if n != 23]
    assert "from line 5" in caplog.text


def test_a_later_format_is_refused_by_the_reader_and_passed_over_at_a_start(tmp_path):
    last = record(tmp_path)[-1]
    last.write_bytes(last.read_bytes().replace(b'"format":1,"name"', b'"format":2,"name"'))
    with pytest.raises(InputError, match="format 2"):
        numbers(tmp_path)
    assert last_steps(tmp_path, 1)[0].number == 20


@pytest.mark.parametrize("after", [30, 25, 20, 3, 0])
def test_the_steps_after_a_number_reach_back_as_far_as_asked(tmp_path, after):
    record(tmp_path)
    assert [each.number for each in steps_after(tmp_path, after)] == list(range(after + 1, 31))


def test_f23_the_record_never_passes_its_cap_and_keeps_the_newest(tmp_path):
    writer, noise = RecordWriter(tmp_path, "csd-1", 1e6), random.Random(0)
    for number in range(1500):
        if writer.is_full or not writer.is_open:
            writer.begin(STATE, "2026-03-02T06:00:00Z", "rotation")
        writer.add(step(number, filler=noise.randbytes(1500).hex()))
        assert sum(path.stat().st_size for path in tmp_path.iterdir()) <= 1e6
    writer.close()
    found = numbers(tmp_path)
    assert writer.pruned and len(found) > 300 and found == list(range(found[0], 1500))
