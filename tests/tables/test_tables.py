import datetime as dt
import gzip

import numpy as np
import openpyxl
import pytest
from hypothesis import given
from hypothesis import strategies as st

from flexcep.errors import InputError
from flexcep.tables import rows as table_rows
from flexcep.tables import table as tables
from flexcep.tables.columns import Column, read_columns
from flexcep.tables.numbers import Marks, parse_number, parse_numbers
from flexcep.tables.table import read_table
from flexcep.tables.text import MAX_FILE_MB, decode

PLAIN = "site,load_mw\nZürich,1234.5\n01,-0.25\nNA,\n"
FORMS = {
    "plain": PLAIN.encode(),
    **{name: PLAIN.encode(name) for name in ("utf-8-sig", "utf-16", "utf-32", "cp1252")},
    "combining accents": PLAIN.replace("ü", "u\u0308").encode(),
    "windows": PLAIN.replace("\n", "\r\n").encode(),
    "old mac": PLAIN.replace("\n", "\r").encode(),
    "tabs": PLAIN.replace(",", "\t").encode("utf-16"),
    "decimal commas": PLAIN.replace(",", ";").replace(".", ",").encode(),
    "thousands points": "site;load_mw\nZürich;1.234,5\n01;-0,25\nNA;\n".encode(),
    "thousands spaces": "site;load_mw\nZürich;1\u00a0234,5\n01;\u22120,25\nNA;\n".encode(),
    "accounting": 'site,load_mw\nZürich,"$1,234.50"\n01,(0.25)\nNA,n/a\n'.encode(),
    "stated separator": ("sep=|\n" + PLAIN.replace(",", "|")).encode(),
    "title": ("Sites of 2030\n\n" + PLAIN).encode(),
    "padded title": ("Sites of 2030,\n,\n" + PLAIN + ",\n,\n").encode(),
    "comment": ("# Exported on Monday, by hand\n" + PLAIN).encode(),
    "header words": PLAIN.replace("site,load_mw", " SITE , Load (MW)").encode(),
    "spaces and quotes": 'site, load_mw\n"Zürich" , "1234.5"\n 01 ,-0.25\n\n"NA",""\n'.encode(),
    "margins": "".join(f",{line},\n" for line in PLAIN.splitlines()).encode(),
    "joined files": PLAIN.replace("01,", "site,load_mw\n01,").encode(),
}


@pytest.fixture
def read(tmp_path):
    def read(content, **options):
        path = tmp_path / "sites.csv"
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return read_table(path, **options)

    return read


def workbook(path, **sheets):
    book = openpyxl.Workbook()
    for title, rows in sheets.items():
        page = book.create_sheet(title)
        for row in rows:
            page.append(row)
    book.save(path)
    return path


@pytest.mark.parametrize("expect", [(), ("site", "load_mw")])
@pytest.mark.parametrize("form", FORMS)
def test_every_ordinary_form_reads_alike(read, form, expect):
    table = read(FORMS[form], expect=expect)
    assert len(table.cells.columns) == 2
    assert table.cells[table.find("site")].tolist() == ["Zürich", "01", "NA"]
    values, causes = table.with_marks([header := table.find("load_mw")]).numbers(header)
    np.testing.assert_array_equal(values, [1234.5, -0.25, np.nan])
    assert causes.empty


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "cp1252", "utf-16", "utf-32"])
def test_no_name_is_misread_however_short_the_file(encoding):
    names = (
        "Zürich|São João|Ærø|Œuvre|€5|°C|ÅÄÖ|ß|l\u2019est|n\u20131|Ã|Köln Süd Öl ÄÖÜ|+ADw-|plain"
    )
    if encoding != "cp1252":
        names += "|Łódź|北京|Москва|a\u200bb|\u202aline\u202c"
    for name in names.split("|"):
        for form in ("a,b\n{},1\n", "{}\n1,,-,$,%\n", "bus;mw\n" + "b;1,5\n" * 900 + "{};1\n"):
            text = form.format(name)
            assert decode(text.encode(encoding), "here") == text


def test_another_code_page_keeps_its_numbers(read):
    assert read("名前、地点,mw\n東京,1.5\n".encode("shift_jis")).numbers("mw")[0][2] == 1.5


def test_rows_keep_their_numbers_in_the_file(read):
    table = read("Title\n\na,b\n1,2\n\n3,x\n")
    assert (table.header_row, table.cells.index.tolist()) == (3, [4, 6])
    assert table.numbers("b")[1].to_dict() == {6: "'x' is not a number"}


def test_a_cell_may_hold_lines_that_look_like_comments(read):
    table = read('# The "sites, by "hand\n% share,notes\n1,"old:\n* one\n# two"\n2,\n')
    assert table.cells["notes"].to_dict() == {3: "old:\n* one\n# two", 4: ""}


def test_a_first_row_with_a_split_number_is_not_taken_for_the_header(read):
    with pytest.raises(InputError, match="row 2: has more cells"):
        read("time,mw\n2020-01-01,1,5\n2020-01-02,2,5\n")


def test_guesses_are_reported(read, caplog):
    read("a,b\nü,1\n2\n".encode("cp1252"))
    assert "sites.csv: is not UTF-8" in caplog.text
    assert "row 3: ends early" in caplog.text


@pytest.mark.parametrize(
    ("content", "value"),
    [
        ("a,b\n1.234,1\n", 1.234),
        ('a,b\n"1,234",1\n', 1234),
        ('a,b\n"1,234","0,5"\n', 1.234),
        ("a;b\n1,234;1\n", None),
        ("a;b\n1,234;12,5%\n", 1.234),
        ("a;b\n1,234;1 000,5\n", 1.234),
        ("a\tb\n1.234\t1\n", None),
        ('a,b,name\n"1,234",1,"1,2"\n', 1234),
        ('a,b,name\n1.234,1,"1,2"\n', 1.234),
        ("a;b;name\n1,234;1;1,2\n", None),
        ("a;b;name\n1,234;1;1.2\n", None),
        ("a;b;name\n1.234;0,5;1.2\n", 1234),
        ('a,b,c\n1.234,0.5,"0,5"\n', None),
        ("a;b\n1,234;0.5\n", 1234),
        ("a;b\n1.234;0,5\n", 1234),
        ("a;b\n1.234;0.5\n", 1.234),
        ("a;b\n1.234;1\n", None),
        ("a\tb\n1,234\t1\n", None),
        ('a,b\n1.234,"1,2"\n', None),
        ("a;b;c\n1,234;0.5;0,5\n", None),
    ],
)
def test_three_digits_after_a_mark_go_by_the_other_numbers(read, content, value):
    table = read(content)
    values, causes = table.with_marks(set(table.cells) - {"name"}).numbers("a")
    if value is None:
        assert "may mean 1234 or 1.234" in causes[2]
    else:
        assert values[2] == value


@pytest.mark.parametrize(
    "cell", ["1_000", "12 MW", "#N/A", "inf", "1e999", "5%", "1,2,3", "1 2", "-"]
)
def test_what_is_not_a_number(cell):
    values, causes = parse_numbers(np.array(["1", cell], object), Marks())
    assert values[0] == 1 and np.isnan(values[1])
    assert list(causes) == [1]


@given(st.floats(-1e12, 1e12), st.sampled_from(["{!r}", "{:,.2f}", "{:,.3f}", "{:,.0f}", "{:E}"]))
def test_numbers_in_either_convention(value, form):
    text = form.format(value)
    expected = float(text.replace(",", ""))
    swapped = text.translate(str.maketrans(".,", ",."))
    for cell, marks in ((text, Marks(True, False)), (swapped, Marks(False, True))):
        assert parse_number(cell, marks) == expected
        assert parse_numbers(np.array([cell], object), marks)[0][0] == expected


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("\n ,\n", "is empty"),
        ("a,b,a\n1,2,3\n", "row 1, column a: the header is repeated"),
        ("a,b\nx,1\ny,1,200\nz,3\n", "row 3: has more cells"),
        ("a,b,c\nco2,400,000,\n", "row 2: has more cells"),
        ('a,b\n1,2\n"x,3\n4,5\n', "row 3: a quotation mark"),
        (b"a,b\n1,2\n" * 9 + b"\0\0", "null bytes"),
        ("a,b\n1,2\n".encode("utf-16")[:-1], "null bytes"),
        (gzip.compress(b"a,b\n"), "null bytes, as an archive"),
        ("a,b\n1,2\n".encode("utf-16-le"), "save it as text in UTF-8"),
        (b"PK\x03\x04cut off", "damaged workbook"),
        (b"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1" + bytes(16), r"\.xls"),
    ],
    ids=range(11),
)
def test_refusals_name_the_cause(read, content, message):
    with pytest.raises(InputError, match=rf"sites\.csv.*{message}"):
        read(content, expect=["a", "b"])


@given(st.text('a1,;\t"\n\r #.', max_size=30) | st.binary(max_size=30))
def test_any_content_gives_a_table_or_a_message(tmp_path_factory, content):
    path = tmp_path_factory.getbasetemp() / "any.csv"
    path.write_bytes(content.encode() if isinstance(content, str) else content)
    try:
        cells = read_table(path).cells
    except InputError as error:
        assert str(error).startswith(str(path))
    else:
        assert all(cell == cell.strip() for cell in cells.to_numpy().ravel())


def test_a_file_past_the_size_limit_is_not_read(tmp_path):
    with (tmp_path / "big.csv").open("wb") as file:
        file.truncate((MAX_FILE_MB + 1) * 10**6)
    with pytest.raises(InputError, match="the limit is 500 MB"):
        read_table(tmp_path / "big.csv")


@pytest.mark.parametrize("limit", ["rows", "columns", "cells"])
def test_limits_on_the_shape(read, monkeypatch, limit):
    monkeypatch.setattr(tables, f"MAX_{limit.upper()}", 1)
    with pytest.raises(InputError, match=f"limit of 1 {limit}"):
        read(PLAIN)


def test_workbook_cells_become_text(tmp_path):
    stamp = dt.datetime(2020, 1, 1, 0, 59, 59, 999000)
    rows = [["Title"], [], ["bus", "mw", "time", "on"], [7.0, 1.234, stamp, True], ["01"]]
    table = read_table(workbook(tmp_path / "a.xlsx", data=rows))
    assert table.cells.loc[4].tolist() == ["7", "1.234", "2020-01-01 01:00:00", "True"]
    assert table.cells.loc[5].tolist() == ["01", "", "", ""]
    assert table.numbers("mw")[0][4] == 1.234


@pytest.mark.parametrize(
    ("cells", "value"),
    [([1.234, "0,5"], 1.234), (["1.234", "0.5"], 1.234), (["1.234", 0.5], None), (["1,234"], None)],
)
def test_a_workbooks_numbers_say_nothing_of_its_text(tmp_path, cells, value):
    table = read_table(workbook(tmp_path / "a.xlsx", data=[["a"], *zip(cells)]))
    values, causes = table.with_marks(["a"]).numbers("a")
    assert values[2] == value if value else "may mean 1234 or 1.234" in causes[2]


def test_a_workbook_keeps_the_currency_that_it_shows(tmp_path):
    book = openpyxl.Workbook()
    book.active.append(list("abcd"))
    book.active.append([5] * 4)
    formats = ["#,##0 [$€-407]", "[$CHF] 0", '"$"0', "[$-409]0"]
    for cell, form in zip(book.active[2], formats, strict=True):
        cell.number_format = form
    book.save(tmp_path / "a.xlsx")
    assert read_table(tmp_path / "a.xlsx").cells.loc[2].tolist() == ["5 €", "5 CHF", "5", "5"]


def test_the_sheet_is_named_or_is_the_only_one(tmp_path):
    sheets = {"notes": [["a"], [1]], "Load": [["a"], [2]]}
    assert read_table(workbook(tmp_path / "load.xlsx", **sheets)).cells["a"][2] == "2"
    other = workbook(tmp_path / "other.xlsx", **sheets)
    assert read_table(other, sheet="notes").cells["a"][2] == "1"
    with pytest.raises(InputError, match="sheets 'notes', 'Load'"):
        read_table(other)
    with pytest.raises(InputError, match="no sheet 'x'"):
        read_table(other, sheet="x")


def test_a_formula_without_a_value_is_not_a_blank(tmp_path):
    with pytest.raises(InputError, match="cell B3: its formula has no saved value"):
        read_table(workbook(tmp_path / "a.xlsx", data=[["a", "b"], [None, 1], [1, "=A3*2"]]))


def test_a_workbook_past_the_limit_is_not_unpacked(tmp_path, monkeypatch):
    monkeypatch.setattr(table_rows, "MAX_UNPACKED_MB", 0)
    with pytest.raises(InputError, match="unpacks to"):
        read_table(workbook(tmp_path / "a.xlsx", data=[["a"]]))


def test_flags_and_percentages(read):
    columns = [Column("on", "flag", "on"), Column("share", "number", "a share", "fraction", 0, 1)]
    records = read_columns(read("on,share\nTRUE,94%\nyes,1\n1,0\nNo,0\nmaybe,94\n"), columns)
    assert records.frame["on"].tolist() == [True, True, True, False, False]
    assert records.frame["share"][2] == 0.94
    assert [fault.split("sites.csv, ")[1] for fault in records.faults] == [
        "row 6, column on: 'maybe' is not true or false, yes or no, 1 or 0",
        "row 6, column share: 94 is not in the range 0 to 1",
    ]


def test_many_alike_faults_are_counted(read):
    faults = read_columns(read("a\n" + "x\n" * 1000), [Column("a", "number", "a")]).faults
    assert len(faults) == 21
    assert faults[-1].endswith("column a: 980 more like these")
