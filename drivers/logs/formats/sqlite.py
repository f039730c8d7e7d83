"""The tables of an SQLite database, such as a panel's own."""

import shutil
import sqlite3
import weakref
from collections.abc import Iterator
from contextlib import closing, suppress
from functools import partial
from pathlib import Path
from tempfile import mkdtemp
from typing import Any

from drivers.errors import InputError
from drivers.logs.cells import Row, cell_of
from drivers.logs.sheets import Sheet, sheet_under
from drivers.logs.tally import Tally
from drivers.logs.unpack import Member

_TABLES = "SELECT name FROM sqlite_master WHERE rootpage AND type = 'table' AND name NOT GLOB ?"
_REFERENCES = 'SELECT "table", "from", coalesce("to", \'rowid\') FROM pragma_foreign_key_list(?)'


class _Copy:
    """Even when read-only, SQLite writes beside a database that has a write-ahead log."""

    def __init__(self, member: Member) -> None:
        self._name, self._path = member.name, Path(mkdtemp(), "log")
        weakref.finalize(self, shutil.rmtree, self._path.parent)
        with member.open() as source, self._path.open("wb") as copy:
            shutil.copyfileobj(source, copy)
        with suppress(FileNotFoundError, NotADirectoryError):
            shutil.copyfile(f"{member.name}-wal", f"{self._path}-wal")

    def query(self, text: str, *parameters: str) -> Iterator[Any]:
        try:
            with closing(sqlite3.connect(f"{self._path.as_uri()}?mode=ro", uri=True)) as database:
                yield from database.execute(text, parameters)
        except sqlite3.Error as error:
            raise InputError(f"{self._name}: damaged ({error}). Copy it again.") from None


def sheets(member: Member) -> list[Sheet]:
    """A table that others refer to is no log of its own."""
    copy = _Copy(member)
    tables = [table for (table,) in copy.query(_TABLES, "sqlite_*")]
    referred = {other for table in tables for other, *_ in copy.query(_REFERENCES, table)}
    return [_sheet(member, copy, table) for table in tables if table not in referred]


def _sheet(member: Member, copy: _Copy, table: str) -> Sheet:
    """With the columns of the tables that it refers to, where tags have their names and units."""
    joined, tables = f"{_quoted(table)} AS own", [table]
    for other, key, target in copy.query(f"{_REFERENCES} GROUP BY 1 HAVING count(*) = 1", table):
        joined += f" LEFT JOIN {_quoted(other)} ON own.{_quoted(key)} = "
        joined += f"{_quoted(other)}.{_quoted(target)}"
        tables.append(other)
    listing = partial(copy.query, "SELECT name FROM pragma_table_xinfo(?)")

    def rows(_: Tally) -> Iterator[Row]:
        for number, row in enumerate(copy.query(f"SELECT * FROM {joined}"), 1):
            yield number, list(map(cell_of, row))

    names = [name for each in tables for (name,) in listing(each)]
    return sheet_under(f"{member.name} [{table}]", names, rows)


def _quoted(name: str) -> str:
    return '"' + name.replace('"', '""') + '"'
