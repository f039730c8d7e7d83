"""Rows of JSON and JSON Lines, however their records are nested.

A column is named by the path to its key, such as `messages.work_event.slurry_velocity`.
"""

import json
import re
from collections.abc import Iterator
from contextlib import suppress
from itertools import chain, islice
from typing import Any, TextIO

from drivers.errors import InputError
from drivers.logs.cells import TIME_NAME, Cell, Row, kind_of, name_key
from drivers.logs.limits import MAX_COLUMNS, MAX_LINE_CHARACTERS
from drivers.logs.tally import Tally
from drivers.logs.text import NotATableError, OpenLine, open_text, read_lines
from drivers.logs.unpack import Member

Record = dict[str, Cell]

_HEAD_RECORDS = 2000
_WHOLE_CHARACTERS = 16 * MAX_LINE_CHARACTERS
"""An object up to this size is decoded at once; lists and larger objects piece by piece."""
_NAME_KEYS = ("columns", "fields", "header", "headers", "names", "channels", "tags")
_REMARK = re.compile(r"^[ \t]*(?:```|//|#).*", re.MULTILINE)
_decode = json.JSONDecoder(parse_int=float, strict=False).raw_decode


def is_json(start: str) -> bool:
    start = "".join(_REMARK.sub("", start).strip("\0").split())
    return start.startswith(('{"', "{}", "[{", "[[", "[]"))


def json_rows(member: Member, encoding: str, tally: Tally) -> Iterator[Row]:
    """A header, then the records. A key that turns up late brings a new, longer header."""
    try:
        records = _under_first_row(_records_of(member, encoding, tally))
        head = list(islice(records, _HEAD_RECORDS))
        columns = dict.fromkeys(key for _, record in head for key in record)
        announced = 0
        for number, record in chain(head, records):
            if not record.keys() <= columns.keys():
                columns |= dict.fromkeys(record)
            if len(columns) > MAX_COLUMNS:
                raise InputError(f"{member.name}: over {MAX_COLUMNS:,} keys. Export fewer.")
            if len(columns) > announced:
                announced = len(columns)
                yield 0, list(columns)
            yield number, [record.get(key, "") for key in columns]
    except RecursionError:
        raise NotATableError(f"{member.name}: nested too deeply to be a log.") from None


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


def _records_of(member: Member, encoding: str, tally: Tally) -> Iterator[tuple[int, Record]]:
    with open_text(member, encoding) as file:
        start = _REMARK.sub("", file.read(MAX_LINE_CHARACTERS))
    lines = [line for line in start.split("\n") if line.strip()][:2]
    if len(lines) > 1 and lines[0].strip() not in ("[", "{") and any(map(_is_document, lines)):
        yield from _line_by_line(member, encoding, tally)
        return
    with open_text(member, encoding) as file:
        stream, count = _Stream(file), 0
        try:
            while stream.peek():
                for record in stream.records("", {}):
                    count += 1
                    yield count, record
        except json.JSONDecodeError as error:
            if not count or stream.has_more():
                raise InputError(
                    f"{member.name}, line {stream.lines_before + error.lineno}: not valid JSON "
                    f"({error.msg}). Mend that line, or export the log again."
                ) from None
            tally.count("cut_off", f"{member.name}, after record {count}")


def _is_document(line: str) -> bool:
    try:
        return line.startswith("{") and isinstance(json.loads(line), dict)
    except ValueError:
        return False


def _line_by_line(member: Member, encoding: str, tally: Tally) -> Iterator[tuple[int, Record]]:
    for number, line in read_lines(member, encoding, tally):
        rest = "" if _REMARK.match(line) else line.strip("\ufeff\x1e \t,[]")
        try:
            while rest:
                try:
                    document, end = _decode(rest)
                except ValueError:
                    rest = re.sub(r",(?=\s*[]}])", "", rest)
                    document, end = _decode(rest)
                rest = rest[end:].lstrip(" ,")
                for record in _flatten(document, "", {}):
                    yield number, record
        except ValueError:
            place = f"{member.name}, line {number}"
            tally.count("cut_off" if type(line) is OpenLine else "damaged", place)


def _scalar(value: Any) -> Cell:
    if type(value) is float or type(value) is str:
        return value
    return "" if value is None else str(value).lower()


def _flatten(value: Any, path: str, inherited: Record) -> Iterator[Record]:
    """Each item of a list is a record, which inherits the plain values around the list."""
    if isinstance(value, list):
        for item in value:
            if isinstance(item, list) and not any(isinstance(x, dict | list) for x in item):
                item = {str(index): each for index, each in enumerate(item, 1)}
            if isinstance(item, dict | list):
                yield from _flatten(item, path, inherited)
    elif isinstance(value, dict):
        own = dict(inherited)
        lists: dict[str, list[Any]] = {}
        _collect(_by_column(value), path, own, lists)
        nested = {key: x for key, x in lists.items() if isinstance(x[0], dict | list)}
        series = {key: x for key, x in lists.items() if key not in nested}
        if nested:
            for key, items in nested.items():
                yield from _flatten(items, f"{key}.", own)
        elif series and (_has_times(series) or "time" not in map(kind_of, own.values())):
            length = max(map(len, series.values()))
            series = {key: x for key, x in series.items() if len(x) == length}
            for values in zip(*series.values(), strict=True):
                yield own | dict(zip(series, map(_scalar, values), strict=True))
        elif own:
            yield own


def _has_times(series: dict[str, list[Any]]) -> bool:
    """If so, a time beside the lists is only that of the export."""
    return any(
        kind_of(_scalar(values[0])) == "time" or TIME_NAME.search(name_key(key.rpartition(".")[2]))
        for key, values in series.items()
    )


def _names_of_rows(item: dict[str, Any]) -> list[Any] | None:
    """The list that names the cells of a list of rows beside it, with or without their time."""
    lists = [x for x in item.values() if isinstance(x, list) and x]
    widths = {len(rows[0]) for rows in lists if isinstance(rows[0], list)}
    for names in map(item.get, _NAME_KEYS if widths else ()):
        if isinstance(names, list) and widths & {len(names), len(names) + 1}:
            return names
    return None


def _by_column(item: dict[str, Any]) -> dict[str, Any]:
    """The ways in which pandas keeps a frame's index apart from its rows, as a list a column."""
    if item.keys() == {"columns", "index", "data"}:
        with suppress(TypeError):
            rows = [[key, *row] for key, row in zip(item["index"], item["data"], strict=False)]
            return {"columns": ["index", *item["columns"]], "data": rows}
    first = next(iter(item.values()), None)
    if not isinstance(first, dict) or len(first) < 2 or not all(map(str.isdecimal, first)):
        return item
    if not all(isinstance(each, dict) and each.keys() == first.keys() for each in item.values()):
        return item
    return {"index": list(first)} | {name: [x[key] for key in first] for name, x in item.items()}


def _collect(item: dict[str, Any], path: str, own: Record, lists: dict[str, list[Any]]) -> None:
    names = _names_of_rows(item)
    if len(item) > 1 and (first := next(iter(item)))[:1].isdigit() and kind_of(first) == "time":
        lists[f"{path}by_time"] = [
            {"time": key, **(x if isinstance(x, dict) else {"value": x})} for key, x in item.items()
        ]
        return
    for key, value in item.items():
        if isinstance(value, dict):
            _collect(value, f"{path}{key}.", own, lists)
        elif not isinstance(value, list):
            own[path + key] = _scalar(value)
        elif value and names and all(isinstance(row, list) for row in value):
            keys = [str(name.get("name") if isinstance(name, dict) else name) for name in names]
            keys = ["time", *keys] if len(value[0]) > len(keys) else keys
            lists[path + key] = [dict(zip(keys, row, strict=False)) for row in value]
        elif value and value is not names:
            lists[path + key] = value


class _Stream:
    """Walks a document too large to hold, and decodes the pieces that are small enough."""

    def __init__(self, file: TextIO) -> None:
        self._file, self._text, self._at = file, "", 0
        self.lines_before = 0

    def has_more(self) -> bool:
        """After an error: whether whole records follow, so that this was no cut-off end."""
        return self._text.count("},", self._at) > 1 or self._text.count("}", self._at) > 3

    def _fill(self, characters: int) -> bool:
        more = self._file.read(characters)
        if more:
            self.lines_before += self._text.count("\n", 0, self._at)
            self._text, self._at = self._text[self._at :] + more, 0
        return bool(more)

    def peek(self) -> str:
        """The next character that matters, or "" at the end."""
        in_remark = False
        while self._at < len(self._text) or self._fill(1 << 16):
            letter = self._text[self._at]
            in_remark = letter in "`/#" or (in_remark and letter != "\n")
            if not in_remark and letter not in " \t\n,:\0":
                return letter
            self._at += 1
        return ""

    def _value(self) -> Any:
        while True:
            try:
                value, end = _decode(self._text, self._at)
                # A number at the very end may go on in the next piece.
                if end + 32 < len(self._text) or not self._fill(1 << 16):
                    self._at = end
                    return value
            except json.JSONDecodeError:
                held = len(self._text) - self._at
                if held > _WHOLE_CHARACTERS or not self._fill(max(1 << 16, 3 * held)):
                    raise

    def records(self, path: str, inherited: Record) -> Iterator[Record]:
        if self.peek() == "[":
            self._at += 1
            while (start := self.peek()) != "]":
                if start == "[":
                    yield from _flatten([self._value()], path, inherited)
                else:
                    yield from self.records(path, inherited)
            self._at += 1
            return
        try:
            value = self._value()
        except json.JSONDecodeError:
            if self.peek() != "{":
                raise
        else:
            yield from _flatten(value, path, inherited)
            return
        self._at += 1
        own, flat = dict(inherited), True
        while self.peek() != "}":
            key = f"{path}{self._value()}"
            if self.peek() in ("[", "{"):
                flat = False
                yield from self.records(f"{key}.", own)
            else:
                own[key] = _scalar(self._value())
        self._at += 1
        if flat:
            yield own
