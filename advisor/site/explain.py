"""Turns pydantic's findings into lines that name the key and the fix."""

import re
from collections.abc import Iterator, Sequence
from difflib import get_close_matches
from typing import get_args

from pydantic import BaseModel, ValidationError
from pydantic_core import ErrorDetails

Place = Sequence[int | str]

_SECRET_KEYS = ("password", "token", "pin", "secret")
_SMALLER_UNITS = {"_m": "metres, not millimetres", "_mm": "millimetres, not microns"}


def explain(error: ValidationError, root: type[BaseModel]) -> list[str]:
    """One line a fault. A key that is missing only because it is misspelt is told once."""
    findings = error.errors()
    meant = {
        (*finding["loc"][:-1], _nearest(root, finding["loc"]))
        for finding in findings
        if finding["type"] == "extra_forbidden"
    }
    return [
        f"{_dotted(finding['loc'])}: {_fix(finding, root)}".removeprefix(": ")
        for finding in findings
        if not (finding["type"] == "missing" and finding["loc"] in meant)
    ]


def _dotted(place: Place) -> str:
    return "".join(f"[{p + 1}]" if isinstance(p, int) else f".{p}" for p in place).lstrip(".")


def _fix(finding: ErrorDetails, root: type[BaseModel]) -> str:
    place, given, message = finding["loc"], finding["input"], finding["msg"]
    match finding["type"]:
        case "extra_forbidden":
            return _unknown_key(root, place)
        case "missing":
            is_table = _table_at(root, place) is not None
            return f"missing; add the table [{_dotted(place)}]" if is_table else "missing; add it"
        case "value_error":
            return message.removeprefix("Value error, ")
        case "model_type":
            return f"must be a table; write it as [{_dotted(place)}]"
        case "tuple_type" if _table_at(root, place):
            return f"must be a list of tables; write each as [[{_dotted(place)}]]"
    fix = f"{given!r:.60} will not do; " + message.replace("Input should be", "it must be")
    if finding["type"] == "literal_error":
        choices = re.findall(r"'([^']*)'", message)
        fix += "".join(f". Did you mean {c!r}?" for c in get_close_matches(str(given), choices, 1))
    if finding["type"] == "less_than_equal":
        fix += "".join(
            f" ({u})" for end, u in _SMALLER_UNITS.items() if str(place[-1]).endswith(end)
        )
    return fix


def _unknown_key(root: type[BaseModel], place: Place) -> str:
    key, keys = str(place[-1]).lower(), _keys(_table_at(root, place[:-1]))
    if key in _SECRET_KEYS and (file_key := next((k for k in keys if k.startswith(key)), None)):
        return f"secrets never stand in the site file; use {file_key}"
    homes = [home for home in _homes(root, key, ()) if home != tuple(place[:-1])]
    if key not in keys and len(homes) == 1:
        where = f"under [{_dotted(homes[0])}]" if homes[0] else "at the top, before any table"
        return f"unknown key here; it belongs {where}"
    if nearest := _nearest(root, place):
        return f"unknown key; did you mean {nearest}?"
    return f"unknown key; remove it. The keys here are: {', '.join(keys)}"


def _nearest(root: type[BaseModel], place: Place) -> str | None:
    keys = _keys(_table_at(root, place[:-1]))
    return next(iter(get_close_matches(str(place[-1]).lower(), keys, 1)), None)


def _keys(table: type[BaseModel] | None) -> dict[str, type[BaseModel] | None]:
    """A table's keys, each with the table that it holds, if any."""
    fields = table.model_fields.items() if table else ()
    return {field.alias or name: _table_in(field.annotation) for name, field in fields}


def _table_in(annotation: object) -> type[BaseModel] | None:
    if isinstance(annotation, type) and issubclass(annotation, BaseModel):
        return annotation
    return next(filter(None, map(_table_in, get_args(annotation))), None)


def _table_at(root: type[BaseModel], place: Place) -> type[BaseModel] | None:
    table: type[BaseModel] | None = root
    for key in place:
        if isinstance(key, str):
            table = _keys(table).get(key)
    return table


def _homes(table: type[BaseModel], key: str, place: tuple[str, ...]) -> Iterator[tuple[str, ...]]:
    """The tables, down to the second level, that have this key."""
    for name, inner in _keys(table).items():
        if name == key:
            yield place
        elif inner and not place:
            yield from _homes(inner, key, (name,))
