"""Logs written in many ways from one set of rows, and what `convert` makes of them."""

import csv
import io
import json
import zipfile
from datetime import datetime, timedelta
from pathlib import Path
from types import SimpleNamespace
from xml.sax.saxutils import escape

import pytest

from advisor.site import load_site
from advisor.voyage.convert import convert
from drivers.errors import InputError

DATA = Path(__file__).parents[1] / "logs" / "data"
SITE = '[pipeline]\ndiameter_m = 0.5\nlength_m = 1500\nlift_m = 3\n[soil]\nclass = "medium_sand"\n'
CANONICAL = (DATA / "voyage.csv").read_text().splitlines()
TAGS = ("FT101", "DT101", "PT101")


def parsed(lines):
    return [
        (datetime.fromisoformat(time), *(float(cell) if cell else None for cell in cells))
        for time, *cells in csv.reader(lines[1:])
    ]


ROWS = parsed(CANONICAL)


def mapping(names=TAGS, units=("m/s", "kg/m3", "Pa"), extra=""):
    """A name that is a number maps a column."""
    signals = zip(("velocity", "density", "pressure_drop"), names, units, strict=False)
    return "".join(
        f"[log.signals.{signal}]\n{'name' if isinstance(name, str) else 'column'} = {name!r}\n"
        f'unit = "{unit}"\n{extra}\n'
        for signal, name, unit in signals
    )


def wide(rows=ROWS, stamp="{:%Y-%m-%d %H:%M:%S}", header="Time,FT101,DT101,PT101"):
    """`stamp` is a format or a function."""
    spell = stamp.format if isinstance(stamp, str) else stamp
    cells = ([str(spell(t)), *("" if x is None else str(x) for x in xs)] for t, *xs in rows)
    return "\n".join([header, *map(",".join, cells), ""])


def long(rows=ROWS, header="Time,Tag,Value", line="{t:%Y-%m-%d %H:%M:%S.%f},{tag},{x}"):
    lines = (
        line.format(t=t, tag=tag, x=x)
        for t, *xs in rows
        for tag, x in zip(TAGS, xs, strict=True)
        if x is not None
    )
    return "\n".join([header, *lines, ""])


def workbook(**sheets):
    """An XLSX file. A sheet is a list of rows, or a dict from a row's number to its cells."""

    def cell(value, place):
        if isinstance(value, datetime):
            days = (value.replace(tzinfo=None) - datetime(1899, 12, 30)).total_seconds() / 86_400
            return f'<c r="{place}" s="1"><v>{days!r}</v></c>'
        if isinstance(value, str):
            return f'<c r="{place}" t="inlineStr"><is><t>{escape(value)}</t></is></c>'
        return "" if value is None else f'<c r="{place}"><v>{value}</v></c>'

    def row(number, cells):
        columns = cells if isinstance(cells, dict) else dict(zip("ABCDEFGH", cells, strict=False))
        inner = "".join(cell(value, f"{column}{number}") for column, value in columns.items())
        return f'<row r="{number}">{inner}</row>'

    relations = "http://schemas.openxmlformats.org/officeDocument/2006/relationships"
    numbered = list(enumerate(sheets, 1))
    listed = "".join(f'<sheet name="{s}" sheetId="{n}" r:id="r{n}"/>' for n, s in numbered)
    links = "".join(
        f'<Relationship Id="r{n}" Type="{relations}/worksheet" Target="worksheets/s{n}.xml"/>'
        for n, _ in numbered
    )
    main = f'<Relationship Id="r1" Type="{relations}/officeDocument" Target="xl/workbook.xml"/>'
    files = {
        "[Content_Types].xml": "<Types/>",
        "_rels/.rels": f"<Relationships>{main}</Relationships>",
        "xl/workbook.xml": f'<workbook xmlns:r="{relations}"><sheets>{listed}</sheets></workbook>',
        "xl/_rels/workbook.xml.rels": f"<Relationships>{links}</Relationships>",
        "xl/styles.xml": '<styleSheet><cellXfs><xf/><xf numFmtId="22"/></cellXfs></styleSheet>',
    }
    for number, name in numbered:
        rows = sheets[name] if isinstance(sheets[name], dict) else dict(enumerate(sheets[name], 1))
        body = "".join(row(*each) for each in rows.items())
        files[f"xl/worksheets/s{number}.xml"] = (
            f"<worksheet><sheetData>{body}</sheetData></worksheet>"
        )
    return zipped(files)


def zipped(files):
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, data in files.items():
            archive.writestr(name, data)
    return content.getvalue()


def convert_files(paths, site_path):
    file = io.StringIO()
    told = convert(paths, load_site(site_path), file)
    lines = file.getvalue().splitlines()
    return SimpleNamespace(lines=lines, rows=parsed(lines), told="\n".join(told))


def read(folder, content, log="", signals=None):
    """Converts a file's content, or a folder's: a dict by name. `log` holds keys of [log]."""
    logs = folder / "logs"
    logs.mkdir(exist_ok=True)
    for name, data in (content if isinstance(content, dict) else {"log": content}).items():
        (logs / name).write_bytes(data.encode() if isinstance(data, str) else data)
    site = folder / "site.toml"
    site.write_text(f"{SITE}[log]\n{log}\n{mapping() if signals is None else signals}")
    return convert_files([logs if isinstance(content, dict) else logs / "log"], site)


def refused(folder, *arguments, **options):
    with pytest.raises(InputError) as error:
        read(folder, *arguments, **options)
    return str(error.value)


def sail(dredger, count, step_s=5, setpoints=None):
    """Rows of a simulated voyage, whose crew is shown `setpoints`."""
    rows = []
    for number in range(count):
        shown = {"setpoint_m_s": setpoints[number]} if setpoints else None
        sample = dredger.step(step_s, shown)
        values = (round(sample[key], 3) for key in CANONICAL[0].split(",")[1:])
        rows.append((ROWS[0][0] + timedelta(seconds=number * step_s), *values))
    return rows


def canonical(rows, extra_columns=""):
    return wide(rows, datetime.isoformat, CANONICAL[0] + extra_columns)


def as_csv_row(advice):
    """An advice's JSON as advice.csv spells it."""

    def cell(value):
        if isinstance(value, bool):
            return json.dumps(value)
        return ";".join(value) if isinstance(value, list) else "" if value is None else str(value)

    return {key: cell(value) for key, value in advice.items()}
