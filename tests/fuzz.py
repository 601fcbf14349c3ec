"""Feeds damaged files to every reader: `python -m tests.fuzz SECONDS`.

With atheris installed the search is guided by coverage. Only bdhstore's own errors may come out.
"""

import bz2
import io
import json
import random
import sys
import tempfile
import time
import warnings
from importlib.util import find_spec
from pathlib import Path

_NOISE = [
    *(bytes([each]) for each in b"\0\r\n\t ,;|\"'\\/<>&[]{}X.019\xc3\xff"),
    b"sep=",
    b"\xff\xfe",
    *(each.encode() for each in ["# ", ": ", " > ", " - ", "✓", "Total", "NULL", "[Term]", "²"]),
    *(each.encode() for each in ["\n---|---\n", " -> ", "All", "children", "Level 1", "\n\n"]),
    *(each.encode() for each in ["null", "[]", "{}", "true", '"id"', '"name"', "?", "\n```\n"]),
]
_EXTRA_OPTIONS = [
    {},
    {"no_key": True},
    {"key": 2},
    {"ignore": [1]},
    {"columns": [2, 1]},
    {"split": ";"},
    {"scale": {2: "interordinal"}},
    {"scale": {2: "big<small"}, "no_key": True},
    {"separator": " > "},
    {"relation": ["part_of"]},
    {"label": 2, "properties": [1]},
    {"order": 1},
    {"key": "1,2"},
]


def samples():
    """Each starts with three bytes, which choose the format, the columns and other options."""
    from bdhstore.formats.registry import READ_FORMATS
    from tests.formats import test_habits, test_hierarchy_files, test_json, test_ontologies
    from tests.formats.test_reading import GRIDS, SAVINGS, TEXTS, joined, rows_of
    from tests.formats.test_small_files import SAMPLES
    from tests.formats.test_workbooks import parquet_of, sheet_of

    unasked = [
        sheet_of([*rows_of("table"), ["b", "=B2"]], "B2:B3"),
        parquet_of(
            {"id": [1, 2], "tags": [["a"], None], "up": [{"id": 2}, None]}, compression=None
        ),
        test_json.lines(test_json.FLAT),
        test_json.lines(test_json.TAGGED),
        *(json.dumps(document) for document, _ in test_json.SHAPES.values()),
        *(sample["text"] for sample in SAMPLES.values()),
        *(text for text, *_ in test_habits.READINGS.values()),
        *(text for text, *_ in test_hierarchy_files.READINGS.values()),
        json.dumps(test_habits.FCAPY),
        json.dumps({"context": {"adjacency-list": test_habits.ADJACENT}}),
    ]
    yield from (bytes(3) + (each.encode() if isinstance(each, str) else each) for each in unasked)
    for number, format_ in enumerate(READ_FORMATS, 1):
        text = joined(rows_of(format_)) if format_ in GRIDS else TEXTS[format_][0]
        for saving in "UTF-8", "UTF-8", "CRLF", "UTF-16", "gzip", "xz":
            yield from (bytes([chosen, 0, 0]) + SAVINGS[saving](text) for chosen in (0, number))
        for extra in range(1, len(_EXTRA_OPTIONS)):
            yield bytes([number, extra, 0]) + text.encode()
    for text in test_ontologies.LIGHTS.values():
        yield from (bytes(3) + packed(text.encode()) for packed in (bytes, bz2.compress))
        yield bytes([0, _EXTRA_OPTIONS.index({"relation": ["part_of"]}), 0]) + text.encode()


def feed(data):
    """Whether the file was read."""
    import bdhstore
    from bdhstore.formats.registry import READ_FORMATS

    format_, extra, flags = data[:3].ljust(3, b"\0")
    options = {
        "format": (None, *READ_FORMATS)[format_ % (len(READ_FORMATS) + 1)],
        "header": (None, True, False)[flags % 3],
        "delimiter": (None, " ", ";")[flags // 3 % 3],
        "encoding": (None, "utf-16", "cp1251", "utf-7")[flags // 9 % 4],
        **_EXTRA_OPTIONS[extra % len(_EXTRA_OPTIONS)],
    }
    with warnings.catch_warnings(action="ignore", category=bdhstore.FormatWarning):
        try:
            context = bdhstore.Context.read(io.BytesIO(data[3:]), bdhstore.ReadOptions(**options))
            context.write(io.BytesIO(), "json")
            context.diagram()
        except bdhstore.Error:
            return False
    return True


def _try(data):
    feed(data)  # libFuzzer gives a meaning to a result


def run(seed, rounds):
    """Random damage, without atheris. Returns how many files were still readable."""
    rng, clean, readable = random.Random(seed), list(samples()), 0
    for _ in range(rounds):
        data = bytearray(rng.choice(clean))
        for _ in range(rng.randint(1, 4)):
            at, other = rng.randrange(len(data) + 1), rng.randrange(len(data) + 1)
            patch = rng.choice([rng.choice(_NOISE), data[other : other + 12], b""])
            data[at : at + rng.choice([0, 1, 1, 8, 300])] = patch
        if rng.random() < 0.3:
            at = rng.randrange(2)
            data[at : at + 1] = rng.randbytes(1)
        try:
            readable += feed(bytes(data))
        except Exception as error:
            error.add_note(f"the input: {bytes(data)!r}")
            raise
    return readable


def main(seconds):
    if find_spec("atheris") is None:
        deadline = time.monotonic() + seconds
        while time.monotonic() < deadline:
            run(random.random(), 1000)
        return
    import atheris

    with atheris.instrument_imports(include=["bdhstore"]):
        import bdhstore.context
        import bdhstore.formats.text.xlsx  # noqa: F401
    with tempfile.TemporaryDirectory() as corpus:
        for number, sample in enumerate(samples()):
            Path(corpus, str(number)).write_bytes(sample)
        atheris.Setup([sys.argv[0], corpus, f"-max_total_time={seconds}"], _try)
        atheris.Fuzz()


if __name__ == "__main__":
    main(int(sys.argv[1]))
