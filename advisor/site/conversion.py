"""Turns a site file's tables, as the ship's papers give them, into the program's own keys."""

from typing import Any, NamedTuple

from pydantic import ValidationError

from advisor.site.keys import OutsideSize, TableType, keys_of

Place = tuple[int | str, ...]


class Written(NamedTuple):
    key: str
    value: object


class Conversion:
    """Whatever it does not understand it passes on as it is, for the tables to refuse."""

    def __init__(self) -> None:
        self.written: dict[Place, Written] = {}
        """What the file says at each place, so that a message can speak of that."""
        self.errors: list[tuple[Place, ValidationError | str]] = []

    def converted(self, given: Any, table: TableType, place: Place = ()) -> Any:
        if isinstance(given, list):
            return [self.converted(row, table, (*place, n)) for n, row in enumerate(given)]
        if not isinstance(given, dict):
            return given
        keys, own_keys = keys_of(table), {}
        for name, value in given.items():
            if (key := keys.get(name)) is None:
                own_keys[name] = value
                continue
            here = (*place, key.own)
            if first := self.written.get(here):
                self.errors.append(
                    (place, f"{first.key} and {name} give one value twice: keep one")
                )
                continue
            self.written[here] = Written(name, value)
            own_keys[key.own] = (
                self.converted(value, key.table, here) if key.table else _times(value, key.factor)
            )
        if "outside_diameter_m" in keys:
            self._find_bore(own_keys, place)
        return own_keys

    def _find_bore(self, pipe: dict[str, Any], place: Place) -> None:
        given = {key: pipe.pop(key) for key in OutsideSize.model_fields if key in pipe}
        if not given:
            return
        if "diameter_m" in pipe:
            self.errors.append((place, "the bore is given twice: keep it, or the outside diameter"))
            return
        try:
            size = OutsideSize.model_validate(given)
        except ValidationError as error:
            self.errors.append((place, error))
            return
        outside_m, ratio = size.outside_diameter_m, size.dimension_ratio
        if (size.wall_m is None) == (ratio is None):
            self.errors.append(
                (place, "an outside diameter needs either a wall or dimension_ratio")
            )
        elif size.wall_m and size.wall_m > outside_m / 4:
            self.errors.append((place, "the wall takes over half of the diameter: check its unit"))
        else:
            wall_m = outside_m / ratio if ratio else size.wall_m or 0.0
            pipe["diameter_m"] = round(outside_m - 2 * wall_m, 6)


def _times(value: Any, factor: float) -> Any:
    if factor == 1 or isinstance(value, bool):
        return value
    if isinstance(value, list):
        return [_times(each, factor) for each in value]
    try:
        # The tables take a number between quotes too. The rounding drops the dust of the product.
        return float(f"{float(value) * factor:.12g}")
    except (TypeError, ValueError, OverflowError):
        return value
