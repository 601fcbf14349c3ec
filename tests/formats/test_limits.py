"""A small file cannot claim much time or memory, and a large cell harms only those who read it."""

import csv
import io
import random
import re
import zipfile

import openpyxl
import pytest

import bdhstore
from bdhstore.formats.text import workbook_survey
from tests.formats.reading import as_sets, read, rows

HEADER = "".join(f'<c t="inlineStr"><is><t>{each}</t></is></c>' for each in ("object", "attribute"))


def workbook(sheet_data, part="xl/worksheets/sheet1.xml"):
    """A workbook with these rows below its header, or with them in another of its parts."""
    (book := openpyxl.Workbook()).active.append(["placeholder"])
    book.save(plain := io.BytesIO())
    packed = io.BytesIO()
    with zipfile.ZipFile(plain) as old, zipfile.ZipFile(packed, "w", zipfile.ZIP_DEFLATED) as new:
        for name in old.namelist():
            text = re.sub("<row.*</row>", f"<row>{HEADER}</row>", old.read(name).decode())
            if name == part:
                at = text.rindex("</sheetData>" if "</sheetData>" in text else "</")
                text = text[:at] + sheet_data + text[at:]
            new.writestr(name, text)
    return packed.getvalue()


def pair(number, more=""):
    return f'<row r="{number}"><c><v>{number}</v></c><c><v>7</v></c>{more}</row>'


class Endless(io.RawIOBase):
    def __init__(self, start, filler):
        self.start, self.filler, self.given = start, filler, 0

    def read(self, size):
        block = self.filler * (size // len(self.filler)) if self.given else self.start
        self.given += len(block)
        return block


@pytest.mark.parametrize(
    ("data", "cause"),
    [
        (lambda: pair(2_000_000_000), "a row's number is over the limit"),
        (lambda: pair(2, '<c r="ZZZ2"><v>1</v></c>'), "past the limit of 16,384 columns"),
        (lambda: pair(2, '<c r="C2"/>' * 20_000), "past the limit of 16,384 columns"),
        (
            lambda: "".join(pair(n, f'<c r="XFD{n}"><v>1</v></c>') for n in range(2, 300)),
            "row 2, column 16,384 lies far to the right",
        ),
        (
            lambda: pair(2, "<c><v>1</v></c>" * 16_000) + "".join(map(pair, range(3, 7000))),
            "spans over 100,000,000 cells",
        ),
        (lambda: "<a>" * 101 + "</a>" * 101, "nested more than 100 deep"),
        (lambda: "<a/>" * 2_000_000, "over 200 times its size"),
        (lambda: f'<a b="{random.Random(0).randbytes(1_200_000).hex()}"/>', "a tag is longer"),
    ],
    ids=range(8),
)
def test_a_workbook_that_claims_too_much_is_refused(data, cause):
    with pytest.raises(bdhstore.FormatError, match=cause):
        read(workbook(data()))


@pytest.mark.parametrize("part", ["xl/styles.xml", "xl/workbook.xml"])
def test_nesting_is_limited_in_every_part_of_a_workbook(part):
    with pytest.raises(bdhstore.FormatError, match="nested more than 100 deep"):
        read(workbook("<a>" * 101 + "</a>" * 101, part))


def test_a_workbook_that_unpacks_to_a_gigabyte_is_refused_unread():
    data = bytearray(workbook(pair(2)))
    size_field = data.rindex(b"PK\x01\x02") + 24
    data[size_field : size_field + 4] = (workbook_survey.MAX_UNPACKED_BYTES + 1).to_bytes(
        4, "little"
    )
    with pytest.raises(bdhstore.FormatError, match="unpacks to over 1,000,000,000 bytes"):
        read(bytes(data))


def test_formatting_at_the_far_corner_of_a_sheet_is_not_read(monkeypatch):
    from openpyxl.worksheet._read_only import ReadOnlyWorksheet

    cells, iter_rows = [], ReadOnlyWorksheet.iter_rows

    def counted(*arguments, **options):
        for row in iter_rows(*arguments, **options):
            cells.append(len(row))
            yield row

    monkeypatch.setattr(ReadOnlyWorksheet, "iter_rows", counted)
    data = workbook(pair(2, '<c r="XFD2" s="0"/>') + '<row r="1048576"><c r="A1048576"/></row>')
    assert as_sets(read(data)[0]) == rows("2: 7")
    assert sum(cells) == 4


def test_xml_may_nest_a_hundred_deep_and_no_more():
    def nested(depth):
        inner = "<a>" * (depth - 3) + "</a>" * (depth - 3)
        return (
            f"<ConceptualSystem><Contexts><Context>{inner}</Context></Contexts></ConceptualSystem>"
        )

    assert read(nested(100))[0].objects == ()
    with pytest.raises(bdhstore.FormatError, match="nested more than 100 deep"):
        read(nested(101))


@pytest.mark.parametrize(
    ("start", "filler", "cause"),
    [
        (b'{"objects": ["', b"a", "a value is longer"),
        (b'{"objects": ["', b'\\"', "a value is longer"),
        (b'{"objects": [', b"1", "a value is longer"),
        (b'[{"ObjNames": ["', b"a,", "a value is longer"),
        (b'<ConceptualSystem a="', b"a", "a tag is longer"),
        (b"<ConceptualSystem><!--", b"a\n", "a tag is longer"),
    ],
)
def test_an_endless_value_is_refused_after_a_short_read(start, filler, cause):
    with pytest.raises(bdhstore.FormatError, match=cause):
        bdhstore.Context.read(stream := Endless(start, filler))
    assert stream.given < 3_000_000


@pytest.mark.parametrize("essay", ["w" * 300_000, '"' + "word, word\n" * 30_000 + '"'], ids=[1, 2])
@pytest.mark.parametrize(
    ("flags", "expected"),
    [
        ("--key id --columns hot", "a: hot=1; b: hot=0"),
        ("--format table --ignore essay", "a: hot; b:"),
        ("--format pairs --columns id,hot", "a: 1; b: 0"),
    ],
)
def test_a_large_cell_in_a_column_that_is_not_read_does_no_harm(essay, flags, expected):
    before = csv.field_size_limit()
    assert as_sets(read(f"id,essay,hot\na,{essay},1\nb,short,0\n", flags)[0]) == rows(expected)
    assert csv.field_size_limit() == before < len(essay)
