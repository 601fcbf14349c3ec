"""The readers, and the start of a command."""

import compileall
import csv
import json
import warnings
from functools import partial

import bdhstore
from bdhstore.formats.registry import READ_FORMATS
from tests.benchmarks.bench import (
    agree,
    command,
    duration,
    heading,
    in_fresh_process,
    peak_megabytes,
    row,
    timed,
)
from tests.support.shapes import context_of, taxonomy

_ARFF = "@relation r\n@attribute a string\n@attribute n numeric\n@data"
_BROADER = "http://www.w3.org/2004/02/skos/core#broader"


def _bare_loop(file):
    def read():
        objects, attributes, rows, columns = {}, {}, [], []
        with file.open(newline="") as lines:
            next(lines)
            for object_, attribute in csv.reader(lines):
                rows.append(objects.setdefault(object_, len(objects)))
                columns.append(attributes.setdefault(attribute, len(attributes)))
        return len(objects) + len(attributes)

    return timed(read)


def _read(file, format_):
    warnings.simplefilter("ignore", bdhstore.FormatWarning)
    read, options, before = (
        bdhstore.Context.read,
        bdhstore.ReadOptions(format=format_ if format_ in READ_FORMATS else None),
        peak_megabytes(),
    )
    seconds, context = timed(read, file, options)
    return seconds, len(context.objects) + len(context.attributes), peak_megabytes() - before


def pairs_reader(bench):
    rows, file = 5 * bench.sizes[-1], bench.folder / "clean.csv"
    with file.open("w") as lines:
        lines.write("object,attribute\n")
        lines.writelines(f"o{n // 10},a{n * 7919 % (rows // 10 + 1)}\n" for n in range(rows))
    ours, bare = bench.medians(
        partial(in_fresh_process, _read, file, None), partial(in_fresh_process, _bare_loop, file)
    )
    agree("the names", ours[1], bare[1])
    heading("The pairs reader", "rows", "bdhstore", "bare `csv.reader` loop", "ratio")
    ratio = bench.judged("the pairs reader", ours[0] / bare[0], most=2)
    row(rows, duration(ours[0]), duration(bare[0]), ratio)


def _write_sample(file, format_, objects):
    from tests.formats.test_workbooks import parquet_of, sheet_of

    lines = {
        "paths": (f"d{n % 30}/e{n % 900}/f{n}" for n in range(objects)),
        "tree": ("child,parent" if not n else f"n{n},n{n - 1}" for n in range(objects)),
        "records": ("id,a,b" if not n else f"r{n},{n % 30},{n % 900}" for n in range(objects)),
        "baskets": (f"b{n}: i{n % 30}, j{n % 900}" for n in range(objects)),
        "outline": (" " * (n % 8) + f"n{n}" for n in range(objects)),
        "levels": ("L1,L2,L3" if not n else f"d{n % 30},e{n % 900},f{n}" for n in range(objects)),
        "ncbi": (f"{n + 1}\t|\t{max(1, n)}\t|\tclade\t|" for n in range(objects)),
        # Each hundredth term has a second parent.
        "obo": (
            f"[Term]\nid: T:{n}\nis_a: T:{n // 3}" + (f"\nis_a: T:{n // 3 + 1}" * (n % 100 == 0))
            for n in range(1, objects)
        ),
        "codes": (f"{n:o},Title {n}" for n in range(1, objects + 1)),
        "listing": (f"f{n}" if n % 10 else f"\nd{n % 30}/e{n}:" for n in range(objects)),
        "arff": (f"'v{n % 30}',{n % 900}" if n else _ARFF for n in range(objects)),
        "spmf": (f"@ITEM={n}=i{n}\n{n % 30} {n}" for n in range(objects)),
        "gmt": (f"S{n}\tset {n}\tg{n % 30}\th{n % 900}" for n in range(objects)),
        "JSON Lines": (
            f'{{"id": {n}, "tags": ["a{n % 30}", "b{n % 900}"]}}' for n in range(objects)
        ),
        "rdf": (f"<t:{n}> <{_BROADER}> <t:{n // 3}> ." for n in range(1, objects)),
        "gaf": (f"DB\tP{n}\tp{n}\tenables\tGO:{n % 900}" + "\tx" * 12 for n in range(objects)),
    }
    if format_ in lines:
        file.write_text("\n".join(lines[format_]))
    elif format_ == "obographs":
        nodes = [{"id": f"T:{n}", "lbl": f"term {n}", "type": "CLASS"} for n in range(objects)]
        edges = [{"sub": f"T:{n}", "pred": "is_a", "obj": f"T:{n // 3}"} for n in range(1, objects)]
        file.write_text(json.dumps({"graphs": [{"nodes": nodes, "edges": edges}]}))
    elif format_ == "tree-json":
        bdhstore.Context.from_tree((n, n // 3) for n in range(objects)).write(file, format_)
    elif format_ == "JSON records":
        records = [{"id": n, "name": f"n{n}", "parent": n // 3} for n in range(objects)]
        file.write_text(json.dumps(records))
    elif format_ == "Parquet":
        tags = [[f"a{n % 30}", f"b{n % 900}"] for n in range(objects)]
        file.write_bytes(parquet_of({"id": range(objects), "tags": tags}))
    elif format_ == "workbook":
        file.write_bytes(sheet_of([["child", "parent"], *([n, n // 3] for n in range(objects))]))
    elif format_ == "steps":
        context_of(taxonomy(2 * objects)).write(file, format_)
    else:
        intents = {str(n + 1): [n % 4, 4 + n % 20] for n in range(objects)}
        bdhstore.Context.from_mapping(intents).write(file, format_)


def readers(bench):
    sizes = [max(100, bench.sizes[-1] // 50) * factor for factor in (1, 10)]
    heading(
        "Each reader at ten times the size", "format", *(f"{n:,} objects" for n in sizes), "ratio"
    )
    for format_ in (*READ_FORMATS, "JSON records", "JSON Lines", "Parquet", "workbook"):
        found = []
        for size in sizes:
            with warnings.catch_warnings(action="ignore"):
                _write_sample(file := bench.folder / "sample", format_, size)
            found.append(bench.medians(partial(in_fresh_process, _read, file, format_)))
        cells = (f"{duration(seconds)}, {megabytes:.0f} MB" for seconds, _, megabytes in found)
        row(format_, *cells, f"{found[1][0] / found[0][0]:.1f}x")


def start(bench):
    compileall.compile_dir(bdhstore.__path__[0], quiet=1)  # as an installer does
    heading("Start", "`bdhstore info`", "`import sqlalchemy, typer`", "ratio", "`bdhstore --help`")
    with bench.filled("sqlite", 100) as (target, _):
        commands = [
            ("-m", "bdhstore", "info", "--db", target),
            ("-c", "import sqlalchemy, typer"),
            ("-m", "bdhstore", "--help"),
        ]
        found = bench.medians(*(partial(command, *each) for each in commands), times=7)
    info, floor, help_ = (seconds for seconds, _ in found)
    ratio = bench.judged("the start of info", info / floor, most=1.3)
    row(duration(info), duration(floor), ratio, duration(help_))
