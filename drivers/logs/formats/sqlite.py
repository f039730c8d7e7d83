"""The tables of an SQLite database, such as a panel's own."""

import sqlite3
from collections.abc import Iterator
from contextlib import closing
from functools import partial
from typing import Any

from drivers.errors import InputError
from drivers.logs.cells import Row, cell_of
from drivers.logs.sheets import Sheet, sheet_under
from drivers.logs.tally import Tally
from drivers.logs.unpack import Member

_TABLES = "SELECT name FROM sqlite_master WHERE rootpage AND type = 'table' AND name NOT GLOB ?"
# Declared references; or else the table of tags that a column such as `tag_id` must mean.
_REFERENCES = """
    SELECT other, own, target FROM (
        SELECT "table" AS other, "from" AS own, coalesce("to", 'rowid') AS target
        FROM pragma_foreign_key_list(?1)
        UNION SELECT t.name, own.name, key.name
        FROM sqlite_master t, pragma_table_info(t.name) key, pragma_table_info(t.name) label,
            pragma_table_info(?1) own
        WHERE t.name != ?1 AND key.pk AND label.name IN ('name', 'tag', 'tagname', 'tagpath')
            AND own.name LIKE 'tag%id' AND key.name IN (own.name, 'id')
    ) GROUP BY other HAVING count(DISTINCT own) = 1"""


def _query(member: Member, text: str, *parameters: str) -> Iterator[Any]:
    try:
        with closing(sqlite3.connect(f"{member.path.as_uri()}?mode=ro", uri=True)) as database:
            yield from database.execute(text, parameters)
    except (sqlite3.Error, UnicodeError) as error:
        raise InputError(f"{member.name}: damaged ({error}). Copy it again.") from None


def sheets(member: Member) -> list[Sheet]:
    return [_sheet(member, table) for (table,) in _query(member, _TABLES, "sqlite_*")]


def _sheet(member: Member, table: str) -> Sheet:
    """With the columns of the tables that it refers to, where tags have their names and units."""
    joined, tables = f"{_quoted(table)} AS own", [table]
    for other, key, target in _query(member, _REFERENCES, table):
        joined += f" LEFT JOIN {_quoted(other)} ON own.{_quoted(key)} = "
        joined += f"{_quoted(other)}.{_quoted(target)}"
        tables.append(other)
    listing = partial(_query, member, "SELECT name FROM pragma_table_xinfo(?)")

    def rows(_: Tally) -> Iterator[Row]:
        for number, row in enumerate(_query(member, f"SELECT * FROM {joined}"), 1):
            yield number, list(map(cell_of, row))

    names = [name for each in tables for (name,) in listing(each)]
    return sheet_under(f"{member.name} [{table}]", names, rows)


def _quoted(name: str) -> str:
    return '"' + name.replace('"', '""') + '"'
