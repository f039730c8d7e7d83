"""Rows of a spreadsheet: XLSX, XLS, XLSB and ODS."""

import datetime
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial

from python_calamine import CalamineError, CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

from drivers.errors import InputError
from drivers.logs.cells import Cell, Row
from drivers.logs.formats.delimited import split_within_cells
from drivers.logs.formats.sheet_extent import reaches_beyond
from drivers.logs.limits import MAX_SHEET_CELLS
from drivers.logs.sheets import Sheet, sheet_of_grid
from drivers.logs.tally import Tally
from drivers.logs.text import NotATableError
from drivers.logs.unpack import DAMAGE, Member


def sheets(member: Member) -> list[Sheet]:
    """Those that a user sees."""
    try:
        too_far = zipfile.is_zipfile(member.path) and reaches_beyond(member.path, MAX_SHEET_CELLS)
    except DAMAGE as error:
        raise InputError(f"{member.name}: damaged ({error}). Copy or save it again.") from None
    if too_far:
        raise InputError(
            f"{member.name}: a sheet spans over {MAX_SHEET_CELLS:,} cells. "
            "Delete the stray cells, or save it as CSV."
        )
    with _workbook(member) as workbook:
        names = [
            sheet.name
            for sheet in workbook.sheets_metadata
            if sheet.typ == SheetTypeEnum.WorkSheet and sheet.visible == SheetVisibleEnum.Visible
        ]
    labels = [f"{member.name} [{name}]" if names[1:] else member.name for name in names]
    return [
        split_within_cells(sheet_of_grid(label, partial(_rows, member, name)))
        for label, name in zip(labels, names, strict=True)
    ]


def _rows(member: Member, sheet_name: str, _: Tally) -> Iterator[Row]:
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
        with member.path.open("rb") as file, CalamineWorkbook.from_filelike(file) as workbook:
            yield workbook
    except CalamineError as error:
        raise NotATableError(
            f"{member.name}: not a workbook that can be read ({error}). "
            "Save it again as XLSX or CSV, without a password."
        ) from None
