"""An adapter for each format of file. Each gives sheets, and knows nothing of their meaning."""

from drivers.logs.formats import delimited, json_records, line_protocol, sqlite, workbook
from drivers.logs.sheets import Sheet
from drivers.logs.text import NotATableError, detect_encoding, open_text
from drivers.logs.unpack import Member


def read_sheets(member: Member, encoding: str | None = None) -> list[Sheet]:
    """The sheets that hold anything."""
    if member.kind == "text":
        sheets = [_text_sheet(member, encoding or detect_encoding(member))]
    elif member.kind == "workbook":
        sheets = workbook.sheets(member)
    else:
        sheets = sqlite.sheets(member, encoding)
    if filled := [sheet for sheet in sheets if sheet.columns]:
        return filled
    raise NotATableError(f"{member.name}: the file is empty. Export it again.")


def _text_sheet(member: Member, encoding: str) -> Sheet:
    with open_text(member, encoding) as file:
        start = file.read(20_000)
    if start.lstrip().startswith(("<?xml", "<!", "<html", "%PDF")):
        raise NotATableError(f"{member.name}: not a table. Export it as CSV, XLSX or JSON.")
    adapter = next((each for each in (json_records, line_protocol) if each.fits(start)), delimited)
    return adapter.sheet(member, encoding)  # type: ignore[no-any-return]
