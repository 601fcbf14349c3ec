"""Kills a writer at random moments: `python -m tests.soak --rounds 500 --seed 0`."""

import argparse
import itertools
import multiprocessing
import random
import tempfile
import time
from collections import Counter
from contextlib import suppress
from pathlib import Path

import bdhstore
from tests.support.edits import make, random_edit
from tests.support.postgres import empty_schema, server_url
from tests.support.truth import Model, assert_concepts

_PROCESSES = multiprocessing.get_context("forkserver")
_PROCESSES.set_forkserver_preload(
    [
        "bdhstore.store",
        "bdhstore.operations.importing",
        "bdhstore.encodings.iceberg.edits",
        "psycopg",
        __name__,
    ]
)


def _write_until_killed(target, model, seed, general, iceberg, pipe):
    """Sends the context that each piece of work will leave, and then True once it has returned."""
    rng, names = random.Random(seed), (f"{seed}.{number}" for number in itertools.count())
    lattice = (store := bdhstore.connect(target)).lattice()
    while True:
        kinds = ["edit"] * 6 + ["transaction", "replace"] + ["convert", "simplify"] * general
        kinds += ["support"] * 2 * iceberg
        kind, edits = rng.choice(kinds), []
        if kind == "simplify":  # or the lattice would seldom be BDH again, and so seldom convert
            model = model.copy()
            while not model.is_bdh():
                edits.append(("remove", "object", rng.choice(sorted(model.intents)), []))
                model.apply(*edits[-1])
        while len(edits) < {"edit": 1, "transaction": 4, "replace": 4}.get(kind, 0):
            edit, grown = random_edit(model, rng, next(names)), model.copy()
            grown.apply(*edit)
            if general or grown.is_bdh():
                edits.append(edit)
                model = grown
        pipe.send(model)
        if kind == "edit":
            make(lattice, *edits[0])
        elif kind == "support":
            lattice.min_support = rng.choice([1, 2, 3])
        elif kind == "convert":
            lattice.convert("general")
        elif kind == "replace":
            pairs = [(x, y) for x, intent in model.intents.items() for y in intent]
            shores = {"objects": model.intents, "attributes": model.extents}
            lattice.load(bdhstore.Context.from_pairs(pairs, **shores), replace=True)
        else:
            with lattice.transaction():
                for edit in edits:
                    make(lattice, *edit)
                if kind == "simplify":
                    lattice.convert("bdh")
                    store.lattice(general=True)
        pipe.send(True)


def soak(target, rounds, seed, general=False, iceberg=False):
    """Counts the acknowledged writes, and what became of those that the kill cut short.

    With `general`, any edit is allowed, and the lattice goes from one encoding to the other. With
    `iceberg`, it also has a support for much of the time.
    """
    rng, model, tally, general = random.Random(seed), Model(), Counter(), general or iceberg
    with bdhstore.connect(target) as store:
        store.lattice(create=True, general=general, min_support=2 if iceberg else None)
    for number in range(rounds):
        ours, theirs = _PROCESSES.Pipe(duplex=False)
        arguments = target, model, f"{seed}.{number}", general, iceberg, theirs
        (writer := _PROCESSES.Process(target=_write_until_killed, args=arguments)).start()
        theirs.close()
        pending = ours.recv()
        time.sleep(rng.uniform(0, 0.06))
        writer.kill()
        writer.join()
        assert writer.exitcode == -9
        with ours, suppress(EOFError):
            while message := ours.recv():
                model, pending = (pending, None) if message is True else (model, message)
                tally["acknowledged"] += message is True

        # The lock waits out a COMMIT that the server had already received.
        with bdhstore.connect(target) as store, (lattice := store.lattice()).transaction():
            assert lattice.verify() == []
            found = Model.of(lattice.context())
            assert found in [each for each in (model, pending) if each is not None]
            assert Model.replayed(lattice.log()) == found
            assert_concepts(lattice, found, lattice.min_support)
            tally[f"left in the {lattice.encoding} encoding"] += 1
        if pending is not None:
            tally["cut short and absent" if found == model else "cut short and whole"] += 1
        model = found
    return tally


def main():
    parser = argparse.ArgumentParser("python -m tests.soak", description=__doc__)
    parser.add_argument("--rounds", type=int, default=500)
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--general", action="store_true", help="also data that is not BDH")
    parser.add_argument("--iceberg", action="store_true", help="also changes of support")
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder, server_url() as url, empty_schema(url) as schema:
        for engine, target in ("SQLite", str(Path(folder, "soak.db"))), ("PostgreSQL", schema):
            tally = soak(target, options.rounds, options.seed, options.general, options.iceberg)
            print(f"{engine}: {options.rounds} kills, nothing lost or half written; {dict(tally)}")


if __name__ == "__main__":
    main()
