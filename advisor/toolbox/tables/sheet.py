"""A table's columns as quantities in SI. What is unclear is refused, naming an option."""

import re
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from statistics import median

from advisor.toolbox.checks import ImpossibleValue
from advisor.toolbox.tables.headers import Likeness, Match, chosen, match
from advisor.toolbox.tables.quantities import Quantity
from drivers.errors import InputError
from drivers.logs.cells import name_key, plain
from drivers.logs.tables import DataTable
from drivers.units import unit_named, words_of

MOST_COLUMNS = 500
_GRADIENTS_SHOWN = "m/m, %, m/100m, m/km, Pa/m, kPa/m, bar/km, psi/100ft"


@dataclass(frozen=True, slots=True)
class Column:
    quantity: Quantity
    header: str
    unit: str
    assumed: bool
    raw: list[float | None]

    def at(self, row: int, water_kg_m3: float = 1000.0) -> float:
        """In SI; the row must have a number."""
        value, unit = self.raw[row], self.quantity.units[self.unit]
        assert value is not None
        return float(value * unit.factor * water_kg_m3**unit.water_power)


class Sheet:
    """`headers` and `units` are the user's own choices, by the key of a quantity."""

    def __init__(
        self,
        table: DataTable,
        vocabulary: Sequence[Quantity],
        headers: Mapping[str, str],
        units: Mapping[str, str],
    ) -> None:
        self.table = table
        self._vocabulary = vocabulary
        self._headers = headers
        self._units = units
        self.columns: list[Column] = []
        """Those that were read, to tell the user."""
        self.warnings = list(table.left_out)
        self._read_as_text: list[str] = []

    def unread(self) -> list[str]:
        read = {*self._read_as_text, *(column.header for column in self.columns)}
        return [header for header in self.table.columns if header not in read]

    def texts(self, quantity: Quantity) -> list[str] | None:
        if (found := self._find([quantity])) is None:
            return None
        self._read_as_text.append(found[1])
        return [_name(text) for text in self.table.texts(found[1])]

    def has(self, quantity: Quantity) -> bool:
        return bool(self._candidates(quantity))

    def numbers(self, *rivals: Quantity) -> Column | None:
        """The column of whichever of the quantities the table has."""
        if (found := self._find(rivals)) is None:
            return None
        quantity, header, matched = found
        raw = self.table.numbers(header)
        unit = self._stated_unit(quantity) or matched.unit
        assumed = unit is None
        unit = unit or self._guessed_unit(quantity, header, matched, raw)
        self.columns.append(Column(quantity, header, unit, assumed, raw))
        return self.columns[-1]

    def needed(self, *rivals: Quantity) -> Column:
        if (column := self.numbers(*rivals)) is None:
            raise self.missing(*rivals)
        return column

    def missing(self, *rivals: Quantity, option: str = "") -> InputError:
        wanted = " or ".join(quantity.key.replace("_", " ") for quantity in rivals)
        shown = ", ".join(repr(header[:40]) for header in self.table.columns[:20])
        return InputError(
            f"{self.table.name}: no column was recognised as the {wanted}. "
            f"The columns are {shown}. Name it with --column {rivals[0].key}=HEADER"
            + (f", or give one value for all rows with {option}." if option else ".")
        )

    def check_rows(self, most: int) -> None:
        if (count := len(self.table.line_numbers)) > most:
            raise InputError(f"{self.table.name}: {count:,} rows. Keep {most:,} at most.")

    def complete_rows(self) -> list[int]:
        """The rows that have a number in every column read so far. The others get a warning."""
        rows = range(len(self.table.line_numbers))
        for column in self.columns:
            empty = [row for row in rows if column.raw[row] is None]
            self.leave_out(empty, f"no number under {column.header!r}")
        complete = [row for row in rows if all(each.raw[row] is not None for each in self.columns)]
        if not complete:
            raise InputError(f"{self.table.name}: no row is complete. {' '.join(self.warnings)}")
        return complete

    def leave_out(self, rows: Sequence[int], reason: str) -> None:
        if rows:
            lines = ", ".join(str(self.table.line_numbers[row]) for row in rows[:5])
            more = f" and {len(rows) - 5:,} more" if len(rows) > 5 else ""
            self.warnings.append(f"Left out, with {reason}: line {lines}{more}.")

    def place(self, row: int) -> str:
        return f"{self.table.name}, line {self.table.line_numbers[row]}"

    @contextmanager
    def blaming(self, row: int) -> Iterator[None]:
        """Turns an impossible value into an error that names its line, and how that was read."""
        try:
            yield
        except ImpossibleValue as error:
            cells = ", ".join(
                f"{column.header!r} as {column.raw[row]:g} {column.unit}"
                for column in self.columns
                if column.raw[row] is not None
            )
            raise InputError(
                f"{self.place(row)}: {error}. The row was read with {cells}. "
                "Correct it, or state a unit with --unit QUANTITY=UNIT."
            ) from None

    def _find(self, rivals: Sequence[Quantity]) -> tuple[Quantity, str, Match] | None:
        for quantity in rivals:
            if quantity.key in self._headers:
                header = self._named_header(quantity.key)
                return quantity, header, chosen(header, self.table.units.get(header), quantity)
        options = [(quantity, *each) for quantity in rivals for each in self._candidates(quantity)]
        if not options:
            return None
        best = max(options, key=lambda option: min(option[2].likeness, Likeness.NAME))
        if len(twins := [header for quantity, header, _ in options if quantity is best[0]]) > 1:
            raise InputError(
                f"{self.table.name}: {twins[0]!r} and {twins[1]!r} could both be the "
                f"{best[0].key.replace('_', ' ')}. Choose with --column {best[0].key}=HEADER."
            )
        return best

    def _candidates(self, quantity: Quantity) -> list[tuple[str, Match]]:
        """The likeliest columns, of those that are not more like another quantity."""
        if (count := len(self.table.columns)) > MOST_COLUMNS:
            raise InputError(f"{self.table.name}: {count:,} columns. Keep {MOST_COLUMNS} at most.")
        taken = {name_key(header) for header in self._headers.values()}
        found = []
        for header in self.table.columns:
            in_file = self.table.units.get(header)
            if name_key(header) in taken or not (own := match(header, in_file, quantity)):
                continue
            claims = [(each, match(header, in_file, each)) for each in self._vocabulary]
            strengths = {q: (m.likeness, q.key in self._units) for q, m in claims if m}
            if max(strengths, key=strengths.__getitem__) is quantity:
                found.append((header, own))
        best = max((min(own.likeness, Likeness.NAME) for _, own in found), default=0)
        return [(header, own) for header, own in found if own.likeness >= best]

    def _named_header(self, key: str) -> str:
        wanted, headers = self._headers[key], self.table.columns
        alike = [header for header in headers if name_key(header) == name_key(wanted)]
        if wanted in headers or len(alike) == 1:
            return wanted if wanted in headers else alike[0]
        raise InputError(
            f"{self.table.name}: --column {key}={wanted} names no column. "
            f"Choose from {', '.join(repr(header[:40]) for header in headers[:20])}."
        )

    def _stated_unit(self, quantity: Quantity) -> str | None:
        if (stated := self._units.get(quantity.key)) is None:
            return None
        if unit := unit_named(words_of(stated), quantity.units):
            return unit
        raise InputError(f"--unit {quantity.key}={stated}: use one of {_choices(quantity)}.")

    def _guessed_unit(
        self, quantity: Quantity, header: str, matched: Match, raw: list[float | None]
    ) -> str:
        if not any(value is not None for value in raw):
            raise InputError(
                f"{self.table.name}: column {header!r} holds no numbers. "
                f"Fill it, or name another with --column {quantity.key}=HEADER."
            )
        typical = median([abs(value) for value in raw if value] or [0])
        if typical == 0:
            return next(iter(quantity.guesses or quantity.units))
        low, high = quantity.plausible
        fitting = [
            name
            for name in quantity.guesses
            if low <= Column(quantity, header, name, True, [typical]).at(0) <= high
        ]
        # Words beside the name may be a unit that is not known here: then nothing is guessed.
        if len(fitting) == 1 and matched.likeness >= Likeness.NAME:
            return fitting[0]
        rival = "; or, for a loss per length, with --unit gradient=UNIT"
        raise InputError(
            f"{self.table.name}: the unit of column {header!r} is unclear (a typical value is "
            f"{typical:g}). State it with --unit {quantity.key}=UNIT, one of {_choices(quantity)}"
            f"{rival if quantity.key == 'pressure_drop' else ''}."
        )


def _name(text: str) -> str:
    """One spelling, so that node 1 of one table is node 1.0 of another."""
    printable = "".join(letter if letter.isprintable() else " " for letter in plain(text))
    return re.sub(r"^(\d+)[.,]0+$", r"\1", " ".join(printable.split()))


def _choices(quantity: Quantity) -> str:
    return _GRADIENTS_SHOWN if quantity.key == "gradient" else ", ".join(quantity.units)
