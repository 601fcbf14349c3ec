"""Runs the product beside its peers and floors, checks that they agree, and prints Markdown."""

import argparse
import os
import platform
import sqlite3
import sys
import tempfile
import warnings
from contextlib import nullcontext

import bdhstore
from tests.benchmarks import (
    edits,
    explorer,
    files,
    following,
    general,
    general_bulk,
    hierarchies,
    history,
    icebergs,
    implications,
    imports,
    ontologies,
    peers,
    planner,
    queries,
)
from tests.benchmarks.bench import Bench
from tests.support.databases import ENGINES, execute
from tests.support.postgres import server_url
from tests.support.shapes import SHAPES

SECTIONS = {
    "peers": peers.against_peers,
    "memory-growth": peers.growth_in_memory,
    "import": imports.against_the_driver,
    "import-growth": imports.growth_of_imports,
    "second-import": imports.into_existing_data,
    "changes": planner.changes,
    "steps": edits.against_the_driver,
    "edits": edits.against_size,
    "taxonomy": edits.shuffled_taxonomy,
    "writers": edits.writers,
    "queries": queries.keyed,
    "general-bulk": general_bulk.bulk,
    "general-edits": general.edits,
    "general-views": general.views,
    "icebergs": icebergs.icebergs,
    "implications": implications.bases,
    "hierarchies": hierarchies.against_the_usual_tables,
    "ontologies": ontologies.ontologies,
    "following": following.following,
    "history": history.history,
    "explorer": explorer.moves,
    "pairs-reader": files.pairs_reader,
    "readers": files.readers,
    "start": files.start,
    "files": peers.named_files,
}


def main():
    parser = argparse.ArgumentParser("python -m tests.benchmarks", description=__doc__)
    parser.add_argument("files", nargs="*", help="context files to time as well")
    parser.add_argument("--data", metavar="DIR", help="a folder of the public data sets")
    parser.add_argument("--only", nargs="+", choices=SECTIONS, default=list(SECTIONS))
    parser.add_argument("--engines", nargs="+", choices=ENGINES, default=ENGINES)
    parser.add_argument("--shapes", nargs="+", choices=SHAPES, default=list(SHAPES))
    parser.add_argument("--sizes", nargs="+", type=int, default=[10**n for n in range(3, 7)])
    parser.add_argument("--repeat", type=int, default=3, help="runs behind each median")
    parser.add_argument("--plot", metavar="PNG", help="where to draw the peers' times")
    parser.add_argument(
        "--peer-python",
        metavar="PATH",
        type=os.path.abspath,
        default=sys.executable,
        help="a Python that has conceptflow and odis-python",
    )
    parser.add_argument(
        "--peer-seconds", metavar="N", type=float, default=45, help="when to stop one of those"
    )
    options = parser.parse_args()
    warnings.simplefilter("ignore", bdhstore.FormatWarning)

    postgresql = server_url(durable=True) if "postgresql" in options.engines else nullcontext()
    with tempfile.TemporaryDirectory() as folder, postgresql as server:
        version = f", PostgreSQL {execute(server, 'SHOW server_version')[0][0]}" if server else ""
        print(
            f"{os.cpu_count()} cores, Python {platform.python_version()}, "
            f"SQLite {sqlite3.sqlite_version}{version}; medians of {options.repeat}"
        )
        bench = Bench(options, folder, server)
        for name in options.only:
            SECTIONS[name](bench)
    print("\nTargets missed (bold above):" if bench.missed else "\nNo target was missed.")
    for line in bench.missed:
        print(f"- {line}")


if __name__ == "__main__":
    main()
