"""InfluxDB's line protocol: `line,ship=a FT101=6.7,DT101=1272i 1773729000000000000`."""

import re
from collections.abc import Iterator
from functools import partial

from drivers.logs.sheets import Record, Sheet, sheet_of_records
from drivers.logs.tally import Tally
from drivers.logs.text import OpenLine, read_lines
from drivers.logs.unpack import Member

_NAME = r"(?:\\.|[^\\,= ])++"
_PAIR = re.compile(rf'({_NAME})=("(?:\\.|[^\\"])*+"|{_NAME})')
_LINE = re.compile(
    rf"\s*(?P<measurement>{_NAME})(?P<tags>(?:,{_PAIR.pattern})*+) +"
    rf"(?P<fields>(?:,?{_PAIR.pattern})++) +(?P<time>\d+)\s*"
)
_unescaped = partial(re.compile(r"\\(.)").sub, r"\1")


def fits(start: str) -> bool:
    return any(map(_LINE.fullmatch, start.split("\n")[:20]))


def sheet(member: Member, encoding: str) -> Sheet:
    """A field's column is called `measurement.field`."""

    def records(tally: Tally) -> Iterator[tuple[int, Record]]:
        digits = 0
        for number, line in read_lines(member, encoding, tally):
            point, is_last = _LINE.fullmatch(line), type(line) is OpenLine
            if point and not (is_last and len(point["time"]) < digits):
                digits = len(point["time"])
                yield number, _record(point)
            elif not line.startswith(("#", "CREATE ")):
                tally.count("cut_off" if is_last else "damaged", f"{member.name}, line {number}")

    return sheet_of_records(member.name, records)


def _record(point: re.Match[str]) -> Record:
    record: Record = {"time": point["time"]}
    record |= {_unescaped(key): _unescaped(x) for key, x in _PAIR.findall(point["tags"])}
    for key, value in _PAIR.findall(point["fields"]):
        text = _unescaped(value[1:-1]) if value[0] == '"' else value.rstrip("iu")
        record[_unescaped(f"{point['measurement']}.{key}")] = text
    return record
