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
from drivers.text import decoded

# Views and virtual tables have no root page. They hold no rows of their own, and may be stale.
_TABLES = (
    "SELECT name FROM sqlite_master WHERE rootpage AND type = 'table' AND name NOT GLOB 'sqlite_*'"
)
# Declared references; or else the table of tags that a column such as `tag_id` must mean.
_REFERENCES = f"""
    SELECT other, own, target FROM (
        SELECT "table" AS other, "from" AS own, coalesce("to", 'rowid') AS target
        FROM pragma_foreign_key_list(?1) WHERE "table" COLLATE NOCASE IN ({_TABLES})
        UNION SELECT t.name, own.name, key.name
        FROM ({_TABLES}) t, pragma_table_info(t.name) key, pragma_table_info(t.name) label,
            pragma_table_info(?1) own
        WHERE t.name != ?1 AND key.pk AND label.name IN ('name', 'tag', 'tagname', 'tagpath')
            AND own.name LIKE 'tag%id' AND key.name IN (own.name, 'id')
    ) GROUP BY other HAVING count(DISTINCT own) = 1"""
_SAMPLED_ROWS = 500
_AS_BYTES = "latin-1"
"""It keeps every byte as it is."""


def _query(member: Member, encoding: str, text: str, *parameters: str) -> Iterator[Any]:
    """SQLite stores whatever bytes a program gives it as text, so they need not be UTF-8."""
    try:
        with closing(sqlite3.connect(member.path)) as database:
            database.text_factory = lambda content: content.decode(encoding, "replace")
            yield from database.execute(text, parameters)
    except (sqlite3.Error, UnicodeError) as error:
        raise InputError(f"{member.name}: damaged ({error}). Copy it again.") from None


def sheets(member: Member, encoding: str | None) -> list[Sheet]:
    """A table whose own name is no UTF-8 cannot be asked for."""
    tables = [table for (table,) in _query(member, "utf-8", _TABLES) if "\ufffd" not in table]
    return [_sheet(member, table, encoding) for table in tables]


def _sheet(member: Member, table: str, stated_encoding: str | None) -> Sheet:
    """With the columns of the tables that it refers to, where tags have their names and units."""
    joined, tables = f"{_quoted(table)} AS own", [table]
    for other, key, target in _query(member, "utf-8", _REFERENCES, table):
        joined += f" LEFT JOIN {_quoted(other)} ON own.{_quoted(key)} = "
        joined += f"{_quoted(other)}.{_quoted(target)}"
        tables.append(other)

    def names(encoding: str) -> list[str]:
        listing = partial(_query, member, encoding, "SELECT name FROM pragma_table_xinfo(?)")
        return [name for each in tables for (name,) in listing(each)]

    # The columns are numbered, as Python would refuse a name of theirs that is no UTF-8.
    numbered = ", ".join(f"c{index}" for index in range(len(names(_AS_BYTES))))
    query = f"WITH _numbered ({numbered}) AS (SELECT * FROM {joined}) SELECT * FROM _numbered"
    first_rows = _query(member, _AS_BYTES, f"{query} LIMIT {_SAMPLED_ROWS}")
    words = {cell for row in (names(_AS_BYTES), *first_rows) for cell in row if type(cell) is str}
    text = decoded("\n".join(sorted(words)).encode(_AS_BYTES))
    encoding = stated_encoding or (text.encoding if text and text.encoding != "ascii" else "utf-8")

    def rows(_: Tally) -> Iterator[Row]:
        for number, row in enumerate(_query(member, encoding, query), 1):
            yield number, list(map(cell_of, row))

    return sheet_under(f"{member.name} [{table}]", names(encoding), rows)


def _quoted(name: str) -> str:
    return '"' + name.replace('"', '""') + '"'
