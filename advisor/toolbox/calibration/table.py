"""A network and its operating modes from two tables."""

from dataclasses import replace

from advisor.toolbox.calibration.network import MOST_MODES, MOST_PIPES, OperatingMode, Pipe
from advisor.toolbox.tables import quantities as q
from advisor.toolbox.tables.sheet import Column, Sheet
from drivers.errors import InputError

_BORE = replace(q.DIAMETER, names=q.DIAMETER.names + ", d")
PIPE_VOCABULARY = (q.START, q.END, q.LENGTH, _BORE, q.GROUP, q.PIPE)
NODE_VOCABULARY = (q.MODE, q.NODE, q.DEMAND, q.FIXED_HEAD, q.MEASURED_HEAD)


def read_pipes(sheet: Sheet) -> list[Pipe]:
    """No row is left out: without one of its pipes it would be another network."""
    sheet.check_rows(MOST_PIPES)
    starts, ends = _names(sheet, q.START), _names(sheet, q.END)
    length, bore = sheet.needed(q.LENGTH), sheet.needed(_BORE)
    names, groups = sheet.texts(q.PIPE), sheet.texts(q.GROUP)
    pipes = []
    for row, (start, end) in enumerate(zip(starts, ends, strict=True)):
        for column in (length, bore):
            if column.raw[row] is None:
                raise _no_number(sheet, column, row)
        name = (names and names[row]) or f"{start}-{end}"
        group = (groups and groups[row]) or None
        with sheet.blaming(row):
            pipes.append(Pipe(name, start, end, length.at(row), bore.at(row), group))
    return pipes


def read_modes(sheet: Sheet) -> list[OperatingMode]:
    """A row for each node and mode. One without a mode holds in all, unless a mode has its own."""
    nodes = _names(sheet, q.NODE)
    modes = sheet.texts(q.MODE) or [""] * len(nodes)
    names = list(dict.fromkeys(mode for mode in modes if mode)) or ["1"]
    if len(names) > MOST_MODES:
        raise InputError(f"{sheet.table.name}: {len(names):,} modes. Keep {MOST_MODES} at most.")
    columns = (sheet.needed(q.FIXED_HEAD), sheet.needed(q.MEASURED_HEAD), sheet.needed(q.DEMAND))
    keys = list(zip(modes, nodes, strict=True))
    tables = [_values(sheet, column, keys) for column in columns]
    return [
        OperatingMode(name, *(table.get("", {}) | table.get(name, {}) for table in tables))
        for name in names
    ]


def _values(
    sheet: Sheet, column: Column, keys: list[tuple[str, str]]
) -> dict[str, dict[str, float]]:
    """By mode, then by node."""
    values: dict[str, dict[str, float]] = {}
    for row, text in enumerate(sheet.table.texts(column.header)):
        mode, node = keys[row]
        if column.raw[row] is None:
            if text not in ("", "-", "–"):
                raise _no_number(sheet, column, row)
        elif values.setdefault(mode, {}).setdefault(node, column.at(row)) != column.at(row):
            raise InputError(
                f"{sheet.place(row)}: node {node!r} has a second value under {column.header!r} in "
                "the same mode. Keep one, or give each row its mode."
            )
    return values


def _names(sheet: Sheet, quantity: q.Quantity) -> list[str]:
    if (names := sheet.texts(quantity)) is None:
        raise sheet.missing(quantity)
    if "" in names:
        raise InputError(f"{sheet.place(names.index(''))}: `{quantity.key}` is empty. Name a node.")
    return names


def _no_number(sheet: Sheet, column: Column, row: int) -> InputError:
    text = sheet.table.texts(column.header)[row]
    return InputError(f"{sheet.place(row)}: {column.header!r} needs a number, not {text[:40]!r}.")
