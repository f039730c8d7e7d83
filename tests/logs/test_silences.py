"""An outage that a historian has drawn over, and a stop in which nothing was logged."""

from datetime import timedelta
from functools import cache
from itertools import pairwise

import pytest

from simulator.dredger import Dredger
from simulator.scenarios import scenario
from tests.support.voyages import long, read, sail, wide

STOP = slice(200, 320)


@cache
def voyage(step_s=5):
    return sail(Dredger(scenario("stubborn-crew")), 500, step_s)


def rounded(rows, decimals):
    return [(t, *map(round, xs, decimals)) for t, *xs in rows]


def with_a_stop(rows):
    stopped = [(t, 0.0, 1030.0, 40_000.0) for t, *_ in rows[STOP]]
    return [*rows[: STOP.start], *stopped, *rows[STOP.stop :]]


def on_change(rows):
    before = [(None,) * 4, *rows]
    return [
        (t, *(None if x == old else x for x, old in zip(xs, olds, strict=True)))
        for (t, *xs), (_, *olds) in zip(rows, before, strict=False)
    ]


@pytest.mark.parametrize("decimals", [(5, 3, 2), (2, 0, -3)], ids=["fine", "coarse"])
@pytest.mark.parametrize(("step_s", "length"), [(5, 250), (5, 30), (1, 120), (30, 20)])
def test_a_straight_line_across_an_outage_is_no_data(tmp_path, step_s, length, decimals):
    rows = voyage(step_s)
    (_, *first), (_, *last) = rows[200], rows[200 + length]
    drawn = [
        (rows[200 + n][0], *(a + (b - a) * n / length for a, b in zip(first, last, strict=True)))
        for n in range(1, length)
    ]
    kept = rounded([*rows[:201], *rows[200 + length :]], decimals)
    result = read(tmp_path, wide(sorted(kept + rounded(drawn, decimals))))
    assert set(result.rows) <= set(kept) and len(result.rows) >= len(kept) - 2
    assert "straight line" in result.told


@pytest.mark.parametrize("decimals", [(3, 3, 2), (2, 0, -3), (1, -1, -4)])
def test_a_stop_a_frozen_plc_and_coarse_meters_are_no_straight_lines(tmp_path, decimals):
    rows = with_a_stop(voyage())
    rows[STOP] = [(t, v, d, p - 300 * n) for n, (t, v, d, p) in enumerate(rows[STOP])]
    rows[400:450] = [(t, *rows[399][1:]) for t, *_ in rows[400:450]]
    rows = rounded(rows, decimals)
    assert read(tmp_path, wide(rows)).rows == rows


def whole_rows_on_change(rows):
    return wide([row for row, old in zip(rows, [(), *rows], strict=False) if row[1:] != old[1:]])


@pytest.mark.parametrize(
    "written",
    [lambda rows: long(on_change(rows)), lambda rows: wide(on_change(rows)), whole_rows_on_change],
    ids=["a row a value", "empty cells", "whole rows"],
)
def test_a_stop_that_was_logged_on_change_is_whole(tmp_path, written):
    rows = rounded(with_a_stop(voyage()), (1, -1, -4))
    result = read(tmp_path, written(rows))
    assert set(rows[STOP]) <= set(result.rows) <= set(rows)


def test_a_silence_is_a_gap_while_the_line_flows_or_if_the_logger_keeps_a_pace(tmp_path):
    rows = rounded(voyage(), (1, -1, -4))
    outage = long(on_change(rows[: STOP.start]) + on_change(rows[STOP.stop :]))
    paced = with_a_stop(rows)
    for content in (outage, long(paced[:220] + paced[300:])):
        times = [row[0] for row in read(tmp_path, content).rows]
        assert max(b - a for a, b in pairwise(times)) > timedelta(seconds=400)
