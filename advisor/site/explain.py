"""Turns pydantic's findings into lines that name the key, as it was written, and the fix."""

import re
from collections.abc import Iterator, Mapping
from difflib import get_close_matches

from pydantic import ValidationError
from pydantic_core import ErrorDetails

from advisor.site.conversion import Place, Written
from advisor.site.keys import Key, TableType, keys_of
from advisor.site.tables import Site

_SECRET_KEYS = ("password", "token", "pin", "secret")


def explain(error: ValidationError | str, at: Place, written: Mapping[Place, Written]) -> list[str]:
    """One line a fault. A key that is missing only because it is misspelt is told once."""
    if isinstance(error, str):
        return [f"{dotted(at)}: {error}"]
    findings = [((*at, *finding["loc"]), finding) for finding in error.errors()]
    meant = {
        (*place[:-1], key.own)
        for place, finding in findings
        if finding["type"] == "extra_forbidden"
        for key in (*_one_typo_from(place).values(), *_with_its_stem(place).values())
    }
    lines = []
    for place, finding in findings:
        if not (finding["type"] == "missing" and place in meant):
            as_written = written.get(place)
            named = (*place[:-1], as_written.key) if as_written else place
            given = as_written.value if as_written else finding["input"]
            lines.append(f"{dotted(named)}: {_fix(finding, named, given)}".removeprefix(": "))
    return lines


def dotted(place: Place) -> str:
    return "".join(f"[{p + 1}]" if isinstance(p, int) else f".{p}" for p in place).lstrip(".")


def _fix(finding: ErrorDetails, place: Place, given: object) -> str:
    message = finding["msg"]
    match finding["type"]:
        case "extra_forbidden":
            return _unknown_key(place)
        case "missing":
            is_table = _table_at(place) is not None
            return f"missing; add the table [{dotted(place)}]" if is_table else "missing; add it"
        case "value_error":
            return message.removeprefix("Value error, ")
        case "model_type":
            return f"must be a table; write it as [{dotted(place)}]"
        case "tuple_type" if _table_at(place):
            return f"must be a list of tables; write each as [[{dotted(place)}]]"
        case "less_than_equal" | "greater_than_equal" if isinstance(given, int | float):
            if (key := _keys_beside(place).get(str(place[-1]))) and key.ending:
                return _out_of_range(given, key, finding["ctx"], place)
    fix = f"{given!r:.60} will not do; " + message.replace("Input should be", "it must be")
    if finding["type"] == "literal_error":
        choices = re.findall(r"'([^']*)'", message)
        fix += "".join(f". Did you mean {c!r}?" for c in get_close_matches(str(given), choices, 1))
    return fix


def _out_of_range(given: float, key: Key, bound: Mapping[str, float], place: Place) -> str:
    ((side, limit),) = bound.items()
    fitting = [
        name
        for name, other in _keys_beside(place).items()
        if other.own == key.own and other.is_usual
        if (given <= limit / other.factor if side == "le" else given >= limit / other.factor)
    ]
    fix = f"{given!r:.60} will not do; it must be at {'most' if side == 'le' else 'least'} "
    fix += f"{limit / key.factor:,.6g}"
    return f"{fix}. In another unit, write {' or '.join(fitting)}" if fitting else fix


def _unknown_key(place: Place) -> str:
    """A fix is offered only where it cannot change what a value means."""
    name, keys = str(place[-1]).lower(), _keys_beside(place)
    if name in _SECRET_KEYS and (file_key := next((k for k in keys if k.startswith(name)), None)):
        return f"secrets never stand in the site file; use {file_key}"
    own_keys = dict.fromkeys(key.own for key in keys.values())
    listed = f"The keys here are: {', '.join(own_keys)}"
    homes = {home: key for home, key in _homes(Site, name, ()) if home != place[:-1]}
    if name not in keys and len(homes) == 1:
        ((home, key),) = homes.items()
        where = f"under [{dotted(home)}]" if home else "at the top, before any table"
        # A booster's top speed is not the pump's, and a soil's density is not the water's.
        if isinstance(place[-2:][0], int) or any(key.stem in own for own in own_keys):
            return f"unknown key here, though there is one {where}. {listed}"
        return f"unknown key here; it belongs {where}"
    if similar := _one_typo_from(place):
        return f"unknown key; did you mean {' or '.join(similar)}?"
    if usual := [other for other, key in _with_its_stem(place).items() if key.is_usual]:
        return f"unknown key; give the value in a unit that one of these names: {', '.join(usual)}"
    return f"unknown key; remove it. {listed}"


def _one_typo_from(place: Place) -> dict[str, Key]:
    """The keys that differ by one letter, or by two that are swapped, but in no unit or digit."""

    def less_a_letter(name: str) -> set[str]:
        return {name, *(name[:n] + name[n + 1 :] for n, x in enumerate(name) if not x.isdigit())}

    name, keys = str(place[-1]).lower().replace("-", "_")[:80], _keys_beside(place)
    if name in keys:
        return {name: keys[name]}
    found = {}
    for other, key in keys.items():
        ending = f"_{key.ending}" if key.ending else re.sub(r".*?(_rpm|_mb|_kwh|)$", r"\1", other)
        stems = (each.removesuffix(ending) for each in (name, other))
        if name.endswith(ending) and set.intersection(*map(less_a_letter, stems)):
            found[other] = key
    return found


def _with_its_stem(place: Place) -> dict[str, Key]:
    """For a key that has no unit, or one that is not known."""
    name = f"{place[-1]}_".lower()
    keys = _keys_beside(place).items()
    return {other: x for other, x in keys if x.ending and x.stem and name.startswith(x.stem)}


def _keys_beside(place: Place) -> dict[str, Key]:
    return keys_of(_table_at(place[:-1]))


def _table_at(place: Place) -> TableType | None:
    table: TableType | None = Site
    for name in place:
        if isinstance(name, str):
            key = keys_of(table).get(name)
            table = key.table if key else None
    return table


def _homes(table: TableType, name: str, place: Place) -> Iterator[tuple[Place, Key]]:
    """The tables, down to the second level, that have this key."""
    for other, key in keys_of(table).items():
        if other == name:
            yield place, key
        elif key.table and not place:
            yield from _homes(key.table, name, (other,))
