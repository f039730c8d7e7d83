"""Finds the names and units of a table's columns among titles, remarks and export details."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import groupby, takewhile

from drivers.logs.cells import TIME_NAME, Cell, Row, kind_of, name_key, plain, split_unit, text_of
from drivers.units import is_unit

_VALUES = ("number", "time")


@dataclass(frozen=True, slots=True)
class Column:
    name: str
    unit: str | None = None
    aliases: tuple[str, ...] = ()
    """What the other rows of the header say about it."""


def find_header(head: Sequence[Row]) -> tuple[list[Column], int]:
    """The columns, and the index in `head` of the first row below the header.

    The header is the first run of rows of words that has as many values under it as any other.
    Without one, the columns are called `column 1` and so on.
    """
    if beside := _beside_their_labels(head):
        return beside
    kinds = [[kind_of(cell) for cell in cells] for _, cells in head]
    wordy = [_is_wordy(cells, row) for (_, cells), row in zip(head, kinds, strict=True)]
    runs = [list(run) for words, run in groupby(range(len(head)), wordy.__getitem__) if words]
    counts = sorted(sum(kind in _VALUES for kind in row) for row in kinds)
    typical = counts[len(counts) * 3 // 4] if counts else 0

    ends = [*(run[0] for run in runs[1:]), len(head)]
    under = [kinds[run[-1] + 1 : end] for run, end in zip(runs, ends, strict=False)]
    merits = []
    for run, rows in zip(runs, under, strict=True):
        named = {i for index in run for i, kind in enumerate(kinds[index]) if kind != "empty"}
        valued = {i for row in rows for i, kind in enumerate(row) if kind in _VALUES}
        merits.append(len(named & valued))
    # Recorders put their channels' settings above the log, with labels where it has its times.
    timed = [sum("time" in row for row in rows) * 2 > len(rows) > 1 for rows in under]
    if any(is_timed and merit > 1 for is_timed, merit in zip(timed, merits, strict=True)):
        merits = [m * any("time" in row for row in x) for m, x in zip(merits, under, strict=True)]
    elif sum(row[0] == "number" for row in kinds) * 2 > len(kinds):
        merits = [m * any(r[0] != "text" for r in x) for m, x in zip(merits, under, strict=True)]
    if runs and (max(merits) * 2 > typical or not typical):
        run = next(
            run for run, merit in zip(runs, merits, strict=True) if merit >= max(merits) * 0.7
        )
        return _columns_under(head, runs[: runs.index(run) + 1]), run[-1] + 1
    first = next((i for i, row in enumerate(kinds) if sum(k in _VALUES for k in row) > 1), 0)
    width = max((len(cells) for _, cells in head[first:]), default=0)
    return numbered_columns(width), first


def _beside_their_labels(head: Sequence[Row]) -> tuple[list[Column], int] | None:
    """A scope gives each channel two columns: first labels and settings, then times and values."""
    settings: dict[str, list[str]] = {}
    end = 0
    for index, (_, cells) in enumerate(head):
        labels = set(map(text_of, cells[:-1:2]))
        if len(cells) > 3 and len(labels) == 1 and kind_of(cells[0]) == "text":
            settings[labels.pop()], end = list(map(text_of, cells[1::2])), index + 1
    if len(settings) < 3 and "Name" not in settings:
        return None
    names = next(iter(settings.values()))
    times = [split_unit(label)[1] for label in settings if TIME_NAME.search(name_key(label))]
    time = Column("time", next(filter(None, times), None))
    columns = []
    for index, name in enumerate(names):
        own = {name_key(label): x[index] for label, x in settings.items() if index < len(x)}
        columns += [time, Column(name, own.get("unit"), tuple(own.values()))]
    return columns, end


def _columns_under(head: Sequence[Row], runs: list[list[int]]) -> list[Column]:
    """Of the last run. Rows of numbers, such as ranges, may part it from more of its header."""
    *earlier, last = ([list(map(text_of, head[index][1])) for index in run] for run in runs)
    above = next((rows for rows in reversed(earlier) if len(rows[-1]) == len(last[0])), [])
    if unit_share(last[0]) >= 0.75:
        return columns_of(above + last)
    return [
        replace(each, aliases=(*each.aliases, *(row[i] for row in above if row[i:] and row[i])))
        for i, each in enumerate(columns_of(last))
    ]


def _is_wordy(cells: Sequence[Cell], kinds: Sequence[str]) -> bool:
    if "time" in kinds:
        return False
    # Channels may be named by numbers; the name of the time column still gives the header away.
    leading = [name_key(str(x)) for x in takewhile(lambda x: kind_of(x) != "number", cells)]
    numbers = [text_of(cell) for cell, kind in zip(cells, kinds, strict=True) if kind == "number"]
    are_names = len(set(numbers)) > 1 and all(x.replace(".", "").isdecimal() for x in numbers)
    return not numbers or (are_names and any(map(TIME_NAME.search, leading)))


def columns_of(rows: list[list[str]]) -> list[Column]:
    """The columns that the rows of a header describe."""
    width = max(map(len, rows), default=0)
    rows = [row + [""] * (width - len(row)) for row in rows]
    filled = [sum(map(bool, row)) for row in rows]
    # Short names such as v and t look like units too, but they have no names above them.
    under_names = [i for i in range(1, len(rows)) if max(filled[:i]) * 1.5 >= filled[i]]
    at = max(under_names, key=lambda index: unit_share(rows[index]), default=0)
    units = rows[at] if at and unit_share(rows[at]) >= 0.5 else None
    above = rows[:at] if units else rows
    if len(above) > 1 and (joined := _under_groups(*above[-2:])):
        rows = [*above[:-2], joined, *rows[len(above) :]]
        above = [joined]
    names = max(reversed(above), key=lambda row: len(set(row) - {""}))
    others = [row for row in rows if row is not names and row is not units]
    others = [row for row in others if sum(map(bool, row)) > 1 and not row[0].startswith("#")]
    columns = []
    for index, name in enumerate(names):
        aliases = tuple(row[index] for row in others if row[index])
        name = (name.lstrip(";#").strip() if index == 0 else name) or next(iter(aliases), "")
        unit = plain(units[index]).strip("()[]") if units else ""
        columns.append(Column(name, unit or split_unit(name)[1], aliases))
    return columns


def _under_groups(groups: list[str], members: list[str]) -> list[str] | None:
    """`FT101.Min` and `FT101.Avg`, where one name spans columns whose own names repeat."""
    spanning = groups[:1]
    for group in groups[1:]:
        spanning.append(group or spanning[-1])
    pairs = [pair for pair in zip(spanning, members, strict=True) if all(pair)]
    sizes, repeats = Counter(group for group, _ in pairs), Counter(members)
    if sum(size > 1 for size in sizes.values()) < 2 or len(set(pairs)) < len(pairs):
        return None
    if all(repeats[member] == 1 for _, member in pairs):
        return None
    return [
        f"{group}.{member}" if group and member and repeats[member] > 1 else member or own
        for group, own, member in zip(spanning, groups, members, strict=True)
    ]


def numbered_columns(width: int) -> list[Column]:
    return [Column(f"column {number}") for number in range(1, width + 1)]


def unit_share(row: list[str]) -> float:
    """One cell may be anything, such as `Unit:` or the spelling of the times."""
    cells = [plain(cell) for cell in row if cell]
    if {"max", "avg", "average", "mean"} & set(map(str.casefold, cells)):
        return 0.0  # beside these, `Min` is no minute
    units = sum(is_unit(cell) or (cell[:1] in "([" and cell[-1:] in ")]") for cell in cells)
    # A name that happens to be a unit is a single letter.
    letters = sum(is_unit(cell) and len(cell) == 1 and cell.isalpha() for cell in cells)
    return (units - letters / 4) / max(1, len(cells) - 1)
