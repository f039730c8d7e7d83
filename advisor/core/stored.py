"""Turns a stage's state into its two parts of a snapshot, and back."""

from collections.abc import Iterable
from functools import cached_property
from typing import Any, Generic, NamedTuple, TypeVar

from pydantic import TypeAdapter, ValidationError

from drivers.errors import InputError

Json = dict[str, Any]
State = TypeVar("State")


class Stored(NamedTuple):
    """Any later version reads the `facts`. The `cache` only makes a replay exact."""

    facts: Json
    cache: Json | None = None


def damaged(place: str, why: str) -> InputError:
    return InputError(f"the snapshot is damaged at {place!r}: {why}")


def refusal(name: str, error: ValidationError) -> InputError:
    first = error.errors()[0]
    return damaged(".".join(map(str, (name, *first["loc"]))), first["msg"])


def require(given: object, expected: object, place: str) -> None:
    """Refuse data that lacks a key of `expected`, at any depth."""
    if not isinstance(expected, dict):
        return
    if not isinstance(given, dict):
        raise damaged(place, "it is no table")
    for key, inner in expected.items():
        if key not in given:
            raise damaged(f"{place}.{key}", "it is missing")
        require(given[key], inner, f"{place}.{key}")


def table_in(snapshot: Json, tier: str, stage: str) -> Json:
    """A stage's "facts" or "cache"."""
    tables = snapshot.get(tier)
    table = tables.get(stage) if isinstance(tables, dict) else None
    if not (isinstance(table, dict) and table):
        raise damaged(f"{tier}.{stage}", "it is missing")
    return table


class Schema(Generic[State]):
    """For a dataclass whose fields all have defaults. `facts` are dotted paths into it."""

    def __init__(self, name: str, state_type: type[State], facts: Iterable[str]) -> None:
        self._name, self._type = name, state_type
        self._facts: Json = {}
        for path in facts:
            *parents, last = path.split(".")
            table = self._facts
            for parent in parents:
                table = table.setdefault(parent, {})
            table[last] = True

    @cached_property
    def _adapter(self) -> TypeAdapter[State]:
        return TypeAdapter(self._type)

    def dump(self, state: State) -> Stored:
        return Stored(
            self._adapter.dump_python(state, mode="json", include=self._facts),
            self._adapter.dump_python(state, mode="json", exclude=self._facts),
        )

    def load(self, stored: Stored) -> State:
        """A default must never stand in for a field that was lost, so each has to be there."""
        require(stored.facts, self._facts, self._name)
        state = self.read(_merged(stored.cache or {}, stored.facts))
        whole = self.dump(state)
        require(stored.facts, whole.facts, self._name)
        if stored.cache is not None:
            require(stored.cache, whole.cache, f"cache.{self._name}")
        return state

    def read(self, fields: object) -> State:
        """From an older format, in which the fields that came later take their defaults."""
        try:
            return self._adapter.validate_python(fields)
        except ValidationError as error:
            raise refusal(self._name, error) from None


def _merged(cache: Any, facts: Any) -> Any:
    if not (isinstance(cache, dict) and isinstance(facts, dict)):
        return facts
    return cache | {key: _merged(cache.get(key), value) for key, value in facts.items()}
