"""What every format becomes: named columns over rows that can be read more than once."""

import pickle
import zlib
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property, lru_cache
from itertools import islice

from drivers.errors import InputError
from drivers.logs.cells import Cell, Row, text_of
from drivers.logs.header import Column, columns_of, find_header
from drivers.logs.limits import MAX_COLUMNS
from drivers.logs.numbers import Mark, NumberReader, shown_mark
from drivers.logs.tally import Tally

_HEAD_ROWS = 500
_HEAD_CELLS = 60_000

RowSource = Callable[[Tally], Iterator[Row]]
Record = dict[str, Cell]


@dataclass
class Sheet:
    """`header` is the rows above the values, titles included. Only text has a `separator`."""

    name: str
    columns: list[Column]
    source: RowSource
    packed_head: bytes
    """A month of hourly files has hundreds of sheets, and they are all open at once."""
    separator: str | None = None
    header: Sequence[list[str]] = ()

    @property
    def head(self) -> list[Row]:
        """The first rows below the header, by which the layout is judged."""
        return _unpacked(self.packed_head)

    @property
    def titles(self) -> list[str]:
        return [" ".join(row[:4])[:100].strip() for row in self.header[:-1]]

    @cached_property
    def _mark(self) -> Mark | None:
        return shown_mark(cell for _, row in self.head for cell in row)

    def rows(self, tally: Tally) -> Iterator[Row]:
        """Every row below the header that is not empty."""
        return islice(_filled(self.source(tally)), len(self.header), None)

    def head_cells(self, index: int) -> list[Cell]:
        """The first cells of a column that are not empty."""
        return [row[index] for _, row in self.head if index < len(row) and text_of(row[index])]

    def number_reader(self, index: int, mark: Mark | None = None) -> NumberReader:
        """The column's own numbers show the decimal mark best; failing that, the sheet's."""
        mark = mark or shown_mark(self.head_cells(index)) or self._mark
        return NumberReader(mark, comma_is_likely=self.separator == ";")


def sheet_of_grid(name: str, source: RowSource, separator: str | None = None) -> Sheet:
    """From rows among which the header has to be found."""
    head = head_of(source)
    columns, first = find_header(head)
    header = [list(map(text_of, row)) for _, row in head[:first]]
    return Sheet(name, columns, source, _packed(head[first:]), separator, header)


def sheet_under(name: str, names: list[str], rows: RowSource, mark: str | None = None) -> Sheet:
    """From rows whose format names their columns."""
    return Sheet(name, columns_of([names]), rows, _packed(head_of(rows)), mark)


def sheet_of_records(name: str, records: Callable[[Tally], Iterator[tuple[int, Record]]]) -> Sheet:
    """With a column for every key. The head has some of each kind, however late it turns up."""
    keys: Record = {}
    kinds: Counter[int] = Counter()
    head: list[tuple[int, Record]] = []
    for number, record in records(Tally()):
        kind = hash(tuple(record))
        if kinds[kind] < _HEAD_ROWS and (len(head) < 4 * _HEAD_ROWS or record.keys() - keys):
            kinds[kind] += 1
            keys |= record
            head.append((number, record))
        if len(keys) > MAX_COLUMNS:
            raise InputError(f"{name}: over {MAX_COLUMNS:,} keys. Export fewer channels.")

    def as_rows(some: Iterator[tuple[int, Record]]) -> Iterator[Row]:
        return ((number, [record.get(key, "") for key in keys]) for number, record in some)

    columns, packed = columns_of([list(keys)]), _packed(list(as_rows(iter(head))))
    return Sheet(name, columns, lambda tally: as_rows(records(tally)), packed)


def head_of(source: RowSource) -> list[Row]:
    head: list[Row] = []
    cells = 0
    for row in _filled(source(Tally())):
        head.append(row)
        cells += len(row[1])
        if len(head) >= _HEAD_ROWS or (cells > _HEAD_CELLS and len(head) >= 20):
            break
    return head


def _packed(rows: list[Row]) -> bytes:
    return zlib.compress(pickle.dumps(rows), 1)


@lru_cache(maxsize=2)
def _unpacked(packed: bytes) -> list[Row]:
    rows: list[Row] = pickle.loads(zlib.decompress(packed))
    return rows


def _filled(rows: Iterator[Row]) -> Iterator[Row]:
    for row in rows:
        for cell in row[1]:
            if not isinstance(cell, str) or (cell and not cell.isspace()):
                yield row
                break
