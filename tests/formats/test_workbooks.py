"""Workbooks as spreadsheets and programs save them, and Parquet files."""

import datetime
import io
import re
import sys
import zipfile

import openpyxl
import pandas
import pyarrow
import pyarrow.parquet
import pytest

import bdhstore
from tests.formats.reading import as_sets, assert_reads, nodes, read, rows
from tests.formats.test_limits import pair, workbook


def sheet_of(table, *merged):
    (book := openpyxl.Workbook()).active.title = "Data"
    for row in table:
        book.active.append(row)
    for cells in merged:
        book.active.merge_cells(cells)
    book.save(file := io.BytesIO())
    return file.getvalue()


@pytest.mark.parametrize(
    ("table", "merged", "flags", "expected"),
    [
        (
            [["child", "parent"], ["a"], ["b", "a"], ["c"], ["d", "c"]],
            ["B3:B4"],
            "",
            nodes("a:; b: a; c: a; d: c"),
        ),
        ([["object", "attribute"], ["a", "p"], [None, "q"]], ["A2:A3"], "", rows("a: p, q")),
        ([[None, "p", "q"], ["a", "X"], ["b"]], ["B2:C3"], "", rows("a: p, q; b: p, q")),
        (
            [
                ["Pets"],
                ["pet", "Looks"],
                [None, "size", "hue"],
                ["a", "big", "red"],
                ["b", "small"],
            ],
            ["A1:C1", "A2:A3", "B2:C2", "C4:C5"],
            "--format records",
            rows("a: size=big, hue=red; b: size=small, hue=red"),
        ),
        (
            [["L1", "L2", "L3"], ["a", "b"], ["c"]],
            ["B2:C2", "A3:C3"],
            "",
            nodes("a:; a/b: a; c:"),
        ),
    ],
)
def test_a_merged_cell_reaches_all_its_rows(table, merged, flags, expected):
    assert_reads(sheet_of(table, *merged), flags, expected)


@pytest.mark.parametrize("flags", ["", "--format table", "--format records", "--label q"])
def test_a_formula_with_no_result_is_refused_where_it_is_read(flags):
    data = sheet_of([["pet", "p", "q"], ["a", 1, 0], ["b", 1, "=B3"]])
    with pytest.raises(bdhstore.FormatError, match=r"line 3.*formula has no stored result"):
        read(data, f"{flags} --format table" if "label" in flags else flags)
    assert as_sets(read(data, "--format table --ignore q")[0]) == rows("a: p; b: p")


def test_stored_results_are_read_unless_all_are_a_zero_that_awaits_a_calculation():
    def formulas(*results):
        cells = (f"<c{kind}><f>A1</f><v>{value}</v></c>" for kind, value in results)
        return workbook("".join(f"<row><c><v>{n}</v></c>{c}</row>" for n, c in enumerate(cells)))

    found = read(formulas(("", 0), ("", 5), (' t="str"', "")))[0]
    assert as_sets(found) == rows("0: 0; 1: 5; 2:")
    with pytest.raises(bdhstore.FormatError, match="line 2, column 2: this formula has no"):
        read(formulas(("", 0), ("", 0)))


def test_a_formula_outside_the_cells_is_none_of_theirs():
    assert as_sets(read(workbook(pair(2) + "<ext><f>A1:B1</f></ext>"))[0]) == rows("2: 7")


def test_the_chain_of_calculations_is_no_row():
    with zipfile.ZipFile(data := io.BytesIO(workbook(pair(2))), "a") as archive:
        cells = "".join(f'<c r="B{n}" i="1"/>' for n in range(1, 17_000))
        archive.writestr("xl/calcChain.xml", f"<calcChain>{cells}</calcChain>")
    assert as_sets(read(data.getvalue())[0]) == rows("2: 7")


def test_an_escaped_control_character_is_decoded():
    table = [["object", "attribute"], ["a_x000D_", "p_x000D_\nq"], ["b", "size_x0041_"]]
    assert read(sheet_of(table))[0].to_mapping() == {"a": ["p\r\nq"], "b": ["size_x0041_"]}


def test_no_warning_of_openpyxl_reaches_the_user():
    extension = '<extLst><ext uri="{CCE6A557-97BC-4b89-ADB6-D9C93CAAB3DF}"/></extLst>'
    data = workbook(f"{pair(2)}</sheetData>{extension}<sheetData>{pair(3)}")
    with pytest.warns(UserWarning, match="not supported"):
        list(openpyxl.load_workbook(io.BytesIO(data), read_only=True).active.iter_rows(max_row=3))
    assert read(data)[1] == ""


def parquet_of(table, **options):
    table = pyarrow.table(table) if isinstance(table, dict) else pyarrow.Table.from_pandas(table)
    pyarrow.parquet.write_table(table, file := io.BytesIO(), **options)
    return file.getvalue()


PETS = rows("cat: furry; dog: furry, loud")
MARKS = pandas.DataFrame({"furry": [True, True], "loud": [False, True]}, index=["cat", "dog"])
DAY = datetime.date(2024, 5, 1)


@pytest.mark.parametrize(
    ("table", "flags", "expected"),
    [
        ({"pet": ["cat", "dog", "dog"], "is": ["furry", "furry", "loud"]}, "", PETS),
        ({"pet": ["cat", "dog"], "is": [["furry"], ["furry", "loud"]], "n": [1, 2]}, "", PETS),
        ({"pet": ["cat", "dog"], "is": [[{"name": "furry"}], None]}, "", rows("cat: furry; dog:")),
        (MARKS, "", PETS),
        (
            pandas.DataFrame(
                {"name": [*"xy"], "parent": [None, 4]}, pandas.RangeIndex(4, 6, name="id")
            ),
            "",
            nodes("4:; 5: 4"),
        ),
        ({"n": pyarrow.array([0.1], "float32")}, "--no-key --format records", rows("1: n=0.1")),
        ({"id": [4, 5], "parent_id": [float("nan"), 4.0]}, "", nodes("4:; 5: 4")),
        ({"id": [4, 5], "up": [None, {"id": 4}]}, "--format tree", nodes("4:; 5: 4")),
        (
            {"who": [7, 7], "day": [DAY, DAY], "item": [b"tea", b"'=jam"]},
            "--format pairs --key who,day",
            rows("7|2024-05-01: tea, '=jam"),
        ),
        ({"hue": ["red", None], "n": [1.5, None]}, "--no-key", rows("1: hue=red, n=1.5; 2:")),
    ],
    ids=range(10),
)
def test_parquet_is_read_in_any_format_that_has_columns(table, flags, expected):
    assert_reads(parquet_of(table, row_group_size=1), flags, expected)


def test_parquet_that_is_cut_short_or_claims_too_much_is_refused(monkeypatch):
    data = parquet_of({"a": ["x"] * 1000, "b": [["y"] * 3] * 1000})
    with pytest.raises(bdhstore.FormatError, match="cut short or damaged"):
        read(data[:-9])
    monkeypatch.setattr("bdhstore.formats.text.parquet.MAX_CELLS", 3999)
    with pytest.raises(bdhstore.FormatError, match="over 3,999 values"):
        read(data)


def test_a_value_that_is_no_name_is_refused_only_where_it_is_read():
    data = parquet_of(MARKS.assign(month=pandas.period_range("2024-01", periods=2, freq="M")))
    with pytest.raises(bdhstore.FormatError, match=r"row 1, 'month': .* pandas\.period is no name"):
        read(data, "--format records")
    assert as_sets(read(data, "--ignore month")[0]) == PETS


def test_parquet_names_its_extra(monkeypatch):
    data = parquet_of(MARKS)
    monkeypatch.setitem(sys.modules, "pyarrow", None)
    with pytest.raises(bdhstore.MissingDependencyError, match=re.escape("[parquet]")):
        read(data)
