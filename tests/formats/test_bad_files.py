"""A bad file gets one line that names the cause and the place, and nothing is imported."""

import gzip
import io
from pathlib import Path

import pytest

import bdhstore
from tests import fuzz

PAIRS, STEPS = "object,attribute\na,p\n", "shore,name,kind,anchor\nobject,a,start,\n"
ARFF = "@relation r\n@attribute a {x,y}\n@attribute n real\n@data\nx,1\n"
CEX = "<ConceptualSystem><Contexts><Context>{}</Context></Contexts></ConceptualSystem>"
BAD = [
    ("", "", "the file is empty"),
    (PAIRS + "b\n", "", "line 3, column 2: expected 2 cells and found 1"),
    (PAIRS + "b,q,r\n", "", "line 3, column 3: expected 2 cells and found another, 'r'"),
    (PAIRS + 'b,"q\nc,r\n', "", "line 3, column 2: a quote opens here"),
    (PAIRS + "b," + "q" * 2001, "", "line 3, column 2: the name that starts"),
    (PAIRS + "b," + "q" * 200_000, "", "line 3: a cell is far over the limit"),
    (PAIRS + "b,\0\n", "", "line 3: a NUL character"),
    (PAIRS.encode() + "é,p\n".encode() + b"\xff,p\n", "", "line 4: this is not UTF-8"),
    ((PAIRS + "слово,p\n").encode("cp1251"), "", "line 3: this is not UTF-8, and seems not"),
    (PAIRS.encode() + b"\xeb," + "é\n".encode(), "", "seems not Windows-1252; name its --encoding"),
    (PAIRS, "--encoding klingon", "unknown encoding 'klingon'"),
    (gzip.compress(PAIRS.encode())[:-6], "", "gzip data is cut short"),
    (b"PK\x03\x04 and no more", "", "not a readable .xlsx"),
    ("1 2\n3 4\n", "", "--no-header, which gives '1' with '2'; or --format fimi"),
    ("name,p\na,X\nb,\n", "", "--format pairs, which gives 'a' with 'X'; or --format table"),
    ("id,size,hue\na,big,red\n", "", "many-valued; use --format records"),
    (",p,q\na,X,X\nb,X\n", "", "line 3, column 3: expected 3 cells"),
    (",p,q\na,X,X\nb,?,X\n", "", "line 3, column 2: '?' is not a mark"),
    (",p,p\na,X,X\n", "", "line 1, column 3: the attribute 'p' is repeated"),
    (",p,q\na,X,X\na,X,\n", "", "line 3, column 1: the object 'a' is repeated"),
    (",p,q\n,X,X\n", "", "line 2, column 1: a name cannot be empty"),
    (STEPS + "object,b,twin,c\n", "", "line 3, column 4: no earlier step adds the object 'c'"),
    (STEPS + "object,b,pendant,a\n", "", "line 3, column 4: no earlier step adds the attribute"),
    (STEPS + "object,a,start,\n", "", "line 3, column 2: the object 'a' is added twice"),
    (STEPS + "object,,start,\n", "", "line 3, column 2: a name cannot be empty"),
    (STEPS + "object,b,clone,a\n", "", "line 3, column 3: expected start or pendant or twin"),
    (STEPS + "object,b,twin,\n", "", "line 3, column 4: a twin step needs an anchor"),
    (STEPS + "object,b,start,a\n", "", "line 3, column 4: a start step takes no anchor"),
    ("child,parent\na,b\nb,c\nc,a\nd,a\n", "--format tree", "cycle through 'a', 'b' and 'c'"),
    ("child,parent\na,b\nb,a\n", "--format tree", "cycle through 'a' and 'b'"),
    ("child,parent\na,a\na,b\n", "--format tree", "a cycle: 'a' is its own parent"),
    ("id,size\na,big\n", "--key id --columns hue", "line 1: there is no column 'hue'"),
    ("B\n\n1000000000\n2\n\na\n", "", "line 3, column 1: the count says 1,000,000,000 objects"),
    ("B\n\n1\n2\n\na\np\nq\nX\n", "", "line 9, column 2: the row of 'a' has 1 marks"),
    ("B\n\n1\n1\n\na\np\n?\n", "", "line 8, column 1: expected X or ."),
    ("B\n\n1\n1\n\na\np\nX\nX\n", "", "line 9, column 1: 'X' follows the last row"),
    ("1 2\n3 x\n", "--format fimi", "line 2, column 3: expected item numbers"),
    ('<!DOCTYPE a [<!ENTITY b "c">]><a>&b;</a>', "", "XML entities"),
    (CEX.format("<Objects>"), "", "line 1, column 49: this is not well-formed XML"),
    (CEX.format("<Objects><Object/></Objects>"), "", "a name cannot be empty"),
    ('{"objects": [', "", "this is not JSON"),
    ('{"objects":[],"attributes":[],"incidence":[[1,2]]}', "", "incidence[0]: '1' is not among"),
    ('{"objects":' + "[" * 100_000, "", "nested too deeply"),
    (ARFF + "x", "", "line 6: expected 2 values and found 1; the file ends here"),
    (ARFF + "z,1\n", "", "line 6: 'z' is not a declared value of 'a'"),
    (ARFF + "x,one\n", "", "line 6: 'n' is numeric, and 'one' is no number"),
    (ARFF + "'x,1\n", "", "line 6: a quote is never closed"),
    (ARFF + "{2 x}\n", "", "line 6: expected a position below 2"),
    (ARFF[:30], "", "line 2: the file ends before @data"),
    ("@relation r\n@attribute a relational\n", "", "line 2: expected numeric, string, date"),
    ("@ITEM=1=a\n1 2\n", "", "line 2: the item 2 has no @ITEM line"),
    ("@ITEM=1=a\n1 -1 -2\n", "", "SPMF's sequences are not read"),
    ("A\tna\tx\nB x\n", "--format gmt", "line 2: expected a set's name"),
    ("1,Shed\n11,Saws\n1,Pond\n", "--format codes", "line 3: the label of '1' is 'Shed'"),
    ("C:.\n+---a\n|       \\---b\n", "", "line 3, column 13: this line is indented below no"),
    (".:\n4 a\n\n./a:\n", "", "line 4: the folder 'a' is not among the names above"),
    ("```\n" + PAIRS, "", "line 1: this Markdown fence is never closed"),
    ("```\n" + PAIRS + "b\n```\n", "", "line 4, column 2: expected 2 cells"),
    (f"```\n{PAIRS}```\n```\n{PAIRS}```\n", "", "line 5: a second Markdown fence"),
    ("descendant,ancestor\na,b\nb,a\na,a\nb,b\n", "--format tree", "a cycle through"),
    ("a,b,c\n1,2,3\n", "--format tree --key a,b", "one column as its --key"),
]


@pytest.mark.parametrize(("data", "flags", "message"), BAD, ids=[each[2] for each in BAD])
def test_a_bad_file_is_refused_with_its_place(cli, data, flags, message):
    Path("bad").write_bytes(data.encode() if isinstance(data, str) else data)
    for command in "check", "import":
        (line,) = cli(command, "bad", *flags.split(), status=1).err.splitlines()
        assert line.startswith("error: bad") and message in line
    assert list(Path().iterdir()) == [Path("bad")]


def test_an_endless_line_is_refused_after_a_bounded_read():
    class Endless(io.RawIOBase):
        given = 0

        def read(self, size):
            self.given += size
            return b"a" * size

    with pytest.raises(bdhstore.FormatError, match="line 1: the line is longer"):
        bdhstore.Context.read(stream := Endless())
    assert stream.given < 17_000_000


def test_damaged_samples_raise_only_our_errors():
    assert fuzz.run(seed=0, rounds=3000) > 100
