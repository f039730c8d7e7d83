import errno
import os
import shutil
from pathlib import Path

from hypothesis import given, settings
from hypothesis import strategies as st

from drivers.influx import spool as spool_module
from drivers.influx.chunks import SpooledPoint, chunks_in
from drivers.influx.spool import Spool


def opened(folder, max_bytes=1e6):
    spool = Spool(max_bytes)
    spool.open(folder)
    return spool


def fill(spool, count):
    numbers = range(spool.taken + 1, spool.taken + count + 1)
    spool.put(SpooledPoint(number, b"advice v=%d " % number + b"9" * 80) for number in numbers)


def drain(spool):
    numbers = []
    while lines := spool.peek(7):
        numbers += [line.number for line in lines]
        spool.remove(lines)
    return numbers


@settings(max_examples=40)
@given(st.lists(st.tuples(st.sampled_from(["put", "send", "fail", "restart"]), st.integers(1, 60))))
def test_each_line_leaves_once_and_in_order_or_is_counted(tmp_path_factory, actions):
    folder = tmp_path_factory.mktemp("spool")
    spool, sent, total = opened(folder, 10_000), [], 0
    for action, count in actions:
        if action == "put":
            fill(spool, count)
            total += count
        elif action == "restart":
            spool.close()
            spool = opened(folder, 10_000)
        elif (lines := spool.peek(count)) and action == "send":
            sent += [line.number for line in lines]
            spool.remove(lines)
        assert sum(path.stat().st_size for path in folder.iterdir()) <= 10_000
    sent += drain(spool)
    spool.close()
    assert sent == sorted(set(sent)) and sent[-1:] == [total][:total]
    assert (spool.counts["sent"], spool.counts["dropped"]) == (len(sent), total - len(sent))


def test_f23_restarts_during_an_outage_keep_the_cap(tmp_path):
    for _ in range(40):
        spool = opened(tmp_path, 10_000)
        fill(spool, 5)
        spool.close()
    assert sum(path.stat().st_size for path in tmp_path.iterdir()) <= 10_000
    assert spool.counts["dropped"] > 0


def test_f23_a_torn_end_and_an_empty_cursor_leave_no_hole(tmp_path):
    spool = opened(tmp_path)
    fill(spool, 10)
    spool.remove(spool.peek(4))
    spool.close()
    chunk = chunks_in(tmp_path)[0]
    chunk.write_bytes(chunk.read_bytes()[:-30])
    (tmp_path / "cursor.json").write_bytes(b"")
    spool = opened(tmp_path)
    assert spool.taken == 9
    fill(spool, 2)
    assert drain(spool) == list(range(1, 12))
    assert (tmp_path / "cursor.json.damaged-1").exists()


def test_a_damaged_line_is_counted_and_never_sent(tmp_path):
    spool = opened(tmp_path)
    fill(spool, 3)
    chunk = chunks_in(tmp_path)[0]
    chunk.write_bytes(chunk.read_bytes().replace(b"v=2", b"v=7"))
    assert drain(spool) == [1, 3] and spool.counts["damaged"] == 1


def test_f23_on_a_full_disk_lines_wait_in_bounded_memory(tmp_path, monkeypatch):
    monkeypatch.setattr(spool_module, "RETRY_S", 0)
    monkeypatch.setattr(spool_module, "MOST_IN_MEMORY", 10)
    spool, write, room = opened(tmp_path), os.write, 400

    def limited(handle, data):
        nonlocal room
        if not room:
            raise OSError(errno.ENOSPC, "No space left on device")
        room -= (written := write(handle, data[:room]))
        return written

    with monkeypatch.context() as patch:
        patch.setattr(os, "write", limited)
        fill(spool, 15)
        fill(spool, 1)
        assert "No space left" in spool.trouble.detail and spool.counts["dropped"] == 3
        assert drain(spool) == [1, 2, 3, *range(7, 17)]
        fill(spool, 2)
    fill(spool, 1)
    spool.close()
    assert not spool.trouble and drain(opened(tmp_path)) == [17, 18, 19]


def test_format_1_is_read_and_a_later_one_is_kept(tmp_path):
    shutil.copytree(Path(__file__).parent / "format-1", tmp_path, dirs_exist_ok=True)
    later = b"dredge-advisor spool 2\nsomething else\n"
    (tmp_path / "0000000002.spool").write_bytes(later)
    assert drain(opened(tmp_path)) == [2, 3]
    assert (tmp_path / "0000000002.spool.unknown-1").read_bytes() == later
