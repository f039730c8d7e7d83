"""How `fit` and the toolbox print: tables for a reader, JSON for a program."""

import dataclasses
import json
import sys
import textwrap
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import closing, contextmanager
from typing import Any

from advisor.toolbox.progress import Progress
from advisor.toolbox.tables.sheet import Sheet
from advisor.voyage import progress

WIDTH = 100


def print_json(result: Any, *sheets: Sheet, **more: object) -> None:
    """A result's public fields; and of the tables behind it, their columns and warnings."""
    fields = _plain(result) | more
    if sheets:
        of_tables = [warning for sheet in sheets for warning in sheet.warnings]
        fields["warnings"] = [*of_tables, *result.warnings]
        fields["columns"] = {
            column.quantity.key: {
                "header": column.header,
                "unit": column.unit,
                "assumed": column.assumed,
            }
            for sheet in sheets
            for column in sheet.columns
        }
    print(json.dumps(fields, indent=2, allow_nan=False, default=_plain))


def _plain(result: Any) -> dict[str, Any]:
    names = (field.name for field in dataclasses.fields(result))
    return {name: getattr(result, name) for name in names if not name.startswith("_")}


def print_table(
    title: str, headers: Sequence[str], rows: Iterable[Sequence[str]], width: int | None = None
) -> None:
    """A header that starts with `<` stands over text; the others stand over numbers."""
    from rich import box
    from rich.console import Console
    from rich.table import Table

    headed = any(header != "<" for header in headers)
    table = Table(box=box.SIMPLE_HEAD, show_header=headed, show_edge=False, pad_edge=False)
    for header in headers:
        side: Any = "left" if header.startswith("<") else "right"
        table.add_column(_printable(header.removeprefix("<")), justify=side, overflow="fold")
    for row in rows:
        table.add_row(*map(_printable, row))
    width = width or (None if sys.stdout.isatty() else WIDTH)
    console = Console(markup=False, emoji=False, highlight=False, width=width)
    with console.capture() as captured:
        console.print(table)
    say(title)
    print("\n".join(line.rstrip() for line in captured.get().splitlines()), end="\n\n")


def print_records(title: str, records: Sequence[Mapping[str, str]]) -> None:
    """A table of one or more rows, each of which has its cells under their headers."""
    print_table(title, list(records[0]), (list(each.values()) for each in records))


def say(text: str, indent: str = "") -> None:
    print(textwrap.fill(_printable(text), WIDTH, subsequent_indent=indent, break_on_hyphens=False))


def print_reading(*sheets: Sheet) -> None:
    """Which column was taken for what, so that a wrong guess shows."""
    rows = [
        (column.quantity.key, column.header, column.unit + (" (assumed)" if column.assumed else ""))
        for sheet in sheets
        for column in sheet.columns
    ]
    if unread := [header for sheet in sheets for header in sheet.unread()]:
        rows.append(("not read", textwrap.shorten(", ".join(unread), 200), ""))
    names = " and ".join(sheet.table.name for sheet in sheets)
    print_table(f"Read from {names}", ("<Quantity", "<Column", "<Unit"), rows)


def print_warnings(*groups: Iterable[str]) -> None:
    for warnings in groups:
        for warning in warnings:
            say(f"Note: {warning}", indent="      ")


def print_site_lines(remark: str, lines: str) -> None:
    """Last of all, and valid TOML from its comment on, so that it can be pasted."""
    print(f"\n# For the site file. {remark}\n{lines}", end="")


def number(value: float | None, form: str = ".2f") -> str:
    return "-" if value is None else format(value, form)


def _printable(text: str) -> str:
    """A name from a file must not steer the terminal."""
    return "".join(letter if letter.isprintable() or letter == "\n" else " " for letter in text)


@contextmanager
def shown_progress(task: str) -> Iterator[Progress]:
    with closing(progress.Progress(task)) as shown:
        yield shown.searching
