"""Small tables, as `fit` reads them."""

import pytest

from drivers.errors import InputError
from drivers.logs.tables import read_table
from tests.support.voyages import workbook

SAVED = {
    "plain": "v,p\n1.5,1200\n2.25,13400.5\n",
    "dutch": "Proef 7;\n;\nv;p\nm/s;Pa\n1,5;1.200\n2,25;13.400,5\nGemiddeld;7300\n".encode(
        "cp1252"
    ),
    "thousands": 'v,p,\n1.5,"1,200",\n2.25,"13,400.5",\n,,\n',
    "spaces": "v\tp\r\n1,5\t1\xa0200\r\n2,25\t13 400,5".encode("utf-16"),
    "typed units": "v,p\n1.5 m/s,1200 Pa\n2.25 m/s,1.34005e4 Pa\n",
    "workbook": workbook(Notes=[["Run 7"]], Data=[["v", "p"], [1.5, 1200], [2.25, "13400.5"]]),
    "json": '[{"v": 1.5, "p": 1200}, {"v": 2.25, "p": 13400.5}]',
}


def table_of(folder, content):
    path = folder / "table"
    path.write_bytes(content.encode() if isinstance(content, str) else content)
    return read_table(path)


@pytest.mark.parametrize("name", SAVED)
def test_as_people_save_it(tmp_path, name):
    table = table_of(tmp_path, SAVED[name])
    assert table.columns == ["v", "p"]
    assert (table.numbers("v"), table.numbers("p")) == ([1.5, 2.25], [1200, 13400.5])


def test_units_lines_and_what_is_left_out(tmp_path):
    table = table_of(
        tmp_path, "Title\n\nv (m/s),C,soil,v (m/s)\n1,15%,sand,2\n\nn/a,20%,silt,3\nTotal,35%,,5\n"
    )
    assert table.units == {"v (m/s)": "m/s", "C": "%", "v (m/s) (2)": "m/s"}
    assert (table.numbers("v (m/s)"), table.numbers("C")) == ([1, None], [15, 20])
    assert (table.texts("soil"), table.line_numbers) == (["sand", "silt"], [4, 6])
    assert "line 7" in table.left_out[0]


def test_statistics_under_a_table_are_no_rows_but_a_mode_may_share_their_name(tmp_path):
    runs = "run,v\n1,2\n2,4\nMin,2\nMax,4\nStd dev,1.4\nMedian,3\n"
    assert table_of(tmp_path, runs).numbers("v") == [2, 4]
    remarks = "v,p,flow\n1,2,poor\n2,4,average\n3,6,good\n"
    assert table_of(tmp_path, remarks).numbers("v") == [1, 2, 3]
    modes = "mode,head\nAverage,50\nAverage,48\nMax,45\nMax,41\n"
    assert table_of(tmp_path, modes).numbers("head") == [50, 48, 45, 41]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ('v,p\n1,"1,200"\n2,"1,300"\n', "line 2, column 'p'.*decimals or the thousands"),
        ("v,p\n1,2 bar\n2,300 kPa\n", "mixes bar and kPa"),
        ("v,p\n1,5,1200\n2,5,1300\n", "semicolons"),
        ("v,p\n", "no rows"),
    ],
)
def test_what_is_ambiguous_is_refused(tmp_path, content, message):
    with pytest.raises(InputError, match=message):
        table_of(tmp_path, content).numbers("p")
