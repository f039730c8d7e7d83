"""A log's entries in the order of time. SQLite sorts them on disk, so memory does not grow.

Sorting alone would hide what it means when time steps back in a file. The rows may only be out of
order; or the logger's clock was set back; or two logs claim the same times.
"""

import math
import sqlite3
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from itertools import chain, islice, pairwise
from statistics import median
from typing import Any, NamedTuple

from drivers.errors import InputError
from drivers.logs.entries import EMPTY, Entry
from drivers.logs.silences import is_on_change
from drivers.logs.tally import Tally
from drivers.logs.times import utc_label

Entries = Iterator[tuple[float, Entry]]

_EARLIEST_SET_CLOCK_S = 631_152_000  # 1990
_ROWS_SAMPLED = 2000
_MAX_RUNS = 2000
_COMPARED_S = 1800


class _Run(NamedTuple):
    """Entries of one series that follow each other in time, in the file's own direction."""

    number: int
    first_s: float
    last_s: float
    line: int
    rows: int
    times: int


class _Series(NamedTuple):
    """A wide layout, or one tag of a long one. `position` is that of a signal that it holds."""

    name: str
    position: int
    long: bool
    runs: list[_Run]
    steps_back: int
    steps_s: list[float]
    on_change: bool | None


class Timeline:
    """Add every layout, call `settle`, then read `rows` as often as needed."""

    def __init__(self, signals: Sequence[str], tally: Tally) -> None:
        self._tally = tally
        self._values = ", ".join(f"v{position}" for position in range(len(signals)))
        self._marks = ", ".join("?" * (len(signals) + 5))
        # A database without a name lives in a temporary file that goes when it is closed.
        self._database = sqlite3.connect("", check_same_thread=False)
        self._database.executescript(
            "PRAGMA journal_mode = OFF; PRAGMA synchronous = OFF; PRAGMA cache_size = -16000; "
            f"CREATE TABLE entries (t, place, tag, run, line, {self._values}, lap_s, lap DEFAULT 0)"
        )
        self._series: list[_Series] = []
        self._laps: list[float] = []
        self.count = self.rows_given = 0
        self.times_often_shared = False
        """As when a logger writes several rows a second, and only whole seconds."""

    def close(self) -> None:
        self._database.close()

    def add(self, name: str, entries: Entries, progress: Callable[[int], None]) -> None:
        head, before = list(islice(entries, _ROWS_SAMPLED)), self.count
        direction, runs = _direction(head), Counter[int]()

        def numbered() -> Iterator[tuple[Any, ...]]:
            base, last_s = before if direction > 0 else before + 10**10, dict[int, float]()
            run: dict[int, int] = {}
            for time_s, (line, tag, values) in chain(head, entries):
                self.count += 1
                if (time_s - last_s.get(tag, direction * math.inf)) * direction < 0:
                    run[tag] = self.count
                    runs[tag] += 1
                last_s[tag] = time_s
                if self.count % 20_000 == 0:
                    progress(self.count)
                yield time_s, base + direction * self.count, tag, run[tag], line, *values

        columns = f"t, place, tag, run, line, {self._values}"
        try:
            self._database.executemany(
                f"INSERT INTO entries ({columns}) VALUES ({self._marks})", numbered()
            )
            for tag, count in runs.items():
                own = f"FROM entries WHERE rowid > {before} AND tag = {tag}"
                self._series.append(self._described(name, own, direction, count - 1, long=tag >= 0))
        except sqlite3.OperationalError as error:
            raise OSError(f"cannot sort {name} in the temporary folder (TMPDIR): {error}") from None

    def _described(
        self, name: str, own: str, direction: int, steps_back: int, *, long: bool
    ) -> _Series:
        figures = "run, min(t), max(t), min(line), count(*), count(DISTINCT t)"
        query = f"SELECT {figures} {own} GROUP BY run LIMIT {_MAX_RUNS + 1}"
        runs = [_Run(*row) for row in self._database.execute(query)][::direction]
        query = f"SELECT t, {self._values} {own} LIMIT {_ROWS_SAMPLED}"
        head = self._database.execute(query).fetchall()
        steps_s = [step_s for a, b in pairwise(head) if (step_s := (b[0] - a[0]) * direction) > 0]
        position = next(i for i, value in enumerate(head[0][1:]) if value is not None)
        return _Series(name, position, long, runs, steps_back, steps_s, is_on_change(head))

    def _one(self, query: str, *parameters: float | str) -> Any:
        return self._database.execute(query, parameters).fetchone()

    def settle(self) -> None:
        """Tells rows that are only out of order from a clock set back, and from rival logs."""
        self._database.execute("CREATE INDEX by_time ON entries (t, place)")
        early = f"FROM entries WHERE t < {_EARLIEST_SET_CLOCK_S}"
        unset, first_s = self._one(f"SELECT count(*), min(t) {early}")
        if 0 < unset < self.count / 2:
            self._database.execute(f"DELETE {early}")
            self._tally.count("unset_clock", utc_label(first_s), times=unset)
            self.count -= unset
        for series in self._series:
            self._check_shared_times(series)
            self._settle_within(series)
        by_start = sorted(self._series, key=lambda each: (each.position, each.runs[0].first_s))
        for earlier, later in pairwise(by_start):
            if earlier.position == later.position and earlier.name != later.name:
                self._settle_between(earlier, later)

    def _check_shared_times(self, series: _Series) -> None:
        rows = sum(run.rows for run in series.runs)
        if rows - sum(run.times for run in series.runs) < max(10, rows / 4):
            return
        self.times_often_shared = True
        run = max(series.runs, key=lambda each: each.rows)
        times, rows = self._one(
            f"SELECT count(DISTINCT t), count(*) FROM (SELECT DISTINCT t, {self._values} "
            "FROM entries WHERE t BETWEEN ? AND ? AND run = ?)",
            *(run.first_s, run.first_s + _COMPARED_S, run.number),
        )
        if rows > 1.5 * times and min(series.steps_s, default=60) >= 60:
            raise InputError(
                f"{series.name}: many rows share one minute, as when a spreadsheet has dropped "
                "the seconds. Use the logger's own file, or save the times as hh:mm:ss."
            )

    def _settle_within(self, series: _Series) -> None:
        if series.steps_back > min(_MAX_RUNS, max(3, sum(run.rows for run in series.runs) / 50)):
            self._tally.count("out_of_order", series.name, times=series.steps_back)
            return
        reached_s = series.runs[0].last_s
        for earlier, later in pairwise(series.runs):
            place = f"{series.name}, line {later.line}"
            reached_s = max(reached_s, earlier.last_s)
            if not self._crowded(series, earlier, later):
                self._tally.count("out_of_order", place)
            elif series.long and _shared_part(earlier, later) > 0.9:
                raise InputError(
                    f"{place}: a tag has two sets of values for the same times. In [log], choose "
                    'one by another column, as in where = { vessel = "csd-1" }.'
                )
            else:
                self._keep_in_file_order(later, reached_s, place)

    def _settle_between(self, earlier: _Series, later: _Series) -> None:
        one, other = (max(each.runs, key=lambda run: run.rows) for each in (earlier, later))
        if not self._crowded(earlier, one, other, min(later.steps_s, default=None)):
            return
        if _shared_part(one, other) > 0.1:
            raise InputError(
                f"{earlier.name} and {later.name} have different values for the same times, from "
                f"{utc_label(max(one.first_s, other.first_s))}. Leave one out; or, if they are "
                "separate voyages, name each and replay them with --jobs."
            )
        self._keep_in_file_order(other, one.last_s, f"{later.name}, line {other.line}")

    def _crowded(
        self, series: _Series, one: _Run, other: _Run, other_step_s: float | None = None
    ) -> bool:
        """Whether two runs together have more different values than fit in their common time."""
        start_s = max(one.first_s, other.first_s)
        end_s = min(one.last_s, other.last_s, start_s + _COMPARED_S)
        if end_s < start_s or not series.steps_s:
            return False
        step_s = min(median(series.steps_s), other_step_s or _COMPARED_S)

        def rows(*runs: _Run) -> int:
            (count,) = self._one(
                f"SELECT count(*) FROM (SELECT DISTINCT t, v{series.position} FROM entries "
                f"WHERE t BETWEEN ? AND ? AND run IN (?, ?) AND v{series.position} != ?)",
                *(start_s, end_s, runs[0].number, runs[-1].number, EMPTY),
            )
            return int(count)

        room = max((end_s - start_s) / step_s + 1, rows(one), rows(other))
        return rows(one, other) > 1.4 * room

    def _keep_in_file_order(self, run: _Run, after_s: float, place: str) -> None:
        """The tags of one long log see the same change of the clock, moments apart."""
        laps = self._laps
        lap = next((n for n, at_s in enumerate(laps, 1) if abs(at_s - after_s) < 1), len(laps) + 1)
        if lap > len(laps):
            laps.append(after_s)
            self._tally.count("clock_set_back", place)
        # Just after the end of the first pass, so that its last scan stays whole.
        lap_s = laps[lap - 1] + 0.1
        self._database.execute(
            "UPDATE entries SET lap_s = ?, lap = ? WHERE t BETWEEN ? AND ? AND run = ?",
            (lap_s, lap, run.first_s, lap_s, run.number),
        )

    def shortest_step_s(self) -> float:
        """The usual step of the series that is logged most often."""
        return min((median(each.steps_s) for each in self._series if each.steps_s), default=0.0)

    def is_on_change(self, position: int) -> bool:
        """Whether the logger writes this signal only when it changes."""
        own = [
            x.on_change for x in self._series if x.position == position and x.on_change is not None
        ]
        # A signal that hardly ever changes follows the others.
        return any(own or (x.on_change for x in self._series))

    def is_sparse(self, position: int) -> bool:
        """Whether a wide log leaves the signal's cell empty as a rule, between its own rows."""
        cell = f"v{position}"
        rows, empty = self._one(f"SELECT count({cell}), total({cell} = '{EMPTY}') FROM entries")
        share = 0.02 if self.is_on_change(position) else 0.2
        if empty < share * rows:
            return False
        query = f"SELECT {cell} = '{EMPTY}' FROM entries WHERE {cell} IS NOT NULL ORDER BY t"
        holes = sum(b > a for (a,), (b,) in pairwise(self._database.execute(query)))
        return bool(holes >= max(1 if rows - empty < 3 else 3, share / 2 * (rows - empty)))

    def spread(self, count: int) -> list[tuple[Any, ...]]:
        """About so many rows of values, from all over the log."""
        # A stride that shares no factor with the number of tags meets each of them.
        stride = max(1, self.count // count // 210 * 210 + 1)
        query = f"SELECT {self._values} FROM entries WHERE rowid % ? = 0"
        return self._database.execute(query, (stride,)).fetchall()

    def rows(self) -> Iterator[tuple[Any, ...]]:
        """The time, then a value for each signal."""
        order = "coalesce(lap_s, t), lap, t, place" if self._laps else "t, place"
        query = f"SELECT t, {self._values} FROM entries ORDER BY {order}"
        for self.rows_given, row in enumerate(self._database.execute(query), 1):  # noqa: B020
            yield row


def _shared_part(one: _Run, other: _Run) -> float:
    """Their common time, as a share of the shorter."""
    common_s = min(one.last_s, other.last_s) - max(one.first_s, other.first_s)
    return common_s / max(1e-3, min(one.last_s - one.first_s, other.last_s - other.first_s))


def _direction(head: list[tuple[float, Entry]]) -> int:
    """-1 for a log with its newest row first."""
    last_s: dict[int, float] = {}
    balance = 0
    for time_s, (_, key, _) in head:
        before_s = last_s.get(key, time_s)
        balance += (time_s > before_s) - (time_s < before_s)
        last_s[key] = time_s
    return -1 if balance < 0 else 1
