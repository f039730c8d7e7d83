"""Rows of a spreadsheet: XLSX, XLS, XLSB and ODS."""

import datetime
import re
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from typing import IO

from python_calamine import CalamineError, CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

from drivers.errors import InputError
from drivers.logs.cells import Cell, Row
from drivers.logs.limits import MAX_SHEET_CELLS, MAX_WORKBOOK_BYTES
from drivers.logs.text import NotATableError
from drivers.logs.unpack import DAMAGE, Member

_CELL_COLUMN = re.compile(rb' r="([A-Z]{1,7})\d')
_CELL_ROW = re.compile(rb' r="[A-Z]{1,7}(\d{1,10})"[^>/]*>')


def sheet_names(member: Member) -> list[str]:
    """Of the sheets that a user sees."""
    if member.size > MAX_WORKBOOK_BYTES:
        raise InputError(
            f"{member.name}: a workbook of over {MAX_WORKBOOK_BYTES // 10**6:,} MB, unpacked. "
            "Save it as CSV."
        )
    try:
        with member.open() as file:
            if zipfile.is_zipfile(file):
                _check_extent(member.name, file)
    except DAMAGE as error:
        raise InputError(f"{member.name}: damaged ({error}). Copy or save it again.") from None
    with _workbook(member) as workbook:
        return [
            sheet.name
            for sheet in workbook.sheets_metadata
            if sheet.typ == SheetTypeEnum.WorkSheet and sheet.visible == SheetVisibleEnum.Visible
        ]


def sheet_rows(member: Member, sheet_name: str) -> Iterator[Row]:
    with _workbook(member) as workbook:
        sheet = workbook.get_sheet_by_name(sheet_name)
    if sheet.start is None:
        return
    margin: list[Cell] = [""] * sheet.start[1]
    for number, row in enumerate(sheet.iter_rows(), 1):
        yield number, margin + [each if type(each) is float else _cell(each) for each in row]


def _cell(value: object) -> Cell:
    if isinstance(value, int):
        return float(value)
    if isinstance(value, datetime.timedelta):
        minutes, seconds = divmod(value.total_seconds(), 60)
        return f"{minutes // 60:02.0f}:{minutes % 60:02.0f}:{seconds:06.3f}"
    return str(value)


@contextmanager
def _workbook(member: Member) -> Iterator[CalamineWorkbook]:
    try:
        with member.open() as file, CalamineWorkbook.from_filelike(file) as workbook:
            yield workbook
    except CalamineError as error:
        raise NotATableError(
            f"{member.name}: not a workbook that can be read ({error}). "
            "Save it again as XLSX or CSV, without a password."
        ) from None


def _check_extent(name: str, file: IO[bytes]) -> None:
    """A sheet is loaded as a full rectangle, so one stray cell far away could fill the memory."""
    with zipfile.ZipFile(file) as archive:
        for entry in archive.namelist():
            if not re.fullmatch(r"xl/worksheets/[^/]+\.xml", entry):
                continue
            rows = columns = 1
            with archive.open(entry) as xml:
                while chunk := xml.read(1 << 20) + xml.readline(64):
                    rows = max([rows, *map(int, set(_CELL_ROW.findall(chunk)))])
                    columns = max([columns, *map(_column, set(_CELL_COLUMN.findall(chunk)))])
                    if rows * columns > MAX_SHEET_CELLS:
                        raise InputError(
                            f"{name}: a sheet spans over {MAX_SHEET_CELLS:,} cells. "
                            "Delete the stray cells, or save it as CSV."
                        )


def _column(letters: bytes) -> int:
    return sum((letter - 64) * 26**place for place, letter in enumerate(reversed(letters)))
