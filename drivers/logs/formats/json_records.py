"""JSON and JSON Lines, however their records are nested.

A column is named by the path to its key, such as `messages.work_event.slurry_velocity`.
"""

import json
import re
from collections.abc import Iterator
from decimal import Decimal
from functools import partial
from itertools import islice
from typing import Any, TextIO

import ijson

from drivers.errors import InputError
from drivers.logs.cells import TIME_NAME, cell_of, kind_of, name_key
from drivers.logs.limits import MAX_JSON_DEPTH, MAX_JSON_VALUES, MAX_LINE_CHARACTERS
from drivers.logs.sheets import Record, Sheet, sheet_of_records
from drivers.logs.tally import Tally
from drivers.logs.text import NotATableError, OpenLine, open_text, read_lines
from drivers.logs.unpack import Member

_NAME_KEYS = ("columns", "fields", "header", "headers", "names", "channels", "tags")
_REMARK = re.compile(r"^[ \t]*(?:```|//|#).*|\0", re.MULTILINE)
_STRAY_COMMA = re.compile(r",(?=\s*[]}])")
_NOT_FINITE = re.compile(r"NaN|-?Infinity")
_LONG_LIST = 1000
_decode = json.JSONDecoder(parse_int=float, strict=False).raw_decode


def fits(start: str) -> bool:
    return "".join(_REMARK.sub("", start).split()).startswith(('{"', "{}", "[{", "[[", "[]"))


def sheet(member: Member, encoding: str) -> Sheet:
    with open_text(member, encoding) as file:
        lines = _REMARK.sub("", file.read(MAX_LINE_CHARACTERS)).strip().split("\n", 2)[:2]
    by_line = lines[1:] and lines[0][0] == "{" and any(re.fullmatch(r"{.*},?\s*", x) for x in lines)
    read = partial(_lines if by_line and lines[0].strip()[-1] not in "{[" else _document, member)

    def records(tally: Tally) -> Iterator[tuple[int, Record]]:
        return _under_first_row(read(encoding, tally))

    return sheet_of_records(member.name, records)


def _lines(member: Member, encoding: str, tally: Tally) -> Iterator[tuple[int, Record]]:
    """A damaged line costs only itself."""
    for number, line in read_lines(member, encoding, tally):
        rest = "" if _REMARK.match(line) else _STRAY_COMMA.sub("", line.strip("\ufeff\x1e \t,[]"))
        try:
            while rest:
                document, end = _decode(rest)
                rest = rest[end:].lstrip(" ,")
                yield from ((number, record) for record in _flatten(document, "", {}))
        except (ValueError, RecursionError):
            place = f"{member.name}, line {number}"
            tally.count("cut_off" if type(line) is OpenLine else "damaged", place)


def _document(member: Member, encoding: str, tally: Tally) -> Iterator[tuple[int, Record]]:
    count = 0
    with open_text(member, encoding) as file:
        try:
            for piece in _pieces(member, _strict_chunks(file)):
                for count, record in enumerate(_flatten(piece, "", {}), count + 1):  # noqa: B020
                    yield count, record
        except EOFError:
            tally.count("cut_off", f"{member.name}, after record {count}")


def _strict_chunks(file: TextIO) -> Iterator[bytes]:
    """Without what scripts write and JSON forbids: remarks, NaN, a comma before a bracket."""
    while chunk := file.read(1 << 16):
        while chunk[-1] not in "0123456789]}" and len(chunk) < 70_000 and (more := file.read(1)):
            chunk += more
        yield _NOT_FINITE.sub("null", _STRAY_COMMA.sub("", _REMARK.sub("", chunk))).encode() or b" "


def _pieces(member: Member, chunks: Iterator[bytes]) -> Iterator[Any]:
    """Whole documents; or, of one that is too large to hold, a part of a long list at a time."""
    stack: list[Any] = [[]]
    key, held, split = "", 0, None
    # With `use_float`, ijson refuses an integer beyond 63 bits.
    events = ijson.basic_parse(ijson.from_iter(chunks), multiple_values=True)
    try:
        for event, value in events:
            if event == "map_key":
                key = value
            elif event in ("end_map", "end_array"):
                if stack[-1] is split:
                    yield _taken_out(stack)
                stack.pop()
                if len(stack) == 1 or (held > MAX_JSON_VALUES / 4 and _is_long(stack[-1])):
                    split, held = stack[-1], 0
                    yield _taken_out(stack)
            else:
                opens = event in ("start_map", "start_array")
                if opens:
                    value = {} if event == "start_map" else []
                elif event == "number":
                    value = float(Decimal(value))
                if type(stack[-1]) is list:
                    stack[-1].append(value)
                else:
                    stack[-1][key] = value
                stack += [value] * opens
                held += 1
                if len(stack) > MAX_JSON_DEPTH:
                    raise NotATableError(f"{member.name}: nested too deeply to be a log.")
                if held > MAX_JSON_VALUES:
                    raise InputError(
                        f"{member.name}: over {MAX_JSON_VALUES:,} values in lists by channel. "
                        "Export a shorter period, a list of records, or CSV."
                    )
    except (ijson.JSONError, UnicodeError) as error:
        if "premature EOF" not in str(error):
            reason = " ".join(str(error).split()).removesuffix(" (right here) ------^")
            raise InputError(f"{member.name}: not valid JSON: {reason!r}. Mend it.") from None
        # The last record is unfinished, and its last number may have lost digits.
        rows = next(each for each in reversed(stack) if type(each) is list or _is_by_time(each))
        if rows and (rows is not stack[-1] or type(rows) is dict):
            rows.pop() if type(rows) is list else rows.popitem()
        yield stack[0]
        raise EOFError from None


def _is_long(value: Any) -> bool:
    return len(value) >= _LONG_LIST and (type(value) is list or _is_by_time(value))


def _taken_out(stack: list[Any]) -> Any:
    """Empties the innermost list, and gives its items within the keys that describe them."""
    piece = stack[-1].copy()
    stack[-1].clear()
    for outer, inner in zip(stack[-2::-1], stack[::-1], strict=False):
        if type(outer) is list:
            piece = [piece]
        else:
            piece = {
                key: piece if x is inner else x
                for key, x in outer.items()
                if x is inner or key in _NAME_KEYS or not isinstance(x, dict | list)
            }
    return piece


def _under_first_row(records: Iterator[tuple[int, Record]]) -> Iterator[tuple[int, Record]]:
    """A list of lists may begin with its names."""
    names: dict[str, str] = {}
    for number, record in islice(records, 1):
        in_list = {key: x for key, x in record.items() if key.rpartition(".")[2].isdecimal()}
        if in_list and all(kind_of(cell) == "text" for cell in in_list.values()):
            names = {key: str(cell) for key, cell in in_list.items()}
        else:
            yield number, record
    for number, record in records:
        yield number, {names.get(key, key): x for key, x in record.items()} if names else record


def _flatten(value: Any, path: str, inherited: Record) -> Iterator[Record]:
    """Each item of a list is a record, which inherits the plain values around the list."""
    if isinstance(value, list):
        for item in value:
            if isinstance(item, list) and not any(isinstance(x, dict | list) for x in item):
                item = {str(index): each for index, each in enumerate(item, 1)}
            yield from _flatten(item, path, inherited)
    elif isinstance(value, dict):
        own = dict(inherited)
        lists: dict[str, list[Any]] = {}
        _collect(_by_column(value), path, own, lists)
        nested = {key: x for key, x in lists.items() if isinstance(x[0], dict | list)}
        if nested:
            for key, items in nested.items():
                yield from _flatten(items, key and f"{key}.", own)
        elif lists and (_has_times(lists) or "time" not in map(kind_of, own.values())):
            length = max(map(len, lists.values()))
            series = {key: x for key, x in lists.items() if len(x) == length}
            for values in zip(*series.values(), strict=True):
                yield own | dict(zip(series, map(cell_of, values), strict=True))
        elif own:
            yield own


def _has_times(series: dict[str, list[Any]]) -> bool:
    """If so, a time beside the lists is only that of the export."""
    return any(
        kind_of(cell_of(values[0])) == "time" or TIME_NAME.search(name_key(key.rpartition(".")[2]))
        for key, values in series.items()
    )


def _is_by_time(item: dict[str, Any]) -> bool:
    """Whether its keys are dates with times, or Unix times."""
    return any(map(_is_time, islice(item, 10)))


def _is_time(key: str) -> bool:
    return key[:1].isdigit() and bool(re.fullmatch(r"1\d{9}[\d.]*", key) or kind_of(key) == "time")


def _names_of_rows(item: dict[str, Any]) -> list[Any] | None:
    """The list that names the cells of a list of rows beside it, with or without their time."""
    lists = [x for x in item.values() if isinstance(x, list) and x]
    widths = {len(rows[0]) for rows in lists if isinstance(rows[0], list)}
    for names in map(item.get, _NAME_KEYS if widths else ()):
        if isinstance(names, list) and widths & {len(names), len(names) + 1}:
            return names
    return None


def _by_column(item: dict[str, Any]) -> dict[str, Any]:
    """The ways in which pandas keeps a frame's index apart from its rows."""
    if item.keys() == {"columns", "index", "data"} and {type(x) for x in item.values()} == {list}:
        rows = zip(item["index"], item["data"], strict=False)
        data = [[key, *row] for key, row in rows if isinstance(row, list)]
        return {"columns": ["index", *item["columns"]], "data": data}
    first = next(iter(item.values()), None)
    if not isinstance(first, dict) or "0" not in first or not all(map(str.isdecimal, first)):
        return item
    if not all(isinstance(each, dict) and each.keys() == first.keys() for each in item.values()):
        return item
    return item if _is_by_time(item) else {k: [x[key] for key in first] for k, x in item.items()}


def _collect(item: dict[str, Any], path: str, own: Record, lists: dict[str, list[Any]]) -> None:
    if _is_by_time(item):
        lists[path[:-1]] = [
            {"time": key, **(x if isinstance(x, dict) else {"value": x})}
            for key, x in item.items()
            if key[:1].isdigit()
        ]
        return
    names = _names_of_rows(item)
    for key, value in item.items():
        if isinstance(value, dict):
            _collect(value, f"{path}{key}.", own, lists)
        elif not isinstance(value, list):
            own[path + key] = cell_of(value)
        elif value and names and all(isinstance(row, list) for row in value):
            keys = [str(name.get("name") if isinstance(name, dict) else name) for name in names]
            keys = ["time", *keys] if len(value[0]) > len(keys) else keys
            lists[path + key] = [dict(zip(keys, row, strict=False)) for row in value]
        elif value and value is not names:
            lists[path + key] = value
